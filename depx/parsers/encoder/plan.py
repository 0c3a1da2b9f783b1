"""A pretrained encoder, as an aid that gives each word its vectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.features.nodes import VECTORS, cut
from depx.files.checksums import digest_of
from depx.model.parser import Parser
from depx.parsers.encoder import int8
from depx.parsers.encoder.architecture import Precision
from depx.parsers.encoder.model import Encoder
from depx.parsers.encoder.named import HUB_NAME, NamedEncoder
from depx.process.errors import Impossible
from depx.process.timing import untimed
from depx.recipes.training_data import AidStages, Arrays, Trees, forms_only
from depx.settings.sections import Config, Share, keys
from depx.stages.steps import Stage, step, view

_WORDS_AT_ONCE = 16_000  # for one worker, which takes seconds to load the encoder
_WHOLE_RATE, _ADAPTER_RATE = 5e-5, 1e-3


@keys("")
class EncoderName:
    encoder: str | None = None


@keys("neural")
class EncoderKeys:
    encoder_layers: tuple[int, ...] | None = None
    precision: Precision = "auto"
    encoder_copy: bool = True  # else the model only names its encoder


@keys("neural.tuning")
class FineTuning:
    layers: NonNegativeInt | Literal["all"] = 0  # from the top, or `all` with the embeddings
    rank: Annotated[int, Field(ge=0, le=1024)] = 16  # of adapters; 0 tunes the weights themselves
    epochs: PositiveInt = 10
    learning_rate: Annotated[Share, Field(gt=0)] | None = None
    precision: Literal["auto", "float32", "bfloat16"] = "auto"  # of the products

    @property
    def rate(self) -> float:
        return self.learning_rate or (_ADAPTER_RATE if self.rank else _WHOLE_RATE)

    def first_layer(self, top: int) -> int:
        """Give the lowest layer to tune. The embeddings are layer 0, and take no adapters."""
        if self.layers == "all":
            return 1 if self.rank else 0
        return max(top + 1 - self.layers, 1)


def check_installed(precision: Precision | None) -> None:
    if precision == "int8":
        int8.libraries()


@step("encoder", network=True)
def fetch_encoder(
    name: str, digests: list[str], layers: tuple[int, ...] | None, is_named: bool
) -> Encoder:
    """Read an encoder. If `name` is a folder, `digests` are those of its files."""
    with untimed():
        from depx.parsers.encoder import hub

    return hub.fetch(name, layers, is_named=is_named)


@step("rounded-parser")
def parser_at_precision(parser: Parser, precision: str) -> Parser:
    encoders = {
        name: replace(aid, precision=precision)
        for name, aid in parser.aids.items()
        if isinstance(aid, Encoder | NamedEncoder)
    }
    return replace(parser, aids={**parser.aids, **encoders})


@step("named-encoder")
def name_encoder(encoder: Encoder, name: str) -> NamedEncoder:
    return NamedEncoder.of(encoder, name)


def _runs_of(words: Corpus) -> list[Corpus]:
    runs = cut(np.arange(len(words)), words.lengths, _WORDS_AT_ONCE)
    return list(map(words.take, runs)) if words.words > _WORDS_AT_ONCE else [words]


@view
def _joined(runs: Sequence[Arrays]) -> Arrays:
    return runs[0] if len(runs) == 1 else {VECTORS: np.concatenate([run[VECTORS] for run in runs])}


@step("vectors")
def encode(encoder: Encoder, words: Corpus) -> Arrays:
    return _joined.function(list(map(encoder.arrays, _runs_of(words))))


def _vectors_of(encoder: Stage[Encoder], trees: Trees) -> Stage[Arrays]:
    """A treebank is encoded once, whether a run trains on it or borrows it, and on all cores."""
    if not isinstance(trees, Corpus):
        return encode(encoder, trees)
    return _joined([encode(encoder, run) for run in _runs_of(forms_only(trees))])


def aid_of(encoder: Stage[Encoder], split: Split) -> AidStages:
    vectors_of = partial(_vectors_of, encoder)
    train, dev, test = map(vectors_of, split)
    return AidStages(encoder, train, dev, test, other=vectors_of, is_costly=True)


@dataclass(frozen=True)
class EncoderPlan:
    name: str
    keys: EncoderKeys

    @staticmethod
    def read(config: Config) -> EncoderPlan | None:
        name = config.read(EncoderName).encoder
        if not name:
            return None
        folder = Path(name).expanduser()
        place = config.locate(
            "encoder", lambda: str(folder.absolute()) if folder.is_dir() else name
        )
        check_installed(config.read(EncoderKeys).precision)
        if not (config.read(EncoderKeys).encoder_copy or HUB_NAME.fullmatch(place)):
            raise Impossible(
                f"neural.encoder_copy=false needs a name on the hub, but {name} is a folder."
            )
        return EncoderPlan(place, config.read(EncoderKeys))

    def pretrained(self) -> Stage[Encoder]:
        files = [path for path in sorted(Path(self.name).glob("*")) if path.is_file()]
        digests, is_named = list(map(digest_of, files)), not self.keys.encoder_copy
        encoder = fetch_encoder(self.name, digests, self.keys.encoder_layers, is_named)
        return encoder.replacing(precision=self.keys.precision)

    def aid(self, encoder: Stage[Encoder], split: Split) -> AidStages:
        aid = aid_of(encoder, split)
        return (
            aid
            if self.keys.encoder_copy
            else aid._replace(component=name_encoder(encoder, self.name))
        )
