"""Training by likelihood over all structures, with any of optax's optimisers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from depx.learning.learner import Minibatch, Updater
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.roles import learner
from depx.timing import untimed


def check_optimizer(optimizer: Mapping[str, Any]) -> None:
    if optimizer.get("name") == "adagrad" and optimizer.keys() == {"name", "learning_rate"}:
        return  # the usual one, known to be right, and optax takes seconds to import
    with untimed():
        from depx.learning.gradient import optimizer_named

    optimizer_named(**optimizer)


@learner("crf")
@dataclass(frozen=True)
class Crf(Minibatch):
    likelihood = True
    optimizer: Mapping[str, Any] = FrozenDict()

    def check(self, key: str) -> None:
        super().check(key)
        check_optimizer(self.optimizer)

    def updater(self, size: int) -> Updater:
        with untimed():
            from depx.learning.gradient import Gradient, optimizer_named

        return Gradient(size, optimizer_named(**self.optimizer))


# Trees that came from another language are noisy and many, so a parser passes over them briefly.
FOR_NOISY_TREES = Crf(
    epochs=2, dropout=0.2, optimizer=FrozenDict(name="adagrad", learning_rate=0.05), batch=2048
)
