"""From a grid's cells to its points: each checked, and each distinct one once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from depx.planning.choices import is_of_a_choice
from depx.planning.point import Point, with_tags
from depx.process.errors import DepxError, Impossible
from depx.process.progress import log
from depx.settings.axes import ANY, Composed
from depx.settings.common import DataKeys
from depx.settings.sections import COPIES, SECTIONS, Config, Settings, declared_default, freeze
from depx.stages.steps import described, digest


@dataclass
class Points:
    """What a grid comes to."""

    distinct: list[Point]
    skipped: list[tuple[str, str]]  # a name, and why
    repeats: int
    unread: list[str]  # settings that the chosen options of no point read

    def check_all_is_read(self) -> None:
        if self.unread:
            raise DepxError(
                f"{self.unread[0]} would change nothing, since the options that are chosen do not "
                "read that key. Leave it out, or choose an option that reads it."
            )


def _planned(composed: Composed) -> Point | Impossible:
    cell, settings = composed
    try:
        point = Point.of(settings, cell.overrides, cell.axes)
    except Impossible as error:
        return error
    if "data.tags" in cell.axes and _has_raised_tags(composed, point):
        return Impossible("this point has no gold tags to read. It runs with data.tags=predicted.")
    return point


def _has_raised_tags(composed: Composed, point: Point | Impossible) -> bool:
    """Whether the point predicts its tags, though its settings say gold."""
    is_gold = not Config(composed.settings).read(DataKeys).predicts_tags
    return is_gold and isinstance(point, Point) and point.plan.parser.predicted


def _with_shared_tags(grid: Sequence[Composed]) -> list[Point | Impossible]:
    """If one point must predict its tags, all do, or rows would differ in more than their axes."""
    points = list(map(_planned, grid))
    raised = list(map(_has_raised_tags, grid, points))
    if all(raised) or not any(raised):
        return points
    log.info("Some points can only predict their tags, so all of them run with data.tags=predicted")
    return [
        point
        if "data.tags" in composed.cell.axes
        else _planned(composed._replace(settings=with_tags(composed.settings, "predicted")))
        for composed, point in zip(grid, points, strict=True)
    ]


def _merge(first: Point, repeat: Point) -> None:
    """One point stands for both. An axis that alone tells them apart makes no difference to it."""
    first.outputs += repeat.outputs
    differing = [key for key, value in first.axes.items() if repeat.axes.get(key) != value]
    # Equal by way of another axis's value (N = 0 is no DLM): then neither axis is "any".
    if sum(first.axes[key] != ANY for key in differing) == 1:
        first.axes |= dict.fromkeys(differing, ANY)


def _unread(points: Sequence[Point], defaults: Settings) -> list[str]:
    """Find the settings of a choice, other than their defaults, that no point reads."""
    usual, read = dict(_flat(defaults)), {key for point in points for key in point.keys_read}
    return [
        f"{key}={value}"
        for point in points
        for key, value in _flat(point.settings)
        if is_of_a_choice(key) and key not in read
        if value != usual.get(key) and freeze(value) != declared_default(key)
    ]


def _flat(settings: Settings, section: str = "") -> Iterator[tuple[str, Any]]:
    """Give each key with its value. A mapping that is one key's value stays whole."""
    for name, value in settings.items():
        is_section = section + name in SECTIONS or section + name in COPIES or name == "learner"
        if is_section and isinstance(value, dict):
            yield from _flat(value, f"{section}{name}.")
        else:
            yield section + name, value


def points_of(cells: Sequence[Composed], defaults: Settings) -> Points:
    """Check every cell, skip the impossible ones, and merge those that have the same plan."""
    distinct: dict[str, Point] = {}
    skipped, possible = [], []
    for (cell, _), point in zip(cells, _with_shared_tags(cells), strict=True):
        if isinstance(point, Impossible):
            if len(cells) == 1:
                raise point
            skipped.append((" ".join(f"{k}={v}" for k, v in cell.axes.items()), str(point)))
            continue
        possible.append(point)
        point.index = len(distinct)
        first = distinct.setdefault(digest(described(point.plan)), point)
        if first is not point:
            _merge(first, point)
    if not distinct:
        reasons = "\n".join(f"  {name}: {why}" for name, why in skipped)
        raise DepxError(f"no point of this grid is possible:\n{reasons}")
    repeats = len(possible) - len(distinct)
    return Points(list(distinct.values()), skipped, repeats, _unread(possible, defaults))
