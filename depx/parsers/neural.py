"""The deep biaffine parser (Dozat and Manning 2017). The network tags, prunes and labels too."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from depx.components.encoder import EncoderPlan, aid_of
from depx.components.network import (
    NetworkPlan,
    Tuning,
    network_with_resources,
    train_network,
    tune_encoder,
)
from depx.components.other_treebanks import OtherTreebanks
from depx.corpus.corpus import Corpus
from depx.corpus.trees import crossing_share
from depx.learners.backprop import Backprop
from depx.models.layout import Scorer
from depx.neural.scorer import TRIPLES
from depx.parsers.graph import GraphParser
from depx.pipeline import feature_sets
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.context import Context
from depx.pipeline.feature_sets import Templates
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.keys import DecoderKeys, TaggerKeys
from depx.pipeline.material import Aid
from depx.pipeline.plan import Family, ParserPlan, Trait, family
from depx.pipeline.recipe import Recipe
from depx.pipeline.roles import learners_like, read_learner
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, view
from depx.pipeline.training import Arrays

_NETWORK_KINDS = ("arc", *TRIPLES)
_HELPER_BITS = 21
_MANY_CROSSING = 0.01  # of the arcs
_UNAIDED_SHARE = 0.15  # of training sentences, so that the network learns to do without an aid


@keys("neural")
@dataclass(frozen=True)
class TaggingKeys:
    tags: bool = True


@view()
def sometimes_unaided(train: Corpus, blank: Arrays) -> Corpus:
    bare = (np.random.default_rng(0).random(len(train)) < _UNAIDED_SHARE)[train.sentence_of]
    return train.attach(
        {name: np.where(bare, value, train.attached[name]) for name, value in blank.items()}
    )


def _linear_term(config: Config, templates: Templates, learns_tags: bool) -> Templates:
    """The network replaces the base set. If it tags, it also takes the vectors of `classes` in
    place of that set's templates, which would need a tagger."""
    sets = feature_sets.sets_of(config)
    names = ["base", "classes"] if learns_tags else ["base"]
    replaced = feature_sets.union(sets[name] for name in names if name in sets)
    return FrozenDict(
        (kind, tuple(t for t in listed if kind not in _NETWORK_KINDS or t not in replaced[kind]))
        for kind, listed in templates.items()
    )


@family("neural")
@dataclass(frozen=True)
class NeuralParser(Family):
    learns_by = Backprop
    offers = (Trait.TEXT, Trait.RESOURCES, Trait.TREE_SCORES)
    takes_partial_trees = True

    network: NetworkPlan
    encoder: EncoderPlan | None = None
    tuning: Tuning | None = None
    tuning_seed: int = 0  # apart from `seed`, whose values share the tuned encoder
    others: OtherTreebanks | None = None
    may_cross: bool = False  # whether a treebank with many crossing arcs gets the decoder for them

    @classmethod
    def read(cls, config: Config, with_tags: bool) -> NeuralParser:
        """`with_tags` says whether a network without an encoder reads tags by default."""
        encoder, others = EncoderPlan.read(config), OtherTreebanks.read(config)
        network = NetworkPlan.read(config, "neural", bool(encoder), with_tags and not encoder)
        network = replace(network, own_last=others.own_last) if others else network
        tuning = config.read(Tuning)
        if not tuning.layers:
            return cls(network, encoder, others=others)
        if not encoder:
            raise Impossible("neural.tuning.layers tunes an encoder. Set encoder=NAME.")
        return cls(network, encoder, tuning, config.replicate, others)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan, may_tag: bool = True) -> ParserPlan:
        is_free = config.read(DecoderKeys).name == "auto" and parser.search.decoder == "eisner"
        return cls._planned(config, parser, may_tag, is_free)

    @classmethod
    def helper(cls, config: Config, order: str) -> ParserPlan:
        """A teacher, for distillation."""
        learner = read_learner(config, "autoparse.learner", learners_like(Backprop))
        parser = cls._planned(config, GraphParser.helper(config, order), True, True)
        return replace(parser, learner=learner, bits=_HELPER_BITS, valid_trees=True)

    @classmethod
    def _planned(
        cls, config: Config, parser: ParserPlan, may_tag: bool, chooses_decoder: bool
    ) -> ParserPlan:
        may_tag &= config.read(TaggerKeys).name == TaggerKeys.name  # and not a plug-in's
        learns_tags = may_tag and parser.predicted and config.read(TaggingKeys).tags
        # A dictionary reaches the network through the linear tagger's tags.
        has_dictionary = bool(config.section("data").get("dictionary"))
        planned = cls.read(config, has_dictionary or not learns_tags)
        templates = _linear_term(config, parser.templates, learns_tags)
        is_first_order = len(templates) == 1
        pruning = None
        if parser.pruning and not is_first_order:
            pruning = replace(parser.pruning, pruner=None)
        may_cross = chooses_decoder and is_first_order and planned.is_aided
        return replace(
            parser,
            family=replace(planned, may_cross=may_cross),
            templates=templates,
            pruning=pruning,
            labeller=None,
            learns_tags=learns_tags,
            reads_tags=not learns_tags or planned.network.reads_tags or any(templates.values()),
        )

    def supplied(self, recipe: Recipe, data: Context) -> Recipe:
        if self.may_cross and crossing_share(data.split.train) > _MANY_CROSSING:
            recipe = recipe.with_plan(search=replace(recipe.plan.search, decoder="cle"))
        if self.others:
            recipe = replace(recipe, others=self.others.sampled(data))
        if self.tuning:
            recipe = replace(recipe, timed=(self.aids(recipe)["encoder"].component,))
        return recipe

    @property
    def is_aided(self) -> bool:
        return bool(self.encoder)

    def aids(self, recipe: Recipe) -> dict[str, Aid]:
        if not self.encoder:
            return {}
        encoder = self.encoder.pretrained()
        if self.tuning:
            encoder = tune_encoder(
                encoder, self.tuning, recipe.treebanks, self.network.own_last, self.tuning_seed
            )
        return {"encoder": aid_of(encoder, recipe.split)}

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        plan, train = recipe.plan, recipe.train
        for aid in recipe.aids.values():
            train = sometimes_unaided(train, aid.blank) if aid.blank else train
        scorer = train_network(
            self.network,
            plan.templates,
            replace(plan.search, min_risk=False),  # which leaves training as it is
            recipe.pruner,
            recipe.resources,
            train,
            recipe.tags if plan.learns_tags else None,
            recipe.dev if recipe.stops_early else None,
            plan.learner,
            plan.bits,
            plan.seed,
            recipe.extras.vectors if plan.learns_tags or "classes" in recipe.aids else None,
            recipe.extras.dictionary if plan.learns_tags else None,
        )
        return network_with_resources(scorer, recipe.resources)
