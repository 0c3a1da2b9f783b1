"""A model as one zip file."""

import shutil
import zipfile
import zlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from depx.files.checksums import sha256_of
from depx.files.guard import CARD
from depx.files.unpacking import check_size
from depx.files.writing import build_once
from depx.process.errors import DepxError
from depx.saving.folders import MANIFEST

Contents = Mapping[str, Path | bytes]  # a model's files, by name


def bytes_of(content: Path | bytes) -> bytes:
    return content if isinstance(content, bytes) else content.read_bytes()


def write_zip(contents: Contents, out: IO[bytes]) -> None:
    """No entry has a date, so the same model gives the same bytes."""
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in sorted(contents.items()):
            entry = zipfile.ZipInfo(name)
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            archive.writestr(entry, bytes_of(content))


def _members(archive: zipfile.ZipFile, name: str) -> dict[str, zipfile.ZipInfo]:
    """Find a model's files at any depth, since people zip a folder in more ways than one."""
    paths = {PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist()}
    folders = [path.parent for path in paths if path.name == MANIFEST]
    if len(folders) != 1:
        raise DepxError(f"{name} holds {len(folders)} depx models, and not one.")
    return {
        path.name: member
        for path, member in paths.items()
        if path.parent == folders[0] and (path.name in (MANIFEST, CARD) or path.suffix == ".npy")
    }


def _unzip(path: Path, name: str, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            members = _members(archive, name)
            check_size(sum(member.file_size for member in members.values()), path)
            for file_name, member in members.items():
                with archive.open(member) as packed, (folder / file_name).open("wb") as out:
                    shutil.copyfileobj(packed, out)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise DepxError(
            f"{name}: not a depx model: it is neither a folder nor a whole zip file ({error})."
        ) from None


def unzipped(path: Path, name: str, kept: Path) -> Path:
    """`name` is what the user calls the file."""
    folder = kept / sha256_of(path)[:24]
    build_once(folder, partial(_unzip, path, name))
    return folder
