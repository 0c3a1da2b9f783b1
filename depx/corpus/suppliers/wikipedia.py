"""Raw text from Wikipedia, as the Wikimedia Foundation publishes it on the Hugging Face hub."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from huggingface_hub import HfApi
from huggingface_hub.errors import EntryNotFoundError
from huggingface_hub.hf_api import RepoFile

from depx.corpus.suppliers.likeness import Likeness
from depx.corpus.suppliers.offer import Offer
from depx.files.hub_errors import asking_the_hub
from depx.files.unpacking import parquet_texts
from depx.files.writing import atomic_file

_DATA_SET, _DUMP = "wikimedia/wikipedia", "20231101"
# Where Wikipedia's code is not UD's. The Serbian one is in Cyrillic, unlike the treebank.
_CODES = {
    **{"azz": "nah", "bho": "bh", "gsw": "als", "gun": "gn", "kmr": "ku", "kpv": "kv"},
    **{"lzh": "zh-classical", "nhi": "nah", "sme": "se", "sr": "sh", "yue": "zh-yue"},
}
_MOST_CHARACTERS = 60_000_000  # about ten million words
_SHORTEST_PARAGRAPH = 60  # bytes. Shorter lines are mostly headings, list items and categories


def _paragraphs(table: Path, likeness: Likeness) -> Iterator[str]:
    characters = 0
    for article in parquet_texts(table):
        for line in map(str.strip, article.splitlines()):
            if len(line.encode()) >= _SHORTEST_PARAGRAPH and likeness.has_script(line):
                yield line
                characters += len(line)
        if characters >= _MOST_CHARACTERS:
            return


def _fetch(shard: str, target: Path, treebank: Callable[[], Likeness]) -> None:
    likeness = treebank()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
        with asking_the_hub(f"fetch {shard}"):
            table = HfApi().hf_hub_download(
                _DATA_SET, shard, repo_type="dataset", cache_dir=scratch
            )
        paragraphs = list(_paragraphs(Path(table), likeness))
    likeness.check(paragraphs)
    with atomic_file(target) as out:
        out.writelines(f"{line}\n".encode() for line in paragraphs)


def wikipedia_text(language: str, target: Path, treebank: Callable[[], Likeness]) -> list[Offer]:
    """Offer the first of the files into which a language's Wikipedia is cut, if it has one."""
    dump = f"{_DUMP}.{_CODES.get(language, language)}"
    with asking_the_hub(f"list {_DATA_SET}"):
        try:
            entries = HfApi().list_repo_tree(_DATA_SET, dump, repo_type="dataset")
            shards = [entry for entry in entries if isinstance(entry, RepoFile)]
        except EntryNotFoundError:
            return []
    first = min(shards, key=lambda shard: shard.path)
    what = f"raw text, by Wikipedia's contributors ({_DATA_SET}, {dump})"
    fetch = partial(_fetch, first.path, target, treebank)
    return [Offer(what, first.size, "CC BY-SA 3.0 and GFDL", fetch)]
