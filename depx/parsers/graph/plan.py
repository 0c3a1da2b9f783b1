"""The graph-based parser: a linear model of parts, trained through its decoder."""

from collections.abc import Mapping
from dataclasses import replace

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.calls import Resource
from depx.features.layout import Scorer
from depx.linear.learners import Minibatch
from depx.linear.model import Linear, informative
from depx.linear.plan import Mira
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import train_graph
from depx.parsers.labeller.plan import LinearLabeller
from depx.parsers.pruner.model import Pruner
from depx.parsers.pruner.plan import Pruning
from depx.recipes.family import Family, family
from depx.recipes.parser_plan import ParserPlan, TextPlan, Trait, kinds_of
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict
from depx.stages.steps import Stage, report, running_step, step

# A helping parser ignores `learner`, so that a sweep over learners parses its text once.
_HELPER_LEARNER = Mira(epochs=12, batch=256, margin=1.0)
_HELPER_BITS = 23


@step("parser")
def train_linear(
    templates: Templates,
    search: Search,
    pruner: Pruner | None,
    resources: Mapping[str, Resource],
    train: Corpus,
    dev: Corpus | None,
    learner: Minibatch,
    bits: int,
    seed: int,
) -> Linear:
    untrained = Linear(informative(templates, train), resources=resources)
    model = GraphModel(search, list(templates), pruner, {MAIN: untrained})
    linear, curve = train_graph(
        model, train, dev, learner, bits, seed, "parser", running_step().engine
    )
    report(epochs=curve)
    return replace(linear, resources={})


def linear_scorer(recipe: Recipe) -> Stage[Scorer]:
    plan = recipe.plan
    linear = train_linear(
        plan.templates,
        replace(plan.search, min_risk=False),  # which leaves training as it is
        recipe.pruner,
        recipe.resources,
        recipe.train,
        recipe.dev if recipe.stops_early else None,
        plan.learner,
        plan.bits,
        plan.seed,
    )
    return linear.replacing(resources=recipe.resources)


def base_templates(config: Config) -> Templates:
    sets = feature_sets.sets_of(config)
    return feature_sets.union([sets["base"]] if "base" in sets else sets.values())


@family("graph")
class GraphParser(Family):
    offers = (Trait.TEXT, Trait.RESOURCES, Trait.TREE_SCORES)
    takes_partial_trees = True

    @classmethod
    def helper(cls, config: Config, order: str) -> ParserPlan:
        templates = base_templates(config)
        return ParserPlan(
            family=cls(),
            templates=FrozenDict((kind, templates[kind]) for kind in kinds_of(order)),
            search=Search("eisner", order),
            learner=_HELPER_LEARNER,
            bits=_HELPER_BITS,
            seed=0,
            pruning=Pruning.read(config),
            labeller=LinearLabeller.read(config),
            text=TextPlan.read(config),
            predicted=True,
        )

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)
