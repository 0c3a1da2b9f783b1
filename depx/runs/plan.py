"""Check a config and reduce it to a plan: just what decides the result, as plain JSON values.

Keys without effect are left out, so two points with equal plans are the same experiment.
"""

import math
from collections.abc import Iterable
from typing import Any

from depx import plugins
from depx.bilingual.aligner import METHODS
from depx.decoding.chart import ORDERS
from depx.decoding.graph import KINDS
from depx.errors import DepxError, suggest
from depx.evaluation.breakdown import BREAKDOWNS
from depx.features.dlm import UNITS
from depx.features.templates import expand, fields_of
from depx.learning.learner import Learner
from depx.learning.updates import optimizer_named
from depx.runs import combinations, data, feature_sets
from depx.runs.compose import Settings

Plan = dict[str, Any]
METRICS = ("uas", "las", "uas_no_punct", "las_no_punct")
MAX_K = 1024
_EXTRA = KINDS[:-1]
_LEARNER_KEYS = {"perceptron": (), "mira": ("c",), "crf": ("optimizer",), "maxent": ()}
# The auto-parser ignores `learner`, so that a sweep over learners parses the raw text once.
_AUTO_LEARNER = {"name": "mira", "epochs": 12, "batch": 256, "margin": 1.0}


def _one_of(key: str, value: Any, valid: Iterable[str]) -> None:
    if value not in (valid := list(valid)):
        raise DepxError(f"{key}={value} is not valid. {suggest(str(value), valid)}")


def _within(prefix: str, node: Settings, **limits: tuple[float, float]) -> None:
    for key, (low, high) in limits.items():
        if node[key] is not None and not low <= node[key] <= high:
            allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
            raise DepxError(f"{prefix}{key}={node[key]} is out of range: it must be {allowed}.")


def _learner(prefix: str, node: Settings) -> Settings:
    _one_of(f"{prefix}name", node["name"], _LEARNER_KEYS)
    _within(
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
        _within(prefix, node, negative_ratio=(0.01, math.inf), variance=(1e-6, math.inf))
        return {key: node[key] for key in ("name", "epochs", "negative_ratio", "variance")}
    if node["name"] == "mira" and not node["margin"]:
        raise DepxError(f"MIRA needs a margin: set {prefix}margin above 0.")
    shared = ("name", "epochs", "patience", "batch", "margin", "dropout")
    kept = {key: node[key] for key in (*shared, *_LEARNER_KEYS[node["name"]])}
    if node["name"] == "crf" and node["optimizer"] != Learner().optimizer:  # which spares an import
        optimizer_named(**node["optimizer"])
    return kept


def _helper(key: str, node: Settings, kind: str) -> Settings:
    _within(f"{key}.", node, bits=(8, 28))
    _one_of(f"{key}.learner.name", node["learner"]["name"], ["crf"])
    templates = feature_sets.checked(node["templates"], kind, f"{key}.templates")
    return {**node, "templates": templates, "learner": _learner(f"{key}.learner.", node["learner"])}


def _check_values(settings: Settings) -> None:
    split, decoder = settings["split"], settings["decoder"]
    _one_of("scale", settings["scale"], ["quick", "paper"])
    _one_of("parser", settings["parser"]["name"], combinations.FAMILIES)
    _one_of("order", settings["order"]["name"], ORDERS)
    _one_of("autoparse.order", settings["autoparse"]["order"], ORDERS)
    _one_of("data.tags", settings["data"]["tags"], ["gold", "predicted"])
    _one_of("ablation.mode", settings["ablation"]["mode"], ["leave_out", "add_in"])
    _one_of("report.metric", settings["report"]["metric"], METRICS)
    _one_of(
        "decoder", decoder["name"], ["auto", *combinations.DECODERS, *plugins.names("decoders")]
    )
    if name := settings["report"]["breakdown"]:
        _one_of("report.breakdown", name, BREAKDOWNS)
    for kind in decoder["extra"]:
        _one_of("decoder.extra", kind, _EXTRA)
    _within("", settings, seed=(0, 2**32))
    _within("decoder.", decoder, k=(1, MAX_K))
    _within("parser.", settings["parser"], bits=(8, 28))
    _within("parser.pruner.", settings["parser"]["pruner"], threshold=(0, 1), heads=(1, math.inf))
    _within("tagger.", settings["tagger"], folds=(2, math.inf))
    _within(
        "autoparse.",
        settings["autoparse"],
        words=(1, math.inf),
        self_train=(0, math.inf),
        workers=(1, math.inf),
    )
    _within(
        "split.",
        split,
        folds=(2, math.inf),
        fold=(0, split["folds"] - 1),
        max_length=(1, math.inf),
        seed=(0, 2**32),
        train=(1e-9, 1) if isinstance(split["train"], float) else (1, math.inf),
    )


def _dlm(settings: Settings, sets: list[str], history: list[str]) -> Settings | None:
    if "dlm" not in settings["features"]:
        return None
    keys = feature_sets.dlm_keys(settings)
    _within("features.dlm.", keys, n=(0, 32), min_count=(1, math.inf))
    _one_of("features.dlm.unit", keys["unit"], UNITS)
    if not (keys["n"] and "dlm" in sets and history):
        return None
    return {**keys, "backoff": keys["backoff"] and keys["n"] > 1}


def _helping_parser(settings: Settings, order: str) -> Settings:
    """The parser of raw text, or of a bitext's source side."""
    sets = feature_sets.sets_of(settings)
    templates = feature_sets.union([sets["base"]] if "base" in sets else list(sets.values()))
    kinds = feature_sets.PART_KINDS[: ORDERS.index(order) + 1]
    return {
        "search": {"decoder": "eisner", "order": order},
        "templates": {kind: templates[kind] for kind in kinds},
        "learner": _AUTO_LEARNER,
    }


def _autoparse(settings: Settings) -> Settings:
    node = settings["autoparse"]
    text = {
        "raw": data.raw_plan(settings["data"]),
        "words": node["words"],
        "self_train": node["self_train"],
    }
    return text | _helping_parser(settings, node["order"])


def _classifier(settings: Settings, learner: Settings, more: list[str]) -> Settings:
    node = settings["word_pair"]
    _within("word_pair.", node, bits=(8, 28))
    _one_of("word_pair.output", node["output"], ["probability", "boolean"])
    templates = expand(
        [*feature_sets.checked(node["templates"], "arc", "word_pair.templates"), *more]
    )
    return {**learner, "templates": templates, "bits": node["bits"]}


def _boost(settings: Settings) -> float | str:
    lam = settings["boost"]["lam"]
    if lam != "tune" and not (type(lam) in (int, float) and 0 <= lam < math.inf):
        raise DepxError(f"boost.lam={lam} is not valid. Use a number from 0 up, or tune.")
    return lam if lam == "tune" else float(lam)


def _projection(settings: Settings, plan: Plan, classifier: Settings | None) -> Settings:
    node, given = settings["projection"], settings["data"]
    _one_of("projection.links", node["links"], METHODS)
    _one_of("projection.tags", node["tags"], ["auto", "own", "projected"])
    _one_of("projection.source_order", node["source_order"], ORDERS)
    _within(
        "projection.",
        node,
        b=(0.5, 1),
        scale=(1e-3, math.inf),
        n_best=(1, 100),
        positives=(1, math.inf),
        words=(1, math.inf),
    )
    if classifier and node["b"] >= (highest := 1 / (1 + math.exp(-(node["scale"] ** 2)))):
        raise combinations.Impossible(
            f"no word pair can pass projection.b={node['b']}: a sure one-to-one link gives C_p = "
            f"{highest:.3f} "
            f"at projection.scale={node['scale']}. Lower b, or raise the scale."
        )
    untrained = plan["family"] != "graph" and "train" not in plan["data"].get("files", ["train"])
    if untrained and node["tags"] == "own":
        raise combinations.Impossible(
            "projection.tags=own needs data.train. Use projection.tags=projected."
        )
    tags = "projected" if untrained else node["tags"].replace("auto", "own")
    needed = (
        classifier
        or plan["family"] == "direct"
        or untrained
        or (tags == "projected" and plan["tags"] == "predicted")
    )
    links = data.links_plan(given) if needed else []
    return {
        "source": data.source_plan(given, settings["cache"]["dir"]),
        "source_parser": _helping_parser(settings, node["source_order"])
        | {"pruner": plan["pruner"], "labeller": plan["labeller"]},
        "bitext": data.bitext_plan(given) if needed else [],
        "given_links": links,
        "tokenised": given["tokenised"],
        "links": node["links"] if needed and not links else None,
        "n_best": node["n_best"] if node["links"] == "nbest" else 1,
        "tags": tags,
        "words": node["words"],
        "held_out": untrained,
        "classifier": classifier,
        "positives": classifier and node["positives"],
        "b": classifier and node["b"],
        "scale": classifier and node["scale"],
        "seed": plan["seed"] if plan["family"] == "projected" else 0,
    }


def _for_family(settings: Settings, plan: Plan, sets: list[str]) -> Plan:
    """Add what the word-pair classifier and the bitext need, and drop what a family ignores."""
    family, classifier = combinations.FAMILIES[plan["family"]], None
    if family.classifier:
        others = feature_sets.sets_of(settings)
        more = feature_sets.union([others[name] for name in sets if name != "base"])["arc"]
        classifier = _classifier(settings, plan["learner"], more)
    elif plan["boost"]:
        _one_of("boost.learner.name", settings["boost"]["learner"]["name"], ["maxent"])
        classifier = _classifier(
            settings, _learner("boost.learner.", settings["boost"]["learner"]), []
        )
    plan["output"] = classifier and settings["word_pair"]["output"]
    if family.transfer or plan["boost"]:
        plan["projection"] = _projection(settings, plan, classifier)
        if plan["projection"]["held_out"] and "test" not in plan["data"]["files"]:
            plan["tags"] = "predicted"  # there are no gold ones
    if family.classifier:
        plan |= {"classifier": classifier, "templates": {}, "pruner": None}
    if plan["family"] == "neighbour":
        _one_of("parser.attach", attach := settings["parser"]["attach"], ["next", "previous"])
        plan |= {
            "search": {"decoder": attach},
            "templates": {},
            "pruner": None,
            "learner": None,
            "seed": 0,
        }
    if plan["family"] in ("delexicalised", "neighbour"):
        plan["templates"] = {
            kind: _tags_only(found, kind) for kind, found in plan["templates"].items()
        }
        for key, kind in (("pruner", "arc"), ("labeller", "label")):
            plan[key] = plan[key] and plan[key] | {
                "templates": _tags_only(plan[key]["templates"], kind)
            }
    return plan


def _tags_only(templates: list[str], kind: str) -> list[str]:
    return [template for template in templates if fields_of([template], kind) <= {"upos"}]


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
    _check_values(settings)
    order, decoder, parser = settings["order"]["name"], settings["decoder"], settings["parser"]
    sets, templates = feature_sets.select(settings)
    dlm, learner = (
        _dlm(settings, sets, templates["history"]),
        _learner("learner.", settings["learner"]),
    )
    exact = feature_sets.PART_KINDS[: ORDERS.index(order) + 1]
    extra = [kind for kind in _EXTRA if kind in decoder["extra"] and kind not in exact]
    if not templates["arc"]:
        raise combinations.Impossible(
            "no feature set in use has arc templates. Add base to features."
        )

    # The beam stays when the DLM is turned off or ablated, so that only the DLM differs.
    name, family, boost = decoder["name"], combinations.FAMILIES[parser["name"]], _boost(settings)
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
        "pruner": _helper("parser.pruner", parser["pruner"], "arc")
        if parser["pruner"]["enabled"]
        else None,
        "labeller": _helper("parser.labeller", parser["labeller"], "label"),
        "tagger": _helper("tagger", settings["tagger"], "tag") if from_text else None,
        "segmenter": _helper("segmenter", settings["segmenter"], "segment") if from_text else None,
        "dlm": dlm,
        "autoparse": _autoparse(settings) if dlm or self_train else None,
        "boost": boost,
        "classifier": None,
        "projection": None,
    }
    return _for_family(settings, plan, sets)
