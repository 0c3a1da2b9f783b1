"""What a point's model learnt from and how it was made, for its card."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from depx.corpus import catalogue
from depx.corpus.credits import credits_of
from depx.corpus.ud_names import code_of_language
from depx.model.card import UNKNOWN, Card, Making, Provenance, card_text
from depx.model.locating import shipped_model
from depx.planning.experiment import Experiment
from depx.planning.point import Point, paths_in, without_places
from depx.process.credentials import redact
from depx.saving.folders import MANIFEST
from depx.settings.common import CardKeys, DataKeys
from depx.stages.cache import Cache

_ROLES = {"data": "treebank", "data.pool": "treebank", "data.source": "other treebank"}
_FOLDERS = re.compile(r"""(?<=[=\[,'"])(?:~|\.\.|[A-Za-z]:)?[/\\](?:[^,\]'"]*[/\\])?""")


def _of_treebank(file: Path, role: str) -> Provenance:
    if file.parent == catalogue.STARTER:
        return Provenance("the starter set, model-labelled", role, "MIT", "depx")
    known = credits_of(file)
    usual = f"the contributors of {known.name}" if known.name else UNKNOWN
    return Provenance(
        known.name or file.name, role, known.licence or UNKNOWN, known.contributors or usual
    )


def _of_model(folder: Path, key: str) -> Iterator[Provenance]:
    inherited = card.sources if (card := Card.of(folder)) else []
    for source in inherited or [Provenance("a saved model", "parser", UNKNOWN, UNKNOWN)]:
        yield source._replace(role=f"{source.role}, through {key}")


def _sources_under(key: str, located: Any) -> Iterator[Provenance]:
    if isinstance(located, Mapping):
        for file in paths_in(located.get("train") or located.get("test")):
            yield _of_treebank(file, _ROLES.get(key, key))
    elif isinstance(located, str) and (shipped := shipped_model(located)):
        yield from _of_model(shipped, key)
    elif isinstance(located, str) and Path(located, MANIFEST).is_file():
        yield from _of_model(Path(located), key)
    elif names := [path.name for path in paths_in(located)]:
        yield Provenance(", ".join(names), key, UNKNOWN, UNKNOWN)


def _sources(point: Point) -> list[Provenance]:
    stated = point.config.read(CardKeys)
    of_treebank = [
        source._replace(
            licence=stated.licence or source.licence, credit=stated.credit or source.credit
        )
        for source in _sources_under("data", point.located.get("data"))
    ]
    others = (
        source
        for key, located in point.located.items()
        if key != "data"
        for source in _sources_under(key, located)
    )
    return list(dict.fromkeys([*of_treebank, *others]))


def _language(point: Point) -> str:
    data = point.config.read(DataKeys)
    if stated := point.config.read(CardKeys).language:
        return code_of_language(stated) or ""
    named = [*data.languages[1:], catalogue.STARTERS.get(data.name, "")]
    named += [credits_of(file).language for file in paths_in(point.located.get("data"))]
    return next(filter(None, map(code_of_language, named)), "")


def _command(point: Point) -> str:
    """A card is for others to read, so it shows no secret and no folder of this machine."""
    overrides = (_FOLDERS.sub("", redact(line)) for line in without_places(point.overrides))
    return shlex.join(["depx", "run", *overrides])


def card_of(point: Point, experiment: Experiment, cache: Cache, warnings: Sequence[str]) -> str:
    notes = [*experiment.caveats, *(_FOLDERS.sub("", redact(warning)) for warning in warnings)]
    if not point.plan.parser.predicted:
        notes.append("The parser was given the gold tags.")
    metrics = cache.measurements(experiment.scores).metrics
    making = Making(_command(point), _language(point), _sources(point), metrics, notes)
    return card_text(cache.value(experiment.model), making)
