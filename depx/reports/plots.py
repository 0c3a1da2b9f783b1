"""A report's figures: curves for one axis, a heat map for two, differences, and speed."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from depx.evaluation.scores import metric_name
from depx.reports.figure_style import COLUMN, PAGE, add_legend, series_style, styled, wrapped
from depx.reports.naming import SYSTEM
from depx.reports.rows import GOLD_TAGS, Row
from depx.reports.summary import Summary
from depx.reports.tabulating import SPEED
from depx.settings.axes import ANY, ITEM

_MOST_PANELS, _MOST_IN_A_COLUMN = 9, 3
_MOST_LINES, _MOST_LABELS, _MOST_TICKS, _MOST_DIFFERENCES = 10, 12, 8, 40
_HEIGHT, _NAME_WIDTH = 2.1, 1.4  # inches: of a panel, and of a row's name beside it
_LETTERS_ACROSS = 36  # of tick labels that fit along a panel
_BARS = {"capsize": 2, "elinewidth": 0.7}
_OWN_INTERVALS = "Each score has its 95% interval, over the test sentences and any repeats"
_EXPLANATIONS = {
    "iterations": "The curves follow the first run of each row through its iterations",
    "curve": _OWN_INTERVALS,
    "heatmap": "Darker is better, and ± is half of a score's 95% interval",
    "ablation": "Each point is a row's difference from its baseline, with its 95% interval. It is "
    "filled if p < 0.05, Holm-corrected",
    "speed": f"{_OWN_INTERVALS}. Speed is that of one timing, and depends on the machine's load",
}
FIGURES = list(_EXPLANATIONS)
_Panels = dict[str, list[Row]]  # by their titles


class Drawn(NamedTuple):
    figure: Figure
    explanation: str

    @property
    def is_wide(self) -> bool:
        return bool(self.figure.get_figwidth() > COLUMN)


def _numbers(values: list[str]) -> list[float] | None:
    try:
        return [float(value) for value in values]
    except ValueError:
        return None


def _values(rows: list[Row], axis: str) -> list[str]:
    values = list(dict.fromkeys(row.axes[axis] for row in rows if row.axes[axis] != ANY)) or [ANY]
    return sorted(values, key=float) if _numbers(values) else values


def _with_room_for_labels(places: Any, values: list[str]) -> list[int]:
    """Choose, from the left, the ticks whose labels do not run into each other."""
    letter = (places[-1] - places[0]) / _LETTERS_ACROSS
    kept = [0]
    for number in range(1, len(values)):
        letters = (len(values[kept[-1]]) + len(values[number])) / 2 + 1
        if places[number] - places[kept[-1]] >= min(letters, _LETTERS_ACROSS / 5) * letter:
            kept.append(number)
    return kept


def _with_any(rows: list[Row], axis: str) -> list[str]:
    values = _values(rows, axis)
    has_any = any(row.axes[axis] == ANY for row in rows)
    return [ANY, *values] if has_any and ANY not in values else values


def _lines(rows: list[Row], axes: list[str]) -> list[dict[str, str]]:
    return list(map(dict, dict.fromkeys(tuple((k, row.axes[k]) for k in axes) for row in rows)))


def _as_claimed(row: Row, free: list[str]) -> Row:
    """An outside system has a row in several tasks, but a place on an axis only if it names one."""
    if not row.outside_name:
        return row
    unclaimed = [key for key in free if key != SYSTEM and key not in row.runs[0].axes]
    return replace(row, axes=row.axes | dict.fromkeys(unclaimed, ANY))


def _explanation(name: str, panels: int) -> str:
    said = _EXPLANATIONS[name]
    if panels > _MOST_PANELS:
        said += f". Only the first {_MOST_PANELS} of {panels} panels are drawn"
    return said


class Plots:
    def __init__(self, summary: Summary) -> None:
        self.summary, self.naming, self.metric = summary, summary.naming, summary.metric
        self.test, self.label = f"test.{self.metric}", f"test {metric_name(self.metric)}"
        if any(row.read_gold_tags for row in summary.rows):
            is_all = all(row.read_gold_tags for row in summary.rows)
            self.label += f", {GOLD_TAGS}" if is_all else f", some with {GOLD_TAGS}"
        free = [key for key in summary.axes if key not in summary.task or key == "split.train"]
        self.free = free or summary.axes
        self.panels: _Panels = {}
        for row in summary.rows:
            fixed = {key: value for key, value in row.axes.items() if key not in self.free}
            self.panels.setdefault(self.naming.settings(fixed), []).append(row)
        # The x axis is the one with the most values, numbers first.
        values = {key: _values(summary.rows, key) for key in reversed(self.free)}
        self.axes = sorted(
            values, key=lambda key: (key == SYSTEM, not _numbers(values[key]), -len(values[key]))
        )
        self._numbers_of_series: dict[str, int] = {}

    def figures(self) -> dict[str, Drawn]:
        if not self.axes:
            return {}
        own_axes = [key for key in self.axes if key != SYSTEM]
        compared = [[row for row in panel if row.difference] for panel in self.panels.values()]
        is_categorical = {ITEM, "experiment", "trial"} & {*self.axes} or self.axes[0] in (
            "features",
            SYSTEM,
        )
        figures, panels = {}, {}
        if not (is_categorical and all(compared)):
            if self.summary.options.get("steps"):
                figures["iterations"] = self._iterations()
            panels["curve"] = self._panels_by(self.axes, [self.axes[0], *self._line_axes])
            figures["curve"] = self._figure(self._curve, panels["curve"])
            if len(own_axes) > 1:
                panels["heatmap"] = self._panels_by(own_axes, own_axes[:2])
                figures["heatmap"] = self._figure(self._heat_map, panels["heatmap"])
        if all(compared) and (not figures or sum(map(len, compared)) <= _MOST_DIFFERENCES):
            lines = max(
                sum(self._name_beside(row).count("\n") + 1.6 for row in rows) for rows in compared
            )
            figures["ablation"] = self._figure(self._differences, self.panels, 0.75 + 0.13 * lines)
        if any(row.has(SPEED) for row in self.summary.rows):
            figures["speed"] = self._figure(self._speed, self.panels)
        return {
            name: Drawn(figure, _explanation(name, len(panels.get(name, self.panels))))
            for name, figure in figures.items()
        }

    def _panels_by(self, keys: list[str], shown: list[str]) -> _Panels:
        """Give each task a panel for each value of the keys that a figure has no room to show.

        A lone row to which the `shown` keys make no difference, such as a baseline, is in them all.
        """
        further, panels = [key for key in keys if key not in shown], {}
        for task, rows in self.panels.items():
            level = [row for row in rows if all(row.axes[key] == ANY for key in shown)]
            level = level if len(level) == 1 < len(rows) else []
            every = [{key: row.axes[key] for key in further} for row in rows if row not in level]
            for fixed in [each for each in every if ANY not in each.values()] or every:
                title = f"{task} {self.naming.settings(fixed)}".strip()
                panels[title] = [row for row in rows if row in level or row.matches(fixed)]
        return panels

    def _style(self, label: str) -> dict[str, Any]:
        """A series looks the same in every panel."""
        number = self._numbers_of_series.setdefault(label, len(self._numbers_of_series))
        return series_style(number) | {"label": f" {label}" if label else None}

    def _grid(self, count: int, height: float) -> tuple[Figure, list[Any]]:
        self._numbers_of_series = {}
        across = 1 if count <= _MOST_IN_A_COLUMN else 2
        down = -(-count // across)
        figure = Figure((COLUMN if across == 1 else PAGE, height * down), layout="constrained")
        return figure, [figure.add_subplot(down, across, number + 1) for number in range(count)]

    def _figure(
        self, draw: Callable[[Any, list[Row]], None], by_title: _Panels, height: float = _HEIGHT
    ) -> Figure:
        panels = list(by_title.items())[:_MOST_PANELS]
        with styled():
            figure, plots = self._grid(len(panels), height if len(panels) < 5 else min(height, 1.7))
            for plot, (title, rows) in zip(plots, panels, strict=True):
                plot.set_title(wrapped(title, COLUMN - 1.2))
                draw(plot, rows)
            add_legend(figure, plots)
        return figure

    def _iterations(self) -> Figure:
        """Each of report.steps against the iteration, and the first against the main axis."""
        rows = [row for row in self.summary.rows if not row.outside_name]
        keys = list(self.summary.options["steps"])
        last = [key for key in keys[:1] if key in self.summary.columns]
        with styled():
            figure, plots = self._grid(len(keys + last), _HEIGHT)
            for plot, key in zip(plots, keys, strict=False):
                for row in rows[:_MOST_LINES]:
                    history = row.runs[0].history(f"iteration.{key}")
                    style = self._style(self.summary.full_name_of(row))
                    plot.plot(list(history), list(history.values()), **style)
                plot.set(xlabel="iteration", ylabel=self.naming.renamed(key))
                plot.xaxis.get_major_locator().set_params(integer=True)
                plot.grid(alpha=0.25)
            if last:
                self._curve(plots[-1], rows, last[0])
            add_legend(figure, plots)
        return figure

    def _best(self, rows: list[Row], axes: dict[str, str]) -> Row | None:
        """Of the rows that ran with just these values, the best on dev."""
        fitting = (row for row in rows if axes.items() <= row.axes.items())
        return max(fitting, key=lambda row: row.on_dev(self.metric), default=None)

    @cached_property
    def _line_axes(self) -> list[str]:
        """As many further axes as a curve has room for, as lines."""
        further = sorted(self.axes[1:], key=lambda key: key != SYSTEM)
        while further and any(len(_lines(r, further)) > _MOST_LINES for r in self.panels.values()):
            further.pop()
        return further

    def _ticks(self, axis: Any, key: str, places: Any, values: list[str]) -> None:
        step = -(-len(values) // (_MOST_TICKS if _numbers(values) else 2 * _MOST_LABELS))
        labels = [
            f"{float(value):.3g}" if _numbers([value]) and len(value) > 8 else value
            for value in values[::step]
        ]
        labels = [wrapped(self.naming.value(key, label), _NAME_WIDTH) for label in labels]
        is_crowded = axis.axis_name == "x" and max(map(len, labels)) * len(labels) > 32
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        axis.set_ticks(list(places)[::step], labels, **slant)
        axis.set_label_text(self.naming.axis(key))

    def _curve(self, plot: Any, rows: list[Row], metric: str | None = None) -> None:
        """A row to which the x axis makes no difference is a level line, and on no curve."""
        x, shown = self.axes[0], metric or self.test
        rows = [_as_claimed(row, self.free) for row in rows if row.has(shown)]
        values = _values(rows, x)
        numbers = _numbers(values)
        places = numbers or list(range(len(values)))
        for line in _lines(rows, self._line_axes):
            points = [
                (place, row.mean(shown), np.nan if metric else row.margin(self.metric))
                for place, value in zip(places, values, strict=True)
                if (row := self._best(rows, {x: value, **line}))
            ]
            if points:
                style = self._style(self.naming.settings(line)) | _BARS
                style["linestyle"] = style["linestyle"] if numbers else ""
                plot.errorbar(*zip(*points, strict=True), **style)
            if values != [ANY] and (level := self._best(rows, {x: ANY, **line})):
                style = self._style(self.naming.settings({k: level.axes[k] for k in self.free}))
                score, margin = level.mean(shown), 0 if metric else level.margin(self.metric)
                plot.axhline(score, **style | {"markersize": 3.5, "clip_on": False})
                plot.axhspan(score - margin, score + margin, color="black", alpha=0.07, linewidth=0)
        if numbers and 0 < 8 * numbers[0] <= numbers[-1]:
            plot.set_xscale("log")
            plot.minorticks_off()
        plot.margins(x=0.08 if numbers else 0.25)
        if numbers:
            as_drawn = np.log(numbers) if plot.get_xscale() == "log" else numbers
            kept = _with_room_for_labels(as_drawn, values)
            places, values = [places[n] for n in kept], [values[n] for n in kept]
        self._ticks(plot.xaxis, x, places, values)
        plot.set_ylabel(self.naming.renamed(metric) if metric else wrapped(self.label, 1.7))
        plot.grid(alpha=0.25)

    def _heat_map(self, plot: Any, rows: list[Row]) -> None:
        """Rows to which an axis makes no difference have cells of their own, under `any`."""
        rows, (x, y) = [row for row in rows if not row.outside_name], self.axes[:2]
        xs, ys = _with_any(rows, x), _with_any(rows, y)
        grid, best = np.full((len(ys), len(xs)), np.nan), {}
        for i, j in np.ndindex(grid.shape):
            if row := self._best(rows, {y: ys[i], x: xs[j]}):
                grid[i, j], best[i, j] = row.mean(self.test), row
        task = next(panel for panel in self.panels.values() if rows[0] in panel)
        scores = [row.mean(self.test) for row in task if not row.outside_name]
        shades = Normalize(min(scores), max(scores))  # the same in all of a task's panels
        image = plot.imshow(
            grid, "Blues", shades, aspect="auto", origin="lower", interpolation="none"
        )
        if len(xs) <= 6 and len(ys) <= 5:
            for (i, j), row in best.items():
                colour = "white" if image.norm(grid[i, j]) > 0.6 else "black"
                text = f"{grid[i, j]:.1f}\n±{row.margin(self.metric):.1f}"
                plot.text(j, i, text, ha="center", va="center", color=colour, fontsize=8)
        else:
            plot.figure.colorbar(image, label=wrapped(self.label, 1.7))
        self._ticks(plot.xaxis, x, range(len(xs)), xs)
        self._ticks(plot.yaxis, y, range(len(ys)), ys)

    def _name_in_panel(self, row: Row) -> str:
        task = {key: row.axes[key] for key in self.free if key in self.summary.task}
        return f"{self.naming.settings(task)} {self.summary.name_of(row)}".strip()

    def _name_beside(self, row: Row) -> str:
        return wrapped(self._name_in_panel(row), _NAME_WIDTH)

    def _differences(self, plot: Any, rows: list[Row]) -> None:
        tested = [(row, row.difference) for row in rows if row.difference]
        for i, (row, gain) in enumerate(tested):
            plot.plot([gain.low, gain.high], [i, i], color="black", linewidth=1.1)
            face = "white" if row.is_open else "black"
            plot.plot(gain.points, i, "o", color="black", markerfacecolor=face, markersize=4.5)
        plot.axvline(0, color="grey", linewidth=0.8, zorder=0)
        plot.set_yticks(range(len(tested)), [self._name_beside(row) for row, _ in tested])
        plot.locator_params(axis="x", nbins=4)
        plot.set(xlabel=wrapped(f"Δ {self.label}", 1.5), ylim=(len(tested) - 0.5, -0.6))

    def _speed(self, plot: Any, rows: list[Row]) -> None:
        """Names stand in a legend, since beside near points they would overlap."""
        for row in (row for row in rows if row.has(SPEED)):
            place = row.mean(SPEED) / 1000, row.mean(self.test)
            if len(rows) <= _MOST_LABELS or row.best:
                style = self._style(self._name_in_panel(row)) | _BARS | {"linestyle": ""}
                plot.errorbar(*place, row.margin(self.metric), **style)
            else:
                plot.plot(*place, ".", color="grey")
        plot.margins(0.15)
        plot.set(xlabel="thousand words a second", ylabel=wrapped(self.label, 1.7))
        plot.grid(alpha=0.25)
