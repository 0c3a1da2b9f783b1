"""Read a morphological dictionary: a form, its lemma and its tags on each line."""

import csv
from collections.abc import Iterator
from typing import NamedTuple

from depx.corpus.files import Source, composed, name_of, read_blocks, trimmed, unquoted
from depx.errors import DepxError

_HEADINGS = {"form", "word", "token", "wordform"}


class Entry(NamedTuple):
    form: str
    lemma: str  # `_` if it is not given
    tags: str  # any further columns, with spaces between them


def _separator(line: str) -> str | None:
    if "\t" in line:
        return "\t"
    is_csv = [mark for mark in ",;" if len(next(csv.reader([line], delimiter=mark))) > 2]
    # A line with spaces between its columns may have a few of these in its tags.
    is_csv = [mark for mark in is_csv if len(line.partition(mark)[0].split()) < 3]
    return min(is_csv, key=line.index, default=None)


def _cells(line: str, separator: str | None) -> list[str]:
    if separator in (",", ";"):
        return list(map(trimmed, next(csv.reader([line], delimiter=separator))))
    return [trimmed(unquoted(trimmed(cell))) for cell in line.split(separator)]


def _rows(source: Source, encoding: str | None) -> Iterator[tuple[int, list[str]]]:
    separator, is_first = None, True
    for first, block in read_blocks(source, encoding):
        for number, line in enumerate(composed(block).split("\n"), first):
            if not line.strip(" \t,;") or line.startswith("# ") or line.rstrip() == "#":
                continue
            try:
                separator = _separator(line) if is_first else separator
                cells = _cells(line, separator)
            except csv.Error as error:
                raise DepxError(f"{name_of(source)}:{number}: {error}.") from None
            if len(cells) > 2 and not any(cells[1:]):  # a spreadsheet's title, or an empty entry
                continue
            if not (is_first and cells[0].lower() in _HEADINGS and "lemma" in line.lower()):
                yield number, cells
            is_first = False


def read(source: Source, encoding: str | None = None) -> list[Entry]:
    entries = []
    for number, cells in _rows(source, encoding):
        if len(cells) < 3 or not cells[0] or any("\t" in cell for cell in cells):
            raise DepxError(
                f"{name_of(source)}:{number}: expected a form, a lemma and tags, with tabs between "
                f"them, but found {cells[:3]}."
            )
        tags = " ".join(cell for cell in cells[2:] if cell not in ("", "_"))
        entries.append(Entry(cells[0], cells[1] or "_", tags))
    if not entries:
        raise DepxError(f"{name_of(source)}:1: the file is empty: it has no entries.")
    return entries
