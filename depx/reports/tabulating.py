"""A summary's tables: its results, a breakdown, and what would settle the open results."""

from collections import defaultdict

import numpy as np

from depx.evaluation.breakdown import BREAKDOWNS
from depx.evaluation.intervals import LEVEL
from depx.evaluation.scores import metric_name
from depx.reports.rows import Row
from depx.reports.summary import Summary
from depx.settings.axes import ANY, ITEM, item_name
from depx.typesetting.table import P_VALUE, Cell, Table

SPEED, SPEED_HEADING = "test.words_per_second", "words/s"
INTERVAL = "95% interval"
Heading = tuple[str, str | None]


def _naming_columns(summary: Summary, for_programs: bool) -> tuple[list[Heading], list[list[Cell]]]:
    """A program finds the config's own keys and values, whatever a reader is shown."""
    naming = summary.naming

    def cell(row: Row, key: str) -> str:
        value = row.axes[key]
        if for_programs:
            return item_name(value, naming.leaves_out) if key == ITEM else value
        return "" if row.outside_name and value == ANY else naming.value(key, value)

    headings: list[Heading] = [
        (key if for_programs else naming.axis(key), None) for key in summary.axes
    ]
    cells: list[list[Cell]] = [[cell(row, key) for key in summary.axes] for row in summary.rows]
    names = [summary.name_of(row) for row in summary.rows] if naming.chosen else []
    if any(n in naming.chosen.values() and n not in c for n, c in zip(names, cells, strict=False)):
        return [("name", None), *headings], [[n, *c] for n, c in zip(names, cells, strict=True)]
    return headings, cells


def results(summary: Summary, ids: bool = True, for_programs: bool = False) -> Table:
    test, name = f"test.{summary.metric}", metric_name(summary.metric)
    others = [metric for metric in ("uas", "las") if metric != summary.metric]
    further = list(summary.columns)
    if SPEED_HEADING in summary.options.get("latex_columns", ()) and SPEED not in further:
        further.append(SPEED)
    headings, rows = _naming_columns(summary, for_programs)
    headings += [
        ("seeds", "d"),
        (f"dev {name}", ".2f"),
        (f"test {name}", ".2f"),
        ("sd", ".2f"),
        ("Δ", "+.2f"),
        (INTERVAL, "s"),
        ("p", P_VALUE),
        ("p McNemar", P_VALUE),
        *((f"test {metric_name(metric)}", ".2f") for metric in others),
        *((SPEED_HEADING, ",.0f") if key == SPEED else (key, ".2f") for key in further),
        ("train s", ",.0f"),
        ("run", None),
        ("note", None),
    ]
    for cells, row in zip(rows, summary.rows, strict=True):
        gain = row.difference
        cells += [
            len(row.runs),
            row.mean_if_any(f"dev.{summary.metric}"),
            row.mean(test),
            row.deviation(test),
            gain and gain.points,
            gain and f"[{gain.low:+.2f}, {gain.high:+.2f}]",
            gain and gain.p,
            row.mcnemar,
            *(row.mean(f"test.{metric}") for metric in others),
            *map(row.mean_if_any, [*further, "train.seconds"]),
            " ".join(run.id[:8] for run in row.runs) if ids else None,
            row.remark,
        ]
    return Table(headings, rows, {i for i, row in enumerate(summary.rows) if row.best})


def breakdown_title(name: str) -> str:
    return f"Test accuracy by {name} ({BREAKDOWNS[name]})"


def by_group(summary: Summary, name: str) -> list[dict[str, float]]:
    """Give each row's percentage in each group of a breakdown, averaged over its runs."""
    by_row = []
    for row in summary.rows:
        groups = defaultdict(list)
        for tally in filter(None, (run.tallies.get(name) for run in row.runs)):
            for group, score in tally.percentages().items():
                groups[group].append(score)
        by_row.append({group: float(np.mean(scores)) for group, scores in groups.items()})
    return by_row


def breakdown(summary: Summary, name: str, for_programs: bool = False) -> Table:
    by_row = by_group(summary, name)
    groups = list(dict.fromkeys(group for means in by_row for group in means))
    headings, rows = _naming_columns(summary, for_programs)
    for cells, means, row in zip(rows, by_row, summary.rows, strict=True):
        cells += [*map(means.get, groups), row.remark]
    return Table([*headings, *((group, ".2f") for group in groups), ("note", None)], rows)


def open_results(summary: Summary) -> Table:
    """A result must also survive the correction for the table's other tests."""
    level = LEVEL / max(sum(bool(row.difference) for row in summary.rows), 1)
    rows: list[list[Cell]] = [
        [
            f"{summary.task_of(row)} {summary.name_of(row)}",
            row.spread.points,
            row.spread.what_would_settle(level),
        ]
        for row in summary.rows
        if row.is_open and row.spread and row.spread.points
    ]
    return Table([("open result", None), ("Δ", "+.2f"), ("what would settle it", None)], rows)
