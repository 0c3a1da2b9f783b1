"""The averaged structured perceptron (Collins 2002)."""

from dataclasses import dataclass

from depx.learning.learner import Minibatch, Updater
from depx.learning.updates import Online
from depx.pipeline.roles import learner


@learner("perceptron")
@dataclass(frozen=True)
class Perceptron(Minibatch):
    def updater(self, size: int) -> Updater:
        return Online(size, None)
