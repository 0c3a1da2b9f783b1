"""Sentence pairs: two parallel files of text or CoNLL-U, or one with both sides on each line."""

from collections.abc import Sequence

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.files import (
    Source,
    composed,
    name_of,
    read_blocks,
    read_lines,
    spaced,
    trimmed,
    unquoted,
)
from depx.errors import DepxError

Side = list[str] | Corpus


def _separator(line: str) -> str | None:
    return "|||" if "|||" in line else "\t" if "\t" in line.strip(" ") else None


def _opening(source: Source, encoding: str | None) -> str:
    return next(read_blocks(source, encoding), (1, ""))[1]


def _is_treebank(text: str) -> bool:
    has_columns = text.count("\t") >= 9 or "global.columns" in text
    return bool(text.strip()) and conll.looks_like_conll(text) and has_columns


def has_both_sides(source: Source, encoding: str | None = None) -> bool:
    text = _opening(source, encoding)
    lines = [line for line in text.split("\n")[:100] if line.strip()]
    return not _is_treebank(text) and 2 * sum(map(bool, map(_separator, lines))) > len(lines)


def read(files: Sequence[Source], encoding: str | None = None) -> tuple[Side, Side]:
    """The source and target sides. A blank line is a pair too, so that lines keep their numbers."""
    if len(files) == 1:
        return _both(files[0], encoding)
    source, target = (read_side(path, encoding) for path in files)
    if len(source) != len(target):
        units = ["sentences" if isinstance(side, Corpus) else "lines" for side in (source, target)]
        raise DepxError(
            f"{name_of(files[0])} has {len(source):,} {units[0]}, but {name_of(files[1])} has "
            f"{len(target):,} {units[1]}. The two sides of a bitext must match one for one."
        )
    return source, target


def read_side(source: Source, encoding: str | None, keep: int = 0) -> Side:
    """`keep` is the number of lines expected, if blank ones at the end count."""
    lines = read_lines(source, encoding, keep)  # read once, since it may be a pipe
    if _is_treebank("\n".join(lines[:1000]) + "\n"):
        return Corpus.join(
            conll.stream([(1, "\n".join(lines) + "\n")], name_of(source), trees=False)
        )
    return [trimmed(composed(line)) for line in lines]


def _both(source: Source, encoding: str | None) -> tuple[Side, Side]:
    lines, pairs = read_lines(source, encoding), []
    separator = next(filter(None, map(_separator, lines)), "\t")
    for number, line in enumerate(lines, 1):
        sides = [trimmed(side) for side in composed(line).split(separator)]
        while len(sides) > 2 and not sides[-1]:  # a spreadsheet's empty columns
            sides.pop()
        if len(sides) != 2 and line.strip():
            raise DepxError(
                f"{name_of(source)}:{number}: expected two sides with ||| or a tab between them, "
                f"found {len(sides)}. Give two files if each holds one language."
            )
        pairs.append([sides[0], sides[-1]])
    if separator == "\t":
        # A sentence may itself stand in quotes. A spreadsheet doubles those, or quotes every cell.
        cells = [side for pair in pairs for side in pair if side]
        # Some quote just the cells with a comma, but then all of those.
        marks = [m for m in ("", ",", ";") if all(unquoted(c) != c for c in cells if m in c)]
        pairs = [
            [unquoted(side) if any(m in side for m in ('""', *marks)) else side for side in pair]
            for pair in pairs
        ]
    return [left for left, _ in pairs], [right for _, right in pairs]


def words_of(side: Side) -> list[list[str]]:
    """The words of a side that is already tokenised."""
    return side.sentences() if isinstance(side, Corpus) else list(map(spaced, side))
