"""`depx ui` and `depx cache`."""

import os
import re
import sys
import time
from argparse import Namespace
from pathlib import Path

from depx.errors import DepxError
from depx.pipeline.cache import Cache, Entry
from depx.reports.table import Table
from depx.runtime import redact
from depx.tracking.store import open_store

_DAY = 86400


def ui_command(args: Namespace) -> None:
    if args.uri.startswith(("http://", "https://")):
        print(f"That store is a server with its own UI: {redact(args.uri)}")
        return
    store = open_store(args.uri)
    print(f"MLflow's UI will be at http://127.0.0.1:{args.port}. Stop it with Ctrl-C.", flush=True)
    # In the environment, since a command line would show a database's password to other users.
    environment = {
        **os.environ,
        "MLFLOW_BACKEND_STORE_URI": store.uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    options = ["--host", "127.0.0.1", "--port", str(args.port), "--workers", "1"]
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *options], environment)


def _bytes(size: str) -> float:
    if not (match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)B?", size.upper())):
        raise DepxError(f"--max-size {size} is not a size such as 500M or 2G.")
    return float(match[1]) * 1000 ** " KMGT".index(match[2] or " ")


def _unwanted(entries: list[Entry], args: Namespace) -> list[Entry]:
    """`entries` are in order of use, the latest first."""
    if not (args.all or args.stage or args.max_size or args.older_than is not None):
        raise DepxError(
            "say what to prune: --older-than DAYS, --max-size SIZE, --stage NAME or --all."
        )
    if args.max_size is None and args.older_than is None:
        return entries
    room = _bytes(args.max_size) if args.max_size else float("inf")
    oldest, unwanted = 0 if args.older_than is None else time.time() - args.older_than * _DAY, []
    for entry in entries:
        room -= entry.size
        if room < 0 or entry.used < oldest:
            unwanted.append(entry)
    return unwanted


def cache_command(args: Namespace) -> None:
    cache = Cache(Path(args.dir).expanduser())
    entries = sorted(
        (e for e in cache.entries() if args.stage in (None, e.stage)), key=lambda e: -e.used
    )
    if args.action == "prune":
        entries = [entry for entry in _unwanted(entries, args) if cache.remove(entry)]
        if args.all:
            cache.clear_leftovers()
    elif entries:
        rows = [
            (e.stage, e.path.name[:8], e.size / 1e6, (time.time() - e.used) / _DAY) for e in entries
        ]
        print(
            Table(
                [("stage", None), ("key", None), ("MB", ",.1f"), ("days unused", ".1f")], rows
            ).text()
        )
    verb = "Removed " * (args.action == "prune")
    print(
        f"{verb}{len(entries)} entries, {sum(entry.size for entry in entries) / 1e6:,.1f} MB, in "
        f"{cache.root}"
    )
