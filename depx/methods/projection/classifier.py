"""The classifier of projected word pairs, and boosting: adding λ times its score to each arc."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from depx.corpus.corpus import Corpus
from depx.features.calls import Aid, with_aids
from depx.features.layout import BATCH_WORDS, heads_of, tree_of
from depx.features.nodes import Nodes
from depx.inputs.context import Context, ExternalResources
from depx.inputs.held_out import Pairs
from depx.kernels.arrays import Bools, Ints
from depx.linear.model import Linear, informative
from depx.linear.plan import Maxent
from depx.methods.projection.model import ArcConfidence
from depx.methods.projection.plan import ProjectionPlan
from depx.methods.projection.train import Projection
from depx.parsers.graph.model import GraphModel
from depx.parsers.word_pair.model import Classifier
from depx.parsers.word_pair.plan import WordPairKeys
from depx.process.errors import Impossible
from depx.process.progress import log
from depx.process.timing import untimed
from depx.recipes.method import Method, Phase, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.components import learners_like, read_learner
from depx.settings.sections import Config, copy_keys, keys
from depx.stages.steps import Measurements, Stage, report, running_step, step, view

_TUNE = "tune"
_LAMBDAS = [0.0, *np.geomspace(0.01, 10, 19)]
# Their weights are a λ for each kind of arc, learnt from trees that the classifier never saw.
_BY_TAGS = (
    "boosted(h,d) bias|dir|d.upos|h.upos|d.lower",
    "boosted(h,d) h.upos d.upos dir",
    "boosted(h,d) d.upos dir|dist",
)


@keys("projection")
class ExampleKeys:
    """The keys that say which projected word pairs become examples."""

    b: Annotated[float, Field(ge=0.5, le=1)] = 0.95
    scale: PositiveFloat = 2.0
    positives: PositiveInt = 100_000

    @staticmethod
    def read(config: Config) -> ExampleKeys:
        settings = config.read(ExampleKeys)
        highest = 1 / (1 + math.exp(-(settings.scale**2)))
        if settings.b >= highest:
            raise Impossible(
                f"no word pair can pass projection.b={settings.b}: a sure one-to-one link gives "
                f"C_p = {highest:.3f} at projection.scale={settings.scale}. Lower b, or raise that."
            )
        return settings


@step("classifier")
def train_on_projections(
    pairs: Pairs,
    selection: ExampleKeys,
    dense: bool,
    templates: tuple[str, ...],
    learner: Maxent,
    bits: int,
    seed: int,
    bitext: Measurements,
    aids: Mapping[str, Aid],
) -> Linear:
    with untimed():
        from depx.parsers.word_pair.train import train_classifier

    if dense:
        pairs = pairs.take(Projection(*pairs).densest(selection.positives))
    projection = Projection(*pairs)
    examples, answers = projection.instances(
        selection.b, selection.scale, learner.negative_ratio, seed
    )
    passed = int(answers.sum())
    sampled = np.random.default_rng(seed).random(len(answers)) * passed < selection.positives
    examples, answers = examples[:, sampled], answers[sampled]
    metrics = {
        **bitext.metrics,
        "projection.passed": passed,
        "projection.positive": int(answers.sum()),
        "projection.negative": int((~answers).sum()),
        **_precision(pairs.target, projection.nodes, examples, answers),
    }
    log.debug(", ".join(f"{key} {round(value, 2):,}" for key, value in metrics.items()))
    untrained = Linear(informative({"arc": templates}, pairs.target))
    linear, curve = train_classifier(
        untrained,
        with_aids(pairs.target, aids),
        examples,
        answers,
        learner.epochs,
        learner.variance,
        bits,
        running_step().engine,
    )
    report(metrics, curve)
    return linear


def _precision(target: Corpus, nodes: Nodes, examples: Ints, answers: Bools) -> dict[str, float]:
    """Against the target side's own trees, where it came with any. Nothing trains on those."""
    has_head = np.zeros(nodes.starts[-1] + 1, bool)
    has_head[nodes.words] = target.heads >= 0
    head, dependent = examples
    right = (tree_of(nodes, target.heads)[dependent] == head) == answers
    precisions = {}
    for name, chosen in (("precision", answers), ("negative_precision", ~answers)):
        judged = chosen & has_head[dependent]
        if judged.any():
            precisions[f"projection.{name}"] = 100 * float(right[judged].mean())
    return precisions


@dataclass(frozen=True)
class ProjectedClassifier:
    projection: ProjectionPlan
    selection: ExampleKeys
    word_pair: WordPairKeys
    learner: Maxent
    seed: int

    def pairs(self, data: Context) -> Stage[Pairs]:
        return self.projection.tagged_pairs(data, self.selection.positives)

    def aids(self, data: Context) -> Mapping[str, Stage[Aid]]:
        return data.external.aids_of({"arc": self.word_pair.templates})

    def stage(self, data: Context) -> Stage[Classifier]:
        linear = train_on_projections(
            self.pairs(data),
            self.selection,
            self.projection.dense,
            self.word_pair.templates,
            self.learner,
            self.word_pair.bits,
            self.seed,
            self.projection.bitext.open(data).sides.measurements,
            self.aids(data),
        )
        return view(Classifier)(linear, self.word_pair.output)


copy_keys("boost.learner", of="learner")


@keys("boost")
class BoostKeys:
    lam: NonNegativeFloat | Literal["tune"] = 0
    by_tags: bool = True  # with `tune`


@step("boost")
def tune_lambda(model: GraphModel, classifier: Classifier, dev: Corpus) -> float:
    everything = Nodes.build(dev, dev.offsets, model.columns + classifier.columns)
    layouts = map(model.layout, everything.batches(BATCH_WORDS))
    scored = [(layout, model.scores(layout), classifier.scores(layout)) for layout in layouts]

    def right_heads(lam: float) -> int:
        heads = []
        for layout, scores, boost in scored:
            total = scores + np.float32(lam) * boost
            tree = model.search.parse(layout.graph, total, layout.history)
            heads.append(heads_of(layout.nodes, tree))
        return int((np.concatenate(heads) == dev.heads).sum())

    # Accuracy is a step function of λ, so: a coarse line, then a fine one about its best.
    coarse = max(_LAMBDAS, key=right_heads)
    best = float(max(coarse * np.geomspace(0.75, 1.33, 9), key=right_heads))
    report({"boost.lam": best})
    return best


@step("given-boost")
def given_lambda(lam: float) -> float:
    report({"boost.lam": lam})
    return lam


@method("boost.lam", needs=[Trait.TREE_SCORES], phase=Phase.SCORES)
class Boosting(Method):
    lam: float | None  # None to tune it on dev
    classifier: ProjectedClassifier
    by_tags: bool

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return bool(config.read(BoostKeys).lam)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        lam = config.read(BoostKeys).lam
        learner = read_learner(config, "boost.learner", learners_like(Maxent))
        selection, word_pair = ExampleKeys.read(config), WordPairKeys.read(config)
        projection = ProjectionPlan.read(config)
        classifier = ProjectedClassifier(projection, selection, word_pair, learner, seed=0)
        if lam == _TUNE:
            return cls(None, classifier, config.read(BoostKeys).by_tags)
        return cls(float(lam), classifier, False)

    def adjust(self, config: Config, parser: ParserPlan) -> ParserPlan:
        return parser.plus(feature_sets.union([{"arc": _BY_TAGS}])) if self.by_tags else parser

    def external_resources(self, data: Context) -> ExternalResources:
        if not self.by_tags:
            return data.external
        return data.external.with_resource(
            "boost", view(ArcConfidence)(self.classifier.stage(data))
        )

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        classifier = self.classifier.stage(data)
        if self.lam is None:
            lam = tune_lambda(recipe.graph_model, classifier, recipe.dev)
        else:
            lam = given_lambda(self.lam)
        boosted = recipe.with_scorer("boost", classifier, lam, "the projected classifier")
        return boosted.reporting(lam, classifier)
