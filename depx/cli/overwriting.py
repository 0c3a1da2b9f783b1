"""What each command reads and writes, for the guard on its outputs."""

from argparse import Namespace
from pathlib import Path

from depx.evaluation.scored_files import PREDICTIONS
from depx.files.guard import Guard
from depx.files.reading import STANDARD_STREAM, files_below
from depx.process.errors import DepxError

# The arguments that name what each command reads, and the files that it writes.
_FILES = {
    "parse": (["model", "input", "translation", "links", "abbreviations"], ["output"]),
    "select": (["model", "input", "exclude"], ["output"]),
    "convert": (["model", "input"], ["output"]),
    "translate": (["model", "input"], ["output", "links_output"]),
    "explain": (["model", "input"], []),
    "offline": (["model"], []),
    "pack": (["model"], ["output"]),
    "suspects": (["treebank"], ["output"]),
    "align": (["source", "target", "gold"], ["output"]),
    "similarity": (["first", "second", "links"], ["draw"]),
    "lm": (["input"], ["output"]),
    "eval": (["gold", "system", "train"], ["output"]),
    "compare": (["a", "b", "gold", "train"], ["output"]),
}


def _paths(args: Namespace, names: list[str]) -> list[str]:
    values = [getattr(args, name) for name in names]
    return [p for value in values for p in (value if isinstance(value, list) else [value]) if p]


def _files_read(command: str, path: str) -> list[str]:
    """A folder's files may be links to files outside it."""
    if path == STANDARD_STREAM or not Path(path).is_dir():
        return [path]
    return [str(Path(path, PREDICTIONS))] if command in ("eval", "compare") else files_below(path)


def guard_of(args: Namespace) -> Guard:
    """Check a command's outputs, and give the guard that it must write them through."""
    reads, writes = _FILES.get(args.command, ([], []))
    inputs = [file for path in _paths(args, reads) for file in _files_read(args.command, path)]
    guard, targets = Guard(inputs, args.overwrite), _paths(args, writes)
    files = [Path(target).resolve() for target in targets if target != STANDARD_STREAM]
    if len(set(files)) < len(files):
        raise DepxError(f"{targets[0]} is named for two outputs.")
    guard.check_standard_output()
    for target in targets:
        guard.check(target)
    return guard
