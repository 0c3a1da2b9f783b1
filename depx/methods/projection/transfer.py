"""The parsers that see no tree of the run's language, not even to stop early."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.calls import Aid, with_aids
from depx.features.layout import Scorer
from depx.features.nodes import Nodes
from depx.inputs.context import Context
from depx.inputs.held_out import Pairs
from depx.inputs.treebanks import run_treebank
from depx.linear.engine import table_size
from depx.linear.learners import Learner
from depx.linear.model import Linear
from depx.linear.plan import FOR_NOISY_TREES, Backprop, Maxent, Mira
from depx.methods.projection import mending
from depx.methods.projection.classifier import ExampleKeys, ProjectedClassifier
from depx.methods.projection.plan import ProjectionKeys, ProjectionPlan
from depx.methods.projection.train import Projection, best_covered_sentences
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.plan import linear_scorer
from depx.parsers.neural.plan import NeuralParser
from depx.parsers.word_pair.model import Classifier
from depx.parsers.word_pair.plan import as_word_pairs, classifier_search
from depx.process.errors import Impossible
from depx.recipes.combinations import abilities_of
from depx.recipes.family import Family, family, family_of
from depx.recipes.other_language import SourcePlan
from depx.recipes.parser_plan import ParserPlan, TextPlan, Trait, kinds_of
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import Trees
from depx.settings import feature_sets
from depx.settings.components import reading_only
from depx.settings.sections import Config, FrozenDict, keys
from depx.stages.steps import Stage, report, step, view

_BY_MARGIN = Mira(epochs=3, batch=256, margin=1.0)  # for a decoder without marginals


@dataclass(frozen=True)
class Transfer(Family):
    offers = (Trait.TEXT,)
    needs_trees = False

    projection: ProjectionPlan | None  # None if no bitext is needed
    has_trees: bool  # whether there is a training set, for the segmenter and the tagger

    def reserve(self, data: Context) -> Context:
        if self.has_trees:
            return data
        assert self.projection
        return self.projection.with_stand_ins(data)

    def recipe_from(self, trees: Trees, plan: ParserPlan, data: Context) -> Recipe:
        recipe = replace(Recipe.of(plan, data), trees=trees, stops_early=False)
        if self.projection:
            return replace(recipe, tagger=self.projection.target_tagger(data))
        return recipe


def transfer_plan(
    config: Config, parser: ParserPlan, projects_trees: bool
) -> tuple[ParserPlan, ProjectionPlan | None, bool]:
    """The parser's plan so far, and the fields of a Transfer."""
    parts = run_treebank(config, needs_trees=False).parts
    has_trees, tags = "train" in parts, config.read(ProjectionKeys).tags
    if tags == "own" and not has_trees:
        raise Impossible("projection.tags=own needs data.train. Use projection.tags=projected.")
    predicted = parser.predicted or not (has_trees or "test" in parts)  # there are no gold tags
    needs_bitext = projects_trees or not has_trees or (tags == "projected" and predicted)
    projection = ProjectionPlan.read(config, has_trees) if needs_bitext else None
    text = parser.text or TextPlan.read(config)
    return replace(parser, text=text, predicted=predicted), projection, has_trees


@family("direct")
class DirectProjection(Transfer):
    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=True)
        assert projection
        # Whole trees need every link that there is: a dropped one leaves a head to chance.
        projection = replace(projection, dense=False, alike=False)
        return replace(parser, family=cls(projection, has_trees))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        assert self.projection
        return self.recipe_from(self.projection.trees(data), plan, data)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)


@family("delexicalised")
class Delexicalised(Transfer):
    source: SourcePlan

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=False)
        pruning = parser.pruning
        if pruning and pruning.pruner:
            pruning = replace(pruning, pruner=pruning.pruner.reading_only("upos"))
        assert parser.labeller
        return replace(
            parser,
            family=cls(projection, has_trees, SourcePlan.read(config)),
            templates=FrozenDict(
                (kind, reading_only(listed, kind, "upos"))
                for kind, listed in parser.templates.items()
            ),
            pruning=pruning,
            labeller=parser.labeller.reading_only("upos"),
        )

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        train = self.source.context(data).split.train
        return self.recipe_from(train.blanked("lemma", "xpos", "feats"), plan, data)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)


@keys("parser")
class NeighbourKeys:
    attach: Literal["next", "previous"] = "next"


@view
def no_scores() -> Linear:
    return Linear({"arc": []}, np.zeros(table_size(1), np.float16))


@family("neighbour")
class Neighbour(Delexicalised):
    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        return replace(
            super().plan(config, parser),
            search=Search(config.read(NeighbourKeys).attach),
            templates=FrozenDict(arc=()),
            pruning=None,
            learner=Learner(),
            seed=0,
        )

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return no_scores()


@family("multilingual")
class Multilingual(Transfer):
    learns_by = Backprop

    source: SourcePlan  # with the neural parser

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser = NeuralParser.plan(config, parser, may_tag=False)
        if not parser.family.is_aided:
            raise Impossible("parser=multilingual needs a multilingual encoder. Set encoder=NAME.")
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=False)
        source = replace(SourcePlan.read(config), parser=replace(parser, predicted=True, seed=0))
        return replace(parser, family=cls(projection, has_trees, source))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        source = self.source.recipe(data)
        recipe = replace(self.recipe_from(source.trees, plan, data), reused_scorer=source.scorer)
        for name, aid in family_of(source.plan).aids(recipe).items():
            recipe = recipe.with_aid(name, aid._replace(train=source.aids[name].train))
        return recipe


@step("completed-trees")
def complete_trees(
    pairs: Pairs, classifier: Classifier, search: Search, aids: Mapping[str, Aid], words: int
) -> Corpus:
    """The best-linked sentences, as the classifier parses them, with their particles mended.

    An arc that the links do not support has the relation `_`.
    """

    linked = Projection(*pairs).linked()
    sides = mending.particle_hosts(pairs.target, linked)
    report({"projection.particles": len(sides)})
    pairs = pairs.take(best_covered_sentences(pairs.target, linked, words))
    target, model = pairs.target, GraphModel(search, ["arc"], None, {MAIN: classifier})
    heads = model.heads(Nodes.build(with_aids(target, aids), target.offsets, model.columns))
    return Projection(*pairs).labelled(mending.with_particles_attached(target, heads, sides))


def _student(config: Config, parser: ParserPlan) -> ParserPlan:
    """A graph parser of the run's feature sets, at the highest order that its decoder allows."""
    search, templates = parser.search, feature_sets.select(config).templates
    if search.decoder == "eisner":
        search = replace(search, order="grandchild")
    return replace(
        parser,
        templates=FrozenDict((kind, templates[kind]) for kind in kinds_of(search.order)),
        search=search,
        learner=FOR_NOISY_TREES if abilities_of(search.decoder).marginals else _BY_MARGIN,
    )


@family("projected")
class ProjectedParser(Transfer):
    learns_by = Maxent
    only_scores = "arc"

    classifier: ProjectedClassifier
    has_student: bool  # else the classifier itself is the parser, as in the paper

    @classmethod
    def search(cls, config: Config, usual: Search) -> Search:
        return usual if config.read(ProjectionKeys).student else classifier_search(config, usual)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        selection, has_student = ExampleKeys.read(config), config.read(ProjectionKeys).student
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=True)
        teacher, word_pair = as_word_pairs(config, parser)
        assert projection and isinstance(parser.learner, Maxent)
        classifier = ProjectedClassifier(
            projection, selection, word_pair, parser.learner, parser.seed
        )
        parser = _student(config, parser) if has_student else teacher
        return replace(parser, family=cls(projection, has_trees, classifier, has_student))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        classifier, projection = self.classifier.stage(data), self.classifier.projection
        if not self.has_student:  # whole projected trees then serve only the labeller
            recipe = self.recipe_from(projection.trees(data), plan, data)
            return replace(recipe, reused_scorer=classifier)
        pairs, aids = self.classifier.pairs(data), self.classifier.aids(data)
        trees = complete_trees(pairs, classifier, plan.search.over_arcs, aids, projection.words)
        recipe = replace(self.recipe_from(trees, plan, data), timed=(classifier,))
        return recipe.reporting(classifier, trees)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)
