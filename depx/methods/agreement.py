"""Self-training on the arcs and tags of raw text on which unlike systems agree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from depx.corpus import tokens
from depx.corpus.corpus import Corpus
from depx.errors import DepxError, one_of, within
from depx.features import columns, guide
from depx.features.templates import resources_of
from depx.models.parser import Parser
from depx.models.text.tagger import CONFIDENCE, Tagger
from depx.models.word_aids import AidedTagger
from depx.pipeline import feature_sets
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.context import Context
from depx.pipeline.data.files import File, digests_of
from depx.pipeline.data.raw_text import raw_files
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.keys import WeightKeys
from depx.pipeline.material import Partial
from depx.pipeline.plan import Method, ParserPlan, Phase, Trait, helping_parser, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import report, step

_SHORTEST, _LONGEST = 4, 40  # words in a sentence
_SURE_TAG = 0.9


@keys("agreement")
@dataclass(frozen=True)
class AgreementKeys:
    words: int = 0
    heads: str = "other"  # who must agree on a head

    def check(self) -> None:
        within("agreement", self, words=(0, math.inf))
        one_of("agreement.heads", self.heads, ["other", "any", "all"])


class Agreed(NamedTuple):
    trees: Corpus
    tags: Corpus


def _some(sentences: Iterable[list[str]], words: int) -> Corpus:
    chosen: dict[tuple[str, ...], None] = {}
    for sentence in sentences:
        if _SHORTEST <= len(sentence) <= _LONGEST and tuple(sentence) not in chosen:
            chosen[tuple(sentence)] = None
            words -= len(sentence)
            if words <= 0:
                break
    if not chosen:
        raise DepxError(f"the raw text has no new sentence of {_SHORTEST} to {_LONGEST} words.")
    return tokens.write([tokens.Token(word, ()) for word in sentence] for sentence in chosen)


@step("agreement")
def parse_and_compare(
    sentences: Iterable[list[str]], words: int, heads: str, teacher: Parser, other: Parser
) -> Agreed:
    """The teacher's analysis, less what the other systems do not confirm."""
    assert isinstance(teacher.tagger, Tagger | AidedTagger)
    text = teacher.prepared(_some(sentences, words))
    ours, theirs = teacher.annotate(text), other.annotate(text)
    same_head = ours.heads == theirs.heads
    same_tag = ours.column("upos").equals(theirs.column("upos"))
    if guide.PROJECTED_OFFSET in text.attached:
        offsets = guide.offsets_to_heads(ours, ours.heads)
        projected_head = text.attached[guide.PROJECTED_OFFSET] == offsets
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
@dataclass(frozen=True)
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
        given, selected = config.read(AgreementKeys), feature_sets.select(config)
        if given.heads != "other" and "projected" not in selected.sets:
            raise Impossible("agreement.heads=any or all needs projected among the features.")
        name = "graph" if parser.family.name == "transition" else "transition"
        other = helping_parser(config, "grandchild", name)
        templates = FrozenDict(
            (kind, (*listed, *(t for t in selected.templates[kind] if _reads_extras(t, kind))))
            for kind, listed in other.templates.items()
        )
        weight = config.read(WeightKeys).auto
        return cls(raw_files(config), given, weight, replace(other, templates=templates))

    def digests(self) -> dict[str, str]:
        return {"raw": digests_of(self.files)}

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        sentences = data.raw_sentences(self.files, recipe.segmenter)
        agreed = parse_and_compare(
            sentences, self.keys.words, self.keys.heads, recipe.model, data.recipe(self.other).model
        )
        student = recipe.with_partial(
            Partial(agreed.part("trees"), agreed.part("tags"), self.weight)
        )
        return replace(student, timed=(*student.timed, recipe.scorer, agreed)).reporting(agreed)


def _reads_extras(template: str, kind: str) -> bool:
    asked = resources_of([template], kind)
    return bool(asked) and asked <= {"classes", "projected"}
