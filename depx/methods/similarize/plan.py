"""Similarization: retrain two grammars on trees that they decode together (Jiang et al. 2016)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PositiveInt

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.inputs.context import Context
from depx.inputs.treebanks import source_treebank
from depx.methods.guide.plan import gather_folds, guided, parse_tagged_as_guide
from depx.methods.similarize.measuring import (
    Cooperative,
    Linked,
    compare_translations,
    convert,
    decode_together,
    draw,
    measure_apart,
    summarise,
    tag_pairs,
)
from depx.process.errors import Impossible
from depx.process.progress import log
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.method import Method, Phase, method
from depx.recipes.other_language import BitextPlan
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import WholeTrees
from depx.settings import feature_sets
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict, Share, Weight, keys
from depx.stages.steps import Stage
from depx.translation.plan import Translation, TranslationPlan

_Mode = Literal["projective", "nonprojective"]
_LEAST_GAIN = 0.1  # in similarity on dev, for there to be another iteration
_FOLDS = 3  # for the guide trees of the training set


@keys("similarize")
class IterationKeys:
    lam: Share = 0.0
    own: _Mode = "projective"
    other: Literal["fixed", _Mode] = "projective"
    pairs: Annotated[int, Field(ge=2)] = 40_000
    iterations: Annotated[int, Field(ge=1, le=1000)] = 10
    epochs: PositiveInt = 3
    curves: bool = False
    scores: Literal["marginals", "rescaled"] = "marginals"
    treebank: Weight = 0.15  # its weight in retraining


@keys("similarize")
class SimilarizeKeys:
    control: bool = False
    bleu: bool = False
    guide: Mapping[str, Any] = FrozenDict()  # the adapter's further templates


class Iteration(NamedTuple):
    ours: Recipe
    theirs: Recipe
    trees: Stage[Cooperative] | None  # what the two were trained on; None for the originals
    measured: Stage[Linked]


def _in_mode(search: Search, mode: str) -> Search:
    if mode != "nonprojective":
        return search
    return replace(search, decoder="cle" if search.order == "first" else "approximate")


@method(
    "similarize.lam",
    needs=[Trait.TREE_SCORES],
    brings=[Trait.PREDICTED_TAGS],
    excludes=[Trait.AID, Trait.MORE_TREES, Trait.MEMBERS],
    phase=Phase.RETRAINING,
)
class Similarization(Method):
    outputs = (
        "similarized.conllu", "similarized-source.conllu", "similarized.links", "similarized.html",
        "similarized-train.conllu", "source-model", "adapted-model",
    )  # fmt: skip

    schedule: IterationKeys
    bitext: BitextPlan
    other_parser: ParserPlan
    adapter: ParserPlan  # the transfer classifier, from similarized trees back to the treebank's
    guide_templates: Templates  # those of the adapter's that read the guide
    translation: TranslationPlan | None

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(IterationKeys).lam > 0 or config.read(SimilarizeKeys).control

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        schedule, settings = config.read(IterationKeys), config.read(SimilarizeKeys)
        decoder = parser.search.decoder
        if schedule.own == "nonprojective" and decoder not in ("eisner", "cle", "approximate"):
            raise Impossible(f"similarize.own=nonprojective cannot search by decoder={decoder}.")
        helper = helping_parser(config, parser.search.order)
        other = helping_parser(config.first_replicate, parser.search.order)
        guide = FrozenDict(
            (k, feature_sets.checked(settings.guide.get(k, ()), k, f"similarize.guide.{k}"))
            for k in helper.templates
        )
        templates = {kind: listed + guide[kind] for kind, listed in helper.templates.items()}
        source_treebank(config)  # whose trees are transformed, so that a saved model will not do
        return cls(
            schedule,
            BitextPlan.read(config),
            replace(other, search=_in_mode(other.search, schedule.other)),
            replace(helper, templates=FrozenDict(templates), seed=parser.seed),
            guide,
            TranslationPlan.read(config) if settings.bleu else None,
        )

    def adjust(self, config: Config, parser: ParserPlan) -> ParserPlan:
        return replace(parser, search=_in_mode(parser.search, self.schedule.own))

    def reserve(self, data: Context) -> Context:
        if not self.translation:
            return data
        return data.keeping_pairs(Translation(self.translation, data).sets.part("training"))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        iterations, kept = self._iterate(recipe, data)
        numbers = range(1, len(iterations)) if self.schedule.curves else [kept]
        adapted = {n: self._adapted(iterations[n].ours, recipe, data) for n in numbers}
        by_guide = adapted[kept].with_plan(templates=self.guide_templates)
        summary = summarise(
            [iteration.measured.measurements for iteration in iterations],
            kept,
            recipe.predictions,
            {number: adapter.predictions for number, adapter in adapted.items()},
            by_guide.predictions,
            data.split,
            [stage.measurements for stage in _work_of(iterations[1], iterations[0])],
        )
        ours, theirs, trees, measured = iterations[kept]
        assert trees
        exports = {
            "similarized.conllu": trees.part("ours"),
            "similarized-source.conllu": trees.part("theirs"),
            "similarized.links": trees.part("links"),
            "similarized.html": draw(iterations[0].measured, measured),
            "similarized-train.conllu": convert(ours.model, data.split.train),
            "source-model": theirs.model,
            "adapted-model": adapted[kept].model,
        }
        return ours.reporting(summary, *self._bleu(recipe, ours, data)).exporting(exports)

    def _iterate(self, recipe: Recipe, data: Context) -> tuple[list[Iteration], int]:
        """Each iteration from 0, and the one to keep.

        This computes them, since whether there is a next one depends on the last.
        """
        other = recipe_for(self.other_parser, self.bitext.source.context(data))
        training, held_out = (
            tag_pairs(pairs, recipe.tagger, other.tagger)
            for pairs in self.bitext.open(data).sample(self.schedule.pairs)
        )

        def measured(ours: Recipe, theirs: Recipe, trees: Stage[Cooperative] | None) -> Iteration:
            devs = [ours.split.dev, theirs.split.dev]
            parsed = measure_apart(held_out, [ours.model, theirs.model], devs)
            return Iteration(ours, theirs, trees, parsed)

        iterations = [measured(recipe, other, None)]
        for number in range(1, self.schedule.iterations + 1):
            last = iterations[-1]
            parsers = [last.ours.model, last.theirs.model]
            trees = decode_together(
                training, parsers, self.schedule.lam, self.schedule.scores == "marginals"
            )
            ours = self._retrained(recipe, data.value(trees.part("ours")), recipe.plan.seed)
            theirs = other
            if self.schedule.other != "fixed":
                theirs = self._retrained(other, data.value(trees.part("theirs")), recipe.plan.seed)
            iterations.append(measured(ours, theirs, trees))
            before = data.measurements(last.measured).metrics["dev_similarity"]
            now = data.measurements(iterations[-1].measured).metrics["dev_similarity"]
            log.debug("similarization %d: similarity %.2f on dev, from %.2f", number, now, before)
            if now < before + _LEAST_GAIN:
                return iterations, max(1, number - 1 if now < before else number)
        return iterations, len(iterations) - 1

    def _retrained(self, original: Recipe, trees: Corpus, seed: int) -> Recipe:
        """On the cooperative trees, with no dev set: none is in the new style.

        A little of the treebank keeps what the bitext lacks, such as the words of its domain.
        """
        pruning = original.plan.pruning
        if pruning and pruning.pruner:
            one_epoch = replace(pruning.pruner.learner, epochs=1)
            pruning = replace(pruning, pruner=replace(pruning.pruner, learner=one_epoch))
        learner = replace(original.plan.learner, epochs=self.schedule.epochs)
        if self.schedule.treebank:
            original = original.with_trees(original.trees, self.schedule.treebank)
        return replace(
            original.with_plan(learner=learner, pruning=pruning, seed=seed),
            split=original.split._replace(train=trees),
            trees=trees,
            stops_early=False,
            reused_labeller=original.labeller,
        )

    def _adapted(self, grammar: Recipe, original: Recipe, data: Context) -> Recipe:
        """A parser of the treebank's own style, guided by a similarized grammar's trees.

        Whatever saw the training trees is jackknifed: the tagger, the labeller, and the grammar
        if it kept some of the treebank.
        """
        adapter, labeller = recipe_for(self.adapter, data), original.plan.labeller
        folds = data.jackknife(original.trees, _FOLDS)
        guides = [
            parse_tagged_as_guide(
                self._seeing_only(rest, grammar).model,
                original.labeller_of(labeller, rest) if labeller else None,
                adapter.trees,
                fold,
            )
            for rest, fold in folds
        ]
        train = gather_folds(data.split.train, [fold for _, fold in folds], guides)
        return guided(adapter, grammar.model, train)

    def _seeing_only(self, trees: Stage[Corpus], grammar: Recipe) -> Recipe:
        """The grammar, with these trees in place of the treebank."""
        if not self.schedule.treebank:
            return grammar
        others = tuple(source for source in grammar.sources if not isinstance(source, WholeTrees))
        return replace(grammar, sources=others).with_trees(trees, self.schedule.treebank)

    def _bleu(self, original: Recipe, similarized: Recipe, data: Context) -> list[Stage[Any]]:
        if not self.translation:
            return []
        translation = Translation(self.translation, data)
        compared = compare_translations(
            translation.by_trees(original.model),
            translation.by_trees(similarized.model),
            translation.sets.part("test").part("source"),
        )
        return [compared, translation.translator]


def _work_of(iteration: Iteration, originals: Iteration) -> list[Stage[Any]]:
    """The stages that an iteration adds."""
    stages: list[Stage[Any] | None] = [iteration.trees, iteration.measured]
    for recipe in (iteration.ours, iteration.theirs):
        if recipe is not originals.theirs:
            stages += [recipe.scorer, recipe.pruner]
    return [stage for stage in stages if stage]
