"""The parts of a plan that concern other parsers: the word-pair classifier's, and a bitext's."""

import math
from pathlib import Path
from typing import Any

from depx.alignment.aligner import METHODS
from depx.decoding.chart import ORDERS
from depx.errors import DepxError
from depx.features.templates import expand, fields_of
from depx.runs import combinations, data_plans, feature_sets
from depx.runs.checks import helper_of, learner_of, one_of, pruner_of, within
from depx.runs.compose import Settings

Plan = dict[str, Any]
# A helping parser ignores `learner`, so that a sweep over learners parses its text once.
_AUTO_LEARNER = {"name": "mira", "epochs": 12, "batch": 256, "margin": 1.0}
_AUTO_BITS, _NEURAL_BITS = 23, 21
_NEURAL_KINDS = ("arc", "sibling", "grandchild")


def helping_parser(settings: Settings, order: str) -> Settings:
    """The parser of raw text, or of a bitext's source side."""
    sets = feature_sets.sets_of(settings)
    templates = feature_sets.union([sets["base"]] if "base" in sets else list(sets.values()))
    kinds = feature_sets.PART_KINDS[: ORDERS.index(order) + 1]
    return {
        "search": {"decoder": "eisner", "order": order},
        "templates": {kind: templates[kind] for kind in kinds},
        "learner": _AUTO_LEARNER,
        "bits": _AUTO_BITS,
        "pruner": pruner_of(settings),
        "labeller": helper_of("parser.labeller", settings["parser"]["labeller"], "label"),
    }


def neural_plan(settings: Settings, templates: feature_sets.Templates) -> Settings:
    """The network replaces the base set. Other sets' templates join it as a linear term."""
    node, name = dict(settings["neural"]), settings["encoder"]
    within("neural.", node, **dict.fromkeys(("embedding", "hidden", "arc", "label"), (1, 8192)))
    within("neural.", node, layers=(1, 32), max_vectors=(1, math.inf))
    if node["inputs"] is None:
        node["inputs"] = ["lower"] if name else ["lower", "lemma", "upos", "xpos", "feats", "shape"]
    feature_sets.checked([f"w.{column}" for column in node["inputs"]], "segment", "neural.inputs")
    if not (node["inputs"] or node["characters"] or node["vectors"] or name):
        raise DepxError("the network has no input. Set neural.inputs, or an encoder.")
    node["vectors"] = node["vectors"] and data_plans.one_file("neural.vectors", node["vectors"])
    if name and (folder := Path(name).expanduser()).is_dir():
        name = str(folder.absolute())
    base, layers = feature_sets.sets_of(settings).get("base", {}), node.pop("encoder_layers")
    pruner = pruner_of(settings) if len(templates) > 1 or settings["ensemble"]["linear"] else None
    return {
        "neural": node,
        "encoder": name and {"name": name, "layers": layers},
        "templates": {
            kind: [t for t in found if kind not in _NEURAL_KINDS or t not in base.get(kind, ())]
            for kind, found in templates.items()
        },
        "pruner": pruner and {key: pruner[key] for key in ("threshold", "heads")},
    }


def teacher(settings: Settings, order: str) -> Settings:
    """The neural parser of raw text, for distillation."""
    plan = helping_parser(settings, order)
    one_of("autoparse.learner.name", settings["autoparse"]["learner"]["name"], ["backprop"])
    learner = learner_of("autoparse.learner.", settings["autoparse"]["learner"])
    return (
        plan | neural_plan(settings, plan["templates"]) | {"learner": learner, "bits": _NEURAL_BITS}
    )


def _ensemble(settings: Settings, plan: Plan) -> Settings:
    node, linear = settings["ensemble"], None
    within("ensemble.", node, size=(1, 100), linear=(0, 1e6))
    if node["linear"]:
        if plan["family"] != "neural":
            raise combinations.Impossible(
                "ensemble.linear adds a linear parser to parser=neural only."
            )
        if len(plan["templates"]) > ORDERS.index(plan["search"]["order"]) + 1:
            raise combinations.Impossible("ensemble.linear cannot score the DLM or decoder.extra.")
        linear = {
            "plan": helping_parser(settings, plan["search"]["order"]),
            "weight": node["linear"],
        }
    return {"seeds": [plan["seed"] + 1000 * i for i in range(1, node["size"])], "linear": linear}


def _classifier(settings: Settings, learner: Settings, more: list[str]) -> Settings:
    node = settings["word_pair"]
    within("word_pair.", node, bits=(8, 28))
    one_of("word_pair.output", node["output"], ["probability", "boolean"])
    templates = expand(
        [*feature_sets.checked(node["templates"], "arc", "word_pair.templates"), *more]
    )
    return {**learner, "templates": templates, "bits": node["bits"]}


def boost_of(settings: Settings) -> float | str:
    lam = settings["boost"]["lam"]
    if lam != "tune" and not (type(lam) in (int, float) and 0 <= lam < math.inf):
        raise DepxError(f"boost.lam={lam} is not valid. Use a number from 0 up, or tune.")
    return lam if lam == "tune" else float(lam)


def _bitext(settings: Settings, plan: Plan, classifier: Settings | None) -> Settings:
    node, given = settings["projection"], settings["data"]
    one_of("projection.links", node["links"], METHODS)
    one_of("projection.tags", node["tags"], ["auto", "own", "projected"])
    one_of("projection.source_order", node["source_order"], ORDERS)
    within(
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
    transfer = combinations.FAMILIES[plan["family"]].transfer
    untrained = transfer and "train" not in plan["data"].get("files", ["train"])
    if untrained and node["tags"] == "own":
        raise combinations.Impossible(
            "projection.tags=own needs data.train. Use projection.tags=projected."
        )
    tags = "projected" if untrained else node["tags"].replace("auto", "own")
    needed = (
        classifier
        or data_plans.INDUCED in plan["resources"].get("translated_treebank", {}).get("lexicon", ())
        or plan["resources"].get("bilingual", {}).get("needs_bitext")
        or plan["similarize"]
        or plan["family"] == "direct"
        or untrained
        or (tags == "projected" and plan["tags"] == "predicted")
    )
    links = data_plans.links_plan(given) if needed else []
    return {
        "source": data_plans.source_plan(given, settings["cache"]["dir"]),
        "source_parser": helping_parser(settings, node["source_order"]),
        "files": data_plans.bitext_plan(given) if needed else [],
        "given_links": links,
        "tokenised": given["tokenised"],
        "links": node["links"] if needed and not links else None,
        "n_best": node["n_best"] if node["links"] == "nbest" else 1,
        "tags": tags,
        "words": node["words"],
        "held_out": untrained,
        "classifier": classifier,
        "output": classifier and settings["word_pair"]["output"],
        "positives": classifier and node["positives"],
        "b": classifier and node["b"],
        "scale": classifier and node["scale"],
        "seed": plan["seed"] if plan["family"] == "projected" else 0,
    }


def for_family(settings: Settings, plan: Plan, sets: list[str]) -> Plan:
    """Add what the word-pair classifier and the bitext need, and drop what a family ignores."""
    family, classifier = combinations.FAMILIES[plan["family"]], None
    if family.classifier:
        others = feature_sets.sets_of(settings)
        more = feature_sets.union([others[name] for name in sets if name != "base"])["arc"]
        classifier = _classifier(settings, plan["learner"], more)
    elif plan["boost"]:
        one_of("boost.learner.name", settings["boost"]["learner"]["name"], ["maxent"])
        classifier = _classifier(
            settings, learner_of("boost.learner.", settings["boost"]["learner"]), []
        )
    plan["output"] = settings["word_pair"]["output"] if family.classifier else None
    plan["ensemble"] = _ensemble(settings, plan)
    borrows = plan["resources"].keys() & {"translated_treebank", "bilingual"}
    if family.transfer or plan["boost"] or plan["similarize"] or borrows:
        projected = None if plan["family"] == "word_pair" else classifier
        plan["bitext"] = _bitext(settings, plan, projected)
        if plan["bitext"]["held_out"] and "test" not in plan["data"]["files"]:
            plan["tags"] = "predicted"  # there are no gold ones
    if family.classifier:
        plan |= {"classifier": classifier, "templates": {}, "pruner": None}
    if plan["family"] in ("neural", "multilingual"):
        plan |= neural_plan(settings, plan["templates"])
        if not plan["encoder"] and family.transfer:
            raise combinations.Impossible(
                "parser=multilingual needs a multilingual encoder. Set encoder=NAME."
            )
        if plan["encoder"] and plan["autoparse"] and plan["autoparse"]["self_train"]:
            raise combinations.Impossible(
                "a parser with an encoder cannot use autoparse.self_train."
            )
    if plan["family"] == "transition":
        node = settings["parser"]
        relations = helper_of("parser.relations", node["relations"], "label")
        plan |= {"pruner": None, "relations": relations, "explore": node["explore"]}
        plan["learner"] = {key: plan["learner"][key] for key in ("epochs", "variance")}
        plan["seed"] *= node["explore"]  # nothing else is random
    if plan["family"] == "neighbour":
        one_of("parser.attach", attach := settings["parser"]["attach"], ["next", "previous"])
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
