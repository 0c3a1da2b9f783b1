"""What a sweep comes to: its summary, which also goes into its run's description."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from depx.recording import names, records, runs
from depx.recording.records import Record
from depx.reports import tabulating
from depx.reports.summary import Summary

_ROOM = runs.MAX_VALUE - 500  # characters for the table, in a description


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
    """Give the table in Markdown, with only the best rows on dev if MLflow has no room for all."""
    table = tabulating.results(summary, ids=False)
    text = table.markdown("Bold marks the best on dev." if table.marked else "")
    if len(text) <= _ROOM:
        return text
    on_dev = [row.on_dev(summary.metric) for row in summary.rows]
    ranked = sorted(range(len(on_dev)), key=lambda number: -on_dev[number])
    best = ranked[: max(len(ranked) * _ROOM // len(text) - 3, 1)]
    table = replace(table, rows=[table.rows[number] for number in best], marked=set())
    return table.markdown(f"These are the best {len(best)} on dev, of {len(ranked)} rows.")


def summarise(parent: runs.Run) -> Summary:
    """Read a sweep's points back, and describe the sweep by their table."""
    summary = Summary(records.get(parent.store, parent.id))
    pointer = (
        f"`depx report {parent.id[:8]}` writes the report, with plots and LaTeX, and adds it to "
        "this run's artifacts as `report/report.html`."
    )
    if summary.rows:
        parent.log(tags={names.DESCRIPTION: f"{pointer}\n\n{_table_of(summary)}"})
    return summary
