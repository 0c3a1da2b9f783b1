"""From the `data` and `split` keys to a treebank's files, and from those to corpora."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from depx.corpus import catalogue, conll, partial, penn, trees
from depx.corpus.catalogue import PARTS
from depx.corpus.corpus import Corpus
from depx.corpus.pool import pooled
from depx.corpus.sentence_ids import with_ids_in_misc
from depx.corpus.splits import Split, Splitter, Treebank
from depx.files.snapshots import File
from depx.inputs.user_files import as_files, matching
from depx.model.locating import shipped_model
from depx.process.errors import DepxError, Impossible
from depx.saving.folders import MANIFEST
from depx.settings.common import CacheKeys, DataKeys, RangeKeys, SplitKeys
from depx.settings.sections import Config, FrozenDict

_HELD = WeakValueDictionary[str, Corpus]()  # by digest
_DEFAULT_RANGES = {
    "ptb": {"train": "2-21", "dev": "22", "test": "23"},
    "ctb": {"train": penn.REST, "dev": "301-325", "test": "271-300"},
}


@dataclass(frozen=True)
class TreebankFiles:
    key: str  # the config key that names it
    files: Mapping[str, tuple[File, ...]]  # of whichever of train, dev and test it has
    function_heads: bool = False
    is_penn: bool = False
    pooled_words: int | None = None  # of each file, if they are the treebanks of a pool

    @property
    def parts(self) -> Sequence[str]:
        return [part for part in PARTS if part in self.files]

    def read(self) -> Treebank:
        return _read(self, tuple(file.stamp for files in self.files.values() for file in files))

    def paths_of(self, part: str) -> list[str]:
        return [file.path for file in self.files.get(part, ())]

    def whole_split(self) -> Split:
        """All its training set, and dev. Its test set is never used, so train stands there."""
        train, dev, _ = self.read()
        check_taggable(train, self.key)
        return splits_of(Treebank(train, dev, train), Splitter(), self.key)[0]


def check_taggable(train: Corpus | None, key: str) -> None:
    """A helper's own errors would read as if they were about the run's treebank."""
    if train and train.column("upos").is_blank():
        raise DepxError(f"{key} has no UPOS tags, which its parser needs.")


@lru_cache(maxsize=4)
def _read(plan: TreebankFiles, stamps: object) -> Treebank:
    if plan.is_penn:
        in_order = ((penn.read(file, file.encoding) for file in plan.files[part]) for part in PARTS)
        return Treebank(*map(Corpus.join, in_order))
    if plan.pooled_words:
        train, test = (
            [_with_text(f, plan.key, False) for f in plan.files[p]] for p in ("train", "test")
        )
        return pooled(train, test, plan.pooled_words)
    parts = {
        part: Corpus.join(
            _with_text(file, plan.key, (plan.key, part) == ("data", "train")) for file in files
        )
        for part, files in plan.files.items()
    }
    if plan.function_heads:
        if "train" in parts and not partial.is_whole(parts["train"]).all():
            raise DepxError("data.heads=function needs a head on every word of data.train.")
        parts = {part: trees.function_heads(corpus) for part, corpus in parts.items()}
    return Treebank(*map(parts.get, PARTS))


def _with_text(file: File, key: str, may_be_partial: bool) -> Corpus:
    read = conll.read_partial if may_be_partial else conll.read
    corpus = read(file, encoding=file.encoding)
    if corpus.column("form").is_blank():
        raise DepxError(
            f"{file}: every FORM is _, so this treebank ({key}) comes without its text. Merge the "
            "text in, as its README says."
        )
    return with_ids_in_misc(corpus)


def splits_of(treebank: Treebank, splitter: Splitter, key: str) -> list[Split]:
    return _splits(treebank, splitter, key, repr(splitter))


@lru_cache(maxsize=16)
def _splits(treebank: Treebank, splitter: Splitter, key: str, spelt: str) -> list[Split]:
    """`spelt` tells split.train=1 from 1.0, which are equal."""
    return [Split(*map(_shared, split)) for split in splitter.splits(treebank, key)]


def _shared(corpus: Corpus) -> Corpus:
    """Give the one copy of a corpus, since a graph holds the samples of all its points."""
    return _HELD.setdefault(corpus.digest, corpus)


def _named(config: Config, name: str, key: str = "data") -> dict[str, list[str]]:
    downloads = config.read(CacheKeys).folder / "downloads"
    parts = catalogue.treebank_files(name, downloads, config.read(DataKeys).release, key)
    return {part: [str(path.absolute()) for path in paths] for part, paths in parts.items()}


def _as_treebank(
    config: Config, key: str, paths: Mapping[str, list[str]], function_heads: bool
) -> TreebankFiles:
    files = FrozenDict((part, as_files(config, paths[part])) for part in PARTS if part in paths)
    return TreebankFiles(key, files, function_heads)


def _penn_folder(config: Config, data: DataKeys, ranges: Mapping[str, str]) -> TreebankFiles:
    def find() -> str:
        folder = Path(data.dir).expanduser() if data.dir else catalogue.folder_of(data.name)
        if folder is None or not folder.is_dir():
            raise DepxError(
                f"data={data.name} needs Penn2Malt output in data.dir or "
                f"$DEPX_DATA/treebanks/{data.name}."
            )
        return str(folder.absolute())

    folder = config.locate("data.dir", find)
    ranges = FrozenDict({**_DEFAULT_RANGES.get(data.name, {}), **ranges})
    if len(ranges) < len(PARTS):
        raise DepxError("data.dir needs file ranges: split=ptb, ctb, ctb1, ctb4 or ctb5.")
    paths = {
        part: list(map(str, files)) for part, files in penn.files_of(Path(folder), **ranges).items()
    }
    return replace(_as_treebank(config, "data", paths, function_heads=False), is_penn=True)


def _pool(config: Config, data: DataKeys) -> TreebankFiles:
    def find() -> dict[str, list[str]]:
        downloads = config.read(CacheKeys).folder / "downloads"
        paths: dict[str, list[str]] = {"train": [], "test": []}
        for name, _, part in (entry.partition("/") for entry in data.pool):
            files = catalogue.pool_files(name, downloads, data.release)
            for role, wanted in (("train", part or "train"), ("test", "test")):
                if wanted not in files:
                    raise DepxError(f"data.pool names {name}, which has no {wanted} set.")
                paths[role] += [str(path.absolute()) for path in files[wanted]]
        return paths

    treebank = _as_treebank(config, "data", config.locate("data.pool", find), False)
    return replace(treebank, pooled_words=data.pool_words)


def run_treebank(config: Config, needs_trees: bool) -> TreebankFiles:
    """The treebank that the run trains and tests on."""
    data = config.read(DataKeys)
    function_heads = data.heads == "function"
    ranges = {part: numbers for part, numbers in asdict(config.read(RangeKeys)).items() if numbers}
    if data.pool:
        return _pool(config, data)
    if data.name in _DEFAULT_RANGES or data.dir:
        return _penn_folder(config, data, ranges)
    if ranges:
        raise Impossible(
            f"split={config.read(SplitKeys).name} picks Penn files, but data={data.name}. Use "
            "data=ptb or data=ctb."
        )

    def find() -> dict[str, list[str]]:
        numbers = {"train": data.train, "dev": data.dev, "test": data.test}
        paths = {
            part: matching(config, f"data.{part}", numbers[part])
            for part in PARTS
            if numbers[part] is not None
        }
        if data.name == "starter" and paths:
            raise DepxError(
                "your own files need data=files too; otherwise the starter set would fill in the "
                "rest."
            )
        return paths if data.name == "files" else _named(config, data.name) | paths

    paths = config.locate("data", find)
    if needs_trees and not paths.keys() & {"train", "test"}:
        raise DepxError(
            f"data={data.name} has no training file. Set data.train, data.dev and data.test."
        )
    return _as_treebank(config, "data", paths, function_heads)


def names_a_model(value: Any) -> bool:
    return (
        isinstance(value, str)
        and Path(shipped_model(value) or value, MANIFEST).expanduser().is_file()
    )


def other_treebank(config: Config, key: str, value: Any, heads: bool = False) -> TreebankFiles:
    """A second treebank: a named set, or files to train on."""
    if names_a_model(value):
        raise Impossible(f"{key}={value} is a parser, but this run needs a treebank there.")

    def find() -> dict[str, list[str]]:
        if not isinstance(value, str) or not re.fullmatch(r"\w+", value) or Path(value).is_file():
            return {"train": matching(config, key, value)}
        paths = _named(config, value, key)
        if "train" not in paths:
            raise DepxError(f"{key}={value} has no training set.")
        return paths

    return _as_treebank(config, key, config.locate(key, find), heads)


def source_of(data: DataKeys) -> Any:
    """What `data.source` is, or comes to by default."""
    source = data.source or catalogue.default_source(data.name)
    if source is None:
        raise DepxError("set data.source to the other language's treebank: a name, or a file.")
    return source


def source_treebank(config: Config) -> TreebankFiles:
    data = config.read(DataKeys)
    return other_treebank(config, "data.source", source_of(data), data.source_heads == "function")
