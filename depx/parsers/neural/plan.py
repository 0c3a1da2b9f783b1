"""The neural parser's families. The network tags, prunes and labels too."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from depx.corpus.corpus import Corpus
from depx.corpus.trees import crossing_share
from depx.features.layout import Scorer
from depx.files.snapshots import digests_of
from depx.inputs.context import Context
from depx.inputs.treebanks import TreebankFiles, other_treebank, source_treebank
from depx.linear.plan import Backprop
from depx.parsers.encoder.model import ENCODER
from depx.parsers.encoder.plan import EncoderPlan, FineTuning
from depx.parsers.graph.plan import GraphParser
from depx.parsers.neural.model import TRIPLES
from depx.parsers.neural.network_plan import (
    InputKeys,
    NetworkPlan,
    SizeKeys,
    network_with_resources,
    train_network,
    tune_encoder,
)
from depx.process.errors import DepxError, Impossible
from depx.recipes.family import Family, family
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import (
    AidStages,
    Arrays,
    OtherTreebank,
    Partial,
    WholeTrees,
    training_set,
)
from depx.settings import feature_sets
from depx.settings.common import DecoderKeys
from depx.settings.components import learners_like, read_learner
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict, Share, Weight, keys
from depx.stages.steps import Stage, view
from depx.text.tagger.plan import CrfTagger

_BORROWED = 2.0  # words that the others give an epoch, for each word of the run's own
_NETWORK_KINDS = ("arc", *TRIPLES)
_HELPER_BITS = 21
_MANY_CROSSING = 0.01  # of the arcs
_UNAIDED_SHARE = 0.15  # of training sentences, so that the network learns to do without an aid


@keys("neural")
class NeuralKeys:
    tags: bool = True
    with_source: bool = False
    treebanks: tuple[Any, ...] = ()  # each a name, a path, a glob or a list of paths
    sampling: tuple[Annotated[Weight, Field(gt=0)], ...] | None = None
    own_last: Share = 0.2

    def check(self) -> None:
        count = len(self.treebanks) + int(self.with_source)
        if self.sampling is not None and len(self.sampling) != count:
            raise DepxError(
                f"neural.sampling should be {count} numbers: one for each of neural.treebanks, and "
                "last one for data.source if neural.with_source is true."
            )


@dataclass(frozen=True)
class OtherTreebanks:
    files: tuple[TreebankFiles, ...]
    sampling: tuple[float, ...] | None
    own_last: float

    @staticmethod
    def read(config: Config) -> OtherTreebanks | None:
        settings = config.read(NeuralKeys)
        files = [
            other_treebank(config, f"neural.treebanks[{i}]", each)
            for i, each in enumerate(settings.treebanks)
        ]
        if settings.with_source:
            files.append(source_treebank(config))
        return OtherTreebanks(tuple(files), settings.sampling, settings.own_last) if files else None

    def digests(self) -> dict[str, str]:
        return {"treebanks": digests_of([f for each in self.files for f in each.files["train"]])}

    def sampled(self, data: Context) -> tuple[OtherTreebank, ...]:
        """Weigh the treebanks. By default each gives an epoch as many words, and none twice."""
        others, share = [], _BORROWED * data.split.train.words / len(self.files)
        for i, files in enumerate(self.files):
            trees, left_out = data.other_treebank(files)
            weight = self.sampling[i] if self.sampling else min(share / trees.words, 1.0)
            others.append(OtherTreebank(i + 1, trees, left_out, weight))
        return tuple(others)


@view
def sometimes_unaided(train: Corpus, blank: Arrays) -> Corpus:
    bare = (np.random.default_rng(0).random(len(train)) < _UNAIDED_SHARE)[train.sentence_of]
    return train.attach(
        {name: np.where(bare, value, train.attached[name]) for name, value in blank.items()}
    )


def _tags_to_learn(recipe: Recipe) -> Stage[Corpus]:
    """Give the sentences of `recipe.train` with their right tags, where those are known."""
    more = [each.for_tagger({}) for each in recipe.sources_of(Partial)]
    more += [view(Corpus.untagged)(each.trees) for each in recipe.sources_of(WholeTrees)]
    more += [each.for_parser({}) for each in recipe.sources_of(OtherTreebank)]
    return training_set(recipe.split.train, [], more)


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
class NeuralParser(Family):
    learns_by = Backprop
    offers = (Trait.TEXT, Trait.RESOURCES, Trait.TREE_SCORES)
    takes_partial_trees = True

    network: NetworkPlan
    encoder: EncoderPlan | None = None
    tuning: FineTuning | None = None
    tuning_seed: int = 0  # apart from `seed`, whose values share the tuned encoder
    others: OtherTreebanks | None = None
    may_cross: bool = False  # whether a treebank with many crossing arcs gets the decoder for them

    @classmethod
    def read(cls, config: Config, with_tags: bool) -> NeuralParser:
        """`with_tags` says whether a network without an encoder reads tags by default."""
        encoder, others = EncoderPlan.read(config), OtherTreebanks.read(config)
        network = NetworkPlan.read(config, "neural", bool(encoder), with_tags and not encoder)
        network = replace(network, own_last=others.own_last) if others else network
        tuning = config.read(FineTuning)
        if not tuning.layers:
            return cls(network, encoder, others=others)
        if not encoder:
            raise Impossible("neural.tuning.layers tunes an encoder. Set encoder=NAME.")
        if not encoder.keys.encoder_copy:
            raise Impossible("a tuned encoder has no name, so it needs neural.encoder_copy=true.")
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
        may_tag &= type(CrfTagger.read(config)) is CrfTagger  # and not a plug-in's
        learns_tags = config.read(NeuralKeys).tags and may_tag and parser.predicted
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

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        recipe = Recipe.of(plan, data)
        if self.may_cross and crossing_share(data.split.train) > _MANY_CROSSING:
            recipe = recipe.with_plan(search=replace(plan.search, decoder="cle"))
        if self.others:
            recipe = replace(recipe, sources=self.others.sampled(data))
        if self.tuning:
            recipe = replace(recipe, timed=(self.aids(recipe)[ENCODER].component,))
        return recipe

    @property
    def is_aided(self) -> bool:
        return bool(self.encoder)

    def aids(self, recipe: Recipe) -> dict[str, AidStages]:
        if not self.encoder:
            return {}
        encoder = self.encoder.pretrained()
        if self.tuning:
            others = [each.for_parser({}) for each in recipe.sources_of(OtherTreebank)]
            train = training_set(recipe.split.train, [], others, recipe.weight_beside(others))
            own_last = self.network.own_last
            encoder = tune_encoder(encoder, self.tuning, train, own_last, self.tuning_seed)
        return {ENCODER: self.encoder.aid(encoder, recipe.split)}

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
            _tags_to_learn(recipe) if plan.learns_tags else None,
            recipe.dev if recipe.stops_early else None,
            plan.learner,
            plan.bits,
            plan.seed,
            recipe.external.vectors if plan.learns_tags or "classes" in recipe.aids else None,
            recipe.external.dictionary if plan.learns_tags else None,
        )
        return network_with_resources(scorer, recipe.resources)


keys("parser.network")(SizeKeys)
keys("parser.network")(InputKeys)


@family("student")
class Student(NeuralParser):
    @classmethod
    def read(cls, config: Config, with_tags: bool) -> Student:
        return cls(NetworkPlan.read(config, "parser.network", False, with_tags))
