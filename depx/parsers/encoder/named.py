"""An encoder that a model only names, and that is fetched when the model first parses."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features.nodes import VECTORS
from depx.files.writing import atomic_folder
from depx.parsers.encoder.model import LOADING, Encoder
from depx.process.errors import DepxError
from depx.process.registry import saved
from depx.saving.folders import load, save

HUB_NAME = re.compile(r"(?:\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
# For models of format 4, which stored none: XLM-R base and large, by their digests.
_COMMITS = {
    "1d61eda4a81bf7a3": "e73636d4f797dec63c3081bb6ed5c7b0bb3f2089",
    "17cf8b421d886700": "c23d21b0620b635a76227c604d44e43a9f0ee389",
}


def digest_of_encoder(encoder: Encoder) -> str:
    """Hash what decides an encoder's vectors, whatever the files that it came from."""
    digest = hashlib.sha256(repr(sorted(encoder.settings.items())).encode())
    for array in (encoder.tokeniser, encoder.weights):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


@saved("NamedEncoder")
class NamedEncoder:
    name: str  # on the Hugging Face hub
    layers: Sequence[int]
    digest: str
    precision: str = "float32"
    commit: str | None = None
    gives: ClassVar[str] = VECTORS
    reads_only_forms: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not HUB_NAME.fullmatch(self.name):
            raise ValueError(f"{self.name!r} is not the name of an encoder")
        if not re.fullmatch(r"([0-9a-f]{40})?", self.commit or ""):
            raise ValueError(f"{self.commit!r} is not a commit")

    @staticmethod
    def of(encoder: Encoder, name: str) -> NamedEncoder:
        digest = digest_of_encoder(encoder)
        return NamedEncoder(name, encoder.layers, digest, encoder.precision, encoder.commit)

    def whole(self) -> Encoder:
        commit = self.commit or _COMMITS.get(self.digest[:16])
        with LOADING:
            return _fetched(self.name, tuple(self.layers), self.digest, commit, self.precision)

    def arrays(self, corpus: Corpus, held: bool = False) -> dict[str, Any]:
        return self.whole().arrays(corpus, held)

    def spelt_pieces(self, text: str) -> list[str]:
        return self.whole().spelt_pieces(text)


def _from_hub(name: str, layers: Sequence[int], digest: str, commit: str | None) -> Encoder:
    from depx.parsers.encoder import hub  # whose client takes long to import

    try:
        encoder = hub.fetch(name, layers, commit, is_named=True)
    except DepxError:
        if not commit:
            raise
        encoder = hub.fetch(name, layers, is_named=True)  # a mirror may have only the latest
    if digest_of_encoder(encoder) != digest:
        raise DepxError(
            f"the encoder {name} is no longer the one that this model was trained with: its digest "
            "differs. Ask the model's author for a copy made by `depx offline`."
        )
    return encoder


@lru_cache(maxsize=1)
def _fetched(
    name: str, layers: tuple[int, ...], digest: str, commit: str | None, precision: str
) -> Encoder:
    """Converting the hub's files takes seconds, so the result is kept, if there is a place."""
    import platformdirs

    key = hashlib.sha256(repr((name, layers, digest)).encode()).hexdigest()[:16]
    kept = platformdirs.user_cache_path("depx") / "encoders" / key
    try:
        encoder = load(kept)
    except (DepxError, OSError):
        encoder = _from_hub(name, layers, digest, commit)
        with suppress(OSError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            with atomic_folder(kept) as scratch:
                save(encoder, scratch)
    return replace(encoder, precision=precision)
