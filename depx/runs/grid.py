"""From a command line to the points of a sweep: expanded, checked, and each distinct one once."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hydra.core.override_parser.types import Override, Quote, QuotedString
from omegaconf import DictConfig

from depx.errors import DepxError
from depx.runs import feature_sets
from depx.runs.cache import digest
from depx.runs.combinations import Impossible
from depx.runs.compose import Composer, Settings
from depx.runs.plan import plan_of
from depx.runs.point import Point, check_output
from depx.runs.tracking import ANY

MAX_POINTS = 10_000
ITEM = "ablation.item"
_SET_KEY = re.compile(r"[+~]*features\.(\w+)\.")


class Cell(NamedTuple):
    overrides: list[str]
    axes: dict[str, str]


@dataclass
class Grid:
    points: list[Point] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)  # a name, and why
    repeats: int = 0
    config: DictConfig | None = None  # the first point's, whose `hydra` node launches the sweep


def _values(override: Override) -> list[str]:
    if not override.is_sweep_override():
        return [override.get_value_element_as_str()]
    if not override.is_discrete_sweep():
        raise DepxError(
            f"{override.input_line} is no list of values. Search it with hydra/sweeper=optuna."
        )
    return list(itertools.islice(override.sweep_string_iterator(), MAX_POINTS + 1))


def _product(composer: Composer, cell: Cell, lines: Sequence[str]) -> list[Cell]:
    """Cross a cell with more overrides. Where it already sets a key, it wins."""
    taken = {override.key_or_group for override in composer.parse(cell.overrides)}
    parsed = {o.get_key_element(): o for o in composer.parse(lines) if o.key_or_group not in taken}
    lists = {key: [""] if o.is_delete() else _values(o) for key, o in parsed.items()}
    if math.prod(map(len, lists.values())) > MAX_POINTS:
        raise DepxError(
            f"this grid is over the limit of {MAX_POINTS:,} points. Split it, or use "
            f"hydra/sweeper=optuna."
        )
    for key in (
        key
        for key, o in parsed.items()
        if o.is_sweep_override() and key.startswith(("hydra", "tracking"))
    ):
        raise DepxError(f"{key} cannot be swept: one sweep has one launcher and one store.")
    cells = []
    for values in itertools.product(*lists.values()):
        chosen = dict(zip(lists, values, strict=True))
        overrides = [
            key if parsed[key].is_delete() else f"{key}={value}" for key, value in chosen.items()
        ]
        axes = {
            key.lstrip("+"): _plain(value)
            for key, value in chosen.items()
            if parsed[key].is_sweep_override()
        }
        cells.append(Cell(cell.overrides + overrides, cell.axes | axes))
    return cells


def _plain(value: str) -> str:
    value = {"True": "true", "False": "false", "None": "null"}.get(value, value)
    return value[1:-1].replace("\\'", "'") if value[:1] in ("'", '"') else value.replace("\\", "")


def _compose(composer: Composer, cell: Cell) -> tuple[Cell, DictConfig]:
    """Where `features` is swept, a set's own keys do not apply to the points without that set."""
    try:
        return cell, composer.compose(cell.overrides)
    except DepxError:
        if not cell.axes.keys() & {"features", "experiment"}:
            raise
    used = composer.compose([o for o in cell.overrides if not _SET_KEY.match(o)]).features
    unused = set(composer.hydra.config_loader.get_group_options("features")) - set(used)
    kept = [o for o in cell.overrides if not ((match := _SET_KEY.match(o)) and match[1] in unused)]
    return Cell(kept, cell.axes), composer.compose(kept)


def _own_axes(composer: Composer, cell: Cell) -> list[str]:
    """The sweep that a cell's experiment file and ablation ask for."""
    config = composer.compose([o for o in cell.overrides if not _SET_KEY.match(o)])
    params = dict(config.hydra.sweeper.get("params") or {}) | dict(
        config.paper if config.scale == "paper" else {}
    )
    lines = [f"{key}={value}" for key, value in params.items()]
    if config.ablation.over:
        rows = feature_sets.items(composer.settings(config))
        names = (
            QuotedString(name, Quote.single).with_quotes()
            for name in (feature_sets.BASELINE, *rows)
        )
        lines = [
            f"{ITEM}={','.join(names)}",
            f"seed={','.join(map(str, config.ablation.seeds))}",
            *lines,
        ]
        if missing := [s for item in rows.values() for s in item.sets if s not in config.features]:
            lines.append(f"features=[{','.join(dict.fromkeys([*config.features, *missing]))}]")
    return lines


def _cells(composer: Composer, overrides: Sequence[str]) -> Iterator[Cell]:
    own: dict[str | None, list[str]] = {}
    for cell in _product(composer, Cell([], {}), overrides):
        experiment = cell.axes.get("experiment")
        if experiment not in own:
            own[experiment] = _own_axes(composer, cell)
        yield from _product(composer, cell, own[experiment]) if own[experiment] else [cell]


def output_of(settings: Settings, axes: dict[str, str]) -> list[Path]:
    if settings["output"] is None:
        return []
    name = ",".join(f"{key}={value}" for key, value in axes.items())
    safe = re.sub(r"[^\w.,=+\[\]-]", "_", name)
    if safe != name or len(safe) > 150:
        safe = f"{safe[:150]}-{digest(name)[:6]}"
    folder = Path(settings["output"]).expanduser().absolute() / safe
    check_output(folder)
    return [folder]


def expand(composer: Composer, overrides: Sequence[str]) -> Grid:
    grid, distinct = Grid(), dict[str, Point]()
    cells = list(itertools.islice(_cells(composer, overrides), MAX_POINTS + 1))
    if len(cells) > MAX_POINTS:
        raise DepxError(f"this grid is over the limit of {MAX_POINTS:,} points.")
    for cell in cells:
        cell, config = _compose(composer, cell)
        settings = composer.settings(config)
        try:
            plan = plan_of(settings)
        except Impossible as error:
            if len(cells) == 1:
                raise
            grid.skipped.append((" ".join(f"{k}={v}" for k, v in cell.axes.items()), str(error)))
            continue
        grid.config = grid.config or config
        if config.hydra.launcher._target_ != grid.config.hydra.launcher._target_:
            raise DepxError(
                "these experiments ask for different launchers. Choose one with "
                "hydra/launcher=NAME."
            )
        point = Point(settings, plan, cell.overrides, dict(cell.axes), len(distinct))
        first = distinct.setdefault(digest(plan), point)
        first.outputs += output_of(settings, cell.axes)
        grid.repeats += first is not point
        # Equal by way of another axis's value (N = 0 is no DLM): then neither is "any".
        if (
            sum(cell.axes.get(key) != value for key, value in first.axes.items() if value != ANY)
            == 1
        ):
            first.axes = {
                key: value if cell.axes.get(key) == value else ANY
                for key, value in first.axes.items()
            }
    grid.points = list(distinct.values())
    if not grid.points:
        raise DepxError(
            "no point of this grid is possible:\n"
            + "\n".join(f"  {n}: {why}" for n, why in grid.skipped)
        )
    return grid
