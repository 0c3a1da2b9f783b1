"""The report on some sweeps, runs and outside systems: its page, its tables and its figures."""

from __future__ import annotations

import shlex
import tempfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from depx.evaluation.breakdown import BREAKDOWNS
from depx.evaluation.scores import metric_name
from depx.evaluation.verdicts import METRICS
from depx.files.guard import Guard
from depx.files.reading import Source
from depx.process import runtime
from depx.process.errors import DepxError, message_of, one_of
from depx.process.progress import log
from depx.recording import names, runs
from depx.recording.records import Record
from depx.reports import paper, side_by_side, tabulating
from depx.reports.captions import caption, sentences
from depx.reports.outside import OutsideSystem, log_outside
from depx.reports.summary import Summary
from depx.typesetting import latex, page

if TYPE_CHECKING:
    import pandas as pd

PAGE = "report.html"
_METHOD = (
    "Bold rows are the best of their task on dev. Δ is the test difference from the row's "
    "baseline. McNemar's p is given for single runs. Both kinds of p are Holm-corrected over the "
    "table."
)
_SETTLING = (
    "These rows cannot be told from their baselines. If a difference is truly of this size, that "
    "much more would show it four times in five."
)
_MOST_ROWS_FIRST = 30  # a longer table comes after the figures


def command_from_name(sweep: Record) -> str:
    """Its command, without the overrides that only name places on one machine."""
    flags = ["-m"] if sweep.is_sweep and "experiment=" not in sweep.name else []
    overrides = sweep.name.split() if sweep.name != "defaults" else []
    return shlex.join(["depx", "run", *flags, *overrides])


def _origin(source: Record) -> list[str]:
    """The first release did not record the command."""
    if source.outside_name:
        return [f"{source.name}, an outside system: run {source.id}"]
    overrides = source.tags.get(names.OVERRIDES)
    usual = f"depx run {overrides}" if overrides else command_from_name(source)
    return [source.tags.get(names.COMMAND) or usual, f"Run {source.id}"]


def _paragraphs(lines: Sequence[str], kind: str = "") -> list[str]:
    return [page.element("p", line, kind) for line in lines]


class Report:
    """A report, with its `table` and `warnings`. It shows as its page in a notebook."""

    def __init__(self, summary: Summary, inputs: Sequence[Source] = ()) -> None:
        self.summary, self.inputs = summary, inputs
        self.warnings: list[str] = summary.warnings

    @cached_property
    def table(self) -> pd.DataFrame:
        """The results, with their numbers unrounded."""
        return tabulating.results(self.summary, for_programs=True).frame()

    def save(self, folder: Source = "report", overwrite: bool = False) -> None:
        """Write the page, the tables and the figures, as `depx report -o FOLDER` does."""
        with runtime.for_one_call():
            self.write(Path(folder), Guard(self.inputs, overwrite, "overwrite=True"))

    def __repr__(self) -> str:
        return tabulating.results(self.summary).text()

    def _repr_html_(self) -> str:
        with runtime.for_one_call():
            return page.in_frame("depx report", self._files("report")[PAGE].decode())

    def choices(self) -> list[str]:
        """Name the point chosen on dev for each task, with its test score."""
        summary = self.summary
        return [
            f"Best on dev: {summary.full_name_of(row)}, "
            f"with test {metric_name(summary.metric)} {row.mean(f'test.{summary.metric}'):.2f}"
            + (" from gold tags." if row.read_gold_tags else ".")
            for row in summary.rows
            if row.best
        ]

    def _figures(self, folder: str, files: dict[str, str | bytes]) -> Iterator[str]:
        """Add the figures to the files, and give their part of the page."""
        from depx.reports.figure_style import render  # matplotlib is slow to import
        from depx.reports.plots import Plots

        for number, (name, drawn) in enumerate(Plots(self.summary).figures().items()):
            said = sentences(caption(self.summary), drawn.explanation)
            svg = files[f"{name}.svg"] = render(drawn.figure, "svg")
            files[f"{name}.pdf"] = render(drawn.figure, "pdf")
            path, label = f"{folder}/{name}.pdf", f"{folder} {name}"
            files[f"{name}.tex"] = latex.figure(path, drawn.is_wide, said, label)
            if not number:
                yield page.element("h2", "Figures")
            yield page.image(svg, drawn.explanation, "printed")
            yield page.element("p", said, "note")

    def _results(self, folder: str, files: dict[str, str | bytes]) -> Iterator[str]:
        summary, table = self.summary, tabulating.results(self.summary)
        files["report.md"] = table.markdown(caption(summary))
        files["report.tex"] = paper.results(summary, folder)
        files["report.csv"] = tabulating.results(summary, for_programs=True).csv()
        yield from [page.element("h2", "Results"), page.element("p", caption(summary))]
        yield from [table.html(), page.element("p", _METHOD, "note")]
        if (unsettled := tabulating.open_results(summary)).rows:
            yield from [page.element("h2", "Open results"), page.element("p", _SETTLING)]
            yield unsettled.html()

    def _variants(self, folder: str, files: dict[str, str | bytes]) -> Iterator[str]:
        if table := side_by_side.table_of(self.summary):
            further = side_by_side.FURTHER if self.summary.columns else None
            said = sentences(caption(self.summary, side_by_side.TITLE), further)
            files["variants.md"], files["variants.csv"] = table.markdown(said), table.csv()
            files["variants.tex"] = latex.of_table(table, said, f"{folder} variants")
            yield from [page.element("h2", side_by_side.TITLE), table.html()]

    def _breakdown(self, folder: str, files: dict[str, str | bytes]) -> Iterator[str]:
        summary, name = self.summary, self.summary.options.get("breakdown")
        if not name:
            return
        table, title = tabulating.breakdown(summary, name), tabulating.breakdown_title(name)
        files["breakdown.md"] = table.markdown(caption(summary, title, has_intervals=False))
        files["breakdown.tex"] = paper.breakdown(summary, name, f"{folder} breakdown")
        files["breakdown.csv"] = tabulating.breakdown(summary, name, for_programs=True).csv()
        yield from [page.element("h2", title), table.html()]

    def _left_out(self) -> list[str]:
        lines = [
            f"{run.name}: {run.run.info.status}. {run.tags.get(names.ERROR, '')}"
            for run in self.summary.failed
        ]
        for source in self.summary.sources:
            lines += source.tags.get(names.SKIPPED, "").splitlines()
        return (
            [page.element("h2", "Failed or skipped"), *_paragraphs(lines, "note")] if lines else []
        )

    def _files(self, folder: str) -> dict[str, bytes]:
        """`folder` is the name by which the LaTeX finds the figures, and labels its floats."""
        summary = self.summary
        files: dict[str, str | bytes] = {}
        listed, drawn = list(self._results(folder, files)), list(self._figures(folder, files))
        body = [
            *_paragraphs([line for source in summary.sources for line in _origin(source)], "note"),
            *_paragraphs(summary.warnings, "warning"),
            *_paragraphs(self.choices()),
            *self._variants(folder, files),
            *(listed + drawn if len(summary.rows) <= _MOST_ROWS_FIRST else drawn + listed),
            *self._breakdown(folder, files),
            *self._left_out(),
        ]
        files[PAGE] = page.page(summary.title, body)
        return {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}

    def write(self, folder: Path, guard: Guard) -> None:
        """Write its files into a folder, and attach them to its first source."""
        from depx.reports.plots import FIGURES

        files = self._files(folder.resolve().name)
        guard.write_all(folder, files)
        optional = [f"{figure}.{kind}" for figure in FIGURES for kind in ("svg", "pdf", "tex")]
        tables = ("breakdown", "variants")
        optional += [f"{table}.{kind}" for table in tables for kind in ("md", "tex", "csv")]
        guard.remove_outdated(folder / name for name in optional if name not in files)
        first, *others = self.summary.sources
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in files.items():
                Path(scratch, name).write_bytes(content)
            try:
                if first.store.is_writable:
                    place = "combined-report" if others else "report"
                    runs.Run(first.store, first.id).attach(Path(scratch), place)
            except Exception as error:  # each artifact store has its own kinds
                log.warning(
                    "The report could not be attached to its run: %s", message_of(error) or error
                )


def report_on(
    sources: Sequence[Record],
    systems: Sequence[OutsideSystem],
    gold: Source | None,
    encoding: str | None,
    **asked: Any,
) -> Report:
    """`asked` has any of the `report` keys."""
    for key, valid in (("metric", METRICS), ("breakdown", BREAKDOWNS)):
        if asked.get(key):
            one_of(key, asked[key], valid)
    finished = [run for source in sources for run in source.points() if run.finished]
    if not finished:
        raise DepxError(f"run {sources[0].id} has no finished point to report on.")
    outside = log_outside(systems, finished, gold, encoding) if systems else []
    inputs = [*(file for system in systems for file in system.files), *filter(None, [gold])]
    return Report(Summary(*sources, *outside, **asked), inputs)
