"""Run one point: its stages, its MLflow run, and its output folder."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from depx.corpus.files import atomic_file, atomic_folder
from depx.errors import DepxError
from depx.models.store import MANIFEST
from depx.runs import pyfunc, tracking
from depx.runs.cache import Cache
from depx.runs.compose import Settings
from depx.runs.pipeline import Pipeline, pipeline
from depx.runs.plan import Plan
from depx.runs.similarize_stages import DRAWING
from depx.runs.store import absolute, open_store
from depx.runs.tracking import ANY, GOLD, METRICS, PREDICTIONS, VERDICTS
from depx.runtime import redact

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass
class Point:
    settings: Settings
    plan: Plan
    overrides: list[str]
    axes: dict[str, str] = field(default_factory=dict)  # the swept keys, and this point's values
    index: int = 0
    outputs: list[Path] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.uri = absolute(self.settings["tracking"]["uri"])
        self.cache = Cache(Path(self.settings["cache"]["dir"]).expanduser().absolute())

    @property
    def name(self) -> str:
        shown = [f"{key}={value}" for key, value in self.axes.items() if value != ANY]
        return " ".join(shown) or name_of(self.overrides)


def name_of(overrides: list[str]) -> str:
    chosen = [
        o
        for o in overrides
        if not o.lstrip("+").startswith(("hydra", "tracking", "cache.", "output="))
    ]
    return " ".join(chosen) or "defaults"


def check_output(folder: Path, name: str = "model") -> None:
    """Fail before the work, not after it."""
    model = folder / name
    if not next(p for p in (folder, *folder.parents) if p.exists()).is_dir():
        raise DepxError(f"output={folder} is not a folder.")
    if (
        model.exists()
        and not (model / MANIFEST).exists()
        and (model.is_file() or any(model.iterdir()))
    ):
        raise DepxError(
            f"{model} exists and is not a depx model, so it is left alone. Choose another output."
        )


def run_point(
    point: Point, experiment: str, tags: Mapping[str, str] = {}, done: Mapping[str, str] = {}
) -> str:
    """Returns the run's id.

    `done` maps results that this sweep has already recorded to their runs.
    """
    store, workers = open_store(point.uri), point.settings["autoparse"]["workers"]
    tags = {**tags, tracking.AXES: json.dumps(point.axes), tracking.INDEX: str(point.index)}
    if done:
        try:
            stages = pipeline(point.plan, point.cache, workers)
        except DepxError:
            pass  # met again below, where it is recorded
        else:
            if stages.scores.digest in done:
                _write_outputs(point, stages)
                return done[stages.scores.digest]
    with (
        tracking.running(store, experiment, point.name, tags) as run,
        tempfile.TemporaryDirectory() as scratch,
    ):
        folder, params = Path(scratch), tracking.parameters(point.settings)
        run.log(
            params | {"decoder": point.plan["search"]["decoder"]},
            {"depx.overrides": " ".join(point.overrides)}
            | {f"version.{k}": v for k, v in tracking.versions().items()},
        )
        config = yaml.dump(point.settings, Dumper=_DUMPER, allow_unicode=True, sort_keys=False)
        (folder / tracking.CONFIG).write_text(redact(config), "utf-8")
        (folder / tracking.PLAN).write_text(json.dumps(point.plan, indent=1))
        try:
            stages = pipeline(point.plan, point.cache, workers)
            for name in (PREDICTIONS, GOLD, VERDICTS, METRICS):
                shutil.copy(stages.scores.path / name, folder)
            if DRAWING in stages.exports:
                shutil.copy(stages.exports[DRAWING][0].path / DRAWING, folder)
            _write_outputs(point, stages)
        finally:
            run.attach(folder)
        if point.settings["tracking"]["models"]:
            pyfunc.attach(run, stages.model.path / "model")
        facts, digests = stages.scores.facts, {f"digest.{k}": v for k, v in stages.digests.items()}
        run.log(
            tags={tracking.RESULT: stages.scores.digest, **digests},
            metrics=facts["metrics"],
            curve=facts["curve"],
            steps=facts.get("steps", ()),
        )
    return run.id


def _write_outputs(point: Point, stages: Pipeline) -> None:
    for folder in point.outputs:
        check_output(folder)
        own = {"model": (stages.model, "model")} | {
            name: (stages.scores, name) for name in (PREDICTIONS, METRICS)
        }
        for name, (stage, inside) in (own | stages.exports).items():
            if (stage.path / inside).is_dir():
                check_output(folder, name)
                with atomic_folder(folder / name) as scratch:
                    shutil.copytree(stage.path / inside, scratch, dirs_exist_ok=True)
            else:
                with atomic_file(folder / name) as out:
                    out.write((stage.path / inside).read_bytes())
