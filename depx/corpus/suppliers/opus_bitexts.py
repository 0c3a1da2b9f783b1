"""Bitexts from OPUS, found through its API (https://opus.nlpl.eu/opusapi)."""

import json
import os
import re
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from depx.corpus.suppliers.likeness import Likeness
from depx.corpus.suppliers.offer import Offer
from depx.files.fetching import content_at, fetched
from depx.files.opus import Languages
from depx.files.unpacking import UnpackOptions, unpacked
from depx.files.writing import atomic_file
from depx.process.errors import DepxError

_API = "https://opus.nlpl.eu/opusapi/"
_NOT_STATED = "OPUS states none; published for research"
# Whole sentences that people translated come first. The API gives no licences.
_LICENCES = {
    "News-Commentary": _NOT_STATED,
    "GlobalVoices": _NOT_STATED,
    "wikimedia": "CC BY-SA 4.0",
    "Europarl": _NOT_STATED,
    "Tatoeba": "CC BY 2.0 FR",
    "WikiMatrix": "CC BY-SA 4.0",
    "bible-uedin": "CC0 1.0",
}
_NO_PROSE = re.compile(r"GNOME|KDE|Mozilla|OpenOffice|PHP|Titles|translatewiki|Ubuntu|XLEnt")
_MINED = re.compile(r"CCAligned|CCMatrix|Crawl|HPLT|MaCoCu|NLLB")  # from the web, by a program
# Where OPUS also has another code than UD's. Its `no` is Bokmål.
_CODES = {
    **{"bho": ["bh"], "kmr": ["ku"], "kpv": ["kv"], "no": ["nb"], "sme": ["se"]},
    **{"sr": ["sh", "sr_Latn"], "yue": ["zh_yue"], "zh": ["zh_CN"]},
}
_ENOUGH_PAIRS, _FEWEST_PAIRS, _MOST_KILOBYTES = 100_000, 100, 1_000_000


class _Listed(NamedTuple):
    corpus: str
    languages: Languages
    url: str
    kilobytes: int
    pairs: int

    @property
    def rank(self) -> tuple[int, ...]:
        """After the best come any other translations, and of those the least download that does."""
        place = list(_LICENCES).index(self.corpus) if self.corpus in _LICENCES else len(_LICENCES)
        is_mined = bool(_MINED.search(self.corpus))
        return place, is_mined, -min(self.pairs, _ENOUGH_PAIRS), self.kilobytes


def _listing(languages: Languages) -> list[_Listed]:
    first, second = sorted(languages)
    query = {"source": first, "target": second, "preprocessing": "moses", "version": "latest"}
    url = f"{os.environ.get('DEPX_OPUS_URL', _API)}?{urlencode(query)}"
    try:
        return [
            _Listed(
                e["corpus"], languages, e["url"], int(e["size"]), int(e["alignment_pairs"] or 0)
            )
            for e in json.loads(content_at(url) or b"")["corpora"]
        ]
    except (ValueError, KeyError, TypeError):
        raise DepxError(f"{url} gave no list of corpora.") from None


def _fetch(
    entry: _Listed, pairs: int, targets: list[Path], treebank: Callable[[], Likeness]
) -> None:
    likeness, folder = treebank(), targets[0].parent
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
        archive = fetched(entry.url, Path(scratch))
        sides = unpacked(archive, Path(scratch), UnpackOptions(entry.languages, None, False))
        if len(sides) != 2:
            raise DepxError(f"{entry.url} does not hold the two sides of a bitext.")
        with sides[0].open("rb") as theirs, sides[1].open("rb") as ours:
            lines = zip(theirs, ours, strict=False)
            fitting = (pair for pair in lines if likeness.has_script(pair[1].decode()))
            kept = list(islice(fitting, pairs))
    likeness.check([line.decode() for _, line in kept])
    for target, side in zip(targets, zip(*kept, strict=True), strict=True):
        with atomic_file(target) as out:
            out.writelines(side)


def bitexts(languages: Languages, folder: Path, treebank: Callable[[], Likeness]) -> list[Offer]:
    """Offer the best corpora of a pair of languages, until they have enough pairs."""
    codes = [languages.own, *_CODES.get(languages.own, ())]
    listed = [entry for code in codes for entry in _listing(languages._replace(own=code))]
    wanted, offers = _ENOUGH_PAIRS, {}
    for entry in sorted(listed, key=lambda entry: entry.rank):
        name, pairs = re.sub(r"[^\w-]", "_", entry.corpus), min(entry.pairs, wanted)
        is_usable = name and not _NO_PROSE.search(name) and entry.kilobytes <= _MOST_KILOBYTES
        if is_usable and pairs >= _FEWEST_PAIRS and name not in offers:
            what = f"bitext, {pairs:,} pairs of {name} (OPUS)"
            targets = [folder / f"{name}.{language}.gz" for language in languages]
            licence = _LICENCES.get(name, f"see https://opus.nlpl.eu/{name}")
            fetch = partial(_fetch, entry, pairs, targets, treebank)
            offers[name] = Offer(what, entry.kilobytes * 1024, licence, fetch)
            wanted -= pairs
    return list(offers.values())
