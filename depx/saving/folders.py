"""Save a model, or a step's result, as one folder of JSON and .npy files, with no pickle.

The JSON spells out each `@saved` class by its name and fields, so renaming either changes the
format (docs/compatibility.md): raise FORMAT, and add a migration. Only a step's result may hold
more kinds of value, outside those classes: corpora, bytes, named tuples, and arrays that are not
flat.
"""

import dataclasses
import gzip
import json
import os
import shutil
import sys
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from depx.corpus.corpus import Corpus
from depx.files.checksums import crc_of_file, stamp_of
from depx.process.errors import DepxError
from depx.process.registry import SAVED
from depx.saving.earlier_formats import MIGRATIONS
from depx.saving.field_types import check_fields

FORMAT = 5
MANIFEST = "model.json"

_WORTH_ZIPPING = 1 << 21  # bytes of CoNLL-U
Node = dict[str, Any]
Stamp = tuple[int, ...]


class _Writer:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._arrays: dict[object, Node] = {}  # one that several pieces share is kept once

    def of_model(self, value: Any, name: str) -> Node:
        if isinstance(value, np.ndarray):
            identity = _file_behind(value) or id(value)
            if identity not in self._arrays:
                _save_array(value, self._folder / f"{name}.npy")
                self._arrays[identity] = {"array": f"{name}.npy", "crc32": _crc_of_array(value)}
            return self._arrays[identity]
        if dataclasses.is_dataclass(value):
            if not (saved_as := SAVED.name_of(type(value))):
                raise TypeError(f"{type(value).__name__} is to be saved, so it needs @saved(NAME)")
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
            return {"class": saved_as, "fields": _each(self.of_model, fields, name)}
        if isinstance(value, dict) and any(map(_is_component, value.values())):
            return {"items": _each(self.of_model, value, name)}
        return {"value": value}

    def of_result(self, value: Any, name: str) -> Node:
        path = self._folder / (name or "value")
        if isinstance(value, Corpus) and not value.attached:
            level = 1 if len(value.text) > _WORTH_ZIPPING else 0
            path.write_bytes(gzip.compress(value.text, level, mtime=0))
            return {"corpus": path.name}
        if isinstance(value, np.ndarray):
            np.save(f"{path}.npy", value, allow_pickle=False)
            return {"table": f"{path.name}.npy"}
        if isinstance(value, bytes):
            path.write_bytes(value)
            return {"bytes": path.name}
        if isinstance(value, tuple) and hasattr(value, "_asdict"):
            kind = [type(value).__module__, type(value).__name__]
            return {"tuple": kind, "items": _each(self.of_result, value._asdict(), name)}
        if isinstance(value, list) and value and isinstance(value[0], np.ndarray | Corpus):
            return {"list": list(_each(self.of_result, dict(enumerate(value)), name).values())}
        if isinstance(value, dict):
            return {"items": _each(self.of_result, value, name)}
        return self.of_model(value, name)


def _each(write: Callable[[Any, str], Node], items: Mapping[Any, Any], name: str) -> Node:
    return {key: write(item, f"{name}.{key}".lstrip(".")) for key, item in items.items()}


def _refuse(value: Any) -> NoReturn:
    raise TypeError(
        f"a step cannot return this {type(value).__name__}. Return plain values, arrays, corpora "
        "or @saved dataclasses, alone or in a dict or a named tuple"
    )


def save(value: Any, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    model = _Writer(folder).of_result(value, "")
    manifest = {"format": FORMAT, "crc32": _checksum(model), "model": model}
    (folder / MANIFEST).write_text(json.dumps(manifest, ensure_ascii=False, indent=1), "utf-8")


def _file_behind(array: np.ndarray) -> str | None:
    """The file that an array was loaded from, if it is the whole of it."""
    source = array.base
    if isinstance(source, np.memmap) and source.filename and source.nbytes == array.nbytes:
        return str(source.filename)
    return None


def _crc_of_array(array: np.ndarray) -> int:
    file, source = _file_behind(array), array.base
    if file and isinstance(source, np.memmap):
        with suppress(OSError):
            if Path(file).stat().st_size == source.offset + array.nbytes:
                return crc_of_file(file, source.offset)
    return zlib.crc32(np.ascontiguousarray(array).data)


def _save_array(array: np.ndarray, path: Path) -> None:
    """An array loaded whole from another stage is linked, not copied: some are gigabytes."""
    if array.ndim != 1:
        raise TypeError(f"{path.stem} has {array.ndim} dimensions, but a saved array must be flat")
    if source := _file_behind(array):
        with suppress(OSError):
            return os.link(source, path)
    np.save(path, array, allow_pickle=False)


def _is_component(value: Any) -> bool:
    return isinstance(value, np.ndarray) or dataclasses.is_dataclass(value)


def _checksum(model: Any) -> int:
    return zlib.crc32(json.dumps(model, default=_refuse).encode())


class _Reader:
    def __init__(self, folder: Path, checks: bool = False) -> None:
        self._folder, self._checks = folder, checks
        self._array = cache(partial(_array, folder))

    def of_model(self, node: Node) -> Any:
        if "array" in node:
            return self._array(node["array"], node["crc32"])
        if "class" in node:
            if not (cls := SAVED.find(node["class"])):
                raise DepxError(
                    f"{self._folder / MANIFEST}: no installed package provides this model's "
                    f"{node['class']!r}. Install the plug-in that it was trained with."
                )
            fields = {name: self.of_model(field) for name, field in node["fields"].items()}
            if self._checks:
                check_fields(cls, fields)
            return cls(**fields)
        if "items" in node:
            return {key: self.of_model(item) for key, item in node["items"].items()}
        return node["value"]

    def of_result(self, node: Node) -> Any:
        if "corpus" in node:
            return Corpus(gzip.decompress((self._folder / node["corpus"]).read_bytes()))
        if "table" in node:
            return np.asarray(np.load(self._folder / node["table"], mmap_mode="c"))
        if "bytes" in node:
            return (self._folder / node["bytes"]).read_bytes()
        if "list" in node:
            return list(map(self.of_result, node["list"]))
        if "items" not in node:
            return self.of_model(node)
        items = {key: self.of_result(item) for key, item in node["items"].items()}
        if "tuple" not in node:
            return items
        module, name = node["tuple"]
        return getattr(sys.modules[module], name)._make(items.values())  # its step imported it


def load_result(folder: Path, part: str | None = None) -> Any:
    """Read a step's result, or one of its fields, from a cache entry that has been checked."""
    node = json.loads((folder / MANIFEST).read_bytes())["model"]
    if part is not None:
        node = node["fields" if "class" in node else "items"][part]
    return _Reader(folder).of_result(node)


def load(folder: Path) -> Any:
    """Read a model, which may be someone else's, damaged, or of an earlier format."""
    path = folder / MANIFEST
    if not path.is_file():
        hint = (
            f" Did you mean {folder / 'model'}?" if (folder / "model" / MANIFEST).is_file() else ""
        )
        raise DepxError(f"{folder}: not a depx model: there is no {MANIFEST} in it.{hint}")
    try:
        manifest = json.loads(plain_file_in(folder, MANIFEST).read_bytes())
        if manifest["format"] > FORMAT:
            raise DepxError(
                f"{path}: model format {manifest['format']} is newer than this depx, which reads "
                f"up to {FORMAT}. Upgrade depx."
            )
        if manifest["crc32"] != _checksum(manifest["model"]):
            raise ValueError("its checksum does not match")
        model = manifest["model"]
        for older in range(manifest["format"], FORMAT):
            model = MIGRATIONS[older](model)
        return _Reader(folder, checks=True).of_model(model)
    except json.JSONDecodeError as error:
        raise DepxError(f"{path}:{error.lineno}: damaged model: {error.msg}.") from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise DepxError(f"{path}: damaged model: {type(error).__name__}: {error}.") from None


def plain_file_in(folder: Path, name: str) -> Path:
    if (folder / name).resolve().parent != folder.resolve():
        raise DepxError(f"{folder}: damaged model: {name} leads outside its folder.")
    if (folder / name).exists() and not (folder / name).is_file():  # a pipe or a device
        raise DepxError(f"{folder}: damaged model: {name} is not a plain file.")
    return folder / name


def _array(folder: Path, name: str, checksum: int) -> np.ndarray:
    path = plain_file_in(folder, name)
    try:
        array = np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
    except Exception as error:  # numpy's header parser raises many kinds
        cause = "the file is missing" if not path.exists() else f"not a whole array ({error})"
        raise DepxError(f"{path}: damaged model: {cause}.") from None
    if array.ndim != 1 or _crc_of_array(array) != checksum:
        raise DepxError(f"{path}: damaged model: its checksum does not match.")
    return array


class Copier:
    """Copies models out of the cache, so that an array which several share takes room once.

    Later copies are hard links to the first, never to the cache's file, where damage must stay.
    """

    def __init__(self) -> None:
        self._copies: dict[Stamp, tuple[Path, Stamp]] = {}

    def copy(self, model: Path, folder: Path, final_place: Path | None = None) -> None:
        """`final_place` is where `folder` will be moved to."""
        folder.mkdir(parents=True, exist_ok=True)
        for source in model.iterdir():
            target = folder / source.name
            if not (source.suffix == ".npy" and self._link(source, target)):
                shutil.copyfile(source, target)
            place = (final_place or folder) / source.name
            self._copies[stamp_of(source)] = place, stamp_of(target)

    def _link(self, source: Path, target: Path) -> bool:
        with suppress(KeyError, OSError):
            earlier, as_copied = self._copies[stamp_of(source)]
            if stamp_of(earlier) == as_copied:
                os.link(earlier, target)
                return True
        return False
