"""How a minibatch's slopes change the weights, under the perceptron and MIRA."""

from collections.abc import Sequence

import numpy as np

from depx.arrays import Floats
from depx.features import engine
from depx.features.engine import Noise, Parts

Slopes = Sequence[tuple[Parts, Floats]]


class Online:
    """The perceptron, or with `c` MIRA: the least change, up to c, that makes up the loss.

    Only the features of wrong parts are touched. The average is recovered from `_lag`, which holds
    each change times the weight of the steps that came before it. The perceptron's is the plain
    average; in MIRA's, step t weighs t (t + 1).
    """

    def __init__(self, size: int, c: float | None) -> None:
        self.weights, self._lag = np.zeros(size, np.float32), np.zeros(size, np.float32)
        self._c, self._steps = c, 0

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
        self.weights[slots] += change
        self._lag[slots] += change * np.float32(self._elapsed())
        self._steps += 1

    def average(self) -> Floats:
        return self.weights - self._lag / np.float32(max(self._elapsed(), 1))
