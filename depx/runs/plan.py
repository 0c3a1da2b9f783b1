"""Check a config and reduce it to a plan: just what decides the result, as plain JSON values.

Keys without effect are left out, so two points with equal plans are the same experiment.
"""

import math

from depx import plugins
from depx.decoding.chart import ORDERS
from depx.features.dlm import MAX_N, UNITS
from depx.features.templates import fields_of, resources_of
from depx.runs import combinations, data_plans, feature_sets
from depx.runs.checks import EXTRA, check_values, helper_of, learner_of, one_of, pruner_of, within
from depx.runs.compose import Settings
from depx.runs.family_plans import Plan, boost_of, for_family, helping_parser, teacher
from depx.runs.resource_plans import resource_plans, similarize_plan

__all__ = ["Plan", "plan_of", "plugins_of"]
_DEFAULT_K, _PREACT_K = 8, 5


def _dlm(settings: Settings, sets: list[str], history: list[str]) -> Settings | None:
    if "dlm" not in settings["features"]:
        return None
    keys = feature_sets.own_keys(settings, "dlm")
    within("features.dlm.", keys, n=(0, MAX_N), min_count=(1, math.inf))
    one_of("features.dlm.unit", keys["unit"], UNITS)
    if not (keys["n"] and "dlm" in sets and history):
        return None
    return {**keys, "backoff": keys["backoff"] and keys["n"] > 1}


def _autoparse(settings: Settings) -> Settings:
    node = settings["autoparse"]
    text = {
        "raw": data_plans.raw_plan(settings["data"]),
        "words": node["words"],
        "self_train": node["self_train"],
    }
    one_of("autoparse.parser", node["parser"], ["graph", "neural"])
    return text | {
        "parser": (teacher if node["parser"] == "neural" else helping_parser)(
            settings, node["order"]
        )
    }


def plugins_of(plan: Plan) -> dict[str, str]:
    """A digest of each plug-in that the plan uses."""
    listed = list(plan["templates"].items())
    for classifier in (plan["classifier"], plan["bitext"] and plan["bitext"]["classifier"]):
        listed += [("arc", classifier["templates"])] if classifier else []
    for key, kind in (("pruner", "arc"), ("labeller", "label"), ("tagger", "tag")):
        listed += [(kind, plan[key].get("templates", []))] if plan[key] else []
    listed += [("segment", [f"w.{name}" for name in plan.get("neural", {}).get("inputs", ())])]
    read = {field for kind, templates in listed for field in fields_of(templates, kind)}
    used = [("columns", name) for name in sorted(read)] + [("decoders", plan["search"]["decoder"])]
    return {
        f"{kind}.{name}": plugins.digest(kind, name)
        for kind, name in used
        if name in plugins.names(kind)
    }


def _search(settings: Settings, extra: list[str], dlm: bool) -> Settings:
    node, order, parser = settings["decoder"], settings["order"]["name"], settings["parser"]["name"]
    name, k = node["name"], node["k"] or _DEFAULT_K
    if parser == "transition":
        name, k = (
            name.replace("auto", "beam"),
            node["k"] or (_PREACT_K if "preact" in settings["features"] else 1),
        )
        combinations.check_transition(name, node["min_risk"])
    elif name == "auto" and combinations.FAMILIES[parser].classifier:
        name = "eisner" if node["min_risk"] else "chart"
    elif name == "auto":  # the beam stays when the DLM is off or ablated, so only the DLM differs
        name = "beam" if extra or "dlm" in settings["features"] else "eisner"
    beyond = [f"decoder.extra=[{','.join(extra)}]"] * bool(extra) + ["the features of dlm"] * dlm
    combinations.check(name, order, settings["learner"]["name"], node["min_risk"], beyond)
    return {
        "decoder": name,
        "order": order,
        "k": k if combinations.DECODERS.get(name, combinations.PLUGIN).width else 1,
        "single_root": node["single_root"],
        "min_risk": node["min_risk"],
    }


def plan_of(settings: Settings) -> Plan:
    """Raises Impossible for choices that do not go together, and DepxError for a wrong one."""
    check_values(settings)
    order, parser, boost = settings["order"]["name"], settings["parser"], boost_of(settings)
    sets, templates = feature_sets.select(settings)
    dlm, learner = (
        _dlm(settings, sets, templates["history"]),
        learner_of("learner.", settings["learner"]),
    )
    family, self_train = combinations.FAMILIES[parser["name"]], settings["autoparse"]["self_train"]
    exact = (
        ["action"]
        if family.scores == "actions"
        else feature_sets.PART_KINDS[: ORDERS.index(order) + 1]
    )
    extra = [kind for kind in EXTRA if kind in settings["decoder"]["extra"] and kind not in exact]
    if not templates[exact[0]]:
        raise combinations.Impossible(
            f"no feature set in use has {exact[0]} templates. Add base to features."
        )
    labels = templates["label"]
    templates = {kind: templates[kind] for kind in (*exact, *extra, *["history"] * bool(dlm))}
    if not settings["features"].get("bilingual", {}).get("verified", True):
        templates = {
            kind: [t for t in own if "verified_" not in t] for kind, own in templates.items()
        }
    resources = {
        name
        for kind, found in [*templates.items(), ("label", labels)]
        for name in resources_of(found, kind)
    }
    similarizing = bool(settings["similarize"]["lam"] or settings["similarize"]["control"])
    named = {name for name in sets if f"features.{name}" in combinations.METHODS} - {"dlm"}
    methods = {f"features.{name}": True for name in sorted(resources | named)} | {
        "features.dlm": bool(dlm),
        "boost.lam": bool(boost),
        "autoparse.self_train": bool(self_train),
        "decoder.extra": bool(extra),
        "similarize.lam": similarizing,
        "ensemble": settings["ensemble"]["size"] > 1 or bool(settings["ensemble"]["linear"]),
    }
    combinations.check_family(
        parser["name"], order, learner["name"], [m for m in methods if methods[m]]
    )
    similarize, search = similarize_plan(settings, _search(settings, extra, bool(dlm)))
    predicted = settings["data"]["tags"] == "predicted" or similarizing  # a bitext has no tags
    if self_train and not predicted:
        raise combinations.Impossible(
            "autoparse.self_train adds sentences with predicted tags, but data.tags=gold. "
            "Use data.tags=predicted."
        )

    labeller = helper_of("parser.labeller", parser["labeller"], "label")
    from_text = predicted or dlm or boost or family.transfer or resources
    plan = {
        "family": parser["name"],
        "data": data_plans.treebank_plan(
            settings["data"], settings["split"], settings["cache"]["dir"], family.transfer
        ),
        "split": data_plans.split_plan(settings["split"]),
        "tags": "predicted" if predicted else "gold",
        "templates": templates,
        "search": search,
        "learner": learner,
        "bits": parser["bits"],
        "seed": settings["seed"],
        "pruner": pruner_of(settings),
        "labeller": labeller | {"templates": labeller["templates"] + labels},
        "tagger": helper_of("tagger", settings["tagger"], "tag") if from_text else None,
        "segmenter": helper_of("segmenter", settings["segmenter"], "segment")
        if from_text
        else None,
        "dlm": dlm,
        "autoparse": _autoparse(settings) if dlm or self_train or "subtree" in resources else None,
        "similarize": similarize,
        "boost": boost,
        "classifier": None,
        "bitext": None,
    }
    plan["resources"] = resource_plans(settings, plan, resources)
    return for_family(settings, plan, sets)
