"""Measure the figures of the README and the docs that are missing or stale, and fill them in.

Stop it at any time: the same command goes on from there. See docs/results.md.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import measured
import pages
from commands import COMMANDS, READS_OUTPUT_OF

from depx.process import runtime


def regenerate(names: list[str], work: Path) -> list[str]:
    """Returns the names that failed."""
    runtime.configure()
    from running import measure  # MLflow and matplotlib, which filling the pages does without

    failed = []
    work.mkdir(parents=True, exist_ok=True)
    read_by_others = [READS_OUTPUT_OF[name] for name in names if name in READS_OUTPUT_OF]
    for name in dict.fromkeys([*read_by_others, *sorted(names, key=list(COMMANDS).index)]):
        print(f"{name}: {COMMANDS[name]}", flush=True)
        try:
            measure(name, work)
        except subprocess.CalledProcessError:
            failed.append(name)
        pages.fill()
    return failed


def main() -> None:
    parser = argparse.ArgumentParser("python docs/regenerate", description=__doc__)
    parser.add_argument("work", nargs="?", type=Path, help="a folder for the cache and the runs")
    parser.add_argument("names", nargs="*", help="measure only these, even if they are current")
    parser.add_argument("--list", action="store_true", help="only name what is missing or stale")
    parser.add_argument("--check", action="store_true", help="only compare pages and measurements")
    args = parser.parse_args()
    if unknown := set(args.names) - set(COMMANDS):
        parser.error(f"there is no {min(unknown)}. The names are {', '.join(COMMANDS)}.")
    names = args.names or [name for name in COMMANDS if not measured.is_current(name)]
    if args.list:
        print(*(f"{name}: {COMMANDS[name]}" for name in names), sep="\n")
    elif args.check:
        if wrong := [page.name for page, _ in pages.outdated()]:
            sys.exit(f"These pages differ from the measurements: {', '.join(wrong)}")
    elif not args.work:
        pages.fill()
    elif "DEPX_DATA" not in os.environ:
        parser.error("set DEPX_DATA to the folder of the data: see docs/corpora.md.")
    elif not measured.is_committed():
        parser.error("commit your changes first: a table names the commit that measured it.")
    else:
        os.environ["DEPX_DATA"] = str(Path(os.environ["DEPX_DATA"]).absolute())
        if failed := regenerate(names, args.work.absolute()):
            sys.exit(f"These failed, and stay as they were: {', '.join(failed)}")


main()
