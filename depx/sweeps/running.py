"""Run one point, and record it in MLflow with its data sets and its model."""

import json
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from depx.corpus.corpus import Corpus
from depx.evaluation.scored_files import PREDICTIONS, put_scored_files, with_warnings
from depx.features.templates import fields_of
from depx.files.guard import CARD
from depx.planning.experiment import Experiment, data_digests, experiment_of
from depx.planning.point import Point, paths_in
from depx.process.credentials import redact
from depx.process.errors import DepxError
from depx.process.progress import collecting, log
from depx.recording import names, runs
from depx.recording.earlier_runs import PARTING_COPIES, PLAN_FORMAT
from depx.recording.outputs import write_outputs
from depx.recording.provenance import card_of
from depx.recording.runs import Run
from depx.recording.store import local_folder, open_store
from depx.runs import pyfunc
from depx.saving.folders import Copier
from depx.settings.common import DataKeys, TrackingKeys
from depx.stages import cleaning
from depx.stages.cache import Cache
from depx.stages.steps import described, digest

UNUSED_TEMPLATES = "Templates that read"  # how that caveat opens
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_CONTEXTS = {"train": "training", "dev": "validation", "test": "evaluation"}
_SCORES = ("dev.uas", "dev.las", "test.uas", "test.las")
_MODELS = Copier()


def run_point(
    point: Point,
    experiment_id: str,
    tags: Mapping[str, Any] | None = None,
    done: Mapping[str, str] | None = None,
) -> str:
    """Run a point, and give its run's id. `done` maps this sweep's results to their runs."""
    with cleaning.in_use(point.cache_dir):
        return _run(point, experiment_id, tags, done)


def _run(
    point: Point, experiment_id: str, tags: Mapping[str, Any] | None, done: Mapping[str, str] | None
) -> str:
    cache, warnings = point.open_cache(), list[str]()
    if done and (earlier := _already_run(point, cache, done)):
        return earlier
    tags = {**(tags or {}), names.AXES: json.dumps(point.axes), names.INDEX: str(point.index)}
    with (
        runs.running(open_store(point.uri), experiment_id, point.name, tags) as run,
        tempfile.TemporaryDirectory() as scratch,
        collecting(warnings),
    ):
        artifacts, sends_text = Path(scratch), _sends_text(point, run)
        _log_settings(point, run, artifacts)
        try:
            experiment = experiment_of(point.plan, cache)
            _write_artifacts(experiment, cache, artifacts, sends_text, warnings)
            write_outputs(point, experiment, cache, warnings)
        finally:
            run.attach(artifacts)
        measurements, digests = cache.measurements(experiment.scores), data_digests(point.plan)
        log_datasets(run, point.config.read(DataKeys).name, digests, _paths_by_kind(point))
        if point.config.read(TrackingKeys).models:
            model = cache.model_folder(experiment.model)
            card = card_of(point, experiment, cache, warnings)
            log_model(run, experiment_id, model, card, measurements.metrics)
        digest_tags = {f"digest.{name}": value for name, value in digests.items()}
        run.log(
            tags=_tags_of(point, experiment, cache, warnings)
            | digest_tags
            | {names.TEXT: sends_text},
            metrics=measurements.metrics,
            epochs=measurements.epochs,
            iterations=measurements.iterations,
        )
    return run.id


def _already_run(point: Point, cache: Cache, done: Mapping[str, str]) -> str | None:
    with collecting(warnings := list[str]()):
        try:
            experiment = experiment_of(point.plan, cache)
        except DepxError:
            return None  # it is met again inside a run, where it is recorded
        if cache.place(experiment.scores).name in done:
            write_outputs(point, experiment, cache, warnings)
    return done.get(cache.place(experiment.scores).name)


def _log_settings(point: Point, run: runs.Run, artifacts: Path) -> None:
    params = runs.parameters(point.settings) | {"decoder": point.plan.parser.search.decoder}
    for method in point.plan.methods:
        params |= method.parameters()
    versions = {f"version.{name}": version for name, version in runs.versions().items()}
    run.log(params, {names.OVERRIDES: " ".join(point.overrides), **versions})
    config = yaml.dump(point.settings, Dumper=_DUMPER, allow_unicode=True, sort_keys=False)
    (artifacts / names.CONFIG).write_text(redact(config), "utf-8")
    (artifacts / names.PLAN).write_text(_plan_file(point), "utf-8")


def _sends_text(point: Point, run: runs.Run) -> bool:
    """A treebank may be licensed, so its text stays on this machine unless the user says so."""
    is_local = bool(run.store.artifacts and run.local_artifacts)
    asked = point.config.read(TrackingKeys).text
    return is_local if asked is None else asked


def _write_artifacts(
    experiment: Experiment, cache: Cache, folder: Path, with_text: bool, warnings: Sequence[str]
) -> None:
    put_scored_files(with_warnings(cache.value(experiment.scores), warnings), folder, with_text)
    for name, stage in experiment.exports.items():
        if with_text and name.endswith(".html"):  # which MLflow's UI shows
            (folder / name).write_bytes(cache.value(stage))


def _tags_of(
    point: Point, experiment: Experiment, cache: Cache, warnings: Sequence[str]
) -> dict[str, str]:
    """The keys of its results, and what a reader of its scores should know."""
    parser, blank = point.plan.parser, set(cache.measurements(experiment.scored_model).blank)
    by_kind = {**parser.templates, "label": parser.labeller.templates if parser.labeller else ()}
    templates = sorted((kind, text) for kind, listed in by_kind.items() for text in listed)
    unused = [(kind, text) for kind, text in templates if fields_of([text], kind) & blank]
    tags = {
        names.RESULT: cache.place(experiment.scores).name,
        names.MODEL: cache.place(experiment.model).relative_to(cache.root).as_posix(),
        names.PARSE: Corpus(cache.value(experiment.scores.part(PREDICTIONS))).digest,
        names.TEMPLATES: digest(sorted(set(templates) - set(unused))),
        names.UNUSED: digest(unused),
    }
    caveats = [*experiment.caveats, *warnings]
    if unused:
        read = sorted(f.upper() for f in blank if any(f in fields_of([t], k) for k, t in unused))
        why = "the tagger predicts none" if parser.predicted else "the training set has none"
        caveats.append(f"{UNUSED_TEMPLATES} {' or '.join(read)} are left out: {why}.")
    return tags | ({names.CAVEATS: "\n".join(caveats)} if caveats else {})


def _paths_by_kind(point: Point) -> dict[str, str]:
    by_kind = {key.removeprefix("data."): paths for key, paths in point.located.items()}
    by_kind |= point.located.get("data", {})
    return {kind: str(next(iter(paths_in(paths)), "")) for kind, paths in by_kind.items()}


def _plan_file(point: Point) -> str:
    parts_copies = point.plan.splitter and not point.plan.splitter.joins_copies
    content = {
        "format": PARTING_COPIES if parts_copies else PLAN_FORMAT,
        "methods": [method.name for method in point.plan.methods],
        "located": point.located,
        "plan": described(point.plan),
    }
    return json.dumps(content, indent=1)


def log_datasets(run: Run, name: str, digests: Mapping[str, str], paths: Mapping[str, str]) -> None:
    """`digests` and `paths` are by kind of data, such as `train` or `raw`."""
    from mlflow.entities import Dataset, DatasetInput, InputTag
    from mlflow.exceptions import MlflowException

    inputs = [
        DatasetInput(
            Dataset(
                f"{name} {kind}", digest[:32], "local", json.dumps({"uri": paths.get(kind, "")})
            ),
            [InputTag("mlflow.data.context", _CONTEXTS.get(kind, kind))],
        )
        for kind, digest in digests.items()
    ]
    # MLflow fails if another run adds a new data set at the same moment. Each can clash only once.
    for _ in inputs:
        with suppress(MlflowException):
            run.store.client.log_inputs(run.id, inputs)
            return
    run.store.client.log_inputs(run.id, inputs)


def log_model(
    run: Run, experiment_id: str, model: Path, card: str, metrics: Mapping[str, float]
) -> None:
    """Log a model as the run's artifact, which `depx.load` opens, and as a logged model."""
    from mlflow.entities import LoggedModelOutput, Metric
    from mlflow.exceptions import MlflowException

    client, name = run.store.client, pyfunc.ARTIFACT
    with pyfunc.flavour_files(run.id) as flavour:
        (flavour / CARD).write_text(card, "utf-8")
        for folder in (model, flavour):
            if run.local_artifacts:
                _MODELS.copy(folder, run.local_artifacts / name)
            else:
                run.attach(folder, name)
        try:
            logged = client.create_logged_model(experiment_id, name, run.id)
        except MlflowException as error:
            log.debug("This store keeps no logged models: %s", error)  # a server of MLflow 2
            return
        for folder in (model, flavour):
            if place := local_folder(logged.artifact_location):
                _MODELS.copy(folder, place)
            else:
                client.log_model_artifacts(logged.model_id, str(folder))
    client.finalize_logged_model(logged.model_id, "READY")
    client.log_outputs(run.id, [LoggedModelOutput(logged.model_id, 0)])
    now = int(time.time() * 1000)
    scores = [Metric(key, metrics[key], now, 0, model_id=logged.model_id) for key in _SCORES]
    client.log_batch(run.id, scores)
