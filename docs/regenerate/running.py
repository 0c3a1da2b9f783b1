"""Run one command, and keep the tables that it gives."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import frontier
import measured
import stand_in
from commands import COMMANDS, CURVES
from measured import Cells

from depx.evaluation.intervals import METHOD
from depx.files.writing import write_text
from depx.recording import names, records
from depx.recording.store import open_store
from depx.reports import side_by_side, tabulating
from depx.reports.figure_style import render
from depx.reports.plots import Plots
from depx.reports.summary import Summary
from depx.settings.axes import ANY

_LEFT_OUT = ("sd", "p McNemar", "train s")


def _table(summary: Summary) -> Cells:
    cells = tabulating.results(summary, ids=False, for_programs=True).cells()
    kept = [number for number, heading in enumerate(cells[0]) if heading not in _LEFT_OUT]
    return [["" if row[n] == ANY else row[n] for n in kept] for row in cells]


def _tables(summary: Summary) -> list[Cells]:
    """An experiment with variants also has their gains side by side."""
    gains = side_by_side.table_of(summary)
    return [_table(summary), *([gains.cells()] if gains else [])]


def _sweep(name: str, overrides: list[str], work: Path) -> None:
    store = str(work / "mlruns")
    command = [sys.executable, "-m", "depx", "run", *overrides, f"tracking.uri='{store}'"]
    data = {"DEPX_DATA": str(stand_in.linked_data(work))} if stand_in.is_needed() else {}
    subprocess.run(command, cwd=work, env=os.environ | data, check=True, stdout=subprocess.DEVNULL)
    # A command of one point makes a single run, not a sweep.
    runs = records.everything(open_store(store, create=False), f"tags.`{names.COMMAND}` != ''")
    summary = Summary(max(runs, key=lambda run: int(run.tags.get(names.ASKED, 0))))
    settings = (run.parameters.values() for row in summary.rows for run in row.runs)
    stood_in = bool(data) and any(stand_in.PUBLISHED in values for values in settings)

    def as_run(text: str) -> str:
        return text.replace(stand_in.PUBLISHED, stand_in.STAND_IN) if stood_in else text

    if name in CURVES:
        figure = next(iter(Plots(summary).figures().values())).figure
        write_text(measured.FOLDER / f"{name}.svg", as_run(render(figure, "svg").decode()))
    text = "\n\n".join("\n".join(map("\t".join, table)) for table in _tables(summary))
    notes = [stand_in.NOTE] if stood_in else []
    if tabulating.INTERVAL in text:
        notes.append(f"intervals by {METHOD}")
    measured.save(name, as_run(text), *notes)


def _script(script: str, arguments: list[str], work: Path) -> str:
    command = [sys.executable, measured.ROOT / script, work, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def measure(name: str, work: Path) -> None:
    match shlex.split(COMMANDS[name]):
        case ["depx", "run", *overrides]:
            _sweep(name, overrides, work)
        case ["python", script, "WORK", *arguments]:
            measured.save(name, _script(script, arguments, work))
    if name == frontier.NAME:
        frontier.draw()
