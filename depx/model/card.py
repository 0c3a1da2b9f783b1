"""A model's card: a README.md beside its arrays, in the Hugging Face hub's format.

Loading a model never reads it, so its owner may edit it freely.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from depx.files.guard import CARD, files_of_model, sealed
from depx.model.locating import folder_of_model
from depx.model.parser import Parser, load_parser
from depx.model.zipped import Contents
from depx.parsers.encoder.named import NamedEncoder
from depx.saving.folders import plain_file_in

UNKNOWN = "not stated"
_ON_HUB = re.compile(  # the licences of treebanks that the hub has a name for
    r"cc0-1\.0|cc-by(-sa|-nc|-nc-sa|-nc-nd)?-[34]\.0|cc-by(-nc|-nc-sa)?-2\.0|gpl-[23]\.0|lgpl-lr|mit"
    r"|apache-2\.0"
)
_FRONT_MATTER = re.compile(r"\A---\n(.*?)\n---\n", re.DOTALL)
_MARKUP = re.compile(r"([\\|<>*\[\]&])")
_SCORES = {"uas": "UAS", "las": "LAS", "upos": "UPOS"}
_CONDITIONS = {
    "dev": "dev, from its gold words",
    "test": "test, from its gold words",
    "text": "test, from running text",
}
_HOLDS_WORDS = (
    "The model holds words of its training data, and digests of the treebank's sentences. Share it "
    "only as far as that data allows."
)


class Provenance(NamedTuple):
    """Something that a model learnt from."""

    name: str
    role: str
    licence: str
    credit: str

    @property
    def has_trees(self) -> bool:
        return self.role.startswith(("treebank", "other treebank", "parser"))


class Making(NamedTuple):
    """How a model was made, and how well it did."""

    command: str
    language: str
    sources: Sequence[Provenance]
    metrics: Mapping[str, float]
    notes: Sequence[str]  # on how to read the scores


class Card(NamedTuple):
    metadata: dict[str, Any]
    body: str

    @staticmethod
    def of(folder: Path) -> "Card | None":
        if not (folder / CARD).exists():
            return None
        return Card.parsed(plain_file_in(folder, CARD).read_text("utf-8-sig", "replace"))

    @staticmethod
    def parsed(text: str) -> "Card":
        metadata = None
        if front := _FRONT_MATTER.match(text):
            with suppress(yaml.YAMLError, ValueError, RecursionError):
                metadata = yaml.safe_load(front[1])
        if not (front and isinstance(metadata, dict)):
            return Card({}, text)
        return Card(metadata, text[front.end() :])

    @property
    def language(self) -> str:
        named = self.metadata.get("language")
        return named if isinstance(named, str) else ""

    @property
    def sources(self) -> list[Provenance]:
        with suppress(KeyError, TypeError):  # edited, or someone else's
            sources = [Provenance(**source) for source in self.metadata["depx"]["sources"]]
            return [each for each in sources if all(isinstance(field, str) for field in each)]
        return []


def _as_text(text: str) -> str:
    return _MARKUP.sub(r"\\\1", " ".join(text.split()))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    cells = (list(map(_as_text, row)) for row in rows)
    lines = [headings, ["---"] * len(headings), *cells]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _scores(making: Making) -> Iterator[str]:
    rows = [
        [condition, *("" if score is None else f"{score:.2f}" for score in scores)]
        for part, condition in _CONDITIONS.items()
        if any(scores := [making.metrics.get(f"{part}.{name}") for name in _SCORES])
    ]
    yield "## Scores"
    yield _table(["on", *_SCORES.values()], rows)
    yield _as_text(" ".join(["These are of one run. Punctuation counts.", *making.notes]))


def _body(parser: Parser, making: Making | None) -> Iterator[str]:
    language = f" for `{making.language}`" if making and making.language else ""
    yield f"# A dependency parser{language}"
    yield f"A depx parser {parser.summary}. Use it with `depx parse` or `depx.load`."
    if not making:
        yield "It was saved without a card, so its data and its scores are not known."
        yield _HOLDS_WORDS
        return
    yield from _scores(making)
    yield "## What it learnt from"
    yield _table(Provenance._fields, making.sources)
    yield _HOLDS_WORDS
    yield "## How it was made"
    yield f"With depx {version('depx')}. An absolute path is cut to its file's name."
    yield "    " + " ".join(making.command.splitlines())


def _licence_on_hub(sources: Sequence[Provenance]) -> str:
    """Give the licence that all the trees share. Where they differ, only the table can say."""
    stated = {source.licence for source in sources if source.has_trees}
    names = {re.sub(r"\W+(?<!\d\.)", "-", licence.lower()) for licence in stated}
    if not stated or UNKNOWN in stated:
        return "unknown"
    return min(names) if len(names) == 1 and _ON_HUB.fullmatch(min(names)) else "other"


def _metadata(parser: Parser, making: Making | None) -> dict[str, Any]:
    metadata: dict[str, Any] = {
        "library_name": "depx",
        "pipeline_tag": "token-classification",
        "tags": ["dependency-parsing"],
    }
    if isinstance(encoder := parser.encoder, NamedEncoder):
        metadata["base_model"] = encoder.name
    if making and making.language:
        metadata["language"] = making.language
    metadata["license"] = _licence_on_hub(making.sources if making else [])
    if making:
        sources = [source._asdict() for source in making.sources]
        metadata["depx"] = {"version": version("depx"), "sources": sources}
    return metadata


def card_text(parser: Parser, making: Making | None) -> str:
    front = yaml.safe_dump(_metadata(parser, making), allow_unicode=True, sort_keys=False)
    return sealed(f"---\n{front}---\n" + "\n\n".join(_body(parser, making)) + "\n")


def contents_of(name: str) -> Contents:
    """Give a sound model's files and its card, without whatever else lies beside them."""
    parser = load_parser(folder := folder_of_model(name))
    arrays = {file: plain_file_in(folder, file) for file in files_of_model(folder)}
    has_card = (folder / CARD).exists()
    card = plain_file_in(folder, CARD) if has_card else card_text(parser, None).encode()
    return {**arrays, CARD: card}
