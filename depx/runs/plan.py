"""Check a config and reduce it to a plan: just what decides the result, as plain JSON values.

Keys without effect are left out, so two points with equal plans are the same experiment.
"""

import math

from depx import plugins
from depx.decoding.chart import ORDERS
from depx.features.dlm import UNITS
from depx.features.templates import fields_of
from depx.runs import combinations, data, feature_sets
from depx.runs.checks import EXTRA, check_values, helper_of, learner_of, one_of, within
from depx.runs.compose import Settings
from depx.runs.family_plans import Plan, boost_of, for_family, helping_parser

__all__ = ["Plan", "plan_of", "plugins_of"]


def _dlm(settings: Settings, sets: list[str], history: list[str]) -> Settings | None:
    if "dlm" not in settings["features"]:
        return None
    keys = feature_sets.dlm_keys(settings)
    within("features.dlm.", keys, n=(0, 32), min_count=(1, math.inf))
    one_of("features.dlm.unit", keys["unit"], UNITS)
    if not (keys["n"] and "dlm" in sets and history):
        return None
    return {**keys, "backoff": keys["backoff"] and keys["n"] > 1}


def _autoparse(settings: Settings) -> Settings:
    node = settings["autoparse"]
    text = {
        "raw": data.raw_plan(settings["data"]),
        "words": node["words"],
        "self_train": node["self_train"],
    }
    return text | helping_parser(settings, node["order"])


def plugins_of(plan: Plan) -> dict[str, str]:
    """A digest of each plug-in that the plan uses."""
    listed = list(plan["templates"].items())
    for classifier in (plan["classifier"], plan["projection"] and plan["projection"]["classifier"]):
        listed += [("arc", classifier["templates"])] if classifier else []
    for key, kind in (("pruner", "arc"), ("labeller", "label"), ("tagger", "tag")):
        listed += [(kind, plan[key]["templates"])] if plan[key] else []
    read = {field for kind, templates in listed for field in fields_of(templates, kind)}
    used = [("columns", name) for name in sorted(read)] + [("decoders", plan["search"]["decoder"])]
    return {
        f"{kind}.{name}": plugins.digest(kind, name)
        for kind, name in used
        if name in plugins.names(kind)
    }


def plan_of(settings: Settings) -> Plan:
    """Raises Impossible for choices that do not go together, and DepxError for a wrong one."""
    check_values(settings)
    order, decoder, parser = settings["order"]["name"], settings["decoder"], settings["parser"]
    sets, templates = feature_sets.select(settings)
    dlm, learner = (
        _dlm(settings, sets, templates["history"]),
        learner_of("learner.", settings["learner"]),
    )
    exact = feature_sets.PART_KINDS[: ORDERS.index(order) + 1]
    extra = [kind for kind in EXTRA if kind in decoder["extra"] and kind not in exact]
    if not templates["arc"]:
        raise combinations.Impossible(
            "no feature set in use has arc templates. Add base to features."
        )

    # The beam stays when the DLM is turned off or ablated, so that only the DLM differs.
    name, family, boost = decoder["name"], combinations.FAMILIES[parser["name"]], boost_of(settings)
    if name == "auto" and family.classifier:
        name = "eisner" if decoder["min_risk"] else "chart"
    elif name == "auto":
        name = "beam" if extra or "dlm" in settings["features"] else "eisner"
    beyond = [f"decoder.extra=[{','.join(extra)}]"] * bool(extra) + ["the features of dlm"] * bool(
        dlm
    )
    resources = {
        "features.dlm": dlm,
        "boost.lam": boost,
        "autoparse.self_train": settings["autoparse"]["self_train"],
        "decoder.extra": extra,
    }
    combinations.check_family(
        parser["name"], order, learner["name"], [key for key, used in resources.items() if used]
    )
    combinations.check(name, order, learner["name"], decoder["min_risk"], beyond)
    predicted, self_train = (
        settings["data"]["tags"] == "predicted",
        settings["autoparse"]["self_train"],
    )
    if self_train and not predicted:
        raise combinations.Impossible(
            "autoparse.self_train adds sentences with predicted tags, but data.tags=gold. "
            "Use data.tags=predicted."
        )

    from_text = predicted or dlm or boost or family.transfer
    lists = combinations.DECODERS.get(name, combinations.PLUGIN).width
    plan = {
        "family": parser["name"],
        "data": data.treebank_plan(
            settings["data"], settings["split"], settings["cache"]["dir"], family.transfer
        ),
        "split": data.split_plan(settings["split"]),
        "tags": settings["data"]["tags"],
        "templates": {kind: templates[kind] for kind in (*exact, *extra, *["history"] * bool(dlm))},
        "search": {
            "decoder": name,
            "order": order,
            "k": decoder["k"] if lists else 1,
            "single_root": decoder["single_root"],
            "min_risk": decoder["min_risk"],
        },
        "learner": learner,
        "bits": parser["bits"],
        "seed": settings["seed"],
        "pruner": helper_of("parser.pruner", parser["pruner"], "arc")
        if parser["pruner"]["enabled"]
        else None,
        "labeller": helper_of("parser.labeller", parser["labeller"], "label"),
        "tagger": helper_of("tagger", settings["tagger"], "tag") if from_text else None,
        "segmenter": helper_of("segmenter", settings["segmenter"], "segment")
        if from_text
        else None,
        "dlm": dlm,
        "autoparse": _autoparse(settings) if dlm or self_train else None,
        "boost": boost,
        "classifier": None,
        "projection": None,
    }
    return for_family(settings, plan, sets)
