"""Paragraphs of plain text as arrays over their characters, white space aside."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from depx.arrays import Bools, Ints, offsets_of
from depx.corpus.corpus import Column

_STIR = np.uint64(0x9E3779B97F4A7C15)


def code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)


def window_hashes(points: Ints, longest: int) -> Iterator[Ints]:
    """For each length from 1: the hash of that many characters, at each place they can start."""
    keys = np.zeros(len(points), np.uint64)
    for length in range(1, longest + 1):
        keys = (keys[: max(len(points) - length + 1, 0)] + points[length - 1 :]) * _STIR
        yield keys


@dataclass(frozen=True, eq=False)
class Characters:
    text: str  # the paragraphs, each space a single one, a space after each
    places: Ints  # where in `text` each character is
    points: Ints
    spaced: Bools  # whether white space or the paragraph's end follows
    offsets: Ints

    @staticmethod
    def of(paragraphs: Iterable[str]) -> Characters:
        lines = [line for line in (" ".join(p.split()) for p in paragraphs) if line]
        text = " ".join(lines) + " "
        points = code_points(text)
        places = np.flatnonzero(points != ord(" "))
        offsets = offsets_of(np.array([len(line) - line.count(" ") for line in lines]))
        return Characters(text, places, points[places], points[places + 1] == ord(" "), offsets)

    @cached_property
    def _forms(self) -> Column:
        return Column.of_numbers(self.points, chr)

    def column(self, field: str) -> Column:
        return self._forms if field == "form" else Column.blank(len(self.points))
