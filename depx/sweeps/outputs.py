"""A run's output folder. It replaces only what depx wrote there, and never what the run reads."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from depx.config.point import Point
from depx.corpus.corpus import Corpus
from depx.corpus.files import atomic_file, atomic_folder, write_text
from depx.corpus.targets import check_not_read, check_writable
from depx.errors import DepxError
from depx.models.copies import Copier
from depx.models.store import MANIFEST
from depx.pipeline.cache import Cache
from depx.pipeline.experiment import Experiment
from depx.pipeline.keys import RunKeys
from depx.tracking.names import METRICS, PREDICTIONS

_RECORD = ".depx-output.json"  # the digests that each of depx's files may have
_ALWAYS = ("model", PREDICTIONS, METRICS)
_MODELS = Copier()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _recorded(folder: Path) -> dict[str, list[str]]:
    with suppress(OSError, ValueError):
        return json.loads((folder / _RECORD).read_bytes())
    return _of_first_release(folder)


def _of_first_release(folder: Path) -> dict[str, list[str]]:
    """It kept no record. Its folder is known by a model and its metrics, and its files by name."""
    names = re.compile(r"test\.conllu|metrics\.json|(translat(ed|ion)|similarized(-\w+)?)\.\w+")
    with suppress(OSError, ValueError, TypeError):
        if (folder / "model" / MANIFEST).exists() and "test.uas" in json.loads(
            (folder / METRICS).read_bytes()
        ):
            files = [path for path in folder.iterdir() if names.fullmatch(path.name)]
            return {path.name: [_digest(path.read_bytes())] for path in files}
    return {}


def _foreign_file(target: Path, recorded: dict[str, list[str]]) -> Path | None:
    """A file that replacing `target` would destroy, and that is not as depx wrote it."""
    if not target.is_dir():
        is_ours = not target.exists() or _digest(target.read_bytes()) in recorded.get(
            target.name, ()
        )
        return None if is_ours else target
    ours = set()
    with suppress(OSError, ValueError):
        manifest = (target / MANIFEST).read_text("utf-8")
        if {"format", "crc32", "model"} <= set(json.loads(manifest)):
            ours = {MANIFEST, *re.findall(r'"array": "(.+?)"', manifest)}
    return next((path for path in sorted(target.iterdir()) if path.name not in ours), None)


def _check(point: Point, folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> None:
    check_writable(folder, f"output={folder}")
    recorded, overwrite = _recorded(folder), point.config.read(RunKeys).overwrite
    for name in names:
        target = folder / name
        check_not_read(target, inputs)
        if target.is_dir() and Path(name).suffix:
            raise DepxError(f"{target} is a folder, so it is left alone. Choose another output.")
        if not overwrite and (foreign := _foreign_file(target, recorded)):
            raise DepxError(
                f"{foreign} is not as depx wrote it, so it is left alone. Choose another output, "
                "or add overwrite=true."
            )


def check_outputs(points: Sequence[Point], more: Sequence[str] = ()) -> None:
    """Before the work. One point's output must not be another's input either."""
    inputs = list(dict.fromkeys(path for point in points for path in point.inputs))
    for point in points:
        names = [
            *_ALWAYS,
            *more,
            *(name for method in point.plan.methods for name in method.outputs),
        ]
        for folder in point.outputs:
            _check(point, folder, names, inputs)


def write_outputs(point: Point, experiment: Experiment, cache: Cache) -> None:
    """A name without a suffix is a model's."""
    if not point.outputs:
        return
    scores = {name: experiment.scores.part(name) for name in (PREDICTIONS, METRICS)}
    stages = {"model": experiment.model, **scores, **experiment.exports}
    values = {name: cache.value(stage) for name, stage in stages.items() if Path(name).suffix}
    files = {name: v.text if isinstance(v, Corpus) else v for name, v in values.items()}
    models = {
        name: cache.model_folder(stage) for name, stage in stages.items() if name not in files
    }
    write_files(point, files, models)


def write_files(point: Point, files: Mapping[str, bytes], models: Mapping[str, Path] = {}) -> None:
    for folder in point.outputs:
        _check(point, folder, [*files, *models], point.inputs)  # again, since training took a while
        # Recorded first, beside the old digests, so that a stop in between leaves all depx's.
        old = _recorded(folder)
        new = {name: [_digest(content)] for name, content in files.items()}
        write_text(folder / _RECORD, json.dumps(old | {n: old.get(n, []) + new[n] for n in new}))
        for name, content in files.items():
            with atomic_file(folder / name) as out:
                out.write(content)
        for name, model in models.items():
            with atomic_folder(folder / name) as scratch:
                _MODELS.copy(model, scratch, folder / name)
        write_text(folder / _RECORD, json.dumps(old | new))
