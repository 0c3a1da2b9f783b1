"""Constraints from a parsed translation, verified in auto-parsed data (Chen et al. 2011)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from depx.corpus.corpus import Corpus
from depx.decoding.chart import Order
from depx.features.nodes import cut
from depx.features.templates import resources_of
from depx.files.snapshots import digests_of
from depx.inputs.context import Context
from depx.inputs.held_out import Pairs
from depx.inputs.raw_text import source_raw_files
from depx.inputs.treebanks import TreebankFiles, other_treebank
from depx.linear.learners import Minibatch
from depx.methods.autoparse import AutoparseKeys, AutoParsing
from depx.methods.bilingual.model import (
    LINKS,
    Bilingual,
    Constraints,
    count_bilingual,
    linked_arrays,
)
from depx.methods.bilingual.translations import (
    Dropped,
    TranslationSources,
    align_translations,
    no_translation,
)
from depx.methods.subtree.model import Subtrees
from depx.methods.subtree.plan import count_subtrees
from depx.model.parser import Parser
from depx.parsers.analyser import Fallback
from depx.parsers.graph.model import GraphModel
from depx.process.errors import DepxError
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.method import Method, method
from depx.recipes.other_language import BitextPlan, SavedSource, Source, has_bitext, read_source
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import AidStages
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict, keys
from depx.stages.steps import Stage, report, step, view
from depx.translation.plan import Translation, TranslationPlan

_SECTION = "features.bilingual"
_WORDS_AT_ONCE = 1 << 17


@keys(_SECTION)
class BilingualKeys:
    verified: bool | None  # None for only where the training set is translated by machine
    train: Literal["auto", "machine", "given"]
    test: Literal["auto", "machine", "given"]
    order: Order
    drop: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...]
    bitext_parser: str | None = None
    links: Literal["auto", "aligner", "decoder"] = "decoder"  # of machine translations
    extended: bool | None = True  # None for only where its translations are given


@step("bilingual-subtrees")
def count_linked_subtrees(pairs: Pairs, parser: Parser, dropped: Dropped) -> Subtrees:
    def linked() -> Iterator[Corpus]:
        ours, links = pairs.target.untagged(), pairs.links.flipped()
        for run in cut(np.arange(len(ours)), ours.lengths, _WORDS_AT_ONCE):
            parsed = parser.annotate(ours.take(run))
            yield parsed.attach(
                linked_arrays(parsed, pairs.source.take(run), links.take(run), dropped)
            )

    return count_bilingual(linked())


@step("constraints")
def constraints_of(lists: Mapping[str, Subtrees]) -> Constraints:
    report({f"subtrees.{name}": len(subtrees.keys) for name, subtrees in lists.items()})
    return Constraints(**lists)


def _is_verified(template: str) -> bool:
    return "verified_" in template


def _is_extension(template: str) -> bool:
    return "target_path(" in template or ".target_" in template


@method(_SECTION, needs=[Trait.TREE_SCORES], brings=[Trait.AID])
class BilingualConstraints(Method):
    outputs = ("translation.conllu", "translation.links")

    sources: TranslationSources
    source: Source  # with the parser of translations
    bitext: BitextPlan | None
    bitext_treebank: TreebankFiles | None  # whose models cut and parse our side of the bitext
    translation: TranslationPlan | None
    verification: AutoParsing | None  # of the other language; its parser's plan serves both
    dropped: Dropped
    relinks: bool

    @classmethod
    def templates(cls, config: Config, templates: Templates) -> Templates:
        settings = config.read(BilingualKeys)
        sources = TranslationSources.read(config, _SECTION, settings.train, settings.test)
        verified = not sources.train_is_given if settings.verified is None else settings.verified
        extended = sources.train_is_given if settings.extended is None else settings.extended

        def remains(template: str) -> bool:
            return (verified or not _is_verified(template)) and (
                extended or not _is_extension(template)
            )

        return FrozenDict(
            (kind, tuple(filter(remains, listed))) for kind, listed in templates.items()
        )

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        settings = config.read(BilingualKeys)
        sources = TranslationSources.read(config, _SECTION, settings.train, settings.test)
        verification = None
        if any(_is_verified(text) for listed in parser.templates.values() for text in listed):
            verification = _verification(config)
        needs_bitext = sources.needs_translator or verification is not None
        needs_bitext |= sources.needs_aligner and has_bitext(config)
        any_is_given = sources.train_is_given or sources.test_is_given
        by_aligner = settings.links == "aligner" or (settings.links == "auto" and any_is_given)
        treebank = None
        if settings.bitext_parser:
            treebank = other_treebank(config, f"{_SECTION}.bitext_parser", settings.bitext_parser)
        return cls(
            sources,
            read_source(config, settings.order),
            BitextPlan.read(config) if needs_bitext else None,
            treebank,
            TranslationPlan.read(config) if sources.needs_translator else None,
            verification,
            settings.drop,
            by_aligner and sources.needs_translator,
        )

    def digests(self) -> dict[str, str]:
        files = [*self.sources.translations.values(), *self.sources.links.values()]
        if self.translation:
            files += [*self.translation.dev, *self.translation.test, *self.translation.dictionaries]
        return {"translation": digests_of(files)}

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        ours = data.same_language(self.bitext_treebank) if self.bitext_treebank else data
        translator = None
        if self.translation:
            translation = Translation(self.translation, ours)
            translator = translation.translator
            recipe = recipe.reporting(translator, translation.word_by_word)
        parser = self.source.model(data)
        aligner = self.bitext.open(ours).aligner if self.bitext else None
        if self.sources.needs_aligner and not aligner:
            cutter = view(Bilingual)(parser, None, None, (), False)
            aligner = align_translations(cutter, data.split.train, data.treebank, self.sources)
        component = view(Bilingual)(parser, translator, aligner, self.dropped, self.relinks)
        train, dev, test = self.sources.translated(component, data)
        aid = AidStages(
            component,
            train.part("arrays"),
            dev.part("arrays"),
            test.part("arrays"),
            no_translation(),
        )
        recipe = recipe.with_aid("bilingual", aid)
        recipe = recipe.with_resource("bilingual", self._constraints(ours))
        exports = {
            "translation.conllu": test.part("trees"),
            "translation.links": test.part("links"),
        }
        return _with_fallback(recipe).exporting(exports)

    def _constraints(self, ours: Context) -> Stage[Constraints]:
        if not (self.verification and self.bitext):
            return constraints_of({})
        pairs = self.bitext.open(ours).pairs(parsed=True)
        parser = recipe_for(self.verification.parser, ours).model
        theirs, text = self.source.context(ours), self.verification
        if isinstance(self.source, SavedSource):
            trees = theirs.auto_parsed(text.files, self.source.model(ours), text.words)
        else:
            trees = text.trees(theirs)
        return constraints_of(
            {
                "target": count_subtrees(trees),
                "bilingual": count_linked_subtrees(pairs, parser, self.dropped),
            }
        )


def _verification(config: Config) -> AutoParsing:
    files = source_raw_files(config)
    if not files:
        raise DepxError(
            "verifying needs the other language's raw text. Set data.source_raw, or "
            f"{_SECTION}.verified=false."
        )
    words = config.read(AutoparseKeys).words
    return AutoParsing(files, helping_parser(config.first_replicate, "first"), words, "source_raw")


@view
def fallback_model(graph: GraphModel, lacking: str) -> Fallback:
    """Any added scorer that reads the missing column is left out too."""
    scorers = {name: s for name, s in graph.scorers.items() if (lacking, 0) not in s.columns}
    return Fallback(replace(graph, scorers=scorers), lacking)


@dataclass(frozen=True, eq=False, kw_only=True)
class WithFallback(Recipe):
    """A linear parser with second weights, for sentences that have no translation."""

    plain_templates: Templates

    @cached_property
    def _plain(self) -> Recipe:
        return replace(
            self.with_plan(templates=self.plain_templates),
            resources=self.resources.without("bilingual"),
            added_aids=self.added_aids.without("bilingual"),
        )

    @property
    def fallback(self) -> Stage[Fallback]:
        return fallback_model(self._plain.graph_model, LINKS)

    def training_stages(self) -> list[Stage[Any]]:
        return [*super().training_stages(), self._plain.scorer]


def _with_fallback(recipe: Recipe) -> Recipe:
    templates = FrozenDict(
        (kind, tuple(text for text in listed if "bilingual" not in resources_of([text], kind)))
        for kind, listed in recipe.plan.templates.items()
    )
    if not (isinstance(recipe.plan.learner, Minibatch) and templates["arc"]):
        return recipe
    return recipe.specialised(WithFallback, plain_templates=templates)
