"""The parts of a plan that concern feature sets with a resource behind them."""

import math

from depx.runs import data, feature_sets
from depx.runs.checks import within
from depx.runs.compose import Settings
from depx.translation.stacks import MAX_JUMP
from depx.translation.translator import MAX_BEAM


def _language_model(settings: Settings, raw: list[str]) -> Settings:
    node = settings["language_model"]
    within("language_model.", node, order=(1, 100), words=(0, math.inf))
    if node["arpa"]:
        return {"arpa": data.one_file("language_model.arpa", node["arpa"]), "raw": []}
    return {**node, "raw": raw if node["words"] else []}


def _translated_treebank(settings: Settings) -> Settings:
    keys = feature_sets.own_keys(settings, "translated_treebank")
    limits = {"lexicon_share": (0, 1), "beam": (1, MAX_BEAM), "jump": (0, MAX_JUMP)}
    within("features.translated_treebank.", keys, **limits)
    return keys | {
        "lexicon": data.lexicon_plan(settings["data"]),
        "language_model": _language_model(settings, data.raw_plan(settings["data"], optional=True)),
    }


def resource_plans(settings: Settings, names: set[str]) -> dict[str, Settings]:
    planners = {"translated_treebank": _translated_treebank}
    return {name: planners[name](settings) for name in sorted(names)}
