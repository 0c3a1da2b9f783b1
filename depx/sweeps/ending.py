"""What a sweep comes to: its summary, which also goes into its run's description."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from textwrap import indent

from depx.recording import names, records, runs, views
from depx.recording.records import Record
from depx.reports import tabulating
from depx.reports.summary import Summary

_ROOM = runs.MAX_VALUE - 500  # characters for the table, in a description
_CODE = "    "  # the indent within which Markdown leaves text as it is


@dataclass
class Ending:
    """A sweep or a single run that has ended."""

    summary: Summary
    cache_dir: Path
    failures: list[str] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)

    @property
    def record(self) -> Record:
        """The sweep's own run, or the single one."""
        return self.summary.sources[0]


def _table_of(summary: Summary) -> str:
    """Give the table as a Markdown block, of only the best rows on dev if there is no room."""
    table, caption = tabulating.results(summary, ids=False), "A star marks the best on dev."
    if (length := len(indent(table.text(), _CODE))) > _ROOM:
        on_dev = [row.on_dev(summary.metric) for row in summary.rows]
        ranked = sorted(range(len(on_dev)), key=lambda number: -on_dev[number])
        best = ranked[: max(len(ranked) * _ROOM // length - 4, 1)]
        table = replace(table, rows=[table.rows[number] for number in best], marked=set())
        caption = f"These are the best {len(best)} on dev, of {len(ranked)} rows."
    return f"{caption}\n\n{indent(table.text(), _CODE)}"


def summarise(parent: runs.Run) -> Summary:
    """Read a sweep's points back, and describe it in MLflow by their table and a view."""
    from mlflow.exceptions import MlflowException

    summary = Summary(records.get(parent.store, parent.id))
    pointer = (
        f"`depx report {parent.id[:8]}` writes the report, with plots and LaTeX, and adds it to "
        "this run's artifacts as `report/report.html`."
    )
    if summary.rows:
        parent.log(tags={names.DESCRIPTION: f"{pointer} {_table_of(summary)}"})
        with suppress(MlflowException):  # a shared server may not let us change the experiment
            views.save_view(summary.sources[0])
    return summary
