"""What a model is given to read: files, folders and standard input, cut into pieces of work."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.files import STANDARD_STREAM, name_of, read_blocks
from depx.errors import DepxError
from depx.models.parser import Parser

_PIECE_BYTES = 1 << 21
_TEXT_CHARACTERS = 1 << 19  # plain text has ten times as many words to the byte


class Piece(NamedTuple):
    """Whole sentences of CoNLL-U, or whole lines of text."""

    name: str
    line: int
    content: Corpus | str
    format: str

    def corpus(self, parser: Parser, first_id: int = 1) -> Corpus:
        if isinstance(self.content, Corpus):
            return self.content
        try:
            return parser.tokenise(self.content, self.format, first_id)
        except DepxError as error:
            raise DepxError(f"{self.name}:{self.line}: {error}") from None


def files_in(inputs: Sequence[str]) -> list[str]:
    """A folder stands for every file below it that is not hidden, in order of name."""
    files = []
    for given in inputs:
        if given == STANDARD_STREAM or not Path(given).is_dir():
            if given != STANDARD_STREAM and not Path(given).exists():
                raise DepxError(f"{given}: cannot be read: No such file or directory.")
            files.append(given)
            continue
        below = [
            str(path)
            for path in sorted(Path(given).rglob("*"))
            if path.is_file() and not any(p.startswith(".") for p in path.relative_to(given).parts)
        ]
        if not below:
            raise DepxError(f"{given}: the folder has no files.")
        files += below
    return files


def pieces_of(source: str, format: str, encoding: str | None) -> Iterator[Piece]:
    name, blocks = name_of(source), read_blocks(source, encoding, _PIECE_BYTES)
    opening = ""
    for _, block in blocks:  # from a pipe, the first may be a single comment or blank line
        opening += block
        if conll.shows_its_format(opening) or len(opening) > _PIECE_BYTES:
            break
    blocks = itertools.chain([(1, opening)], blocks)
    is_named = name.removesuffix(".gz").endswith(conll.ENDINGS)
    if format == "conllu" or (format == "auto" and (is_named or conll.looks_like_conll(opening))):
        for corpus in conll.stream(blocks, name, trees=False, may_be_empty=True):
            yield Piece(name, 1, corpus, "conllu")
        return
    for line, text in blocks:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _TEXT_CHARACTERS) + 1 or len(text)
            yield Piece(name, line, text[start:end], "text" if format == "auto" else format)
            line += text.count("\n", start, end)
            start = end
