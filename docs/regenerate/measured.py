"""What each command gave: tables of tab-separated cells, under a line that stamps the code and
names the machine."""

import hashlib
import json
import os
import platform
import re
from pathlib import Path

import yaml
from commands import COMMANDS

from depx.corpus.files import write_text

ROOT = Path(__file__).absolute().parents[2]
FOLDER = ROOT / "docs" / "results" / "measured"
Cells = list[list[str]]  # the headings, and then each row


def _stamp(name: str) -> str:
    """Changes with the command, its experiment, the defaults in conf/ and any step's version."""
    steps = json.loads((ROOT / "tests" / "fixtures" / "steps.json").read_text())
    files = sorted(ROOT.glob("conf/**/*.yaml"))
    files += [
        ROOT / f"experiments/{e}.yaml" for e in re.findall(r"experiment=(\S+)", COMMANDS[name])
    ]
    content = [
        COMMANDS[name],
        {step: version for step, (version, _) in steps.items()},
        [yaml.safe_load(file.read_text("utf-8")) for file in files],
    ]
    return "# " + hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def is_current(name: str) -> bool:
    path = FOLDER / f"{name}.tsv"
    return path.exists() and path.read_text("utf-8").startswith(_stamp(name))


def _this_machine() -> str:
    described = Path("/proc/cpuinfo").read_text()  # the benchmarks need Linux too
    processor = re.search(r"model name\s*: (.+)", described)
    return f"{os.cpu_count()} cores, {processor[1] if processor else platform.machine()}"


def save(name: str, text: str) -> None:
    write_text(FOLDER / f"{name}.tsv", f"{_stamp(name)}\t{_this_machine()}\n{text.strip()}\n")


def machine(name: str) -> str:
    return (FOLDER / f"{name}.tsv").read_text("utf-8").partition("\n")[0].partition("\t")[2]


def tables(name: str) -> list[Cells]:
    _, _, text = (FOLDER / f"{name}.tsv").read_text("utf-8").partition("\n")
    found = [[line.split("\t") for line in table.splitlines()] for table in text.split("\n\n")]
    return [[row + [""] * (len(table[0]) - len(row)) for row in table] for table in found]


def row(name: str, where: dict[str, str]) -> dict[str, str]:
    """The first row of a command's first table that has these cells; or nothing."""
    headings, *rows = tables(name)[0]
    named = (dict(zip(headings, cells, strict=True)) for cells in rows)
    return next((cells for cells in named if where.items() <= cells.items()), {})
