"""The options of `learner`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat

from depx.linear.learners import Learner, Minibatch, NetworkLearner, Online, Updater
from depx.process.timing import untimed
from depx.settings.components import learner
from depx.settings.sections import FrozenDict, freeze


def _usable(optimizer: Mapping[str, Any]) -> Mapping[str, Any]:
    """Refuse what optax would. The usual one passes at once, as optax is slow to import."""
    optimizer = freeze(optimizer)
    if optimizer.get("name") != "adagrad" or optimizer.keys() != {"name", "learning_rate"}:
        with untimed():
            from depx.linear.gradient import optimizer_named
        optimizer_named(**optimizer)
    return optimizer


Optimizer = Annotated[Mapping[str, Any], AfterValidator(_usable)]


@learner("mira")
class Mira(Minibatch):
    """MIRA makes the least change to the weights, up to `c`, that makes up a minibatch's loss."""

    margin: Annotated[float, Field(gt=0, le=100)] = 0.0  # without one, there is no loss at first
    c: PositiveFloat = 1.0

    def updater(self, size: int) -> Updater:
        return Online(size, self.c)


@learner("perceptron")
class Perceptron(Minibatch):
    """The averaged structured perceptron (Collins 2002)."""

    def updater(self, size: int) -> Updater:
        return Online(size, None)


@learner("crf")
class Crf(Minibatch):
    """Training by likelihood over all structures, with any of optax's optimisers."""

    likelihood = True
    optimizer: Optimizer = FrozenDict()

    def updater(self, size: int) -> Updater:
        with untimed():
            from depx.linear.gradient import Gradient, optimizer_named
        return Gradient(size, optimizer_named(**self.optimizer))


@learner("maxent")
class Maxent(Learner):
    """Maximum entropy, by L-BFGS for at most `epochs` iterations, under a Gaussian prior."""

    negative_ratio: PositiveFloat = 2.5  # word pairs that are no arc, for each that is
    variance: Annotated[float, Field(ge=1e-6)] = 1.0


@learner("backprop")
class Backprop(NetworkLearner):
    """Training a network, with any of optax's optimisers."""

    epochs: NonNegativeInt = 10  # 0 lets the treebank's size say
    optimizer: Optimizer = FrozenDict()
    batch: NonNegativeInt = 0  # words, at most; 0 lets the device say


# Trees that came from another language are noisy and many, so a parser passes over them briefly.
FOR_NOISY_TREES = Crf(
    epochs=2, dropout=0.2, optimizer=FrozenDict(name="adagrad", learning_rate=0.05), batch=2048
)
