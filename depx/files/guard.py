"""The one guard on what commands write: no input is replaced, and nobody's work.

A file or a model may be replaced only while it is as depx wrote it. A hidden record in its folder
says so.
"""

import hashlib
import json
import os
import re
import shutil
import stat
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from depx.files.checksums import sha256_of
from depx.files.reading import STANDARD_STREAM, Source, name_of
from depx.files.writing import atomic_file, atomic_folder, is_stream
from depx.process.errors import DepxError

# Each line is a JSON object of names and their digests. Lines are only added, so that commands
# can write into one folder at once, and one that is stopped leaves the old file recorded too.
_RECORD = ".depx-output.json"
_MANIFEST = "model.json"
CARD = "README.md"
SEAL = re.compile(r"\n<!-- depx \w+ -->\n\Z")


def _digest(file: Path) -> str:
    return sha256_of(file)[:16]


def _digest_of_model(folder: Path, place: Path) -> str:
    """It includes the place, since a model that was copied or moved has been set aside to keep."""
    identity = f"{place.resolve()} {sha256_of(folder / _MANIFEST)}"
    return hashlib.sha256(os.fsencode(identity)).hexdigest()[:16]


def _recorded(folder: Path) -> dict[str, list[str]]:
    if not (folder / _RECORD).is_file():
        return {}
    digests: dict[str, list[str]] = defaultdict(list)
    for line in (folder / _RECORD).read_bytes().splitlines():
        with suppress(ValueError, AttributeError, TypeError):  # a damaged line vouches for nothing
            for name, more in json.loads(line).items():
                digests[name] += more
    return digests


def _record(target: Path, digest: str) -> None:
    with target.with_name(_RECORD).open("a") as lines:
        lines.write(f"\n{json.dumps({target.name: [digest]})}")


def sealed(text: str) -> str:
    """End a card with its digest. It travels with its model, so no record could vouch for it."""
    return f"{text}\n<!-- depx {hashlib.sha256(text.encode()).hexdigest()[:16]} -->\n"


def files_of_model(folder: Path) -> set[str]:
    """Name the files that loading a model reads."""
    with suppress(OSError, ValueError, TypeError):
        manifest = (folder / _MANIFEST).read_text("utf-8")
        if {"format", "crc32", "model"} <= set(json.loads(manifest)):
            return {_MANIFEST, *re.findall(r'"array":\s*"([^"]+\.npy)"', manifest)}
    return set()


def _is_unedited_card(path: Path) -> bool:
    if not (path.name == CARD and path.is_file()):
        return False
    text = path.read_text("utf-8", "replace")
    return text == sealed(SEAL.sub("", text))


def foreign_file(target: Path) -> Path | None:
    """Find what replacing `target` would destroy, and is not as depx wrote it there.

    A link to a model counts as a place of its own, so it cannot lead to another run's.
    """
    if target.is_dir():
        ours = files_of_model(target)
        others = (path for path in sorted(target.iterdir()) if path.name not in ours)
        if foreign := next((path for path in others if not _is_unedited_card(path)), None):
            return foreign
        recorded = _recorded(target.parent).get(target.name, ())
        return target if ours and _digest_of_model(target, target) not in recorded else None
    target = target.resolve()
    if not (target.exists() and target.stat().st_size):
        return None
    return None if _digest(target) in _recorded(target.parent).get(target.name, ()) else target


def _check_writable(target: Path) -> None:
    nearest = next(folder for folder in target.parents if folder.exists())
    if not nearest.is_dir():
        raise DepxError(f"{target} cannot be written: {nearest} is not a folder.")
    try:
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise DepxError(f"{target} cannot be written: {error.strerror}.") from None


def _holds(outer: Path, inner: Path) -> bool:
    """Tell whether one is the other, by whatever link or spelling, or a folder above it."""
    return any(outer.samefile(path) for path in (inner, *inner.resolve().parents))


def _status(source: Source) -> os.stat_result:
    return os.fstat(0) if source == STANDARD_STREAM else Path(source).stat()


@dataclass(frozen=True)
class Guard:
    """Checks a command's outputs before its work, and again as each one takes its place."""

    inputs: Sequence[Source] = ()  # files and folders
    overwrite: bool = False  # whether files that are not as depx wrote them may be replaced
    flag: str = "--overwrite"  # how the user asks for that

    def reader_of(self, target: Path) -> Source | None:
        """Find an input that is this file or folder, holds it, or lies in it."""
        for source in self.inputs if target.exists() else ():
            with suppress(OSError):  # a missing input is reported when it is read
                if os.path.samestat(_status(source), target.stat()):
                    return source
                if source != STANDARD_STREAM and (
                    _holds(target, Path(source)) or _holds(Path(source), target)
                ):
                    return source
        return None

    def check_standard_output(self) -> None:
        """Refuse `depx parse MODEL a >> a`, which would feed on itself."""
        for source in self.inputs:
            with suppress(OSError):
                output = os.fstat(sys.stdout.fileno())
                if stat.S_ISREG(output.st_mode) and os.path.samestat(_status(source), output):
                    raise DepxError(
                        f"standard output goes into {name_of(source)}, which this command reads. "
                        "Choose another output."
                    )

    def check(self, target: Source, is_model: bool = False) -> None:
        if is_stream(target):
            return
        path = Path(target).resolve()
        if source := self.reader_of(path):
            raise DepxError(
                f"{target} would be overwritten, but this command reads {name_of(source)}. Choose "
                "another output."
            )
        if path.is_dir() and not is_model:
            raise DepxError(f"{target} is a folder, so it is left alone. Name a file to write.")
        if is_model and path.exists() and _holds(path, Path.cwd()):
            raise DepxError(
                f"{target} holds the working folder, so no model can replace it. Name a new folder."
            )
        _check_writable(path)
        if not self.overwrite and (foreign := foreign_file(Path(target))):
            is_copy = files_of_model(foreign)
            what = "a model that depx did not write there" if is_copy else "not as depx wrote it"
            raise DepxError(
                f"{foreign} is {what}, so it is left alone. Choose another output, or add "
                f"{self.flag}."
            )

    @contextmanager
    def model(self, target: Path) -> Iterator[Path]:
        """Fill a folder that becomes the model at `target`, or where that links to."""
        self.check(target, is_model=True)
        with atomic_folder(target.resolve()) as scratch:
            yield scratch
            _record(target, _digest_of_model(scratch, target))

    @contextmanager
    def file(self, target: Source) -> Iterator[IO[bytes]]:
        with atomic_file(target, partial(self._admit, target)) as out:
            yield out

    def _admit(self, target: Source, finished: Path) -> None:
        self.check(target)
        _record(Path(target).resolve(), _digest(finished))

    def write(self, target: Source, content: str | bytes) -> None:
        with self.file(target) as out:
            out.write(content.encode() if isinstance(content, str) else content)

    def write_all(self, folder: Path, files: Mapping[str, bytes]) -> None:
        """Write all of the files, or none if any is refused."""
        for name in files:
            self.check(folder / name)
        for name, content in files.items():
            self.write(folder / name, content)

    def remove_outdated(self, targets: Iterable[Path]) -> None:
        """Remove earlier results that would be taken for new ones, if they are as depx wrote."""
        for target in targets:
            if target.is_symlink() or not target.exists():
                continue
            if self.reader_of(target) or foreign_file(target):
                continue
            if target.is_dir():
                shutil.rmtree(target)
            else:
                target.unlink()
