"""The parts of a plan that concern resources, translation and similarization."""

import math

from depx.corpus import catalogue
from depx.decoding.chart import ORDERS
from depx.errors import DepxError
from depx.features.templates import resources_of
from depx.runs import data_plans, feature_sets
from depx.runs.checks import one_of, within
from depx.runs.combinations import Impossible
from depx.runs.compose import Settings
from depx.runs.family_plans import Plan, helping_parser
from depx.translation.stacks import MAX_JUMP
from depx.translation.table import MAX_PHRASE
from depx.translation.translator import MAX_BEAM

_MODES = ("projective", "nonprojective")


def _language_model(settings: Settings, raw: list[str]) -> Settings:
    node = settings["language_model"]
    within("language_model.", node, order=(1, 100), words=(0, math.inf))
    if node["arpa"]:
        return {"arpa": data_plans.one_file("language_model.arpa", node["arpa"]), "raw": []}
    return {**node, "raw": raw if node["words"] else []}


def _translated_treebank(settings: Settings, _: Plan) -> Settings:
    keys = feature_sets.own_keys(settings, "translated_treebank")
    limits = {"lexicon_share": (0, 1), "beam": (1, MAX_BEAM), "jump": (0, MAX_JUMP)}
    within("features.translated_treebank.", keys, **limits)
    return keys | {
        "lexicon": data_plans.lexicon_plan(settings["data"]),
        "language_model": _language_model(
            settings, data_plans.raw_plan(settings["data"], optional=True)
        ),
    }


def translation_plan(settings: Settings) -> Settings:
    node, given = settings["translation"], settings["data"]
    within("translation.", node, share=(1e-6, 1), longest=(1, MAX_PHRASE), beam=(1, MAX_BEAM))
    within("translation.", node, jump=(0, MAX_JUMP), rounds=(0, 100), tune_on=(1, math.inf))
    pairs = {
        part: data_plans.pair_plan(f"translation.{part}", node[part], given, part)
        for part in ("dev", "test")
    }
    return (
        node
        | pairs
        | {"language_model": _language_model(settings, data_plans.source_raw_plan(given))}
    )


def _bilingual(settings: Settings, plan: Plan) -> Settings:
    keys, given, prefix = (
        feature_sets.own_keys(settings, "bilingual"),
        settings["data"],
        "features.bilingual.",
    )
    one_of(f"{prefix}order", keys["order"], ORDERS)
    if any(len(entry) != 2 for entry in keys["drop"]):
        raise DepxError(f"{prefix}drop should list pairs of word lists: [[[a,the],[的]]].")
    parts = [part for part in catalogue.PARTS if part in plan["data"].get("files", catalogue.PARTS)]
    default = (
        {}
        if given["train"] or given["test"]
        else catalogue.parallel_files(given["name"], str(given["source"] or ""))
    )
    files = data_plans.by_part("data.translation", given["translation"] or default, parts)
    links = data_plans.by_part("data.translation_links", given["translation_links"], parts)
    for key, needed in (("train", parts[:1]), ("test", parts[1:] or parts)):
        one_of(prefix + key, keys[key], ["auto", "machine", "given"])
        missing = [part for part in needed if part not in files]
        if missing and keys[key] == "given":
            raise Impossible(f"{prefix}{key}=given, but data.translation has no {missing[0]} file.")
        keys[key] = "machine" if missing or keys[key] == "machine" else "given"
    if links.keys() - files.keys():
        raise DepxError("data.translation_links needs data.translation, with the same parts.")
    machine, human = (way in (keys["train"], keys["test"]) for way in ("machine", "given"))
    verified = any("verified_" in t for found in plan["templates"].values() for t in found)
    if verified and not data_plans.source_raw_plan(given):
        raise DepxError(
            f"verifying needs the other language's raw text. Set data.source_raw, or "
            f"{prefix}verified=false."
        )
    unaided = {
        kind: [t for t in found if "bilingual" not in resources_of([t], kind)]
        for kind, found in plan["templates"].items()
    }
    helper = keys["bitext_parser"]
    return keys | {
        "verified": verified,
        "given": files if human else {},
        "links": links if human else {},
        "translation": translation_plan(settings) if machine else None,
        "needs_bitext": machine or verified or links.keys() != files.keys(),
        "parser": helping_parser(settings, keys["order"]),
        "auto_parser": helping_parser(settings, "first"),
        "raw": data_plans.source_raw_plan(given) if verified else [],
        "words": settings["autoparse"]["words"] if verified else None,
        "bitext_parser": helper
        and data_plans.other_plan(
            f"{prefix}bitext_parser", helper, given, settings["cache"]["dir"]
        ),
        "unaided": unaided if plan["family"] == "graph" and unaided["arc"] else None,
    }


def _guide(settings: Settings, _: Plan) -> Settings:
    keys, given = feature_sets.own_keys(settings, "guide"), settings["data"]
    within("features.guide.", keys, folds=(2, math.inf))
    if not given["guide"]:
        raise DepxError("features=[base,guide] needs data.guide, a treebank in the other style.")
    treebank = data_plans.other_plan("data.guide", given["guide"], given, settings["cache"]["dir"])
    return keys | {
        "treebank": treebank,
        "parser": helping_parser(settings, settings["order"]["name"]),
    }


def resource_plans(settings: Settings, plan: Plan, names: set[str]) -> dict[str, Settings]:
    planners = {
        "translated_treebank": _translated_treebank,
        "subtree": lambda *_: {},
        "bilingual": _bilingual,
        "guide": _guide,
    }
    return {name: planners[name](settings, plan) for name in sorted(names)}


def _in_mode(search: Settings, mode: str) -> Settings:
    if mode != "nonprojective":
        return search
    return search | {"decoder": "cle" if search["order"] == "first" else "approximate"}


def similarize_plan(settings: Settings, search: Settings) -> tuple[Settings | None, Settings]:
    """The method's plan, or None if it is off; and the run's own search under it."""
    node = dict(settings["similarize"])
    within(
        "similarize.",
        node,
        lam=(0, 1),
        pairs=(2, math.inf),
        iterations=(1, 1000),
        epochs=(1, math.inf),
    )
    one_of("similarize.own", node["own"], _MODES)
    one_of("similarize.other", node["other"], ["fixed", *_MODES])
    if not (node.pop("control") or node["lam"]):
        return None, search
    if node["own"] == "nonprojective" and search["decoder"] not in ("eisner", "cle", "approximate"):
        raise Impossible(
            f"similarize.own=nonprojective cannot search by decoder={search['decoder']}."
        )
    other, adapter, guide = (
        helping_parser(settings, search["order"]),
        helping_parser(settings, search["order"]),
        node.pop("guide"),
    )
    other["search"] = _in_mode(other["search"], node["other"])
    for kind, found in adapter["templates"].items():
        found += feature_sets.checked(guide.get(kind, []), kind, f"similarize.guide.{kind}")
    translation = translation_plan(settings) if node.pop("bleu") else None
    return node | {"other_parser": other, "adapter": adapter, "translation": translation}, _in_mode(
        search, node["own"]
    )
