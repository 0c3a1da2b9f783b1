"""The segmenter: a linear-chain CRF over characters, which finds words and sentences."""

from depx.corpus.corpus import Corpus
from depx.learning.text.segmenter import train_segmenter
from depx.models.linear import Linear
from depx.models.text.segmenter import Segmenter
from depx.pipeline.roles import SegmenterPlan, component


@component("crf")
class CrfSegmenter(SegmenterPlan):
    def learn(self, train: Corpus) -> Segmenter:
        return train_segmenter(Linear({"segment": self.templates}), train, self.learner, self.bits)
