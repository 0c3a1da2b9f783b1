"""The tagger: a linear-chain CRF over words, with a lemmatiser."""

from depx.corpus.corpus import Corpus
from depx.learning.tagger import train_tagger
from depx.models.linear import Linear
from depx.models.tagger import Tagger
from depx.pipeline.roles import TaggerPlan, component


@component("crf")
class CrfTagger(TaggerPlan):
    def learn(self, train: Corpus) -> Tagger:
        return train_tagger(Linear({"tag": self.templates}), train, self.learner, self.bits)
