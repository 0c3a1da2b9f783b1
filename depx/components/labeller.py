"""The labeller: a linear softmax over the relations of a finished tree."""

from collections.abc import Mapping

from depx.corpus.corpus import Corpus
from depx.features.calls import Resource
from depx.learning.labels import train_labeller
from depx.models.labeller import Labeller
from depx.models.linear import Linear, informative
from depx.pipeline.roles import LabellerPlan, component


@component("linear")
class LinearLabeller(LabellerPlan):
    """The settings of the usual labeller. `learn(train, resources)` trains one."""

    def learn(self, train: Corpus, resources: Mapping[str, Resource]) -> Labeller:
        linear = Linear(informative({"label": self.templates}, train), resources=dict(resources))
        return train_labeller(linear, train, self.learner, self.bits, self.seed)
