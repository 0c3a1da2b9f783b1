"""The labeller's settings, and the steps that train it."""

from collections.abc import Mapping
from typing import Any

from depx.corpus.corpus import Corpus
from depx.features.calls import Resource
from depx.linear.model import Linear, informative
from depx.parsers.labeller.model import Labeller
from depx.parsers.labeller.train import train_labeller
from depx.process.registry import Registry
from depx.settings.components import Component, component
from depx.stages.steps import step


@component("linear")
class LinearLabeller(Component):
    """The settings of the usual labeller. `learn(train, resources)` trains one."""

    section = "parser.labeller"
    kind = "label"
    options = Registry[Any]("labeller")
    name: str = "linear"

    def learn(self, train: Corpus, resources: Mapping[str, Resource]) -> Labeller:
        linear = Linear(informative({"label": self.templates}, train), resources=dict(resources))
        return train_labeller(linear, train, self.learner, self.bits, self.seed)


@step("labeller")
def learn_labeller(
    plan: LinearLabeller, train: Corpus, resources: Mapping[str, Resource]
) -> Labeller:
    return plan.learn(train, resources)
