"""How a minibatch's slopes change the weights, under the perceptron and MIRA."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from depx.arrays import Floats, Ints
from depx.features import engine
from depx.features.engine import Noise, Parts

Slopes = Sequence[tuple[Parts, Floats]]


class Online:
    """The perceptron, or with `c` MIRA: the least change, up to c, that makes up the loss.

    Only the features of wrong parts are touched. The average is recovered from `_lag`, which holds
    each change times the weight of the steps that came before it. The perceptron's is the plain
    average; in MIRA's, step t weighs t (t + 1).
    """

    zeros: Callable[[int], Any] = staticmethod(partial(np.zeros, dtype=np.float32))

    def __init__(self, size: int, c: float | None) -> None:
        self.weights, self._lag = self.zeros(size), self.zeros(size)
        self._c, self._steps = c, 0

    def on_device(self) -> "Online":
        from depx.learning.device import DeviceOnline

        return DeviceOnline(len(self.weights), self._c)

    def add(self, table: Any, slots: Ints, changes: Floats) -> Any:
        table[slots] += changes
        return table

    def _elapsed(self) -> float:
        t = float(self._steps)
        return t if self._c is None else t * (t + 1) * (t + 2)

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        slots, values = engine.sparse_gradient(len(self.weights), slopes, noise)
        rate = (
            1.0
            if self._c is None
            else min(self._c, max(loss, 0) / (np.square(values).sum() + 1e-9))
        )
        change = (-rate * values).astype(np.float32)
        self.weights = self.add(self.weights, slots, change)
        self._lag = self.add(self._lag, slots, change * np.float32(self._elapsed()))
        self._steps += 1

    def average(self) -> Floats:
        return np.asarray(self.weights) - np.asarray(self._lag) / np.float32(
            max(self._elapsed(), 1)
        )
