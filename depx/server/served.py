"""The models of a server, and which one a request means."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import depx
from depx.corpus.ud_names import names_of_language
from depx.model.card import Card
from depx.model.locating import folder_of_model
from depx.model.parser import Parser, load_parser
from depx.process.errors import DepxError, suggest

_NAMED = re.compile(r"([\w.-]+)=(.+)")


class Served(NamedTuple):
    name: str
    parser: Parser
    language: str
    acknowledgements: list[str]

    @property
    def abilities(self) -> list[str]:
        has = {"tokenizer": self.parser.segmenter, "tagger": self.parser.predicts_tags}
        return [*(step for step, component in has.items() if component), "parser"]


def _name_for(place: str) -> str:
    """`best/model` is called `best`."""
    path = Path(place).resolve() if Path(place).exists() else PurePosixPath(place)
    name = path.parent.name if path.name == "model" and path.parent.name else path.name
    return re.split(r"[@?#]", name)[0].removesuffix(".zip")


def _served(argument: str) -> Served:
    named = None if Path(argument).exists() else _NAMED.fullmatch(argument)
    name, place = named.groups() if named else (_name_for(argument), argument)
    parser = load_parser(folder := folder_of_model(place))
    card = Card.of(folder) or Card({}, "")
    credits = [
        f"{source.name}: {source.credit}; licence {source.licence}"
        for source in card.sources
        if source.has_trees
    ]
    return Served(name, parser, card.language, [f"depx {depx.__version__}", *credits])


def load_models(arguments: Sequence[str]) -> list[Served]:
    models = list(map(_served, arguments))
    names = [model.name for model in models]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise DepxError(f"two models would be called {repeated[0]}. Name them, as NAME=MODEL.")
    return models


def chosen(models: Sequence[Served], asked: str) -> Served:
    """Find a model as UDPipe does: by its name, that name's first words, or its language."""
    fitting = [
        *(model for model in models if asked in ("", model.name)),
        *(model for model in models if model.name.startswith(f"{asked}-")),
        *(model for model in models if asked.lower() in names_of_language(model.language)),
    ]
    if not fitting:
        names = [model.name for model in models]
        raise DepxError(f"there is no model {asked[:100]!r}. {suggest(asked[:100], names)}")
    return fitting[0]
