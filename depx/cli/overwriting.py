"""No command writes over a file that it reads, or finds out late that it cannot write."""

from argparse import Namespace
from pathlib import Path

from depx.corpus.files import STANDARD_STREAM
from depx.corpus.targets import check_not_read, check_writable
from depx.errors import DepxError
from depx.tracking.names import PREDICTIONS

# The arguments that name what each command reads, and the files that it writes.
_FILES = {
    "parse": (["model", "input", "translation", "links"], ["output"]),
    "select": (["model", "input", "exclude"], ["output"]),
    "convert": (["model", "input"], ["output"]),
    "translate": (["model", "input"], ["output", "links"]),
    "align": (["source", "target", "gold"], ["output"]),
    "similarity": (["first", "second", "links"], ["draw"]),
    "lm": (["input"], ["output"]),
    "compare": (["a", "b", "gold"], ["output"]),
}


def _paths(args: Namespace, names: list[str]) -> list[str]:
    values = [getattr(args, name) for name in names]
    return [p for value in values for p in (value if isinstance(value, list) else [value]) if p]


def check_files(args: Namespace) -> None:
    reads, writes = _FILES.get(args.command, ([], []))
    inputs = _paths(args, reads)
    if args.command == "compare":  # of an output folder, it reads only the predictions
        inputs = [str(Path(path, PREDICTIONS)) if Path(path).is_dir() else path for path in inputs]
    targets = [Path(path) for path in _paths(args, writes) if path != STANDARD_STREAM]
    if len({target.resolve() for target in targets}) < len(targets):
        raise DepxError(f"{targets[0]} is named for two outputs.")
    for target in targets:
        if target.is_dir():
            raise DepxError(f"{target} is a folder. Name a file to write.")
        check_not_read(target, inputs)
        if target.is_file() or not target.exists():  # not a pipe or a device
            check_writable(target.resolve().parent, str(target))
