"""Write a step's result into a folder as arrays, text and JSON, and read it back. No pickle."""

import gzip
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from depx.corpus.corpus import Corpus
from depx.models import store
from depx.registry import saved_name

RESULT = "result"
_MANIFEST = "result.json"
_WORTH_ZIPPING = 1 << 21  # bytes of CoNLL-U


def save(result: Any, folder: Path) -> None:
    def encode(value: Any, name: str) -> dict[str, Any]:
        if isinstance(value, Corpus) and not value.attached:
            level = 1 if len(value.text) > _WORTH_ZIPPING else 0
            (folder / f"{name}.conllu.gz").write_bytes(gzip.compress(value.text, level, mtime=0))
            return {"corpus": f"{name}.conllu.gz"}
        if isinstance(value, np.ndarray):
            np.save(folder / f"{name}.npy", value, allow_pickle=False)
            return {"array": f"{name}.npy"}
        if isinstance(value, bytes):
            (folder / name).write_bytes(value)
            return {"bytes": name}
        if saved_name(value):
            store.save(value, folder / name)
            return {"component": name}
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            cls = [type(value).__module__, type(value).__name__]
            return {"class": cls, **encode(value._asdict(), name)}  # type: ignore[attr-defined]
        if isinstance(value, dict):
            return {"items": {key: encode(item, f"{name}.{key}") for key, item in value.items()}}
        if isinstance(value, list) and value and isinstance(value[0], np.ndarray | Corpus):
            return {"list": [encode(item, f"{name}.{i}") for i, item in enumerate(value)]}
        return {"value": value}

    (folder / _MANIFEST).write_text(json.dumps(encode(result, RESULT), default=_refuse))


def _refuse(value: Any) -> None:
    raise TypeError(
        f"a step cannot return this {type(value).__name__}. Return plain values, arrays, corpora "
        "or @saved dataclasses, alone or in a dict or a named tuple"
    )


def load(folder: Path, part: str | None = None) -> Any:
    """The whole result, or just one of its fields."""

    def decode(node: dict[str, Any]) -> Any:
        if "corpus" in node:
            return Corpus(gzip.decompress((folder / node["corpus"]).read_bytes()))
        if "array" in node:
            return np.asarray(np.load(folder / node["array"], mmap_mode="c"))
        if "bytes" in node:
            return (folder / node["bytes"]).read_bytes()
        if "component" in node:
            return store.load(folder / node["component"])
        if "list" in node:
            return list(map(decode, node["list"]))
        if "items" not in node:
            return node["value"]
        items = {key: decode(item) for key, item in node["items"].items()}
        if "class" not in node:
            return items
        module, name = node["class"]
        cls = getattr(sys.modules[module], name)  # the step's module has imported it
        return cls._make(items.values())

    manifest = json.loads((folder / _MANIFEST).read_text())
    return decode(manifest if part is None else manifest["items"][part])
