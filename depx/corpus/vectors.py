"""Word vectors as text: the formats of word2vec, GloVe and fastText."""

import numpy as np

from depx.arrays import Floats
from depx.corpus.files import Source, composed, name_of, read_blocks
from depx.errors import DepxError


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def read(source: Source, most: int, encoding: str | None = None) -> tuple[list[str], Floats]:
    """The first `most` words, which these files list most frequent first, and their vectors."""
    name, size = name_of(source), 0
    found: dict[str, Floats] = {}
    lines = (
        (number, fields)
        for first, block in read_blocks(source, encoding)
        for number, line in enumerate(block.replace("\t", " ").split("\n"), first)
        if (fields := list(filter(None, line.split(" "))))
    )
    for number, fields in lines:
        if not size and len(fields) == 2 and all(map(str.isdecimal, fields)):
            size = int(fields[1])
            continue
        while not found and size < len(fields) - 1 and _is_number(fields[-size - 1]):
            size += 1
        try:
            vector = np.array(fields[-size:], np.float32)
        except ValueError:
            vector = np.full(1, np.nan)
        # A word may hold spaces, but one that then ends in a fraction is a vector too long.
        too_long = (
            len(fields) > size + 1 and "." in fields[-size - 1] and _is_number(fields[-size - 1])
        )
        if not 0 < size < len(fields) or too_long or not np.isfinite(vector).all():
            raise DepxError(f"{name}:{number}: expected a word and then {size or 'its'} numbers.")
        found.setdefault(composed(" ".join(fields[:-size])), vector)
        if len(found) == most:
            break
    if not found:
        raise DepxError(f"{name}:1: the file is empty: it has no vectors.")
    return list(found), np.stack(list(found.values()))
