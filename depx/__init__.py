"""Dependency-parsing experiments.

The public API is what this module exports: see docs/models.md.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from depx.errors import DepxError

if TYPE_CHECKING:
    import os

    from depx.models.parser import Parser

__all__ = ["DepxError", "load"]


def load(path: str | os.PathLike[str]) -> Parser:
    """Open a saved model: the `model/` folder that `depx run output=DIR` writes."""
    from depx.models.store import load_parser  # numba is slow to import

    return load_parser(path)
