"""Maximum entropy: L-BFGS for at most `epochs` iterations, under a Gaussian prior."""

import math
from dataclasses import dataclass

from depx.errors import within
from depx.learning.learner import Learner
from depx.pipeline.roles import learner


@learner("maxent")
@dataclass(frozen=True)
class Maxent(Learner):
    negative_ratio: float = 2.5  # word pairs that are no arc, for each that is
    variance: float = 1.0

    def check(self, key: str) -> None:
        super().check(key)
        within(key, self, negative_ratio=(0.01, math.inf), variance=(1e-6, math.inf))
