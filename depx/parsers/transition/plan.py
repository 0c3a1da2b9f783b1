"""The transition parser: a maximum-entropy classifier of arc-eager actions (Zhao et al. 2009)."""

from collections.abc import Mapping
from dataclasses import replace

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.calls import Resource
from depx.features.layout import Scorer
from depx.features.templates import roles_of
from depx.linear.model import Linear, informative
from depx.linear.plan import Maxent
from depx.parsers.graph.plan import GraphParser, base_templates
from depx.parsers.labeller.model import Labeller
from depx.parsers.labeller.plan import LinearLabeller
from depx.parsers.transition.model import TransitionModel
from depx.process.errors import DepxError, Impossible
from depx.process.timing import untimed
from depx.recipes.family import Family, family
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.common import DecoderKeys
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict, copy_keys, keys
from depx.stages.steps import Stage, report, running_step, step, view

_K_WITH_PREACT = 5  # earlier actions are features, so a beam has more to choose by
_HELPER_LEARNER, _HELPER_BITS = Maxent(epochs=30, variance=0.05), 22
copy_keys("parser.relations", of="parser.labeller", optional=True)


@keys("parser")
class TransitionKeys:
    explore: bool = True


@step("transition")
def train_actions(
    templates: Templates,
    relations: Labeller,
    resources: Mapping[str, Resource],
    train: Corpus,
    learner: Maxent,
    single_root: bool,
    explore: bool,
    bits: int,
    seed: int,
) -> Linear:
    """Training does not depend on decoder.k, so a sweep over it trains once."""
    with untimed():
        from depx.parsers.transition.train import train_transition

    untrained = Linear(informative(templates, train), resources=resources)
    model = TransitionModel(untrained, relations, single_root=single_root)
    linear, curve = train_transition(
        model, train, learner.epochs, learner.variance, explore, bits, seed, running_step().engine
    )
    report(epochs=curve)
    return replace(linear, resources={})


@family("transition")
class TransitionParser(Family):
    learns_by = Maxent
    offers = (Trait.TEXT, Trait.RESOURCES)
    only_scores = "action"

    relations: LinearLabeller  # labels each arc as it is made
    explore: bool

    @classmethod
    def search(cls, config: Config, usual: Search) -> Search:
        decoder = config.read(DecoderKeys)
        if decoder.name not in ("auto", "beam") or decoder.min_risk:
            wrong = "decoder.min_risk" if decoder.min_risk else f"decoder={decoder.name}"
            raise Impossible(
                f"parser=transition searches actions, so it cannot use {wrong}. Use decoder=beam."
            )
        k = _K_WITH_PREACT if "preact" in feature_sets.sets_of(config) else 1
        return replace(usual, decoder="beam", k=decoder.k or k)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        if not config.section("parser.relations"):
            raise DepxError("the transition parser needs parser.relations. Use parser=transition.")
        assert isinstance(parser.learner, Maxent)
        explore = config.read(TransitionKeys).explore
        return replace(
            parser,
            family=cls(LinearLabeller.read(config, "parser.relations"), explore),
            pruning=None,
            learner=Maxent(epochs=parser.learner.epochs, variance=parser.learner.variance),
            seed=parser.seed if explore else 0,  # nothing else is random
        )

    @classmethod
    def helper(cls, config: Config, order: str) -> ParserPlan:
        graph = GraphParser.helper(config, "first")
        assert graph.labeller
        of_one_arc = [t for t in graph.labeller.templates if roles_of(t, "label") <= {"h", "d"}]
        return replace(
            graph,
            family=cls(replace(graph.labeller, templates=tuple(of_one_arc)), explore=True),
            templates=FrozenDict(action=base_templates(config)["action"]),
            search=Search("beam", k=1),
            learner=_HELPER_LEARNER,
            bits=_HELPER_BITS,
            pruning=None,
        )

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        plan = recipe.plan
        linear = train_actions(
            plan.templates,
            recipe.labeller_of(self.relations),
            recipe.resources,
            recipe.train,
            plan.learner,
            plan.search.single_root,
            self.explore,
            plan.bits,
            plan.seed,
        )
        return linear.replacing(resources=recipe.resources)

    def model(self, recipe: Recipe) -> Stage[TransitionModel]:
        relations, search = recipe.labeller_of(self.relations), recipe.plan.search
        return view(TransitionModel)(recipe.scorer, relations, search.k, search.single_root)
