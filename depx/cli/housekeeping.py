"""`depx ui` and `depx cache`."""

import os
import re
import sys
import time
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from depx.process.credentials import redact
from depx.process.errors import DepxError
from depx.process.sockets import listening
from depx.recording import ui
from depx.recording.store import open_store
from depx.stages import cleaning
from depx.stages.cleaning import DOWNLOADS, CacheEntry
from depx.typesetting.table import Table

_DAY = 86400


def ui_command(args: Namespace) -> None:
    if args.uri.startswith(("http://", "https://")):
        print(f"That store is a server with its own UI: {redact(args.uri)}")
        return
    store = open_store(args.uri, create=False)
    listening("127.0.0.1", args.port).close()
    address = f"http://127.0.0.1:{args.port}"
    print(f"MLflow will show the latest sweep at {address}. Stop it with Ctrl-C.", flush=True)
    # In the environment, since a command line would show a database's password to other users.
    environment = {
        **os.environ,
        ui.URI: store.uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    options = ["--host", "127.0.0.1", "--port", str(args.port), "--workers", "1"]
    options += ["--app-name", "depx"]
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *options], environment)


def _bytes(size: str) -> float:
    if not (match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)B?", size.upper())):
        raise DepxError(f"--max-size {size} is not a size such as 500M or 2G.")
    return float(match[1]) * 1000 ** " KMGT".index(match[2] or " ")


def _unwanted(entries: list[CacheEntry], args: Namespace) -> list[CacheEntry]:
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


def _entries(root: Path, stage: str | None) -> list[CacheEntry]:
    chosen = (entry for entry in cleaning.entries(root) if stage in (None, entry.stage))
    return sorted(chosen, key=lambda entry: -entry.used)


def _pruned(root: Path, args: Namespace) -> list[CacheEntry]:
    """A download may not be there to fetch again, so it goes only when asked for by name."""
    with cleaning.unused(root) if root.is_dir() else nullcontext():
        entries = [e for e in _entries(root, args.stage) if args.stage or e.stage != DOWNLOADS]
        unwanted = _unwanted(entries, args)
        for entry in unwanted:
            cleaning.remove(entry)
        if args.all:
            cleaning.clear_leftovers(root)
    return unwanted


def _total(entries: list[CacheEntry], root: Path) -> str:
    return (
        f"{len(entries)} entries, {sum(entry.size for entry in entries) / 1e6:,.1f} MB, in {root}"
    )


def cache_command(args: Namespace) -> None:
    root = Path(args.dir).expanduser()
    if args.action == "prune":
        print(f"Removed {_total(_pruned(root, args), root)}")
        return
    if entries := _entries(root, args.stage):
        columns = [("stage", None), ("key", None), ("MB", ",.1f"), ("days unused", ".1f")]
        rows = [
            (e.stage, e.path.name[:8], e.size / 1e6, (time.time() - e.used) / _DAY) for e in entries
        ]
        print(Table(columns, rows).text())
    print(_total(entries, root))
