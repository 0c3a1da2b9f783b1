"""The segmenter's settings, and the step that trains it."""

from typing import Any

from depx.corpus.corpus import Corpus
from depx.linear.model import Linear
from depx.process.registry import Registry
from depx.settings.components import Component, component
from depx.stages.steps import step, view
from depx.text.abbreviations.train import Found
from depx.text.segmenter.clues import Clues
from depx.text.segmenter.model import Segmenter
from depx.text.segmenter.train import train_segmenter


@component("crf")
class CrfSegmenter(Component):
    """The settings of the usual segmenter. `learn(train, clues)` trains one."""

    section = "segmenter"
    kind = "segment"
    options = Registry[Any]("segmenter")
    name: str = "crf"

    def learn(self, train: Corpus, clues: Clues | None) -> Segmenter:
        linear = Linear({"segment": self.templates})
        return train_segmenter(linear, train, self.learner, self.bits, self.seed, clues)


@step("segmenter")
def learn_segmenter(plan: CrfSegmenter, train: Corpus, clues: Clues | None = None) -> Segmenter:
    return plan.learn(train, clues)


@view
def with_abbreviations(segmenter: Any, found: Found) -> Any:
    """Add abbreviations to a segmenter. A plug-in's, or an earlier format's, stays as it is."""
    takes_them = isinstance(segmenter, Segmenter) and segmenter.orthography
    return segmenter.with_abbreviations(*found) if takes_them else segmenter
