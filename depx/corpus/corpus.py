"""A corpus: CoNLL-U text, indexed so that each field reads as a column of integers."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy as shallow_copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from depx.corpus import scan
from depx.kernels.arrays import Bools, Ints, offsets_of, ranges

FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_EMPTY_NODE = re.compile(rb"\n\d+\.\d+\t[^\n]*")


class Column(NamedTuple):
    """A string for each word, stored as `values[codes[word]]`."""

    codes: Ints
    values: Sequence[str]

    @staticmethod
    def of(strings: Iterable[str]) -> Column:
        known: dict[str, int] = {}
        codes = [known.setdefault(string, len(known)) for string in strings]
        return Column(np.array(codes, np.int32), list(known))

    @staticmethod
    def of_numbers(numbers: Ints, spell: Callable[[int], str] = str) -> Column:
        if len(numbers) and 0 <= numbers.min() <= numbers.max() < 1 << 21:  # no need to sort
            present = np.bincount(numbers) > 0
            values, codes = np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]
        else:
            values, codes = np.unique(numbers, return_inverse=True)
        return Column(codes, [spell(value) for value in values.tolist()])

    @staticmethod
    def blank(words: int) -> Column:
        return Column(np.zeros(words, np.int32), ["_"])

    def take(self, words: Ints) -> Column:
        return Column(self.codes[words], self.values)

    def strings(self) -> np.ndarray:
        return np.array(self.values, object)[self.codes]

    def mapped(self, function: Callable[[str], str]) -> Column:
        return Column(self.codes, list(map(function, self.values)))

    def blank_unless(self, kept: Bools) -> Column:
        return Column(np.where(kept, self.codes, len(self.values)), [*self.values, "_"])

    def equals(self, other: Column) -> Bools:
        """Compare word by word, looking at each distinct string only once."""
        numbers = Column.of([*self.values, *other.values]).codes
        return numbers[self.codes] == numbers[len(self.values) + other.codes]

    def is_blank(self) -> bool:
        return all(value == "_" for value in self.values)


class Malformed(ValueError):
    """Text that `scan` refuses; depx.corpus.conll turns it into a message."""

    def __init__(self, fault: int, position: int) -> None:
        super().__init__(fault, position)
        self.fault, self.position = fault, position


class _Index(NamedTuple):
    cells: Ints
    heads: Ints
    bounds: Ints
    offsets: Ints


class Corpus:
    """Immutable sentences. The text is kept, so what no method touches survives byte for byte.

    Words are numbered through the whole corpus: sentence s has `offsets[s]:offsets[s + 1]`.
    Heads are numbered within their sentence, with 0 for the root.
    `attached` holds arrays over the words that are no part of the text, such as a guide tree.
    """

    def __init__(self, text: bytes, attached: Mapping[str, np.ndarray] | None = None) -> None:
        self.text, self.attached = text, dict(attached or {})
        self._columns: dict[str, Column] = {}

    @staticmethod
    def join(parts: Iterable[Corpus]) -> Corpus:
        return Corpus(b"".join(part.text for part in parts))

    @cached_property
    def index(self) -> _Index:
        lines = self.text.count(b"\n") + 1
        cells, heads = np.empty((lines, 11), np.int32), np.empty(lines, np.int32)
        bounds, offsets = np.empty(lines, np.int64), np.empty(lines, np.int64)
        fault, position, words, count = scan.scan(self._bytes, cells, heads, bounds, offsets)
        if fault:
            raise Malformed(fault, position)
        return _Index(cells[:words], heads[:words], bounds[: count + 1], offsets[: count + 1])

    @property
    def _bytes(self) -> Ints:
        return np.frombuffer(self.text, np.uint8)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.text).hexdigest()[:16]

    @property
    def offsets(self) -> Ints:
        return self.index.offsets

    @property
    def heads(self) -> Ints:
        return self.index.heads

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def words(self) -> int:
        return len(self.heads)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def sentence_of(self) -> Ints:
        """The sentence that each word is in."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def positions(self) -> Ints:
        """Each word's number within its sentence, from 1."""
        return np.arange(self.words) - self.offsets[self.sentence_of] + 1

    def column(self, field: str) -> Column:
        if field not in self._columns:
            codes, values = scan.intern(self._bytes, self.index.cells, FIELDS.index(field))
            self._columns[field] = Column(codes, values.tobytes().decode().split("\n")[:-1])
        return self._columns[field]

    def sentences(self, field: str = "form") -> list[list[str]]:
        strings, offsets = self.column(field).strings().tolist(), self.offsets.tolist()
        return [strings[offsets[s] : offsets[s + 1]] for s in range(len(self))]

    def lines(self) -> list[str]:
        """Each sentence's words, with tabs between them."""
        return list(map("\t".join, self.sentences()))

    def blocks(self) -> list[bytes]:
        """Each sentence's text."""
        return [block + b"\n\n" for block in self.text.split(b"\n\n")[:-1]]

    def take(self, sentences: Iterable[int]) -> Corpus:
        chosen, bounds = np.fromiter(sentences, np.int64), self.index.bounds
        text = b"".join(self.text[bounds[s] : bounds[s + 1]] for s in chosen.tolist())
        if not self.attached:
            return Corpus(text)
        words = ranges(self.offsets[chosen], self.lengths[chosen])
        return Corpus(text, {name: array[words] for name, array in self.attached.items()})

    def without(self, sentences: Sequence[int]) -> Corpus:
        return self.take(np.setdiff1d(np.arange(len(self)), sentences)) if sentences else self

    def attach(self, arrays: Mapping[str, np.ndarray]) -> Corpus:
        copy = shallow_copy(self)
        copy.attached = {**self.attached, **arrays}
        return copy

    def replace(self, **columns: Column) -> Corpus:
        """A copy in which the named fields of every word are new."""
        names = sorted(columns, key=FIELDS.index)
        values = [value.encode() for name in names for value in columns[name].values]
        shifts = offsets_of(np.array([len(columns[name].values) for name in names]))
        codes = np.stack([columns[name].codes + shifts[i] for i, name in enumerate(names)])
        lengths = np.array([len(value) for value in values], np.int64)
        out = np.empty(len(self.text) + int(lengths[codes].sum()), np.uint8)
        fields = np.array([FIELDS.index(name) for name in names])
        packed = np.frombuffer(b"".join(values), np.uint8)
        size = scan.rewrite(
            self._bytes, self.index.cells, fields, codes, packed, offsets_of(lengths), out
        )
        copy = Corpus(out[:size].tobytes(), self.attached)
        copy._columns = {name: c for name, c in self._columns.items() if name not in columns}
        return copy

    def blanked(self, *fields: str) -> Corpus:
        """A copy with `_` in the named fields."""
        return self.replace(**dict.fromkeys(fields, Column.blank(self.words)))

    def untagged(self) -> Corpus:
        """A copy without what a tagger would predict."""
        return self.blanked("lemma", "upos", "xpos", "feats")

    def with_trees(self, heads: Ints, labels: Column, forms: Column | None = None) -> Corpus:
        """A copy with new trees, and without the enhanced graph that went with the old ones."""
        numbers = [str(head) for head in range(int(heads.max(initial=0)) + 1)]
        columns = {"head": Column(heads, numbers), "deprel": labels}
        if forms:
            columns["form"] = forms
        old = self.column("deps")
        if not old.is_blank():
            columns["deps"] = Column.blank(self.words)
            if all(value.isdigit() or value == "_" for value in old.values):
                columns["misc"] = Column.blank(self.words)  # CoNLL-X: PHEAD and PDEPREL
        return Corpus(_EMPTY_NODE.sub(b"", b"\n" + self.replace(**columns).text)[1:])


def attribute(misc: str, name: str) -> str | None:
    prefix = f"{name}="
    return next((p.removeprefix(prefix) for p in misc.split("|") if p.startswith(prefix)), None)


def with_attributes(corpus: Corpus, **attributes: Column) -> Corpus:
    """They follow the others, and replace any of the same name. A value of `_` sets nothing."""

    def others(misc: str) -> str:
        pairs = [p for p in misc.split("|") if p != "_" and p.partition("=")[0] not in attributes]
        return "".join(f"|{pair}" for pair in pairs)

    cells = corpus.column("misc").mapped(others).strings()
    for name, (codes, values) in attributes.items():
        cells += np.array(["" if value == "_" else f"|{name}={value}" for value in values], object)[
            codes
        ]
    return corpus.replace(misc=Column.of(cells.tolist()).mapped(lambda cell: cell[1:] or "_"))
