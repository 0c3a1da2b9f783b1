"""A table of an error analysis, each of whose cells knows the words that it is about."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from depx.corpus.corpus import Column
from depx.kernels.arrays import Bools, Floats, Ints
from depx.typesetting.table import Cell, Table

Groups = Mapping[str, Ints]  # the places in each row
_COUNT = ",d"
NOWHERE = np.zeros(0, int)


def grouped(column: Column, among: Bools | None = None) -> dict[str, Ints]:
    """Give the places that have each string of a column, in the column's order of strings."""
    distinct = Column.of(column.values)
    places = np.arange(len(column.codes)) if among is None else np.flatnonzero(among)
    codes = distinct.codes[column.codes[places]]
    ends = np.bincount(codes, minlength=len(distinct.values)).cumsum()
    parts = np.split(places[np.argsort(codes, kind="stable")], ends[:-1])
    return {name: part for name, part in zip(distinct.values, parts, strict=True) if len(part)}


@dataclass(frozen=True)
class Measure:
    """One column."""

    heading: str
    spec: str
    values: Mapping[str, float]
    examples: Groups = field(default_factory=dict)
    otherwise: float | None = None  # the value of a row that it lacks
    of_gold: bool = False  # whether it is the same for every parse
    failed: Bools | None = None  # for each place, in whatever row

    @property
    def shows_errors(self) -> bool:
        return self.spec != _COUNT

    def of(self, row: str) -> float | None:
        return self.values.get(row, self.otherwise)


def count(heading: str, groups: Groups, of_gold: bool = False) -> Measure:
    sizes = {row: len(places) for row, places in groups.items()}
    return Measure(heading, _COUNT, sizes, groups, 0, of_gold)


def share(heading: str, groups: Groups, right: Bools) -> Measure:
    """Give each row's percentage that is right. Its examples are the rest."""
    values = {row: 100 * float(right[places].mean()) for row, places in groups.items()}
    wrong = {row: places[~right[places]] for row, places in groups.items()}
    return Measure(heading, ".2f", values, wrong, failed=~right)


def cost(groups: Groups, lost: Floats) -> Measure:
    values = {row: float(lost[places].sum()) for row, places in groups.items()}
    costly = {row: places[lost[places] > 0] for row, places in groups.items()}
    return Measure("LAS lost", ".2f", values, costly, 0.0, failed=lost > 0)


def _difference(a: Measure, b: Measure) -> Measure:
    """Its examples are the row's errors that the other parse does not make, here or elsewhere."""
    assert a.failed is not None and b.failed is not None
    values, examples, differs = {}, {}, a.failed != b.failed
    for row in {**a.values, **b.values}:
        before, after = a.of(row), b.of(row)
        if before is not None and after is not None:
            values[row] = after - before
            errors = np.union1d(a.examples.get(row, NOWHERE), b.examples.get(row, NOWHERE))
            examples[row] = errors[differs[errors]]
    return Measure(f"{a.heading} Δ", "+.2f", values, examples, a.otherwise)


def side_by_side(by_parse: Sequence[Sequence[Measure]]) -> Iterator[Measure]:
    """Give one parse's measures as they are, and two parses' as A, B and Δ = B − A."""
    for a, *others in zip(*by_parse, strict=True):
        if a.of_gold or not others:
            yield a
            continue
        (b,) = others
        yield replace(a, heading=f"{a.heading} A")
        yield replace(b, heading=f"{b.heading} B")
        if a.spec != _COUNT:
            yield _difference(a, b)


def commonest(*all_groups: Groups) -> list[str]:
    """Order the rows of some groups by their sizes together."""
    sizes: dict[str, int] = defaultdict(int)
    for groups in all_groups:
        for row, places in groups.items():
            sizes[row] += len(places)
    return sorted(sizes, key=lambda row: (-sizes[row], row))


@dataclass(frozen=True)
class Finding:
    title: str
    explanation: str
    heading: str  # of the rows' names
    rows: Sequence[str]
    measures: Sequence[Measure]

    def __post_init__(self) -> None:
        # `Table` drops an empty column, and the page counts on their numbers.
        filled = [m for m in self.measures if any(m.of(row) is not None for row in self.rows)]
        object.__setattr__(self, "measures", filled)

    @property
    def caption(self) -> str:
        return f"{self.title}. {self.explanation}"

    def table(self) -> Table:
        columns = [(self.heading, None), *((each.heading, each.spec) for each in self.measures)]
        rows: list[list[Cell]] = [
            [row, *(each.of(row) for each in self.measures)] for row in self.rows
        ]
        return Table(columns, rows)

    def at(self, places: Ints) -> Finding:
        """Renumber its examples, of which the i-th item is at `places[i]`."""
        measures = [
            replace(each, examples={row: places[items] for row, items in each.examples.items()})
            for each in self.measures
        ]
        return replace(self, measures=measures)
