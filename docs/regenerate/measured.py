"""What each command gave: tables of tab-separated cells, under a line that names the commit, the
machine, and any other condition."""

import os
import platform
import re
import subprocess
from pathlib import Path

from depx.files.writing import write_text
from depx.process.devices import CPU, device_kind

ROOT = Path(__file__).absolute().parents[2]
FOLDER = ROOT / "docs" / "results" / "measured"
_DECIDING = ("depx", "conf", "experiments", "benchmarks")
Cells = list[list[str]]  # the headings, and then each row


def _git(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)


def is_committed(commit: str = "HEAD") -> bool:
    """Tell whether all that decides a figure is as that commit has it."""
    return _git("diff", "--quiet", commit, "--", *_DECIDING).returncode == 0


def is_current(name: str) -> bool:
    return (FOLDER / f"{name}.tsv").exists() and is_committed(commit(name))


def _this_machine() -> str:
    described = Path("/proc/cpuinfo").read_text()  # the benchmarks need Linux too
    processor = re.search(r"model name\s*: (.+)", described)
    gpu = "" if device_kind() == CPU else f", {device_kind()}"
    return f"{os.cpu_count()} cores, {processor[1] if processor else platform.machine()}{gpu}"


def save(name: str, text: str, *notes: str) -> None:
    heading = [_git("rev-parse", "--short", "HEAD").stdout.strip(), _this_machine(), *notes]
    write_text(FOLDER / f"{name}.tsv", "# " + "\t".join(heading) + f"\n{text.strip()}\n")


def _heading(name: str) -> list[str]:
    first_line = (FOLDER / f"{name}.tsv").read_text("utf-8").partition("\n")[0]
    return first_line.removeprefix("# ").split("\t")


def commit(name: str) -> str:
    return _heading(name)[0]


def machine(name: str) -> str:
    return _heading(name)[1]


def notes(name: str) -> list[str]:
    return _heading(name)[2:]


def tables(name: str) -> list[Cells]:
    _, _, text = (FOLDER / f"{name}.tsv").read_text("utf-8").partition("\n")
    found = [[line.split("\t") for line in table.splitlines()] for table in text.split("\n\n")]
    return [[row + [""] * (len(table[0]) - len(row)) for row in table] for table in found]


def named_rows(name: str, table: int = 0) -> list[dict[str, str]]:
    """Each row of one of a command's tables, as its cells under their headings."""
    headings, *rows = tables(name)[table]
    return [dict(zip(headings, cells, strict=True)) for cells in rows]


def row(name: str, where: dict[str, str]) -> dict[str, str]:
    """The first row of a command's first table that has these cells; or nothing."""
    return next((cells for cells in named_rows(name) if where.items() <= cells.items()), {})
