"""Find a data set by name: the starter set, then $DEPX_DATA, then a download (docs/data.md)."""

import logging
import os
import re
from pathlib import Path

import platformdirs

from depx.corpus import conll, ud
from depx.corpus.ud_names import repositories_of
from depx.files.reading import ZIPPED, read_blocks, unzipped_name
from depx.process.errors import DepxError, suggest
from depx.process.progress import log_once

PARTS = ("train", "dev", "test")
STARTER = Path(__file__).parent / "starter"
STARTERS = {"starter": "zh", "starter_en": "en"}
_PARALLEL = ("atis", "pud")
_ENDINGS = [ending + zipped for ending in conll.ENDINGS for zipped in ("", *ZIPPED)]
# Sets behind some published figures, which no release of UD has; and the nearest that one does.
_UNPUBLISHED = {"zh_wiki": "zh_gsdsimp"}


def data_root() -> Path:
    named = os.environ.get("DEPX_DATA")
    return Path(named).expanduser() if named else platformdirs.user_data_path("depx")


def local_names() -> list[str]:
    return [*STARTERS, *sorted(folder.name for folder in data_root().glob("treebanks/*/"))]


def folder_of(name: str) -> Path | None:
    folders = [data_root() / "treebanks" / name, data_root() / name]
    return next((folder for folder in folders if folder.is_dir()), None)


def _parts_in(folder: Path, prefix: str = "") -> dict[str, list[Path]]:
    """The files of each part. One that looks like a part's and is not read is announced."""
    files = [path for end in _ENDINGS for path in sorted(folder.glob(f"{prefix}*{end}"))]
    files = [path for path in files if not path.name.startswith(".")]
    parts = {}
    for part in PARTS:
        stems: dict[str, Path] = {}
        for path in files:  # of one file saved in several ways, the first
            stems.setdefault(unzipped_name(path.name).rpartition(".")[0], path)
        whole = [stem for stem in stems if stem.endswith(part)]
        pieces = [stem for stem in stems if re.search(rf"{part}(-[a-z]{{0,2}}\d*)+$", stem)]
        if chosen := sorted([*whole, *_beyond(whole, pieces, stems)]):
            parts[part] = [stems[stem] for stem in chosen]
    for path in set(files).difference(*parts.values()):
        if any(part in path.name for part in PARTS):
            advice = "To read it, name it in data.train, data.dev or data.test."
            log_once(logging.WARNING, f"{path} is not read. {advice}")
    return parts


def _beyond(whole: list[str], pieces: list[str], paths: dict[str, Path]) -> list[str]:
    """Give the pieces of a part, less any that a whole file beside them was joined from."""
    if not (whole and pieces):
        return pieces
    joined = "".join(block for stem in whole for _, block in read_blocks(paths[stem], "latin-1"))
    texts = {stem: "".join(b for _, b in read_blocks(paths[stem], "latin-1")) for stem in pieces}
    return [stem for stem in pieces if texts[stem].strip() not in joined]


def downloaded_names(downloads: Path) -> list[str]:
    return sorted(folder.name for folder in (downloads / ud.RELEASE).glob("[!.]*/"))


def files_at_hand(name: str, downloads: Path) -> dict[str, list[Path]]:
    """Give what `treebank_files` would, but fetch nothing."""
    if name in STARTERS:
        return _parts_in(STARTER, STARTERS[name])
    local = folder_of(name)
    return (_parts_in(local) if local else {}) or _parts_in(downloads / ud.RELEASE / name)


def _where_to_put(name: str) -> str:
    return f"Put {name}-ud-train.conllu (and -dev, -test) in {data_root()}/treebanks/{name}/"


def how_to_get(name: str, key: str = "data") -> str:
    if name in _UNPUBLISHED:
        return (
            f"No release of Universal Dependencies has it. Use {key}={_UNPUBLISHED[name]}, its "
            "successor, or make it as docs/corpora.md says."
        )
    if repositories_of(name):
        return "If Universal Dependencies has it, it is downloaded on first use."
    return f"{_where_to_put(name)}. {suggest(name, local_names())}"


def treebank_files(
    name: str, downloads: Path, release: str | None = None, key: str = "data"
) -> dict[str, list[Path]]:
    """The files of whichever of train, dev and test the set has. `key` is the one that names it.

    A `release` that is asked for by name is downloaded, since a local set's is not known.
    """
    if name in STARTERS:
        return _parts_in(STARTER, STARTERS[name])
    if not release and (local := folder_of(name)) and (parts := _parts_in(local)):
        return parts
    tag = ud.tag_of(release or ud.RELEASE)
    folder = downloads / tag / name
    parts = _parts_in(folder)
    is_whole = any(path.name.endswith("-train.conllu") for path in parts.get("train", ()))
    if parts and (is_whole or "dev" not in parts or (folder / ud.COMPLETE).exists()):
        return parts
    if name in _UNPUBLISHED:
        raise DepxError(f"{key}={name} is not here. {how_to_get(name, key)}")
    try:
        ud.fetch(name, folder, tag)
    except DepxError as error:
        if release and folder_of(name):
            raise DepxError(
                f"data.release={release} asks for a download, and {error} Without data.release, "
                f"{folder_of(name)} is read."
            ) from None
        instead = "use data=files" if key == "data" else f"give {key} a path"
        for older, successor in _UNPUBLISHED.items():
            if name == successor and folder_of(older):
                instead = f"use {key}={older}, which is here and has the same sentences"
        raise DepxError(
            f"{key}={name} is not here, and {error} {_where_to_put(name)}, or {instead}. "
            f"{suggest(name, local_names())}"
        ) from None
    return _parts_in(folder)


def pool_files(name: str, downloads: Path, release: str | None) -> dict[str, list[Path]]:
    """Give the files of one of a pool's treebanks, which may also lie in $DEPX_DATA/pool."""
    local = {} if release else _parts_in(data_root() / "pool" / name)
    return local or treebank_files(name, downloads, release, "data.pool")


def default_source(name: str) -> str | None:
    """The treebank that a named set borrows from: English, or for English, Chinese."""
    if name in STARTERS:
        return next(other for other in STARTERS if other != name)
    if not name.startswith("en_"):
        return "en_ewt" if "_" in name else None
    return "zh_wiki" if folder_of("zh_wiki") else _UNPUBLISHED["zh_wiki"]


def _language_of(name: str) -> str:
    """UD has both written Norwegians under one code."""
    return "nn" if name.startswith("no_nynorsk") else name.split("_")[0]


def languages(name: str, source: str) -> tuple[str, str]:
    """The codes of a named set's language, and of its source's."""
    other = source if source.isidentifier() else default_source(name) or ""
    return _language_of(name), _language_of(other)


def held_out_bitext(name: str, source: str, part: str) -> list[Path]:
    """The source's and the set's own side of the `dev` or `test` bitext, if there is one."""
    (ours, theirs), root = languages(name, source), data_root()
    for path in sorted(root.glob(f"bitext/*/{part}.{ours}*")):
        if (other := path.with_name(path.name.replace(f".{ours}", f".{theirs}"))).exists():
            return [other, path]
    return []


def lexicon_files(name: str, source: str) -> list[Path]:
    """A set's default lexicons, from a source set's language."""
    (ours, theirs), root = languages(name, source), data_root()
    return sorted(root.glob(f"lexicon/{theirs}-{ours}.tsv*"))


def parallel_files(name: str, source: str) -> dict[str, Path]:
    """The parts of the same sentences in the source's language, for a set such as zh_pud."""
    (ours, theirs), (_, _, treebank) = languages(name, source), name.partition("_")
    folder = folder_of(f"{theirs}_{treebank}") if treebank in _PARALLEL and ours != theirs else None
    parts = _parts_in(folder) if folder else {}
    return {part: paths[0] for part, paths in parts.items() if len(paths) == 1}


def bitext_files(name: str, source: str) -> list[tuple[Path, Path]]:
    """A set's default training bitexts with a source set's language, as (source, target) files."""
    if name in STARTERS:
        return [(*raw_files(default_source(name) or ""), *raw_files(name))]  # type: ignore[list-item]
    ours, theirs = languages(name, source)
    pairs = (
        (path.with_name(path.name.replace(f".{ours}", f".{theirs}")), path)
        for path in raw_files(name)
    )
    return [(other, path) for other, path in pairs if other != path and other.exists()]


def raw_files(name: str) -> list[Path]:
    """A set's default raw text: its language's raw file, then its side of each training bitext."""
    if name in STARTERS:
        return [STARTER / f"{STARTERS[name]}-raw.txt"]
    language = _language_of(name)
    patterns = [f"raw/{language}.txt", f"bitext/*/*.{language}"]
    paths = [
        path
        for one in patterns
        for zipped in ("", *ZIPPED)
        for path in sorted(data_root().glob(one + zipped))
    ]
    return [path for path in paths if path.name.split(".")[0] not in ("dev", "test")]
