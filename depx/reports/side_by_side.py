"""An experiment's variants side by side, each against its own baseline, beside a paper's figure."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from depx.evaluation.intervals import LEVEL
from depx.evaluation.scores import metric_name
from depx.reports.rows import Row
from depx.reports.summary import Summary
from depx.settings.axes import ANY, VARIANT
from depx.typesetting.table import Cell, Table

TITLE = "Each variant's gain over its own baseline, with its 95% interval"
FURTHER = "A further metric's interval is Student's t over the replicates alone"
PUBLISHED = "in the paper"


def _spelt(points: float, low: float, high: float) -> str:
    return f"{points:+.2f} [{low:+.2f}, {high:+.2f}]"


def _further_gain(row: Row, base: Row, metric: str) -> str | None:
    """A further metric has no score for each sentence, so this interval covers replicates alone."""
    if not (row.has(metric) and base.has(metric)):
        return None
    ours, theirs = (
        {key: np.mean([run.metrics[metric] for run in runs]) for key, runs in of_row.items()}
        for of_row in (row.replicates(), base.replicates())
    )
    gains = [ours[key] - theirs[key] for key in ours if key in theirs]
    if len(gains) < 2:
        return f"{row.mean(metric) - base.mean(metric):+.2f}"
    mean, error = float(np.mean(gains)), np.std(gains, ddof=1) / len(gains) ** 0.5
    margin = error * stdtrit(len(gains) - 1, 1 - LEVEL / 2)
    return _spelt(mean, mean - margin, mean + margin)


def _gain(summary: Summary, rows: Sequence[Row], variant: str, metric: str) -> str | None:
    """Of a variant's several rows in one task, the best on dev stands for it."""
    tested = [row for row in rows if row.difference and row.matches({VARIANT: variant})]
    row = max(tested, key=lambda row: row.on_dev(summary.metric), default=None)
    if not (row and row.baseline and row.difference):
        return None
    if metric != summary.metric:
        return _further_gain(row, row.baseline, metric)
    return _spelt(row.difference.points, row.difference.low, row.difference.high)


def table_of(summary: Summary) -> Table | None:
    """Give a row for each metric and task, if variants were swept."""
    names = dict.fromkeys(row.axes.get(VARIANT, ANY) for row in summary.rows)
    variants = [name for name in names if name != ANY]
    published = dict(summary.options.get("published") or {})
    lines: list[list[Cell]] = []
    for metric in (summary.metric, *summary.columns):
        label = f"test {metric_name(metric)}" if metric == summary.metric else metric
        for rows in summary.groups.values():
            gains = [_gain(summary, rows, variant, metric) for variant in variants]
            if any(gains):
                task = summary.task_of(rows[0]) or None
                lines.append([label, task, published.pop(metric, None), *gains])
    headings = ["gain in", "task", PUBLISHED, *(summary.naming.value(VARIANT, v) for v in variants)]
    return Table([(heading, None) for heading in headings], lines) if lines else None
