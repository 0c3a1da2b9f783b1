"""`depx data NAME --fetch`: download what a named set lacks."""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

from depx.corpus import catalogue, conll, ud
from depx.corpus.suppliers.likeness import Likeness
from depx.corpus.suppliers.offer import Offer
from depx.corpus.suppliers.opus_bitexts import bitexts
from depx.corpus.suppliers.wikipedia import wikipedia_text
from depx.corpus.ud_names import repositories_of
from depx.files.opus import Languages
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.typesetting.table import Table

_Search = Callable[[], list[Offer]]


def _treebank(name: str, tag: str) -> list[Offer]:
    size, licence = ud.size_and_licence(name, tag)
    fetch = partial(ud.fetch, name, catalogue.data_root() / "treebanks" / name, tag)
    return [Offer(f"treebank {name} (Universal Dependencies {tag})", size, licence, fetch)]


def _likeness(name: str, downloads: Path) -> Likeness:
    if not (parts := catalogue.files_at_hand(name, downloads)):
        raise DepxError(f"it cannot be checked without the treebank {name}.")
    first, *_ = next(iter(parts.values()))
    return Likeness(conll.read(first, trees=False))


def _lacking(name: str, downloads: Path, tag: str) -> Iterator[tuple[str, _Search]]:
    """Each thing that is not here, with a way to look for it."""
    root, source = catalogue.data_root(), catalogue.default_source(name) or ""
    ours, theirs = catalogue.languages(name, source)
    treebank = cache(partial(_likeness, name, downloads))  # which may itself be fetched first
    for each in (name, source):
        if not (catalogue.folder_of(each) or catalogue.files_at_hand(each, downloads)):
            yield f"treebank {each}", partial(_treebank, each, tag)
    if not any(root.glob(f"raw/{ours}.txt*")):
        yield "raw text", partial(wikipedia_text, ours, root / "raw" / f"{ours}.txt.gz", treebank)
    if not catalogue.bitext_files(name, source):
        folder = root / "bitext" / f"{ours}-{theirs}"
        yield "bitext", partial(bitexts, Languages(theirs, ours), folder, treebank)


def _is_accepted(offers: list[Offer]) -> bool:
    rows = [(each.what, each.size / 1e6, each.licence) for each in offers]
    print(Table([("to fetch", None), ("MB", ",.1f"), ("licence", None)], rows).text())
    print(f"They go to {catalogue.data_root()}.", flush=True)
    return not sys.stdin.isatty() or input("Go on? [Y/n] ").strip().lower() in ("", "y", "yes")


def fetch_what_lacks(name: str, downloads: Path, release: str | None) -> list[str]:
    """Give what went wrong. One service's failure does not stop the others."""
    if not (repositories_of(name) or catalogue.folder_of(name)) or "_" not in name:
        raise DepxError(
            f"--fetch needs a name such as de_gsd, which tells the language, not {name}."
        )
    offers, failures = [], []
    for kind, search in _lacking(name, downloads, ud.tag_of(release or ud.RELEASE)):
        try:
            offers += (found := search())
        except DepxError as error:
            failures.append(f"{kind}: {error}")
        else:
            if not found:
                log.warning("No %s is on offer for this language.", kind)
    for offer in offers if offers and _is_accepted(offers) else ():
        log.info("Fetching the %s", offer.what)
        try:
            offer.fetch()
        except DepxError as error:
            failures.append(f"{offer.what}: {error}")
    return failures
