"""What MLflow 3 links to a run: the data sets that went in, and the model that came out."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from depx.models.copies import Copier
from depx.progress import log
from depx.runs import pyfunc
from depx.tracking.runs import Run
from depx.tracking.store import local_folder

_CONTEXTS = {"train": "training", "dev": "validation", "test": "evaluation"}
_SCORES = ("dev.uas", "dev.las", "test.uas", "test.las")
_MODELS = Copier()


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


def log_model(run: Run, experiment_id: str, model: Path, metrics: Mapping[str, float]) -> None:
    """As the run's artifact `model`, which `depx.load` opens as it is, and as a logged model."""
    from mlflow.entities import LoggedModelOutput, Metric
    from mlflow.exceptions import MlflowException

    client, name = run.store.client, pyfunc.ARTIFACT
    with pyfunc.flavour_files(run.id) as flavour:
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
