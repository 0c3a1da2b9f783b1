"""What a learner is, and the updates of the perceptron and MIRA."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, NonNegativeInt, PositiveInt

from depx.kernels.arrays import Floats, Ints
from depx.linear import engine
from depx.linear.engine import Noise, Parts

Slopes = Sequence[tuple[Parts, Floats]]
JAX, NUMBA = "jax", "numba"  # the engines
Curve = list[dict[str, float]]


class Updater(Protocol):
    """A table of weights in training."""

    @property
    def weights(self) -> ArrayLike: ...

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        """Learn from a minibatch's loss, and from its slope on each part's score."""

    def average(self) -> Any:
        """The weights to keep, were training to stop now."""


@dataclass(frozen=True)
class Learner:
    """The settings of one way to train. Its fields are its config keys."""

    likelihood: ClassVar[bool] = False  # whether it needs a decoder's marginals
    epochs: PositiveInt = 10


@dataclass(frozen=True)
class Epochs(Learner):
    """A learner that passes over the data in steps, and may stop early."""

    patience: NonNegativeInt = 3  # epochs without a gain on dev before stopping; 0 never stops
    margin: Annotated[float, Field(ge=0, le=100)] = (
        0.0  # added to each wrong choice's score in training
    )
    dropout: Annotated[float, Field(ge=0, le=0.9)] = 0.0


@dataclass(frozen=True)
class NetworkLearner(Epochs):
    """A learner of a network's weights."""

    optimizer: Mapping[str, Any] = field(default_factory=dict)
    batch: int = 0


@dataclass(frozen=True)
class Minibatch(Epochs):
    """A learner of a linear model's weights, which `fit` runs."""

    batch: PositiveInt = 1024  # words

    def updater(self, size: int) -> Updater:
        """A table of `size` zeros, with the rule that changes it."""
        raise NotImplementedError


class Online:
    """The perceptron, or with `c` MIRA: the least change, up to c, that makes up the loss.

    Only the features of wrong parts are touched. The average is recovered from `_lag`, which holds
    each change times the weight of the steps that came before it. The perceptron's is the plain
    average; in MIRA's, step t weighs t (t + 1).
    """

    zeros: Callable[[int], Any] = staticmethod(partial(np.zeros, dtype=np.float32))

    def __init__(self, size: int, c: float | None) -> None:
        self.weights, self._lag = self.zeros(size), self.zeros(size)
        self.c, self._steps = c, 0

    def add(self, table: Any, slots: Ints, changes: Floats) -> Any:
        table[slots] += changes
        return table

    def _elapsed(self) -> float:
        t = float(self._steps)
        return t if self.c is None else t * (t + 1) * (t + 2)

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        slots, values = engine.sparse_gradient(len(self.weights), slopes, noise)
        rate = (
            1.0 if self.c is None else min(self.c, max(loss, 0) / (np.square(values).sum() + 1e-9))
        )
        change = (-rate * values).astype(np.float32)
        self.weights = self.add(self.weights, slots, change)
        self._lag = self.add(self._lag, slots, change * np.float32(self._elapsed()))
        self._steps += 1

    def average(self) -> Floats:
        return np.asarray(self.weights) - np.asarray(self._lag) / np.float32(
            max(self._elapsed(), 1)
        )
