"""The plot of accuracy against speed, from the table of benchmarks/frontier.py."""

from collections.abc import Iterable

import measured
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from depx.files.writing import write_text
from depx.reports.figure_style import PAGE, add_legend, render, series_style, styled

NAME = "frontier-benchmark"
_PEERS = ("UDPipe 1", "spaCy")
Point = tuple[float, float]  # words a second, and LAS


def _is_crowded(point: Point, points: Iterable[Point]) -> bool:
    """Tell whether a name to the right of a point would run into another point."""
    speed, las = point
    return any(speed < other < 2.5 * speed and abs(score - las) < 1 for other, score in points)


def draw() -> None:
    _, *rows = measured.tables(NAME)[0]
    points = {name: (float(speed.replace(",", "")), float(las)) for name, las, speed, *_ in rows}
    series = {
        "depx": [point for name, point in points.items() if name not in _PEERS],
        "others": [points[name] for name in _PEERS],
    }
    with styled():
        figure = Figure((PAGE, 3.8), layout="constrained")
        plot = figure.subplots()
        for number, (label, of_series) in enumerate(series.items()):
            style = series_style(number) | {"linestyle": "none"}
            plot.plot(*zip(*of_series, strict=True), label=label, **style)
        for name, point in points.items():
            shift, side = (-5, "right") if _is_crowded(point, points.values()) else (5, "left")
            plot.annotate(name, point, (shift, 0), textcoords="offset points", va="center", ha=side)
        plot.set(xscale="log", xlabel="words a second on one core", ylabel="LAS from running text")
        plot.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        plot.set_xlim(right=3 * max(speed for speed, _ in points.values()))  # room for a name
        add_legend(figure, [plot])
    write_text(measured.FOLDER / f"{NAME}.svg", render(figure, "svg").decode())
