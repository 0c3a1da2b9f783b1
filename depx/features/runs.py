"""Columns that show a segmenter whole runs of letters, where its window shows a few characters."""

import unicodedata
from typing import NamedTuple

import numpy as np

from depx.arrays import Bools, Ints, kernel
from depx.corpus.text.characters import Characters
from depx.features import columns

SHAPES = ".Xxo9"  # o is a letter without case, or a mark; the dot is anything else
_SHAPE_OF = {"Lu": "X", "Ll": "x", "Lo": "o", "Mn": "o", "Mc": "o", "Nd": "9"}
_LONG = 5  # characters in a run
_LOWER_CASE = SHAPES.index("x")


def shapes_of(characters: Characters) -> Ints:
    """Indices in SHAPES."""
    codes, values = characters.column("form")
    shapes = [SHAPES.index(_SHAPE_OF.get(unicodedata.category(value), ".")) for value in values]
    return np.array(shapes, np.uint8)[codes]


class Runs(NamedTuple):
    """Letters and digits with no space between them make a run. Any other character is one."""

    numbers: Ints  # of each character's run
    hashes: Ints  # of each run, in lower case
    in_lower_case: Bools  # whether each begins so
    outlines: Ints  # the shapes of each run's first and last character, and its length
    is_last: Bools  # in its paragraph

    @staticmethod
    def of(characters: Characters, shapes: Ints) -> "Runs":
        lower = columns.hashed(characters, "lower", {})
        numbers, hashes, firsts = _runs(lower, shapes, characters.spaced)
        is_last = np.zeros(len(hashes), bool)
        is_last[numbers[characters.offsets[1:] - 1]] = True
        lengths = np.diff(firsts, append=len(shapes))
        ends = shapes[firsts] * len(SHAPES) + shapes[firsts + lengths - 1]
        outlines = ends + len(SHAPES) ** 2 * lengths.clip(max=_LONG)
        return Runs(numbers, hashes, shapes[firsts] == _LOWER_CASE, outlines, is_last)

    def columns(self, is_common: Bools) -> dict[str, Ints]:
        """`is_common` tells the runs that the training text has in lower case."""
        is_first = np.roll(self.is_last, 1)
        of_runs = {
            "run": self.hashes,
            "before": np.where(is_first, 0, np.roll(self.hashes, 1)),
            "after": np.where(self.is_last, 0, np.roll(self.hashes, -1)),
            "outline": self.outlines,
            "outline_before": np.where(is_first, 0, np.roll(self.outlines, 1)),
            "common": is_common + np.uint32(1),
        }
        return {name: values.astype(np.uint32)[self.numbers] for name, values in of_runs.items()}


@kernel
def _runs(lower: Ints, shapes: Ints, spaced: Bools) -> tuple[Ints, Ints, Ints]:
    numbers, hashes = np.empty(len(lower), np.int32), np.zeros(len(lower), np.uint32)
    firsts, run = np.empty(len(lower), np.int32), -1
    for i in range(len(lower)):
        if not (i and shapes[i] and shapes[i - 1]) or spaced[i - 1]:
            run += 1
            firsts[run] = i
        hashes[run] = (hashes[run] + lower[i]) * 0x9E3779B1
        numbers[i] = run
    return numbers, hashes[: run + 1], firsts[: run + 1]
