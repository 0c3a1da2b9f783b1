"""A saved model that a run builds on: `universal`, or a folder."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from depx.decoding.search import Search
from depx.files.checksums import digest_of
from depx.inputs.context import Context
from depx.inputs.treebanks import names_a_model
from depx.inputs.user_files import only_match
from depx.linear.learners import Learner
from depx.model.locating import folder_of_model, is_fetched, shipped_model
from depx.model.parser import Parser, load_parser
from depx.parsers.encoder.model import ENCODER
from depx.parsers.encoder.plan import aid_of
from depx.process.errors import DepxError
from depx.process.progress import warn
from depx.recipes.family import Family
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.saving.folders import MANIFEST
from depx.settings.sections import Config, FrozenDict
from depx.stages.steps import Stage, report, step, view

_BY_CHANCE = 20  # sentences, such as "Yes.", that two treebanks may well share


def _opened(place: str, digest: str) -> Parser:
    return load_parser(place)


@dataclass(frozen=True)
class SavedModel:
    key: str  # the config key that names it
    place: str  # a shipped model stays a name, so that a run can be repeated from any install
    digest: str

    @staticmethod
    def named(config: Config, key: str, name: str) -> SavedModel:
        def find() -> str:
            if shipped_model(name):
                return name
            is_elsewhere = is_fetched(name) or name.endswith(".zip")
            return str(folder_of_model(name)) if is_elsewhere else only_match(config, key, name)

        place = config.locate(key, find)
        load_parser(place)
        return SavedModel(key, place, digest_of(Path(shipped_model(place) or place, MANIFEST)))

    @staticmethod
    def in_place_of_trees(config: Config, key: str, value: Any) -> SavedModel | None:
        """Give the model that a key names, if it names one and not a treebank."""
        if not names_a_model(value):
            return None
        saved = SavedModel.named(config, key, value)
        if not saved.load().segmenter:
            raise DepxError(f"{key}={value} reads gold tags. Train it with data.tags=predicted.")
        return saved

    def load(self) -> Parser:
        return load_parser(self.place)

    def stage(self, data: Context) -> Stage[Parser]:
        """Give the model, unless it has learnt the run's test set."""
        parser, train = self.load(), data.treebank.train
        model = view(_opened, network=True)(self.place, self.digest)
        if not parser.learnt:
            advice = "Keep that out of dev and test."
            warn(f"The {self.key} model does not say what it learnt from. {advice}")
            return model
        data.check_unlearnt(parser.learnt, f"what {self.key}={self.place} learnt from")
        if (
            parser.is_universal
            and train
            and (known := parser.learnt.among(train).sum()) > _BY_CHANCE
        ):
            warn(
                f"The universal parser has learnt {known:,} sentences of data.train already, so "
                "these scores do not show what it gives a new language."
            )
        return model


@dataclass(frozen=True, eq=False, kw_only=True)
class FromSaved(Recipe):
    """A recipe whose parser is a saved model, as it is."""

    start: Stage[Parser]

    @cached_property
    def model(self) -> Stage[Parser]:
        return untrained(self.start)


@step("saved-as-it-is")
def untrained(parser: Parser) -> Parser:
    report({"train.seconds": 0.0})
    return parser


def saved_parser_plan(saved: Parser, family: Family, learner: Learner, seed: int) -> ParserPlan:
    """Plan a parser whose every choice a saved model has made."""
    return ParserPlan(
        family=family,
        templates=FrozenDict(),
        search=saved.scorer.search if saved.graph.has_marginals else Search("beam"),
        learner=learner,
        bits=0,
        seed=seed,
        pruning=None,
        labeller=None,
        text=None,
        predicted=saved.predicts_tags,
    )


def with_encoder_of(parser: Stage[Parser], recipe: FromSaved) -> FromSaved:
    """Give a recipe a parser's encoder as an aid, so that dev and test are encoded only once."""
    return recipe.with_aid(ENCODER, aid_of(parser.part("aids").part(ENCODER), recipe.split))


def starting_from(saved: SavedModel, plan: ParserPlan, data: Context) -> FromSaved:
    start = saved.stage(data)
    recipe, parser = Recipe.of(plan, data).specialised(FromSaved, start=start), saved.load()
    if parser.encoder:
        recipe = with_encoder_of(start, recipe)
    return replace(recipe, segmenter=start.part("segmenter") if parser.segmenter else None)
