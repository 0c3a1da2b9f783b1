"""Read a run's plan.json in any format, and whatever else earlier releases recorded otherwise.

A rerun plans again from the recorded settings, since config keys keep their meaning while plans
change their shape.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from depx.process.errors import DepxError
from depx.recording import names
from depx.recording.records import Record
from depx.settings.sections import Settings

PLAN_FORMAT = 4
# The last format in which copies of a sentence could lie on both sides of a split.
PARTING_COPIES = 3
# Where a plan of format 1 held the paths of each key; the first that has any counts.
_BILINGUAL, _LEXICON = "resources.bilingual", "resources.translated_treebank"
_TRANSLATIONS = (f"{_BILINGUAL}.translation", "similarize.translation")
_FORMAT_1_PLACES = {
    "data": ["data.files"],
    "data.dir": ["data.dir"],
    "data.source": ["bitext.source.files"],
    "data.bitext": ["bitext.files"],
    "data.links": ["bitext.given_links.0"],
    "data.raw": ["autoparse.raw", f"{_LEXICON}.language_model.raw"],
    "data.source_raw": [f"{_BILINGUAL}.raw", *(f"{t}.language_model.raw" for t in _TRANSLATIONS)],
    "data.lexicon": [f"{_LEXICON}.lexicon"],
    "data.translation": [f"{_BILINGUAL}.given"],
    "data.translation_links": [f"{_BILINGUAL}.links"],
    "data.guide": ["resources.guide.treebank.files"],
    "features.bilingual.bitext_parser": [f"{_BILINGUAL}.bitext_parser.files"],
    "translation.dev": [f"{t}.dev" for t in _TRANSLATIONS],
    "translation.test": [f"{t}.test" for t in _TRANSLATIONS],
    "language_model.arpa": [f"{t}.language_model.arpa" for t in (_LEXICON, *_TRANSLATIONS)],
    "neural.vectors": ["neural.vectors", "autoparse.parser.neural.vectors"],
    "encoder": ["encoder.name", "autoparse.parser.encoder.name"],
}
# The digests of the models that 0.2 shipped, and those of the same weights in today's format.
_SAME_WEIGHTS = {"cafda4903ba141c7": "1474286a6e91b063", "7f1a161579c5315b": "bf4d5021611f3ac7"}


class Recorded(NamedTuple):
    located: dict[str, Any]
    digests: dict[str, str]
    methods: list[str]
    format: int


def _digests(tags: Mapping[str, str]) -> dict[str, str]:
    return {
        tag.removeprefix("digest."): " ".join(_SAME_WEIGHTS.get(one, one) for one in value.split())
        for tag, value in tags.items()
        if tag.startswith("digest.")
    }


def read_plan(text: str, tags: Mapping[str, str]) -> Recorded:
    """Read a run's plan.json and its tags, in any format."""
    content = json.loads(text)
    digests = _digests(tags)
    if "format" not in content:
        return _from_format_1(content, digests)
    if content["format"] > PLAN_FORMAT:
        raise DepxError("this run was made by a later release. Upgrade depx.")
    return Recorded(content["located"], digests, content["methods"], content["format"])


def as_they_were(settings: Settings, format: int) -> Settings:
    """Recorded settings, with each later key at the value that gives what the run did."""
    if format == 1:
        settings["projection"]["source_folds"] = settings["tagger"]["folds"]
    if format < 3:
        settings["data"]["release"] = None  # its files are recorded
    if format <= PARTING_COPIES:
        settings["data"]["overlap"] = True
    settings["parser"].setdefault("valid_trees", False)
    return settings


def _at(node: Any, place: str) -> Any:
    for name in place.split("."):
        if not node:
            return None
        node = node[int(name)] if name.isdigit() else node.get(name)
    return node


def _from_format_1(plan: dict[str, Any], digests: dict[str, str]) -> Recorded:
    located = {}
    for key, places in _FORMAT_1_PLACES.items():
        recorded = [paths for place in places if (paths := _at(plan, place)) is not None]
        if recorded:
            located[key] = next(filter(None, recorded), recorded[0])
    if "bitext" in digests:
        digests["source"] = digests["bitext"].split()[-1]
    if plan["similarize"]:
        digests.pop("train", None)  # which was that of the cooperative trees
    return Recorded(located, digests, [], 1)


def comparable_digests(run: Record) -> dict[str, str]:
    digests = _digests(run.tags)
    if names.MODEL not in run.tags:  # the first release's also depended on the method
        if "similarity" in run.metrics:
            del digests["train"]
        if " " not in digests.get("bitext", " "):
            del digests["bitext"]
    return digests
