"""Check a config's values, saying what would be valid."""

import math
from collections.abc import Iterable
from typing import Any

from depx import plugins
from depx.decoding.chart import ORDERS
from depx.decoding.graph import KINDS
from depx.decoding.search import MAX_K
from depx.errors import DepxError, suggest
from depx.evaluation.breakdown import BREAKDOWNS
from depx.features.templates import resources_of
from depx.learning.learner import Learner
from depx.learning.updates import optimizer_named
from depx.runs import combinations, feature_sets
from depx.runs.compose import Settings

METRICS = ("uas", "las", "uas_no_punct", "las_no_punct")
EXTRA = KINDS[:-1]
_LEARNER_KEYS = {
    "perceptron": ("batch",),
    "mira": ("batch", "c"),
    "crf": ("batch", "optimizer"),
    "backprop": ("optimizer",),
    "maxent": (),
}


def one_of(key: str, value: Any, valid: Iterable[str]) -> None:
    if value not in (valid := list(valid)):
        raise DepxError(f"{key}={value} is not valid. {suggest(str(value), valid)}")


def within(prefix: str, node: Settings, **limits: tuple[float, float]) -> None:
    for key, (low, high) in limits.items():
        if node[key] is not None and not low <= node[key] <= high:
            allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
            raise DepxError(f"{prefix}{key}={node[key]} is out of range: it must be {allowed}.")


def learner_of(prefix: str, node: Settings) -> Settings:
    one_of(f"{prefix}name", node["name"], _LEARNER_KEYS)
    within(
        prefix,
        node,
        epochs=(1, math.inf),
        patience=(0, math.inf),
        batch=(1, math.inf),
        margin=(0, 100),
        dropout=(0, 0.9),
        c=(1e-9, math.inf),
    )
    if node["name"] == "maxent":
        within(prefix, node, negative_ratio=(0.01, math.inf), variance=(1e-6, math.inf))
        return {key: node[key] for key in ("name", "epochs", "negative_ratio", "variance")}
    if node["name"] == "mira" and not node["margin"]:
        raise DepxError(f"MIRA needs a margin: set {prefix}margin above 0.")
    shared = ("name", "epochs", "patience", "margin", "dropout")
    kept = {key: node[key] for key in (*shared, *_LEARNER_KEYS[node["name"]])}
    if "optimizer" in kept and node["optimizer"] != Learner().optimizer:  # which spares an import
        optimizer_named(**node["optimizer"])
    return kept


def helper_of(key: str, node: Settings, kind: str) -> Settings:
    within(f"{key}.", node, bits=(8, 28))
    one_of(f"{key}.learner.name", node["learner"]["name"], ["crf"])
    templates = feature_sets.checked(node["templates"], kind, f"{key}.templates")
    for name in resources_of(templates, kind):
        raise DepxError(f"{key}.templates cannot use the resource of {name}; a feature set can.")
    return {
        **node,
        "templates": templates,
        "learner": learner_of(f"{key}.learner.", node["learner"]),
    }


def pruner_of(settings: Settings) -> Settings | None:
    node = settings["parser"]["pruner"]
    return helper_of("parser.pruner", node, "arc") if node["enabled"] else None


def check_values(settings: Settings) -> None:
    split, decoder = settings["split"], settings["decoder"]
    one_of("scale", settings["scale"], ["quick", "paper"])
    one_of("parser", settings["parser"]["name"], combinations.FAMILIES)
    one_of("order", settings["order"]["name"], ORDERS)
    one_of("autoparse.order", settings["autoparse"]["order"], ORDERS)
    one_of("data.tags", settings["data"]["tags"], ["gold", "predicted"])
    one_of("ablation.mode", settings["ablation"]["mode"], ["leave_out", "add_in"])
    one_of("report.metric", settings["report"]["metric"], METRICS)
    one_of("decoder", decoder["name"], ["auto", *combinations.DECODERS, *plugins.names("decoders")])
    if name := settings["report"]["breakdown"]:
        one_of("report.breakdown", name, BREAKDOWNS)
    for kind in decoder["extra"]:
        one_of("decoder.extra", kind, EXTRA)
    within("", settings, seed=(0, 2**32))
    within("decoder.", decoder, k=(1, MAX_K))
    within("parser.", settings["parser"], bits=(8, 28))
    within("parser.pruner.", settings["parser"]["pruner"], threshold=(0, 1), heads=(1, math.inf))
    within("tagger.", settings["tagger"], folds=(2, math.inf))
    within(
        "autoparse.",
        settings["autoparse"],
        words=(1, math.inf),
        self_train=(0, math.inf),
        workers=(1, math.inf),
    )
    within(
        "split.",
        split,
        folds=(2, math.inf),
        fold=(0, split["folds"] - 1),
        max_length=(1, math.inf),
        seed=(0, 2**32),
        train=(1e-9, 1) if isinstance(split["train"], float) else (1, math.inf),
    )
