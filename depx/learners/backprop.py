"""Training a network, with any of optax's optimisers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from depx.learners.crf import check_optimizer
from depx.learning.learner import Epochs
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.roles import learner


@learner("backprop")
@dataclass(frozen=True)
class Backprop(Epochs):
    optimizer: Mapping[str, Any] = FrozenDict()

    def check(self, key: str) -> None:
        super().check(key)
        check_optimizer(self.optimizer)
