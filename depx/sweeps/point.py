"""Run one point: its stages, its MLflow run, and its output folder."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import yaml

from depx.config.point import Point, check_output
from depx.corpus.corpus import Corpus
from depx.corpus.files import atomic_file, atomic_folder
from depx.errors import DepxError
from depx.models.copies import Copier
from depx.pipeline.cache import Cache
from depx.pipeline.experiment import Experiment, digests_of, experiment_of
from depx.pipeline.keys import TrackingKeys
from depx.runs import pyfunc
from depx.runtime import redact
from depx.sweeps import plan_file
from depx.tracking import names, runs
from depx.tracking.store import open_store

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_OUTPUTS = Copier()


def run_point(
    point: Point,
    experiment_id: str,
    tags: Mapping[str, str] | None = None,
    done: Mapping[str, str] | None = None,
) -> str:
    """Returns the run's id. `done` maps results that this sweep has recorded to their runs."""
    cache = point.open_cache()
    if done and (earlier := _already_run(point, cache, done)):
        return earlier
    tags = {**(tags or {}), names.AXES: json.dumps(point.axes), names.INDEX: str(point.index)}
    with (
        runs.running(open_store(point.uri), experiment_id, point.name, tags) as run,
        tempfile.TemporaryDirectory() as scratch,
    ):
        artifacts = Path(scratch)
        _log_settings(point, run, artifacts)
        try:
            experiment = experiment_of(point.plan, cache)
            _write_artifacts(experiment, cache, artifacts)
            _write_outputs(point, experiment, cache)
        finally:
            run.attach(artifacts)
        if point.config.read(TrackingKeys).models:
            pyfunc.attach(run, cache.model_folder(experiment.model))
        facts = cache.facts(experiment.scores)
        digests = {f"digest.{name}": value for name, value in digests_of(point.plan, cache).items()}
        run.log(
            tags={
                names.RESULT: cache.place(experiment.scores).name,
                names.MODEL: cache.place(experiment.model).name,
                **digests,
            },
            metrics=facts.metrics,
            epochs=facts.epochs,
            iterations=facts.iterations,
        )
    return run.id


def _already_run(point: Point, cache: Cache, done: Mapping[str, str]) -> str | None:
    try:
        experiment = experiment_of(point.plan, cache)
    except DepxError:
        return None  # it is met again inside a run, where it is recorded
    if cache.place(experiment.scores).name in done:
        _write_outputs(point, experiment, cache)
    return done.get(cache.place(experiment.scores).name)


def _log_settings(point: Point, run: runs.Run, artifacts: Path) -> None:
    params = runs.parameters(point.settings) | {"decoder": point.plan.parser.search.decoder}
    versions = {f"version.{name}": version for name, version in runs.versions().items()}
    run.log(params, {"depx.overrides": " ".join(point.overrides), **versions})
    config = yaml.dump(point.settings, Dumper=_DUMPER, allow_unicode=True, sort_keys=False)
    (artifacts / names.CONFIG).write_text(redact(config), "utf-8")
    (artifacts / names.PLAN).write_text(plan_file.written(point), "utf-8")


def _write_artifacts(experiment: Experiment, cache: Cache, artifacts: Path) -> None:
    for name, content in cache.value(experiment.scores).items():
        (artifacts / name).write_bytes(content)
    for name, stage in experiment.exports.items():
        if name.endswith(".html"):  # which MLflow's UI shows
            (artifacts / name).write_bytes(cache.value(stage))


def _write_outputs(point: Point, experiment: Experiment, cache: Cache) -> None:
    scores = {name: experiment.scores.part(name) for name in (names.PREDICTIONS, names.METRICS)}
    stages = {"model": experiment.model, **scores, **experiment.exports}
    for folder in point.outputs:
        for name, stage in stages.items():
            if Path(name).suffix:
                content = cache.value(stage)
                with atomic_file(folder / name) as out:
                    out.write(content.text if isinstance(content, Corpus) else content)
            else:
                check_output(folder, name)
                with atomic_folder(folder / name) as scratch:
                    _OUTPUTS.copy(cache.model_folder(stage), scratch, folder / name)
