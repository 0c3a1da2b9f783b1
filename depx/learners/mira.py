"""MIRA: the least change to the weights, up to `c`, that makes up a minibatch's loss."""

import math
from dataclasses import dataclass

from depx.errors import DepxError, within
from depx.learning.learner import Minibatch, Updater
from depx.learning.updates import Online
from depx.pipeline.roles import learner


@learner("mira")
@dataclass(frozen=True)
class Mira(Minibatch):
    c: float = 1.0

    def check(self, key: str) -> None:
        super().check(key)
        within(key, self, c=(1e-9, math.inf))
        if not self.margin:
            raise DepxError(f"MIRA needs a margin: set {key}.margin above 0.")

    def updater(self, size: int) -> Updater:
        return Online(size, self.c)
