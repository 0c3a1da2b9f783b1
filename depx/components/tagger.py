"""The tagger: a CRF over the words' UPOS, XPOS and FEATS together, with a lemmatiser."""

from depx.corpus.corpus import Corpus
from depx.learning.text.tagger import train_tagger
from depx.models.linear import Linear
from depx.models.text.dictionary import Dictionary
from depx.models.text.tagger import Tagger
from depx.pipeline.roles import TaggerPlan, component


@component("crf")
class CrfTagger(TaggerPlan):
    """The settings of the usual tagger. `learn(train, dictionary)` trains one."""

    def learn(self, train: Corpus, dictionary: Dictionary | None) -> Tagger:
        linear = Linear({"tag": self.templates})
        return train_tagger(linear, train, self.learner, self.bits, self.seed, dictionary)
