"""Run one command, and keep the tables that it gives."""

import shlex
import subprocess
import sys
from pathlib import Path

import measured
from commands import COMMANDS, CURVES

from depx.corpus.files import write_text

_LEFT_OUT = ("sd", "p McNemar", "train s")


def _sweep(name: str, overrides: list[str], work: Path) -> str:
    from depx.reports.plots import Plots, render
    from depx.reports.summary import Summary
    from depx.tracking import names, records
    from depx.tracking.store import open_store

    store = str(work / "mlruns")
    command = [sys.executable, "-m", "depx", "run", *overrides, f"tracking.uri='{store}'"]
    subprocess.run(command, cwd=work, check=True, stdout=subprocess.DEVNULL)
    sweeps = records.sweeps(open_store(store, create=False))
    summary = Summary(next(sweep for sweep in sweeps if sweep.name == " ".join(overrides)))
    if name in CURVES:
        figure = next(iter(Plots(summary).figures().values()))
        write_text(measured.FOLDER / f"{name}.svg", render(figure, "svg").decode())
    cells = summary.table(ids=False).cells()
    kept = [number for number, heading in enumerate(cells[0]) if heading not in _LEFT_OUT]
    rows = (["" if row[n] == names.ANY else row[n] for n in kept] for row in cells)
    return "".join("\t".join(row) + "\n" for row in rows)


def _script(script: str, arguments: list[str], work: Path) -> str:
    command = [sys.executable, measured.ROOT / script, work, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def measure(name: str, work: Path) -> None:
    match shlex.split(COMMANDS[name]):
        case ["depx", "run", *overrides]:
            measured.save(name, _sweep(name, overrides, work))
        case ["python", script, "WORK", *arguments]:
            measured.save(name, _script(script, arguments, work))
