"""What a point's run holds: its settings, scored files, data sets, model and metrics."""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from depx.corpus.corpus import Corpus
from depx.evaluation.scored_files import PREDICTIONS, put_scored_files, with_warnings
from depx.features.templates import fields_of
from depx.files.guard import CARD
from depx.planning.experiment import Experiment, data_digests
from depx.planning.graph import PointGoal
from depx.planning.point import Point, paths_in
from depx.process.credentials import redact
from depx.process.progress import collecting, log
from depx.recording import names, runs
from depx.recording.earlier_runs import PARTING_COPIES, PLAN_FORMAT
from depx.recording.outputs import write_outputs
from depx.recording.provenance import card_of
from depx.recording.runs import Run
from depx.recording.store import local_folder
from depx.runs import pyfunc
from depx.saving.folders import Copier
from depx.settings.common import DataKeys, TrackingKeys
from depx.stages.cache import Cache
from depx.stages.steps import Measurements, described, digest

UNUSED_TEMPLATES = "Templates that read"  # how that caveat opens
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_CONTEXTS = {"train": "training", "dev": "validation", "test": "evaluation"}
_MODELS = Copier()


def _parameters_of(point: Point) -> dict[str, Any]:
    parameters = runs.parameters(point.settings) | {"decoder": point.plan.parser.search.decoder}
    for method in point.plan.methods:
        parameters |= method.parameters()
    return parameters


def identity_of(goal: PointGoal) -> str:
    """Hash all that a point's run would hold. The keys of its stages stand for code and data."""
    assert goal.experiment
    point, stages = goal.point, (goal.experiment.scores, goal.experiment.model)
    tracking = point.config.read(TrackingKeys)
    kept = [tracking.models, tracking.text, point.settings.get("card")]
    keys = [goal.cache.place(stage).name for stage in stages]
    return digest([keys, redact(json.dumps(_parameters_of(point), sort_keys=True)), kept])


def opening_tags(goal: PointGoal) -> dict[str, Any]:
    """Give the tags that a point's run has from its start."""
    tags = {f"version.{name}": version for name, version in runs.versions().items()}
    tags[names.OVERRIDES] = " ".join(goal.point.overrides)
    if not goal.error:
        tags[names.POINT] = identity_of(goal)
    return {**tags, names.AXES: goal.point.axes}


def fill(run: Run, experiment_id: str, goal: PointGoal) -> dict[str, float]:
    """Log a point and give its metrics. If it failed, log its settings and raise its error."""
    point, cache, experiment = goal.point, goal.cache, goal.experiment
    run.log_parameters(_parameters_of(point))
    with tempfile.TemporaryDirectory() as scratch, collecting(goal.warnings):
        artifacts, sends_text = Path(scratch), _sends_text(point, run)
        _write_settings(point, artifacts)
        try:
            if goal.error:
                raise goal.error
            assert experiment
            _write_results(experiment, cache, artifacts, sends_text, goal.warnings)
            write_outputs(goal)
        finally:
            run.attach(artifacts)
        measurements, digests = cache.measurements(experiment.scores), data_digests(point.plan)
        log_datasets(run, point.config.read(DataKeys).name, digests, _paths_by_kind(point))
        model_id = None
        if point.config.read(TrackingKeys).models:
            model = cache.model_folder(experiment.model)
            card = card_of(point, experiment, cache, goal.warnings)
            model_id = log_model(run, experiment_id, model, card)
        tags = _tags_of(point, experiment, cache, goal.warnings)
    tags |= {f"digest.{name}": value for name, value in digests.items()}
    run.log(tags={**tags, names.TEXT: sends_text}, curves=_curves(measurements))
    run.log_scores(measurements.metrics, model_id)
    return measurements.metrics


def _curves(measurements: Measurements) -> Iterator[tuple[str, int, float]]:
    for epoch, row in enumerate(measurements.epochs, 1):
        for key, value in row.items():
            yield "epoch.dev_uas" if key == "dev" else f"epoch.{key}", epoch, value
    for turn, row in enumerate(measurements.iterations):
        for key, value in row.items():
            yield f"iteration.{key}", turn, value


def _write_settings(point: Point, folder: Path) -> None:
    config = yaml.dump(point.settings, Dumper=_DUMPER, allow_unicode=True, sort_keys=False)
    (folder / names.CONFIG).write_text(redact(config), "utf-8")
    (folder / names.PLAN).write_text(_plan_file(point), "utf-8")


def _sends_text(point: Point, run: runs.Run) -> bool:
    """A treebank may be licensed, so its text stays on this machine unless the user says so."""
    is_local = bool(run.store.artifacts and run.local_artifacts)
    asked = point.config.read(TrackingKeys).text
    return is_local if asked is None else asked


def _write_results(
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


def log_model(run: Run, experiment_id: str, model: Path, card: str) -> str | None:
    """Log a model as the run's artifact, and as a logged model, whose id it gives."""
    from mlflow.entities import LoggedModelOutput
    from mlflow.exceptions import MlflowException

    client, name = run.store.client, pyfunc.ARTIFACT
    with pyfunc.flavour_files(run.id, runs.versions()) as flavour:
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
            return None
        for folder in (model, flavour):
            if place := local_folder(logged.artifact_location):
                _MODELS.copy(folder, place)
            else:
                client.log_model_artifacts(logged.model_id, str(folder))
    client.finalize_logged_model(logged.model_id, "READY")
    client.log_outputs(run.id, [LoggedModelOutput(logged.model_id, 0)])
    return logged.model_id
