"""Checks on a place to write to, made before the work."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from depx.corpus.files import STANDARD_STREAM, Source, name_of
from depx.errors import DepxError


def check_writable(folder: Path, called: str) -> None:
    """That files can be made in a folder, which need not exist yet."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise DepxError(f"{called} cannot be written: {nearest} is not a folder.")
    try:
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise DepxError(f"{called} cannot be written: {error.strerror}.") from None


def _holds(outer: Path, inner: Path) -> bool:
    """Whether one is the other, by whatever link or spelling, or a folder above it."""
    return any(outer.samefile(path) for path in (inner, *inner.resolve().parents))


def check_not_read(target: Path, inputs: Iterable[Source]) -> None:
    """Refuse to replace a file or folder that is an input, holds one, or lies in one."""
    if not (target.is_file() or target.is_dir()):
        return
    for source in inputs:
        is_read = False
        with suppress(OSError):  # a missing input is reported when it is read
            if source == STANDARD_STREAM:
                is_read = os.path.samestat(os.fstat(0), target.stat())
            else:
                is_read = _holds(target, Path(source)) or _holds(Path(source), target)
        if is_read:
            raise DepxError(
                f"{target} would be overwritten, but this command reads {name_of(source)}. Choose "
                "another output."
            )
