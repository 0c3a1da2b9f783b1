"""What a model is given to read: files, folders and standard input, cut into pieces of work."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from depx.corpus import conll
from depx.corpus.characters import INVISIBLE, ZERO_WIDTH_SPACE, visible
from depx.corpus.corpus import Corpus
from depx.corpus.raw import looks_wrapped
from depx.corpus.spans import Origin
from depx.files.reading import (
    JSON_OPENING,
    MAX_LINE,
    STANDARD_STREAM,
    files_below,
    is_pipe,
    name_of,
    read_blocks,
    unzipped_name,
)
from depx.model.parser import Parser
from depx.process.errors import DepxError, about
from depx.process.progress import log

_PIECE_BYTES = 1 << 21
_TEXT_CHARACTERS = 1 << 19  # plain text has ten times as many words to the byte
_NOT_IN_AN_ID = re.compile(r"[\s%#\ud800-\udfff]")
_BLANK = rf"(?:[^\S\n]|[{INVISIBLE}{ZERO_WIDTH_SPACE}])*"
_WORD = re.compile(rf"[^\s{INVISIBLE}{ZERO_WIDTH_SPACE}]")
_LINE_END = re.compile(rf"\n(?:{_BLANK}\n)*+")  # with the blank lines after it
_PARAGRAPH_END = re.compile(rf"\n(?:{_BLANK}\n)++")


class Piece(NamedTuple):
    """Whole sentences of CoNLL-U, or whole paragraphs or lines of text."""

    name: str
    line: int
    content: Corpus | str
    format: str
    origin: Origin = Origin()

    def corpus(self, parser: Parser, first_id: int = 1) -> Corpus:
        if isinstance(self.content, Corpus):
            return self.content
        origin = self.origin._replace(first_id=first_id)
        with about(f"{self.name}:{self.line}"):
            return parser.tokenise(self.content, self.format, origin)


def files_in(inputs: Sequence[str]) -> list[str]:
    """A folder stands for every file below it that is not hidden, in order of name."""
    files = []
    for entry in inputs:
        if entry == STANDARD_STREAM or not Path(entry).is_dir():
            if entry != STANDARD_STREAM and not Path(entry).exists():
                raise DepxError(f"{entry}: cannot be read: No such file or directory.")
            files.append(entry)
            continue
        if not (below := files_below(entry)):
            raise DepxError(f"{entry}: the folder has no files.")
        files += below
    return files


def check_later_files(
    parser: Parser, files: Sequence[str], format: str, encoding: str | None
) -> None:
    """Read through all but the first, which takes little beside parsing those before a bad one."""
    for file in (file for file in files[1:] if not (file == STANDARD_STREAM or is_pipe(file))):
        for piece in pieces_of(file, format, encoding, quiet=True):
            if not parser.predicts_tags and len(corpus := piece.corpus(parser)):
                with about(piece.name):
                    parser.with_tags(corpus)


def document_ids(files: Sequence[str]) -> list[str]:
    """Several files are told apart by their names, which may hold no space and may not repeat."""
    ids, times = [], Counter[str]()
    for file in files:
        name = _NOT_IN_AN_ID.sub(lambda match: quote(os.fsencode(match[0])), name_of(file))
        times[name] += 1
        ids.append(name if times[name] == 1 else f"{name}#{times[name]}")
    return ids if len(files) > 1 else [""]


def pieces_of(
    source: str,
    format: str,
    encoding: str | None,
    document: str = "",
    offsets: bool = False,
    lines: bool = False,
    quiet: bool = False,
) -> Iterator[Piece]:
    """Cut a file into pieces. With `lines`, one of CoNLL-U has each word's line attached."""
    name, counts_lines = name_of(source), format in ("sentences", "tokens")
    blocks = read_blocks(source, encoding, _PIECE_BYTES, counts_lines=counts_lines)
    opening = ""
    for _, block in blocks:  # from a pipe, the first may be a single comment or blank line
        opening += block
        if conll.shows_its_format(opening) or len(opening) > _PIECE_BYTES:
            break
    blocks = itertools.chain([(1, opening)], blocks)
    is_named = unzipped_name(name).endswith(conll.ENDINGS)
    if format == "conllu" or (format == "auto" and (is_named or conll.looks_like_conll(opening))):
        for corpus in conll.stream(blocks, name, trees=False, may_be_empty=True, lines=lines):
            yield Piece(name, 1, corpus, "conllu")
        return
    if format == "auto":
        if JSON_OPENING.match(opening[:1024].encode()):
            raise DepxError(f"{name}:1: this is JSON. Extract its text, or add --format text.")
        format = "wrapped" if looks_wrapped(opening) else "text"
        if format == "wrapped" and not quiet:
            log.info("%s is read as hard-wrapped. With --format text, each line stays apart.", name)
    line, position, opens_paragraph = 1, 0, True
    for text in _texts((block for _, block in blocks), format == "wrapped", is_pipe(source)):
        if len(text) > 2 * MAX_LINE:
            raise DepxError(
                f"{name}:{line}: no blank line ends this paragraph within {2 * MAX_LINE:,} "
                "characters. With --format text, each line is a paragraph."
            )
        origin = Origin(
            document=None if position else document,
            position=position if offsets else None,
            opens_paragraph=opens_paragraph,
        )
        yield Piece(name, line, text, format, origin)
        line, position = line + text.count("\n"), position + len(text)
        last_line = text[text.rfind("\n", 0, -1) + 1 :]
        opens_paragraph = not visible(last_line)


def _texts(blocks: Iterable[str], wrapped: bool, is_live: bool) -> Iterator[str]:
    """Runs of lines, each with the blank lines after it, which its last token records.

    A pipe `is_live`: its writer may wait for an answer, so whatever is whole goes out at once.
    """
    ends, pending = _PARAGRAPH_END if wrapped else _LINE_END, ""
    for block in blocks:
        pending += block
        while (end := ends.search(pending, _TEXT_CHARACTERS)) and end.end() < len(pending):
            if not _WORD.search(pending[: end.end()]):
                break
            yield pending[: end.end()]
            pending = pending[end.end() :]
        if is_live or len(pending) > 2 * MAX_LINE:
            cut = max((end.end() for end in ends.finditer(pending)), default=0)
            cut = len(pending) if len(pending) - cut > 2 * MAX_LINE else cut
            if _WORD.search(pending[:cut]) or cut > 2 * MAX_LINE:
                yield pending[:cut]
                pending = pending[cut:]
    yield pending
