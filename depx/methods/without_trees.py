"""The universal parser as it is, and its fast student. Neither sees a tree of the language."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from pydantic import PositiveInt

from depx.corpus.corpus import Corpus
from depx.corpus.splits import Treebank
from depx.features.layout import Scorer
from depx.files.snapshots import File, digests_of
from depx.inputs.context import Context
from depx.inputs.raw_text import raw_files
from depx.inputs.treebanks import run_treebank
from depx.linear.learners import Learner
from depx.methods.autoparse import AutoparseKeys
from depx.methods.self_training.choosing import choose_text, short_sentences
from depx.methods.self_training.labelling import crosswise, label, label_all
from depx.model.locating import UNIVERSAL
from depx.parsers.encoder.plan import check_installed, parser_at_precision
from depx.parsers.graph.plan import linear_scorer
from depx.process.errors import DepxError
from depx.process.progress import warn
from depx.recipes.family import Family, family
from depx.recipes.parser_plan import ParserPlan, TextPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.saved_model import SavedModel, saved_parser_plan, starting_from
from depx.settings.sections import Config, keys
from depx.stages.steps import Stage, step

_STAND_IN_WORDS = 6000  # for dev and test together


@step("stand-in-text")
def stand_in_text(sentences: Iterable[list[str]]) -> Corpus:
    text = short_sentences(sentences, _STAND_IN_WORDS)
    if len(text) < 2:
        raise DepxError("the raw text is too short to stand in for a dev and a test set.")
    return text


@dataclass(frozen=True)
class FromUniversal(Family):
    needs_trees = False

    universal: SavedModel
    raw: tuple[File, ...]

    def digests(self) -> dict[str, str]:
        return {UNIVERSAL: self.universal.digest} | (
            {"raw": digests_of(self.raw)} if self.raw else {}
        )

    def reserve(self, data: Context) -> Context:
        """Let the universal parser's own trees stand in for a missing dev or test set."""
        if len(data.split.dev) and len(data.split.test):
            return data
        missing = "dev" if data.treebank.test else "test"
        warn(
            f"data has no {missing} set, so its scores measure agreement with the universal parser."
        )
        parser = self.universal.stage(data)
        sentences: Any = data.raw_sentences(self.raw, parser.part("segmenter"))
        if not self.raw and data.treebank.dev:  # which the parser has learnt
            sentences = data.treebank.dev.sentences()
        text = stand_in_text(sentences)
        data = data.with_stand_ins(data.value(label(parser, text)))
        return replace(data, treebank=Treebank(None, data.split.dev, data.split.test))


@family("universal")
class AsShipped(FromUniversal):
    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parts = set(run_treebank(config, needs_trees=False).parts)
        needs_stand_ins = "train" not in parts and parts != {"dev", "test"}
        saved = SavedModel.named(config, "parser", UNIVERSAL)
        planned = cls(saved, raw_files(config) if needs_stand_ins else ())
        return saved_parser_plan(saved.load(), planned, Learner(), 0)

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        nothing_learnt = data.split._replace(train=Corpus(b""))
        return starting_from(self.universal, plan, replace(data, split=nothing_learnt))


@keys("parser")
class DistilledKeys:
    words: PositiveInt = 200_000  # of raw text, that the teacher labels


@family("distilled")
class Distilled(FromUniversal):
    offers = (Trait.TEXT,)

    words: int
    precision: str | None

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        settings, saved = config.read(AutoparseKeys), SavedModel.named(config, "parser", UNIVERSAL)
        check_installed(settings.precision)
        planned = cls(
            saved, raw_files(config), config.read(DistilledKeys).words, settings.precision
        )
        return replace(
            parser, family=planned, text=parser.text or TextPlan.read(config), predicted=True
        )

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        teacher, nothing = self.universal.stage(data), Corpus(b"")
        segmenter = teacher.part("segmenter")
        texts = [data.raw_sentences([file], segmenter) for file in self.raw]
        teacher = parser_at_precision(teacher, self.precision or "auto")
        labelled = label_all(teacher.unopened, choose_text(texts, nothing, self.words, True))
        recipe = Recipe.of(plan, replace(data, split=data.split._replace(train=nothing)))
        trees, tagger = crosswise(labelled, recipe)[0], recipe.tagger_of(labelled)
        student = replace(
            recipe, trees=trees, tagger=tagger, segmenter=segmenter, stops_early=False
        )
        return student.reporting(labelled)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)
