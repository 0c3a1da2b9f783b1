"""A parser's plan: every choice that makes it what it is, without its data."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum
from typing import ClassVar

from depx.decoding.search import Search
from depx.features.templates import expand
from depx.linear.learners import Learner, Minibatch
from depx.parsers.labeller.plan import LinearLabeller
from depx.parsers.pruner.plan import Pruning
from depx.recipes.combinations import check_search
from depx.settings import feature_sets
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict
from depx.text.segmenter.plan import CrfSegmenter
from depx.text.tagger.plan import CrfTagger, TaggerKeys


@dataclass(frozen=True)
class TextPlan:
    """How text becomes tagged words."""

    segmenter: CrfSegmenter
    tagger: CrfTagger
    folds: int  # for jackknifed tags

    def plus(self, templates: Templates) -> TextPlan:
        """Add the templates that feature sets have for the two."""
        segmenter = self.segmenter.plus(templates["segment"])
        tagger = self.tagger.plus(templates["tag"])
        return TextPlan(segmenter, tagger, self.folds)

    @staticmethod
    def read(config: Config) -> TextPlan:
        folds = config.read(TaggerKeys).folds
        return TextPlan(CrfSegmenter.read(config), CrfTagger.read(config), folds)


class Trait(Enum):
    """What a family may offer, and what a method may need, bring or exclude."""

    TEXT = "a segmenter and a tagger, even when the parser reads gold tags"
    RESOURCES = "training by templates that may ask a resource"
    TREE_SCORES = "scores of whole trees, learnt from the treebank"
    AID = "arrays that only the split's own sentences have"
    MORE_TREES = "training sentences from outside the split"
    PREDICTED_TAGS = "sentences that have no gold tags, so that the run must predict them"
    MEMBERS = "further parsers of the treebank's own style"


@dataclass(frozen=True)
class FamilyTraits:
    """What a parser family can do. `Family` adds how it plans and trains."""

    name: ClassVar[str]
    learns_by: ClassVar[type[Learner]] = Minibatch
    offers: ClassVar[Collection[Trait]] = ()
    only_scores: ClassVar[str | None] = None  # the one kind of part, if it has no higher orders
    needs_trees: ClassVar[bool] = True  # of the run's own language
    takes_partial_trees: ClassVar[bool] = False  # and weights; else it gets the nearly whole trees

    @property
    def is_aided(self) -> bool:
        """Whether its parser has aids of its own, such as an encoder."""
        return False


@dataclass(frozen=True, kw_only=True)
class ParserPlan:
    """One parser, without its data. One whose choices do not go together cannot be made."""

    family: FamilyTraits
    templates: Templates
    search: Search
    learner: Learner
    bits: int
    seed: int
    pruning: Pruning | None
    labeller: LinearLabeller | None  # None for a parser that labels for itself
    text: TextPlan | None
    predicted: bool  # whether it reads its own tagger's tags, rather than gold ones
    valid_trees: bool = False  # whether its labels keep UD's limits
    gold_weight: float = 1.0  # of the treebank, beside other sources
    learns_tags: bool = False  # whether it predicts the tags of its output itself
    reads_tags: bool = True  # else no tagger runs before it, and nothing is jackknifed

    def __post_init__(self) -> None:
        exact = (*kinds_of(self.search.order), "action")
        beyond = [kind for kind in self.templates if kind not in exact]
        check_search(self.search, self.learner, beyond)

    def plus(self, more: Templates) -> ParserPlan:
        """Add templates for each kind of part that it scores, and for its components."""
        pruning = self.pruning
        if pruning and pruning.pruner:
            pruning = replace(pruning, pruner=pruning.pruner.plus(more["pruner"]))
        return replace(
            self,
            templates=FrozenDict(
                (kind, tuple(expand([*listed, *more[kind]])))
                for kind, listed in self.templates.items()
            ),
            pruning=pruning,
            labeller=self.labeller and self.labeller.plus(more["label"]),
            text=self.text and self.text.plus(more),
        )


def kinds_of(order: str) -> tuple[str, ...]:
    """The kinds of part that an order searches exactly."""
    return feature_sets.PART_KINDS[: Search(order=order).depth + 1]
