"""What raw text tells a segmenter: the classes of words, and which strings stand free."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from depx.arrays import Ints
from depx.corpus.text.characters import Characters, window_hashes
from depx.features.runs import Runs
from depx.registry import saved
from depx.tables import Index

LONGEST_STRING = 4
_LENGTHS = range(1, LONGEST_STRING + 1)
_OF_STRINGS = [f"{name}{length}" for length in _LENGTHS for name in ("left", "right", "word")]
CLUES = ("run_class", "class_before", *_OF_STRINGS)


def string_keys(points: Ints) -> Iterator[Ints]:
    """For each length, a key for the string that starts at each character."""
    return window_hashes(np.append(points, np.zeros(LONGEST_STRING, np.uint32)), LONGEST_STRING)


@saved("Clues")
@dataclass(frozen=True, eq=False)
class Clues:
    runs: Ints  # hashes
    classes: Ints  # of those runs
    strings: Ints  # `string_keys`; none for a script with spaces
    # [string, 3]: the logarithms of how many distinct characters stand to its left and to its right
    # (accessor variety, Feng et al. 2004), and of how often a first segmenter took it for a word.
    flat: Ints

    @cached_property
    def _indexes(self) -> tuple[Index, Index]:
        return Index.of(self.runs), Index.of(self.strings)

    @cached_property
    def _table(self) -> Ints:
        """`flat` as rows, and last a row of zeros for an unknown string."""
        return np.pad(self.flat, (0, 3)).reshape(-1, 3)

    def columns(self, characters: Characters, runs: Runs) -> dict[str, Ints]:
        of_runs, of_strings = self._indexes
        classes = of_runs.look_up(runs.hashes, self.classes).astype(np.uint32)
        before = np.roll(classes * ~runs.is_last, 1)
        found: dict[str, Ints] = {
            "run_class": classes[runs.numbers],
            "class_before": before[runs.numbers],
        }
        if not len(self.strings):
            return found
        size = len(characters.points)
        rows = [of_strings.find(keys[:size]) for keys in string_keys(characters.points)]
        values = (
            np.ascontiguousarray(column)
            for row in rows
            for column in self._table[row].T.astype(np.uint32)
        )
        return found | dict(zip(_OF_STRINGS, values, strict=True))

    @property
    def missing(self) -> set[str]:
        """The columns that it cannot give."""
        return set() if len(self.strings) else set(_OF_STRINGS)
