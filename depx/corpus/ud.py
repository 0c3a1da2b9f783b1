"""Download a Universal Dependencies treebank at a given release."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from depx.corpus import conll
from depx.corpus.credits import PAPERS, stated
from depx.corpus.ud_names import repositories_of
from depx.files.fetching import NotFound, content_at, size_at
from depx.files.writing import atomic_folder
from depx.process.credentials import redact
from depx.process.errors import DepxError
from depx.process.progress import log

T = TypeVar("T")
RELEASE = "r2.15"
SERVER = "https://raw.githubusercontent.com/UniversalDependencies"
COMPLETE = ".listed"  # marks a folder that has every piece of the training set
_PARTS = ("train", "dev", "test")
_LISTING = "https://api.github.com/repos/UniversalDependencies/{}/contents?ref={}"


def tag_of(release: str) -> str:
    """`2.15` or `r2.15` as the tag of that release."""
    if not re.fullmatch(r"r?\d+\.\d+", release):
        raise DepxError(f"data.release={release} is not a release such as {RELEASE}.")
    return f"r{release.removeprefix('r')}"


def are_of_one_release(files: Sequence[str]) -> bool:
    """Tell whether depx downloaded the files together, and they have not changed since."""
    paths = list(map(Path, files))
    mark = paths[0].with_name(COMPLETE)
    return mark.exists() and all(
        path.parent == mark.parent and path.stat().st_mtime <= mark.stat().st_mtime
        for path in paths
    )


def _repositories(name: str) -> list[str]:
    if not (repositories := repositories_of(name)):
        raise DepxError("it is not the name of a Universal Dependencies treebank, as en_ewt is.")
    return repositories


def _server() -> str:
    return os.environ.get("DEPX_UD_URL", SERVER).rstrip("/")


def size_and_licence(name: str, tag: str = RELEASE) -> tuple[int, str]:
    """The size is in bytes."""
    for repository in _repositories(name):
        base = f"{_server()}/{repository}/{tag}"
        if size := sum(size for _, size in _files(name, repository, tag, _size_or_none)):
            readme = content_at(f"{base}/README.md") or content_at(f"{base}/README.txt") or b""
            return size, stated(readme.decode(errors="replace"), "License") or "not stated"
    raise _missing(tag)


def _size_or_none(url: str) -> int | None:
    with suppress(NotFound):
        return size_at(url)
    return None


def _missing(tag: str) -> DepxError:
    return DepxError(
        f"Universal Dependencies {tag} has no such treebank. If a later release has, name that, as "
        "in data.release=2.18, or --release 2.18 for `depx data`."
    )


def fetch(name: str, folder: Path, tag: str = RELEASE) -> None:
    """Fill `folder` with whichever of the treebank's train, dev and test files exist."""
    repositories = _repositories(name)
    with atomic_folder(folder) as scratch:
        for repository in repositories:
            log.info("Downloading %s from %s/%s/%s", name, redact(_server()), repository, tag)
            for file_name, text in _files(name, repository, tag, content_at):
                (scratch / file_name).write_bytes(text)
                conll.read(scratch / file_name)  # never keep a proxy's error page
            if any(scratch.iterdir()):
                for paper in PAPERS:  # for the cards of the models that learn from it
                    if content := content_at(f"{_server()}/{repository}/{tag}/{paper}"):
                        (scratch / paper).write_bytes(content)
                (scratch / COMPLETE).touch()
                return
        raise _missing(tag)


def _files(
    name: str, repository: str, tag: str, get: Callable[[str], T | None]
) -> Iterator[tuple[str, T]]:
    """Give the name of each file of trees that exists, with what `get` finds at its address."""
    base, present = f"{_server()}/{repository}/{tag}", set()
    for part in _PARTS:
        if found := get(f"{base}/{name}-ud-{part}.conllu"):
            present.add(part)
            yield f"{name}-ud-{part}.conllu", found
    # UD gives a small treebank only a test set, and no treebank a dev set before a training set.
    if "dev" in present and "train" not in present:
        listing = _LISTING.format(repository, tag) if _server() == SERVER else f"{base}/"
        for file_name in _training_pieces(listing, f"{name}-ud-train"):
            if not (found := get(f"{base}/{file_name}")):
                raise DepxError(f"{base}/{file_name} is listed, but cannot be downloaded.")
            yield file_name, found


def _training_pieces(listing: str, stem: str) -> list[str]:
    """A large training set comes as `-train-a`, `-train-a-1`, `-train-ca` and the like."""
    index = (content_at(listing) or b"").decode(errors="replace")
    if ".conllu" not in index:
        raise DepxError(
            f"{listing} lists no files, so depx cannot tell whether a training set comes in pieces."
        )
    return sorted(set(re.findall(rf"{re.escape(stem)}-[\w-]+\.conllu", index)))
