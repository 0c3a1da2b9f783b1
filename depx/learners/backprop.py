"""Training a network, with any of optax's optimisers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from depx.errors import within
from depx.learners.crf import check_optimizer
from depx.learning.learner import Epochs
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.roles import learner


@learner("backprop")
@dataclass(frozen=True)
class Backprop(Epochs):
    optimizer: Mapping[str, Any] = FrozenDict()
    batch: int = 1024  # words, at most

    def check(self, key: str) -> None:
        Epochs.check(replace(self, epochs=self.epochs or 1), key)  # 0 lets the treebank's size say
        within(key, self, batch=(1, math.inf))
        check_optimizer(self.optimizer)
