"""Another language's treebank, translated with a lexicon (Zhao et al. 2009)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from depx.corpus.corpus import Corpus
from depx.files.snapshots import File, digests_of
from depx.inputs.context import Context
from depx.inputs.held_out import Pairs
from depx.inputs.raw_text import raw_files
from depx.methods.lexicon.model import PairList
from depx.methods.lexicon.train import reordered, translate_treebank
from depx.recipes.method import Method, method
from depx.recipes.other_language import BitextPlan, SourcePlan
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings.sections import Config, Share, keys
from depx.stages.steps import Measurements, Stage, report, step, view
from depx.text.segmenter.plan import CrfSegmenter, learn_segmenter
from depx.translation import lexicon
from depx.translation.language_model_plan import FOR_WORDS, LanguageModelPlan
from depx.translation.ngrams import LanguageModel
from depx.translation.plan import Beam, Jump, lexicon_files
from depx.translation.translator import word_by_word


@keys("features.translated_treebank")
class TranslatedTreebankKeys:
    lexicon_share: Share = 1.0
    beam: Beam = 30
    jump: Jump = 3
    reorder: bool = False


@step("translated-treebank")
def translate_source(
    source: Corpus,
    lexicons: Sequence[File | Pairs],
    model: LanguageModel,
    train: Corpus,
    settings: TranslatedTreebankKeys,
) -> Corpus:
    """The words of `train` show which way a lexicon faces. Pairs give one by their links."""

    def read(entry: File | Pairs) -> lexicon.Lexicon:
        if isinstance(entry, File):
            return lexicon.read(entry, train.column("form").values, entry.encoding)
        links = entry.links.hard(len(entry.source))
        return lexicon.induce(entry.source.sentences(), entry.target.sentences(), links)

    table = lexicon.table_of(list(map(read, lexicons)), model, settings.lexicon_share)
    if settings.reorder:
        source = reordered(source, train)
    translator = word_by_word(table, model, settings.beam, 0 if settings.reorder else settings.jump)
    translated, coverage = translate_treebank(translator, source)
    report({"lexicon.entries": len(table.links), "lexicon.coverage": coverage})
    return translated


@view
def with_upos_only(translated: Corpus) -> Corpus:
    return translated.blanked("xpos")


@dataclass(frozen=True)
class TranslatedTrees:
    keys: TranslatedTreebankKeys
    source: SourcePlan
    lexicons: tuple[File | BitextPlan, ...]
    language_model: LanguageModelPlan
    segmenter: CrfSegmenter  # of the language model's text

    @staticmethod
    def read(config: Config) -> TranslatedTrees:
        lexicons = tuple(file or BitextPlan.read(config) for file in lexicon_files(config))
        return TranslatedTrees(
            config.read(TranslatedTreebankKeys),
            SourcePlan.read(config),
            lexicons,
            LanguageModelPlan.read(config, raw_files(config, optional=True), FOR_WORDS),
            CrfSegmenter.read(config.first_replicate),
        )

    def digests(self) -> dict[str, str]:
        return {"lexicon": digests_of(entry for entry in self.lexicons if isinstance(entry, File))}

    def translated(self, data: Context) -> Stage[Corpus]:
        return translate_source(
            self.source.context(data).split.train,
            [e if isinstance(e, File) else e.open(data).pairs() for e in self.lexicons],
            self.language_model.stage(data, learn_segmenter(self.segmenter, data.split.train)),
            data.split.train,
            self.keys,
        )

    def trees(self, data: Context) -> Stage[Corpus]:
        """Give the translated trees to train on, without the other language's own tags."""
        return with_upos_only(self.translated(data))


@step("pairs")
def list_pairs(translated: Corpus, train: Corpus, translating: Measurements) -> PairList:
    pairs = PairList.of(translated)
    report(translating.metrics | pairs.matching(train))
    return pairs


@method("features.translated_treebank", needs=[Trait.RESOURCES, Trait.TEXT])
class TranslatedTreebank(Method):
    outputs = ("translated.conllu",)

    source: TranslatedTrees

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(TranslatedTrees.read(config))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        translated = self.source.translated(data)
        pairs = list_pairs(translated, data.split.train, translated.measurements)
        recipe = recipe.with_resource("translated_treebank", pairs)
        return recipe.exporting({"translated.conllu": translated})
