"""A grid's cells, and the axes and values that depx adds to the user's own."""

import re
from typing import NamedTuple

from depx.settings.sections import Settings

# Stored runs have these names.
ANY = "any"  # the value of an axis that makes no difference to a point
ITEM, BASELINE = "ablation.item", "baseline"  # an ablation's axis, and its first value
VARIANT = "variant"  # the axis of an experiment's named sets of parameters

_LONG_NUMBER = re.compile(r"-?\d+\.\d{10,}(e[-+]\d+)?")


class Cell(NamedTuple):
    """One combination of a sweep's values."""

    overrides: list[str]
    axes: dict[str, str]  # the swept keys, and this cell's values


class Composed(NamedTuple):
    """A cell, with the whole config that its overrides come to."""

    cell: Cell
    settings: Settings


def item_name(item: str, leaves_out: bool) -> str:
    """Say what a row of an ablation is."""
    return item if item in (BASELINE, ANY) else f"{'without' if leaves_out else 'with'} {item}"


def rounded(value: str) -> str:
    """Shorten a number that has more digits than anyone would type, as a search's values do."""
    return f"{float(value):.4g}" if _LONG_NUMBER.fullmatch(value) else value
