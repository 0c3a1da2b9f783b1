"""A recipe: an immutable description of a parser with its data. A method takes one and returns one.

Nothing is computed here. Each property is a stage, made from the fields alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.errors import DepxError
from depx.features.calls import Resource
from depx.models.graph import MAIN, MAX_WORDS, GraphModel
from depx.models.labeller import Labeller
from depx.models.layout import Scorer
from depx.models.limits import Limits
from depx.models.parser import Fallback, Parser
from depx.models.pruner import Pruner
from depx.models.text.segmenter import Segmenter
from depx.models.text.tagger import Tagger
from depx.pipeline import assembly, reweighting, training
from depx.pipeline.extras import Extras
from depx.pipeline.feature_sets import Templates, asked_of
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.material import Aid, OtherTreebank, Partial, Trees, arrays_of, whole_source
from depx.pipeline.plan import ParserPlan
from depx.pipeline.roles import LabellerPlan
from depx.pipeline.steps import Stage


class Added(NamedTuple):
    """A scorer that joins the main one after training."""

    scorer: Stage[Scorer]
    weight: float | Stage[float]
    about: str


def _templates_of(plan: ParserPlan) -> Templates:
    """The parser's own, its labeller's and its pruner's."""
    pruner = plan.pruning and plan.pruning.pruner
    labels = plan.labeller.templates if plan.labeller else ()
    return {**plan.templates, "label": labels, "pruner": pruner.templates if pruner else ()}


class Unaided(NamedTuple):
    """Asks for a second parser, for the sentences in which an aid leaves `column` all zeros."""

    aid: str
    column: str
    templates: Templates


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipe:
    """A parser with its data, as stages that are not yet computed. Its methods return copies."""

    plan: ParserPlan
    split: Split
    trees: Trees  # what the parser learns from, tagged as its input will be
    tagger: Stage[Tagger] | None
    segmenter: Stage[Segmenter] | None
    stops_early: bool = True  # on dev
    given_scorer: Stage[Scorer] | None = None  # in place of training one
    given_labeller: Stage[Labeller] | None = None
    resources: FrozenDict[str, Stage[Resource]] = FrozenDict()  # by feature set
    added_aids: FrozenDict[str, Aid] = FrozenDict()
    extras: Extras = field(default_factory=Extras)
    more_trees: tuple[tuple[Trees, float], ...] = ()  # and weights; for the parser alone
    partial: tuple[Partial, ...] = ()
    others: tuple[OtherTreebank, ...] = ()  # for a family that tells treebanks apart
    added_scorers: FrozenDict[str, Added] = FrozenDict()
    unaided: Unaided | None = None
    timed: tuple[Stage[Any], ...] = ()  # further stages that count as training time
    reported: tuple[Stage[Any], ...] = ()  # stages of the model whose metrics the run logs
    measures: tuple[Stage[Any], ...] = ()  # the same, for stages that use the finished model
    exports: FrozenDict[str, Stage[Any]] = FrozenDict()  # files for the output folder

    @staticmethod
    def of(plan: ParserPlan, split: Split, extras: Extras) -> Recipe:
        """The parser that learns from a split's own trees."""
        text, train = plan.text, split.train
        resources = extras.resources_of(_templates_of(plan))
        recipe = Recipe(
            plan=plan,
            split=split,
            trees=train,
            tagger=None,
            segmenter=None,
            extras=extras,
            resources=resources,
        )
        if not text:
            return recipe
        clues = extras.clues if asked_of({"segment": text.segmenter.templates}) else None
        segmenter = training.learn_segmenter(text.segmenter, train, clues) if len(train) else None
        trees: Trees = train
        if plan.predicted and plan.reads_tags:
            tagged = recipe._tagger_set()
            trees = training.jackknife_tags(text.tagger, tagged, text.folds, extras.dictionary)
        return replace(recipe, trees=trees, tagger=recipe.tagger_of(), segmenter=segmenter)

    @property
    def _tagger_aids(self) -> Mapping[str, Stage[Any]]:
        assert self.plan.text
        return self.extras.aids_of({"tag": self.plan.text.tagger.templates})

    def _tagger_set(self) -> Trees:
        train, aids = self.split.train, self._tagger_aids
        if not (aids or self.partial):
            return train
        more = [each.for_tagger(aids) for each in self.partial]
        return training.tagger_set(train, arrays_of(aids.values(), train), more, self._weight(more))

    def tagger_of(self, tagged: Trees | None = None) -> Stage[Any]:
        """The tagger of this recipe's sources, or one like it that learns from other sentences."""
        assert self.plan.text
        plan, aids = self.plan.text.tagger, self._tagger_aids
        if tagged is None:
            tagged = self._tagger_set()
        else:
            tagged = training.tagger_set(tagged, arrays_of(aids.values(), tagged))
        tagger = training.learn_tagger(plan, tagged, self.extras.dictionary)
        return training.aided_tagger(tagger, aids) if aids else tagger

    def _weight(self, more: Sequence[Any]) -> float:
        return self.plan.gold_weight if more else 1.0

    def with_plan(self, **changes: Any) -> Recipe:
        return replace(self, plan=replace(self.plan, **changes))

    def with_resource(self, feature_set: str, resource: Stage[Any]) -> Recipe:
        """Answer a feature set's template calls from a resource, and log its metrics."""
        resources = self.resources.plus(feature_set, resource)
        return replace(self, resources=resources).reporting(resource)

    def with_aid(self, name: str, aid: Aid) -> Recipe:
        return replace(self, added_aids=self.added_aids.plus(name, aid))

    def with_trees(self, trees: Trees, weight: float = 1.0) -> Recipe:
        """Train the parser on these tagged trees too."""
        return replace(self, more_trees=(*self.more_trees, (trees, weight)))

    def with_partial(self, source: Partial) -> Recipe:
        """Train the tagger, pruner, parser and labeller on this source too.

        The treebank keeps its jackknifed tags: a source may have learnt from all of it.
        """
        recipe = replace(self, partial=(*self.partial, source))
        return replace(recipe, tagger=recipe.tagger_of())

    def with_scorer(self, name: str, scorer: Stage[Scorer], weight: Any, about: str) -> Recipe:
        """Add a multiple of a scorer to the trained parser's scores."""
        added = Added(scorer, weight, about)
        return replace(self, added_scorers=self.added_scorers.plus(name, added))

    def reporting(self, *stages: Stage[Any]) -> Recipe:
        """Log the metrics that these stages report."""
        return replace(self, reported=(*self.reported, *stages))

    def exporting(self, files: dict[str, Stage[Any]]) -> Recipe:
        """Write these corpora, bytes and models into the output folder, by name."""
        return replace(self, exports=FrozenDict({**self.exports, **files}))

    @cached_property
    def aids(self) -> dict[str, Aid]:
        """Those that a template reads, or the resource of their own feature set."""
        read = asked_of(_templates_of(self.plan)) | self.resources.keys()
        of_words = {}
        for name in sorted(read & self.extras.aids.keys()):
            aid = self.extras.aids[name]
            train, dev, test = (training.arrays_of(aid, c) for c in (self.trees, *self.split[1:]))
            of_words[name] = Aid(aid, train, dev, test)
        return {**of_words, **self.plan.family.aids(self), **self.added_aids}

    def _training_set(
        self, trees: Trees, aids: Mapping[str, Aid], whole: Sequence[tuple[Trees, float]] = ()
    ) -> Stage[Corpus]:
        """Some trees, with the other sources and any `whole` ones, and the aids' arrays."""
        if (self.partial or self.others) and any(aid.is_given for aid in aids.values()):
            raise DepxError("a given guide tree exists only for the treebank's own sentences.")
        more = [each.for_parser(aids) for each in self.partial]
        more += [whole_source(corpus, weight, aids) for corpus, weight in whole]
        more += [other.for_parser(aids) for other in self.others]
        arrays = [aid.train for aid in aids.values()]
        return training.training_set(trees, arrays, more, self._weight(more))

    def _aids_of(self, templates: Templates) -> dict[str, Aid]:
        """Only those that a component reads, so that other points share it."""
        asked = asked_of(templates)
        return {name: aid for name, aid in self.aids.items() if name in asked}

    @cached_property
    def train(self) -> Stage[Corpus]:
        """All that the parser trains on, with its aids' arrays."""
        train = self._training_set(self.trees, self.aids, self.more_trees)
        is_mixed = self.partial or self.more_trees
        if is_mixed and not self.plan.family.takes_partial_trees:
            return training.whole_trees(train)
        return train

    @cached_property
    def tags(self) -> Stage[Corpus]:
        """The sentences of `train` with the tags to learn, for a parser that tags for itself."""
        more = [each.for_tagger({}) for each in self.partial]
        more += [training.untagged(trees) for trees, _ in self.more_trees]
        more += [other.for_parser({}) for other in self.others]
        return training.training_set(self.split.train, [], more)

    @cached_property
    def treebanks(self) -> Stage[Corpus]:
        """Just the annotated sentences, as they are given."""
        more = [other.for_parser({}) for other in self.others]
        return training.training_set(self.split.train, [], more, self._weight(more))

    @cached_property
    def dev(self) -> Stage[Corpus]:
        """The dev set as the parser will see it."""
        arrays = [aid.dev for aid in self.aids.values()]
        return training.dev_set(self.split.dev, arrays, self._input_tagger)

    @property
    def _input_tagger(self) -> Stage[Tagger] | None:
        return self.tagger if self.plan.predicted and self.plan.reads_tags else None

    @cached_property
    def pruner(self) -> Stage[Pruner] | None:
        pruning, search = self.plan.pruning, self.plan.search.over_arcs
        if not pruning:
            return None
        scorer = None
        if pruning.pruner:
            train = self._training_set(self.trees, self._aids_of({"arc": pruning.pruner.templates}))
            scorer = training.learn_pruner(pruning.pruner, train, search)
        return training.pruner_with_limits(scorer, search, pruning.threshold, pruning.heads)

    def labeller_of(self, plan: LabellerPlan, trees: Trees | None = None) -> Stage[Labeller]:
        """It is given only the resources that it asks, so that other points share it."""
        templates = {"label": plan.templates}
        asked = sorted(asked_of(templates) & self.resources.keys())
        if trees is None:
            train = self._training_set(self.trees, self._aids_of(templates))
        else:  # other sentences than the aids' `train` is for
            arrays = arrays_of(self.extras.aids_of(templates).values(), trees)
            train = training.training_set(trees, arrays)
        return training.learn_labeller(plan, train, {name: self.resources[name] for name in asked})

    @cached_property
    def labeller(self) -> Stage[Labeller] | None:
        if self.given_labeller or not self.plan.labeller:
            return self.given_labeller
        return self.labeller_of(self.plan.labeller)

    @cached_property
    def limits(self) -> Stage[Limits] | None:
        # Gold tags show best what the treebank keeps to, if the parser may see them.
        trees = self.split.train if self.plan.family.needs_trees else self.trees
        return training.learn_limits(trees) if self.plan.valid_trees else None

    @cached_property
    def scorer(self) -> Stage[Scorer]:
        """The main scorer."""
        return self.given_scorer or self.plan.family.train(self)

    @cached_property
    def graph_model(self) -> Stage[GraphModel]:
        # By name, so that the sum does not depend on the order in which methods were applied.
        scorers = {MAIN: self.scorer}
        for name in sorted(self.added_scorers):
            scorers[name] = assembly.weighted(*self.added_scorers[name])
        kinds = list(self.plan.templates)
        return assembly.graph_model(self.plan.search, kinds, self.pruner, scorers)

    @cached_property
    def _without_aid(self) -> Recipe | None:
        if not self.unaided:
            return None
        return replace(
            self.with_plan(templates=self.unaided.templates),
            resources=self.resources.without(self.unaided.aid),
            added_aids=self.added_aids.without(self.unaided.aid),
        )

    @cached_property
    def model(self) -> Stage[Parser]:
        """The whole parser, as it is saved."""
        segmenter = self.segmenter if self.plan.predicted else None
        timed = [self.scorer, self.labeller, self.pruner, self.trees, self._input_tagger, segmenter]
        timed += [*self.timed, *(s for aid in self.aids.values() for s in (aid.train, aid.dev))]
        fallback: Stage[Fallback] | None = None
        if self.unaided and self._without_aid:
            fallback = assembly.fallback_model(self._without_aid.graph_model, self.unaided.column)
            timed.append(self._without_aid.scorer)
        return assembly.assemble(
            self.plan.family.model(self),
            self.labeller,
            self._input_tagger,
            segmenter,
            {name: aid.component for name, aid in self.aids.items()},
            fallback,
            self.limits,
            self.trees,
            self.split.dev if self.stops_early else None,
            self.scorer.facts,
            [stage.facts for stage in timed if isinstance(stage, Stage)],
            [stage.facts for stage in self.reported],
        )

    @cached_property
    def from_text(self) -> Stage[Corpus] | None:
        """The test set as parsed from its running text, if the model needs nothing else."""
        if not (self.plan.predicted and self.segmenter) or any(
            a.is_given for a in self.aids.values()
        ):
            return None
        return assembly.predict_from_text(self.model, self.split.test)

    @cached_property
    def predictions(self) -> Stage[assembly.Predictions]:
        _, dev, test = self.split
        arrays = [aid.dev for aid in self.aids.values()], [aid.test for aid in self.aids.values()]
        aiding = [aid.test.facts for aid in self.aids.values()]
        is_searched_whole = max(dev.lengths.max(), test.lengths.max()) <= MAX_WORDS
        if not self.added_scorers or self.unaided or self.plan.learns_tags or not is_searched_whole:
            return assembly.predict(self.model, dev, test, *arrays, aiding, self.model.facts)
        ones = FrozenDict(
            (n, added._replace(weight=1.0)) for n, added in self.added_scorers.items()
        )
        unweighted = replace(self, added_scorers=ones, reported=()).model
        scored = reweighting.score_apart(unweighted, dev, test, *arrays, aiding)
        return reweighting.predict_from_scores(
            self.model, scored, *arrays, scored.facts, self.model.facts
        )
