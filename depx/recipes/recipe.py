"""A recipe: a parser's plan with its data, as stages that are not computed yet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self, TypeVar, cast

from depx.corpus.corpus import Corpus
from depx.corpus.sources import unweighted
from depx.corpus.splits import Split
from depx.features.calls import Resource
from depx.features.layout import MAX_WORDS, Scorer, Weighted
from depx.inputs.context import Context, ExternalResources
from depx.model.parser import Parser
from depx.parsers.analyser import Fallback
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.labeller.limits import Limits
from depx.parsers.labeller.model import Labeller
from depx.parsers.labeller.plan import LinearLabeller, learn_labeller
from depx.parsers.pruner.model import Pruner
from depx.parsers.pruner.plan import learn_pruner
from depx.process.errors import DepxError
from depx.recipes import assembly, reweighting
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.training_data import (
    AidStages,
    OtherTreebank,
    Partial,
    TrainingSource,
    Trees,
    WholeTrees,
    arrays_of,
    arrays_of_each,
    dev_set,
    tagger_set,
    training_set,
)
from depx.settings.feature_sets import Templates, asked_of
from depx.settings.sections import FrozenDict
from depx.stages.steps import Stage, view
from depx.text.normaliser.model import Normaliser
from depx.text.normaliser.plan import learn_normaliser
from depx.text.segmenter.model import Segmenter
from depx.text.segmenter.plan import learn_segmenter, with_abbreviations
from depx.text.tagger.model import AidedTagger, Tagger
from depx.text.tagger.plan import jackknife_tags, learn_tagger

S = TypeVar("S", bound=TrainingSource)
R = TypeVar("R", bound="Recipe")


class Builder(Protocol):
    """The stages that a recipe leaves to its family."""

    def aids(self, recipe: Recipe) -> dict[str, AidStages]: ...

    def train(self, recipe: Recipe) -> Stage[Scorer]: ...

    def model(self, recipe: Recipe) -> Stage[Any]: ...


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipe:
    """A parser with its data, as stages that are not yet computed. Its methods return copies."""

    plan: ParserPlan
    split: Split
    trees: Trees  # what the parser learns from, tagged as its input will be
    tagger: Stage[Tagger] | None = None
    segmenter: Stage[Segmenter] | None = None
    stops_early: bool = True  # on dev

    reused_scorer: Stage[Scorer] | None = None  # in place of training one
    reused_labeller: Stage[Labeller] | None = None
    sources: tuple[TrainingSource, ...] = ()  # further sentences to train on
    resources: FrozenDict[str, Stage[Resource]] = FrozenDict()  # by feature set
    added_aids: FrozenDict[str, AidStages] = FrozenDict()
    external: ExternalResources = field(default_factory=ExternalResources)
    added_scorers: FrozenDict[str, Added] = FrozenDict()
    timed: tuple[Stage[Any], ...] = ()  # further stages that count as training time
    reported: tuple[Stage[Any], ...] = ()  # stages whose metrics the run logs
    exports: FrozenDict[str, Stage[Any]] = FrozenDict()  # files for the output folder

    @staticmethod
    def of(plan: ParserPlan, data: Context) -> Recipe:
        """Give the parser that learns from a split's own trees."""
        text, train, external = plan.text, data.split.train, data.external
        resources = external.resources_of(_templates_of(plan))
        recipe = Recipe(
            plan=plan, split=data.split, trees=train, external=external, resources=resources
        )
        if not text:
            return recipe
        clues = external.clues if asked_of({"segment": text.segmenter.templates}) else None
        segmenter = learn_segmenter(text.segmenter, train, clues) if len(train) else None
        if segmenter and external.abbreviations:
            segmenter = with_abbreviations(segmenter, external.abbreviations)
        trees: Trees = train
        if plan.predicted and plan.reads_tags:
            folds = data.tagging_folds or text.folds
            trees = jackknife_tags(text.tagger, recipe._tagger_set(), folds, external.dictionary)
        return replace(recipe, trees=trees, tagger=recipe.tagger_of(), segmenter=segmenter)

    def specialised(self, kind: type[R], **more: Any) -> R:
        """Give the same recipe as one of a subclass, by which a method changes how it is built."""
        return kind(**{each.name: getattr(self, each.name) for each in fields(self)}, **more)

    def sources_of(self, kind: type[S]) -> list[S]:
        return [source for source in self.sources if isinstance(source, kind)]

    @property
    def _builder(self) -> Builder:
        return cast(Builder, self.plan.family)

    @property
    def _tagger_aids(self) -> Mapping[str, Stage[Any]]:
        assert self.plan.text
        return self.external.aids_of({"tag": self.plan.text.tagger.templates})

    def _tagger_set(self) -> Trees:
        train, aids = self.split.train, self._tagger_aids
        more = [each.for_tagger(aids) for each in self.sources_of(Partial)]
        if not (aids or more):
            return train
        return tagger_set(
            train, arrays_of_each(aids.values(), train), more, self.weight_beside(more)
        )

    def tagger_of(self, tagged: Trees | None = None) -> Stage[Any]:
        """The tagger of this recipe's sources, or one like it that learns from other sentences."""
        assert self.plan.text
        plan, aids = self.plan.text.tagger, self._tagger_aids
        if tagged is None:
            tagged = self._tagger_set()
        else:
            tagged = tagger_set(tagged, arrays_of_each(aids.values(), tagged))
        tagger = learn_tagger(plan, tagged, self.external.dictionary)
        return view(AidedTagger)(tagger, aids) if aids else tagger

    def weight_beside(self, more: Sequence[Any]) -> float:
        return self.plan.gold_weight if more else 1.0

    def with_plan(self, **changes: Any) -> Recipe:
        return replace(self, plan=replace(self.plan, **changes))

    def with_resource(self, feature_set: str, resource: Stage[Any]) -> Recipe:
        """Answer a feature set's template calls from a resource, and log its metrics."""
        resources = self.resources.plus(feature_set, resource)
        return replace(self, resources=resources).reporting(resource)

    def with_aid(self, name: str, aid: AidStages) -> Self:
        return replace(self, added_aids=self.added_aids.plus(name, aid))

    def with_trees(self, trees: Trees, weight: float = 1.0) -> Recipe:
        """Train the parser on these tagged trees too."""
        return replace(self, sources=(*self.sources, WholeTrees(trees, weight)))

    def with_partial(self, source: Partial) -> Recipe:
        """Train the tagger, pruner, parser and labeller on this source too.

        The treebank keeps its jackknifed tags: a source may have learnt from all of it.
        """
        recipe = replace(self, sources=(*self.sources, source))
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
    def aids(self) -> dict[str, AidStages]:
        """The aids that a template reads, or the resource of their own feature set."""
        read = asked_of(_templates_of(self.plan)) | self.resources.keys()
        of_words = {}
        for name in sorted(read & self.external.aids.keys()):
            aid = self.external.aids[name]
            train, dev, test = (arrays_of(aid, c) for c in (self.trees, *self.split[1:]))
            of_words[name] = AidStages(aid, train, dev, test)
        return {**of_words, **self._builder.aids(self), **self.added_aids}

    def _training_set(
        self, aids: Mapping[str, AidStages], with_whole: bool = False
    ) -> Stage[Corpus]:
        """Join the trees and the other sources, other treebanks last, with the aids' arrays."""
        if self.sources and any(aid.is_given for aid in aids.values()):
            raise DepxError("a given guide tree exists only for the treebank's own sentences.")
        whole = self.sources_of(WholeTrees) if with_whole else []
        sources: list[TrainingSource] = [
            *self.sources_of(Partial),
            *whole,
            *self.sources_of(OtherTreebank),
        ]
        more = [source.for_parser(aids) for source in sources]
        arrays = [aid.train for aid in aids.values()]
        return training_set(self.trees, arrays, more, self.weight_beside(more))

    def _aids_of(self, templates: Templates) -> dict[str, AidStages]:
        """Only those that a component reads, so that other points share it."""
        asked = asked_of(templates)
        return {name: aid for name, aid in self.aids.items() if name in asked}

    @cached_property
    def train(self) -> Stage[Corpus]:
        """All that the parser trains on, with its aids' arrays."""
        train = self._training_set(self.aids, with_whole=True)
        if self.sources and not self.plan.family.takes_partial_trees:
            return view(unweighted)(train)
        return train

    @cached_property
    def dev(self) -> Stage[Corpus]:
        """The dev set as the parser will see it."""
        arrays = [aid.dev for aid in self.aids.values()]
        return dev_set(self.split.dev, arrays, self._input_tagger)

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
            train = self._training_set(self._aids_of({"arc": pruning.pruner.templates}))
            scorer = learn_pruner(pruning.pruner, train, search)
        return view(Pruner)(
            scorer, search.projective, search.single_root, pruning.threshold, pruning.heads
        )

    def labeller_of(self, plan: LinearLabeller, trees: Trees | None = None) -> Stage[Labeller]:
        """It is given only the resources that it asks, so that other points share it."""
        templates = {"label": plan.templates}
        asked = sorted(asked_of(templates) & self.resources.keys())
        if trees is None:
            train = self._training_set(self._aids_of(templates))
        else:  # other sentences than the aids' `train` is for
            arrays = arrays_of_each(self.external.aids_of(templates).values(), trees)
            train = training_set(trees, arrays)
        return learn_labeller(plan, train, {name: self.resources[name] for name in asked})

    @cached_property
    def labeller(self) -> Stage[Labeller] | None:
        if self.reused_labeller or not self.plan.labeller:
            return self.reused_labeller
        return self.labeller_of(self.plan.labeller)

    @cached_property
    def limits(self) -> Stage[Limits] | None:
        return view(Limits.kept_by)(self._exemplary_trees) if self.plan.valid_trees else None

    @property
    def _exemplary_trees(self) -> Trees:
        """Gold trees show best what the treebank keeps to, if the parser may see them."""
        return self.split.train if self.plan.family.needs_trees else self.trees

    @cached_property
    def normaliser(self) -> Stage[Normaliser]:
        """Case is restored only for a parser that predicts its tags, which it decides."""
        if not (self.plan.predicted and self.plan.text):
            return learn_normaliser(self._exemplary_trees, None, 0)
        segmenter = self.plan.text.segmenter
        return learn_normaliser(self._exemplary_trees, segmenter.learner, segmenter.seed)

    @cached_property
    def scorer(self) -> Stage[Scorer]:
        """The main scorer."""
        return self.reused_scorer or self._builder.train(self)

    @cached_property
    def graph_model(self) -> Stage[GraphModel]:
        # By name, so that the sum does not depend on the order in which methods were applied.
        scorers = {MAIN: self.scorer}
        for name in sorted(self.added_scorers):
            scorers[name] = view(Weighted)(*self.added_scorers[name])
        kinds = list(self.plan.templates)
        return view(GraphModel)(self.plan.search, kinds, self.pruner, scorers)

    @property
    def fallback(self) -> Stage[Fallback] | None:
        """A second model for some sentences, if a subclass has one."""
        return None

    def training_stages(self) -> list[Stage[Any]]:
        """Give the stages whose time counts as the parser's training time."""
        segmenter = self.segmenter if self.plan.predicted else None
        stages = [
            self.scorer,
            self.labeller,
            self.pruner,
            self.trees,
            self._input_tagger,
            segmenter,
            self.normaliser,
        ]
        stages += [*self.timed, *(s for aid in self.aids.values() for s in (aid.train, aid.dev))]
        return [stage for stage in stages if isinstance(stage, Stage)]

    @cached_property
    def model(self) -> Stage[Parser]:
        """The whole parser, as it is saved."""
        return assembly.assemble(
            self._builder.model(self),
            self.labeller,
            self._input_tagger,
            self.segmenter if self.plan.predicted else None,
            {name: aid.component for name, aid in self.aids.items()},
            self.fallback,
            self.limits,
            self.normaliser,
            self.trees,
            self.split.dev if self.stops_early else None,
            self.scorer.measurements,
            [stage.measurements for stage in self.training_stages()],
        )

    @cached_property
    def _at_weights_of_one(self) -> Stage[Parser] | None:
        """The parser that all points share which differ only in their scorers' weights, if any."""
        _, dev, test = self.split
        if not self.added_scorers or self.fallback or self.plan.learns_tags:
            return None
        if max(dev.lengths.max(), test.lengths.max()) > MAX_WORDS:
            return None
        ones = {name: added._replace(weight=1.0) for name, added in self.added_scorers.items()}
        return replace(self, added_scorers=FrozenDict(ones)).model

    @cached_property
    def calibrated_model(self) -> Stage[Parser]:
        """The whole parser, with its confidence fitted on dev."""
        dev, arrays = self.split.dev, [aid.dev for aid in self.aids.values()]
        if not self._at_weights_of_one:
            return assembly.calibrated(self.model, dev, arrays)
        scored = reweighting.score_sample_apart(self._at_weights_of_one, dev, arrays)
        return reweighting.calibrated_from_scores(self.model, dev, scored)

    @cached_property
    def from_text(self) -> Stage[Corpus] | None:
        """The test set as parsed from its running text, if the model needs nothing else."""
        needs_more = any(aid.is_given for aid in self.aids.values())
        if needs_more or not (self.plan.predicted and self.segmenter):
            return None
        costly = {name: aid.test for name, aid in self.aids.items() if aid.is_costly}
        if not self._at_weights_of_one:
            return assembly.predict_from_text(self.model, self.split.test, costly)
        scored = reweighting.score_text_apart(self._at_weights_of_one, self.split.test, costly)
        return reweighting.predict_text_from_scores(self.model, scored)

    @cached_property
    def predictions(self) -> Stage[assembly.Predictions]:
        _, dev, test = self.split
        arrays = [aid.dev for aid in self.aids.values()], [aid.test for aid in self.aids.values()]
        aiding = [aid.test.measurements for aid in self.aids.values()]
        if not self._at_weights_of_one:
            return assembly.predict(self.model, dev, test, *arrays, aiding, self.model.measurements)
        scored = reweighting.score_apart(self._at_weights_of_one, dev, test, *arrays, aiding)
        return reweighting.predict_from_scores(
            self.model, scored, scored.measurements, self.model.measurements
        )
