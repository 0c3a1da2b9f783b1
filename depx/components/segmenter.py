"""The segmenter: a linear-chain CRF over characters, which finds words and sentences."""

from depx.corpus.corpus import Corpus
from depx.features.clues import Clues
from depx.learning.text.segmenter import train_segmenter
from depx.models.linear import Linear
from depx.models.text.segmenter import Segmenter
from depx.pipeline.roles import SegmenterPlan, component


@component("crf")
class CrfSegmenter(SegmenterPlan):
    """The settings of the usual segmenter. `learn(train, clues)` trains one."""

    def learn(self, train: Corpus, clues: Clues | None) -> Segmenter:
        linear = Linear({"segment": self.templates})
        return train_segmenter(linear, train, self.learner, self.bits, self.seed, clues)
