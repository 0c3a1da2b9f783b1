"""Save and load models: one folder of JSON and .npy files, no pickle (docs/models.md).

The JSON spells out the classes below by their names and fields, so renaming either changes the
format: raise FORMAT and migrate.
"""

import dataclasses
import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from depx.alignment.aligner import Aligner
from depx.decoding.search import Search
from depx.errors import DepxError
from depx.features.constraints import Constraints
from depx.features.dlm import DLM
from depx.features.guide import Paths
from depx.features.pairs import PairList
from depx.features.subtrees import Subtrees
from depx.models.aids import Bilingual, Guide
from depx.models.chain import Chain
from depx.models.graph import Boost, GraphModel
from depx.models.labeller import Labeller
from depx.models.lemmatiser import Lemmatiser
from depx.models.linear import Linear
from depx.models.parser import Parser
from depx.models.pruner import Pruner
from depx.models.segmenter import Segmenter, WordList
from depx.models.tagger import Tagger, TagLexicon
from depx.models.transition import TransitionModel
from depx.neural.inputs import Inputs, WordVectors
from depx.neural.pretrained import Encoder
from depx.neural.scorer import Neural
from depx.translation.ngrams import LanguageModel
from depx.translation.table import PhraseTable
from depx.translation.translator import Translator

FORMAT = 1
MANIFEST = "model.json"
_CLASSES = {
    cls.__name__: cls
    for cls in (
        *(Boost, Chain, DLM, GraphModel, Labeller, Lemmatiser, Linear, Parser, Pruner, Search),
        *(Segmenter, Tagger, TagLexicon, WordList, TransitionModel, PairList, LanguageModel),
        *(Neural, Inputs, WordVectors, Encoder, Subtrees, Constraints, Paths, Guide, Bilingual),
        *(Aligner, PhraseTable, Translator),
    )
}


def save(component: Any, folder: Path) -> None:
    """Write a parser, or any piece of one, into a folder."""

    def encode(value: Any, name: str) -> Any:
        if isinstance(value, np.ndarray):
            _save_array(value, folder / f"{name}.npy")
            return {"array": f"{name}.npy", "crc32": zlib.crc32(np.ascontiguousarray(value).data)}
        if dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value)]
            fields = {n: encode(getattr(value, n), f"{name}.{n}".lstrip(".")) for n in names}
            return {"class": type(value).__name__, "fields": fields}
        if isinstance(value, dict) and any(map(_is_component, value.values())):
            return {
                "items": {
                    key: encode(one, f"{name}.{key}".lstrip(".")) for key, one in value.items()
                }
            }
        return {"value": value}

    folder.mkdir(parents=True, exist_ok=True)
    model = encode(component, "")
    manifest = {"format": FORMAT, "crc32": _checksum(model), "model": model}
    (folder / MANIFEST).write_text(json.dumps(manifest, ensure_ascii=False, indent=1), "utf-8")


def _save_array(array: np.ndarray, path: Path) -> None:
    """An array loaded whole from another stage is linked, not copied: some are gigabytes."""
    source = array.base
    if isinstance(source, np.memmap) and source.filename and source.nbytes == array.nbytes:
        with suppress(OSError):
            return os.link(source.filename, path)
    np.save(path, array, allow_pickle=False)


def _is_component(value: Any) -> bool:
    return isinstance(value, np.ndarray) or dataclasses.is_dataclass(value)


def _checksum(model: Any) -> int:
    return zlib.crc32(json.dumps(model).encode())


def load(folder: Path) -> Any:
    path = folder / MANIFEST

    def decode(node: dict[str, Any]) -> Any:
        if "array" in node:
            return _array(folder, node["array"], node["crc32"])
        if "class" in node:
            return _CLASSES[node["class"]](**{n: decode(v) for n, v in node["fields"].items()})
        if "items" in node:
            return {key: decode(one) for key, one in node["items"].items()}
        return node["value"]

    if not path.is_file():
        hint = (
            f" Did you mean {folder / 'model'}?" if (folder / "model" / MANIFEST).is_file() else ""
        )
        raise DepxError(f"{folder}: not a depx model: there is no {MANIFEST} in it.{hint}")
    try:
        manifest = json.loads(_inside(folder, MANIFEST).read_bytes())
        if manifest["format"] > FORMAT:
            raise DepxError(
                f"{path}: model format {manifest['format']} is newer than this depx, which reads "
                f"up to {FORMAT}. Upgrade depx."
            )
        if manifest["crc32"] != _checksum(manifest["model"]):
            raise ValueError("its checksum does not match")
        return decode(manifest["model"])
    except json.JSONDecodeError as error:
        raise DepxError(f"{path}:{error.lineno}: damaged model: {error.msg}.") from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise DepxError(f"{path}: damaged model: {type(error).__name__}: {error}.") from None


def load_parser(folder: str | os.PathLike[str]) -> Parser:
    parser = load(Path(folder))
    if not isinstance(parser, Parser):
        raise DepxError(f"{folder}: holds a {type(parser).__name__}, not a whole parser.")
    return parser


def _inside(folder: Path, name: str) -> Path:
    if (folder / name).resolve().parent != folder.resolve():
        raise DepxError(f"{folder}: damaged model: {name} leads outside its folder.")
    if (folder / name).exists() and not (folder / name).is_file():  # a pipe or a device
        raise DepxError(f"{folder}: damaged model: {name} is not a plain file.")
    return folder / name


def _array(folder: Path, name: str, checksum: int) -> np.ndarray:
    path = _inside(folder, name)
    try:
        array = np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
    except Exception as error:  # numpy's header parser raises many kinds
        cause = "the file is missing" if not path.exists() else f"not a whole array ({error})"
        raise DepxError(f"{path}: damaged model: {cause}.") from None
    if array.ndim != 1 or zlib.crc32(array.data) != checksum:
        raise DepxError(f"{path}: damaged model: its checksum does not match.")
    return array
