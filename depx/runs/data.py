"""From a plan's files to corpora, and to digests of their content."""

import hashlib
import json
from functools import lru_cache
from pathlib import Path

from depx.corpus import conll, penn, trees
from depx.corpus.catalogue import PARTS
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split, Splitter, Treebank
from depx.errors import DepxError
from depx.runs.compose import Settings


def stamps(paths: list[str]) -> tuple[tuple[int, int], ...]:
    """What changes when a file does, for remembering its content within one process."""
    try:
        return tuple((stat.st_mtime_ns, stat.st_size) for stat in (Path(p).stat() for p in paths))
    except OSError as error:
        raise DepxError(f"{error.filename}: cannot be read: {error.strerror}.") from None


def file_digests(paths: list[str]) -> list[str]:
    return [_file_digest(path, stamps([path])) for path in paths]


@lru_cache(maxsize=64)
def _file_digest(path: str, _: object) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def read(data: Settings) -> Treebank:
    paths = [path for part in data.get("files", {}).values() for path in part]
    return _read(json.dumps(data), stamps(paths))


@lru_cache(maxsize=4)
def _read(plan: str, _: object) -> Treebank:
    data = json.loads(plan)
    if "dir" in data:
        return penn.read(Path(data["dir"]), **data["ranges"], encoding=data["encoding"])
    parts = {
        part: Corpus.join(conll.read(path, encoding=data["encoding"]) for path in paths)
        for part, paths in data["files"].items()
    }
    if data.get("function_heads"):
        parts = {part: trees.function_heads(corpus) for part, corpus in parts.items()}
    return Treebank(*map(parts.get, PARTS))


def splits(treebank: Treebank, split: Settings) -> list[Split]:
    return _splits(treebank, json.dumps(split))


@lru_cache(maxsize=4)
def _splits(treebank: Treebank, plan: str) -> list[Split]:
    return Splitter(**json.loads(plan)).splits(treebank)
