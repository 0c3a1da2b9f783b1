"""Write out the very sentences that a run, or each point of a sweep, trained and was scored on."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.files.guard import Guard
from depx.files.reading import Source
from depx.planning.folds import splits_in
from depx.planning.point import folder_name
from depx.process.errors import DepxError
from depx.recording.records import Record
from depx.sweeps.rerun import recorded_point


def _digests(run: Record) -> tuple[str | None, ...]:
    return tuple(run.tags.get(f"digest.{part}") for part in Split._fields)


def _deciding_axes(runs: Sequence[Record]) -> list[str]:
    """Drop each axis without which the others still tell which sentences a point has."""
    keys = list(dict.fromkeys(key for run in runs for key in run.axes))
    for key in list(keys):
        rest = [other for other in keys if other != key]
        samples = {(tuple(map(run.axes.get, rest)), _digests(run)) for run in runs}
        if len(samples) == len(dict(samples)):
            keys = rest
    return keys


def write_samples(record: Record, output: Source, overwrite: bool, flag: str) -> dict[Path, int]:
    """Give each file's number of sentences. Each sample, and each fold, gets a folder."""
    runs = [run for run in record.points() if run.finished]
    if not runs:
        raise DepxError(f"run {record.id[:8]} did not finish, so its sentences are not recorded.")
    folder, keys = Path(output), _deciding_axes(runs)
    by_name = {folder_name({k: run.axes[k] for k in keys if k in run.axes}): run for run in runs}
    parts, inputs = dict[Path, Corpus](), []
    with tempfile.TemporaryDirectory() as cache_dir:
        for name, run in by_name.items():
            point = recorded_point(run, cache_dir)
            inputs += point.inputs
            splits = splits_in(point.plan)
            for number, split in enumerate(splits):
                place = Path(name, f"fold-{number}" if len(splits) > 1 else "")
                parts |= {
                    place / f"{part}.conllu": c for part, c in split._asdict().items() if c.text
                }
    Guard(inputs, overwrite, flag).write_all(
        folder, {str(path): c.text for path, c in parts.items()}
    )
    return {folder / path: len(corpus) for path, corpus in parts.items()}
