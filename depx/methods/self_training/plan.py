"""Self-training: a teacher labels raw text, and the parser trains on that too.

The teacher is the auto-parser, or a network whose knowledge is distilled into every component, or
the parser itself wherever an unlike system agrees with it.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import NonNegativeInt

from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.features.templates import resources_of
from depx.files.snapshots import File, digests_of
from depx.inputs.context import Context
from depx.inputs.raw_text import ParsedText, raw_files
from depx.methods.autoparse import AutoparseKeys, AutoParsing
from depx.methods.guide.model import PROJECTED_OFFSET, offsets_to_heads
from depx.methods.self_training.choosing import choose_text, short_sentences
from depx.methods.self_training.labelling import crosswise, label_all
from depx.model.parser import Parser
from depx.process.errors import Impossible
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.method import Method, Phase, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import Partial
from depx.settings import feature_sets
from depx.settings.common import WeightKeys
from depx.settings.sections import Config, FrozenDict, keys
from depx.stages.steps import report, step
from depx.text.tagger.model import CONFIDENCE, AidedTagger, Tagger
from depx.text.tagger.plan import retag

_SURE_TAG = 0.9


@step("self-training")
def join_shards(text: ParsedText) -> Corpus:
    return Corpus.join(text)


@method(
    "autoparse.self_train",
    needs=[Trait.TREE_SCORES],
    brings=[Trait.MORE_TREES],
    excludes=[Trait.AID],
)
class SelfTraining(Method):
    by_network: ClassVar[bool] = False

    teacher: AutoParsing
    chooses: bool  # whether the teacher is slow, and so gets the most useful sentences
    weight: float

    @classmethod
    def wanted(cls, config: Config) -> bool:
        settings, weight = config.read(AutoparseKeys), config.read(WeightKeys).auto
        return bool(settings.self_train and weight) and settings.is_a_teacher == cls.by_network

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        if not parser.predicted:
            raise Impossible(
                "autoparse.self_train adds sentences with predicted tags, but data.tags=gold. Use "
                "data.tags=predicted."
            )
        settings = config.read(AutoparseKeys)
        teacher = replace(AutoParsing.read(config), words=settings.self_train)
        return cls(teacher, settings.choose and cls.by_network, config.read(WeightKeys).auto)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return recipe.with_trees(join_shards(self.teacher.trees(data)), self.weight)


@method(
    "autoparse.parser=neural",
    needs=[Trait.RESOURCES, Trait.TEXT],
    brings=[Trait.MORE_TREES],
    excludes=[Trait.AID],
)
class Distillation(SelfTraining):
    by_network = True

    @property
    def reads_tags(self) -> bool:
        return False

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        segmenter = self.teacher.recipe(data).segmenter
        texts = [data.raw_sentences([file], segmenter) for file in self.teacher.files]
        text = choose_text(texts, data.split.train, self.teacher.words, self.chooses)
        trees = labelled = label_all(self.teacher.model(data).unopened, text)
        if recipe.plan.reads_tags:
            trees, tagger = crosswise(labelled, recipe)
            # The treebank's own jackknifed tags would be far worse than those it will meet.
            recipe = replace(recipe, trees=retag(data.split.train, tagger))
        return recipe.with_partial(Partial(trees, labelled, self.weight)).reporting(labelled)


@keys("agreement")
class AgreementKeys:
    words: NonNegativeInt = 0
    heads: Literal["other", "any", "all"] = "other"  # who must agree on a head


class Agreed(NamedTuple):
    trees: Corpus
    tags: Corpus


@step("agreement")
def parse_and_compare(
    sentences: Iterable[list[str]], words: int, heads: str, teacher: Parser, other: Parser
) -> Agreed:
    """The teacher's analysis, less what the other systems do not confirm."""
    assert isinstance(teacher.tagger, Tagger | AidedTagger)
    text = teacher.with_inputs(short_sentences(sentences, words))
    ours, theirs = teacher.annotate(text), other.annotate(text)
    same_head = ours.heads == theirs.heads
    same_tag = ours.column("upos").equals(theirs.column("upos"))
    if PROJECTED_OFFSET in text.attached:
        offsets = offsets_to_heads(ours, ours.heads)
        projected_head = text.attached[PROJECTED_OFFSET] == offsets
        if heads != "other":
            same_head = same_head | projected_head if heads == "any" else same_head & projected_head
        same_tag |= text.attached["projected_upos"] == columns.hashed(ours, "upos", {})
    same_tag &= teacher.tagger.tag(text, confidence=True).attached[CONFIDENCE] >= _SURE_TAG
    report(
        {
            "agreement.kept_heads": 100 * same_head.mean(),
            "agreement.kept_tags": 100 * same_tag.mean(),
        }
    )
    tags = {field: ours.column(field).blank_unless(same_tag) for field in ("upos", "xpos", "feats")}
    trees = ours.replace(deprel=ours.column("deprel").blank_unless(same_head))
    return Agreed(trees, ours.blanked("lemma").replace(**tags))


@method(
    "agreement.words",
    needs=[Trait.RESOURCES, Trait.TEXT],
    brings=[Trait.PREDICTED_TAGS],
    phase=Phase.SOURCES,
)
class Agreement(Method):
    files: tuple[File, ...]
    keys: AgreementKeys
    weight: float
    other: ParserPlan  # of another family, with the feature sets that serve every parser

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(AgreementKeys).words > 0 and config.read(WeightKeys).auto > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        settings, selected = config.read(AgreementKeys), feature_sets.select(config)
        if settings.heads != "other" and "projected" not in selected.sets:
            raise Impossible("agreement.heads=any or all needs projected among the features.")
        name = "graph" if parser.family.name == "transition" else "transition"
        other = helping_parser(config, "grandchild", name)
        templates = FrozenDict(
            (kind, (*listed, *(t for t in selected.templates[kind] if _reads_external(t, kind))))
            for kind, listed in other.templates.items()
        )
        weight = config.read(WeightKeys).auto
        return cls(raw_files(config), settings, weight, replace(other, templates=templates))

    def digests(self) -> dict[str, str]:
        return {"raw": digests_of(self.files)}

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        sentences = data.raw_sentences(self.files, recipe.segmenter)
        agreed = parse_and_compare(
            sentences,
            self.keys.words,
            self.keys.heads,
            recipe.model,
            recipe_for(self.other, data).model,
        )
        student = recipe.with_partial(
            Partial(agreed.part("trees"), agreed.part("tags"), self.weight)
        )
        return replace(student, timed=(*student.timed, recipe.scorer, agreed)).reporting(agreed)


def _reads_external(template: str, kind: str) -> bool:
    asked = resources_of([template], kind)
    return bool(asked) and asked <= {"classes", "projected"}
