"""The characters of plain text: their variants, and paragraphs as arrays over them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import regex

from depx.corpus.corpus import Column
from depx.files.reading import composed
from depx.kernels.arrays import Bools, Ints, kernel

ZERO_WIDTH_SPACE = "\u200b"
# The soft hyphen, the word joiner, a stray byte-order mark, and the marks of direction.
INVISIBLE = (
    "\xad\u2060\ufeff\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
)
_VARIANTS = {
    "'": "’‘‚‛ʼ´`′＇‹›",
    '"': "“”„‟«»″＂「」『』〝〞",
    "-": "‐‑‒–—―−－",
    " ": "\xa0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
}
_PLAIN = {variant: plain for plain, variants in _VARIANTS.items() for variant in variants}
_IN_WORDS = _PLAIN | {"…": "..."} | dict.fromkeys(INVISIBLE + ZERO_WIDTH_SPACE, "")
_UNUSUAL = re.compile(f"[{''.join(_IN_WORDS)}]")
_UNSEEN = re.compile(rf"[\s{INVISIBLE}{ZERO_WIDTH_SPACE}]+")
_NEEDS_A_DICTIONARY = regex.compile(r"\p{Line_Break=Complex_Context}")
_STIR = np.uint64(0x9E3779B97F4A7C15)
_VISIBLE, _INVISIBLE, _SPACE, _LINE_END = range(4)
_BEYOND_SPACES = 0xFF00  # every code point from here on is visible


def plain(text: str) -> str:
    """The text as a typewriter would have it, which is what templates read."""
    return _UNUSUAL.sub(lambda match: _IN_WORDS[match[0]], composed(text))


def plain_character(character: str) -> str:
    return "." if character == "…" else _PLAIN.get(character, character)


def visible(text: str) -> str:
    """Remove white space and invisible characters."""
    return _UNSEEN.sub("", text)


def is_wide(character: str) -> bool:
    """Tell whether it is of an East Asian script without spaces. Korean has them."""
    is_east_asian = unicodedata.east_asian_width(character) in ("W", "F")
    return is_east_asian and not unicodedata.name(character, "").startswith("HANGUL")


def is_unspaced(character: str) -> bool:
    """Tell whether it is of any script without spaces between words, such as Chinese or Thai."""
    return is_wide(character) or bool(_NEEDS_A_DICTIONARY.match(character))


def code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)


def window_hashes(points: Ints, longest: int) -> Iterator[Ints]:
    """Give for each length from 1 the hash of that many characters, from each place."""
    keys: Ints = np.zeros(len(points), np.uint64)
    for length in range(1, longest + 1):
        keys = keys[: max(len(points) - length + 1, 0)] + points[length - 1 :]
        keys *= _STIR
        yield keys


def having(points: Ints, test: Callable[[str], bool]) -> Bools:
    """Test each distinct character once."""
    codes, values = Column.of_numbers(points, chr)
    return np.array(list(map(test, values)), bool)[codes]


@cache
def _kinds() -> Ints:
    kinds = np.zeros(_BEYOND_SPACES + 1, np.uint8)
    kinds[code_points(INVISIBLE)] = _INVISIBLE
    kinds[[point for point in range(0x3001) if chr(point).isspace()]] = _SPACE
    kinds[ord(ZERO_WIDTH_SPACE)] = _SPACE
    kinds[ord("\n")] = _LINE_END
    return kinds


@kernel
def _visible(points: Ints, kinds: Ints) -> tuple[Ints, Bools, Ints]:
    """The places of visible characters; whether a space follows each; how many line ends do."""
    places, count = np.empty(len(points), np.int64), 0
    spaced, line_ends = np.zeros(len(points), np.bool_), np.zeros(len(points), np.int32)
    for place in range(len(points)):
        kind = kinds[min(points[place], _BEYOND_SPACES)]
        if kind == _VISIBLE:
            places[count] = place
            count += 1
        elif count and kind != _INVISIBLE:
            spaced[count - 1] = True
            line_ends[count - 1] += kind == _LINE_END
    return places[:count], spaced[:count], line_ends[:count]


@dataclass(frozen=True, eq=False)
class Characters:
    places: Ints  # where in the text each character is
    points: Ints
    spaced: Bools  # whether white space or the paragraph's end follows
    offsets: Ints  # of paragraphs

    @staticmethod
    def of(text: str, wrapped: bool = False) -> Characters:
        """A line is a paragraph, unless the text is `wrapped`: then a blank line ends one."""
        every_point = code_points(text)
        places, spaced, line_ends = _visible(every_point, _kinds())
        points, is_last = every_point[places], line_ends > wrapped
        if wrapped and len(points):  # in a script without spaces, lines break even within words
            wide = having(points, is_wide)
            spaced[:-1] &= ~((line_ends[:-1] == 1) & wide[:-1] & wide[1:])
        is_last[-1:] = spaced[-1:] = True
        return Characters(places, points, spaced, np.append(0, np.flatnonzero(is_last) + 1))

    def plain(self) -> Characters:
        """Make all quotation marks and dashes plain, and close the spaces inside « guillemets »."""
        codes, values = self._forms
        spaced, stands_apart = self.spaced.copy(), np.roll(self.spaced, 1)
        if {*"«‹»›"} & set(values):
            opens, closes = (np.isin(values, list(marks))[codes] for marks in ("«‹", "»›"))
            is_letter = having(self.points, str.isalnum)
            # In German, » opens a quotation and « closes it, but neither stands apart from it.
            closes &= spaced | ~np.roll(is_letter, -1)
            spaced &= ~((opens & stands_apart) | np.roll(closes, -1))
            spaced[self.offsets[1:] - 1] = True
        points = code_points("".join(map(plain_character, values)))[codes]
        return replace(self, points=points, spaced=spaced)

    def runs(self, size: int) -> Iterator[Characters]:
        """Whole paragraphs, about `size` characters at a time."""
        firsts = np.flatnonzero(np.diff(self.offsets[:-1] // size, prepend=-1))
        for first, end in pairwise([*firsts.tolist(), len(self.offsets) - 1]):
            offsets = self.offsets[first : end + 1]
            run = slice(offsets[0], offsets[-1])
            yield Characters(
                self.places[run], self.points[run], self.spaced[run], offsets - offsets[0]
            )

    @cached_property
    def _forms(self) -> Column:
        return Column.of_numbers(self.points, chr)

    def column(self, field: str) -> Column:
        return self._forms if field == "form" else Column.blank(len(self.points))
