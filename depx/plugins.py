"""Columns and decoders that other packages add through entry points.

Configs and models name a plug-in, never an import path, so opening one runs only installed code.
"""

import hashlib
import inspect
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from depx.errors import DepxError


@cache
def _installed(kind: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=f"depx.{kind}")}


def names(kind: str) -> list[str]:
    return sorted(_installed(kind))


def load(kind: str, name: str) -> Any:
    if name not in _installed(kind):
        raise DepxError(f"no installed package provides {name!r} in entry-point group depx.{kind}.")
    return _installed(kind)[name].load()


def digest(kind: str, name: str) -> str:
    """A hash of the plug-in's module, so that editing it invalidates cached stages."""
    source = inspect.getsourcefile(inspect.unwrap(load(kind, name)))
    return hashlib.sha256(Path(source).read_bytes() if source else b"").hexdigest()[:16]
