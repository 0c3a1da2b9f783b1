"""Create, fill, close and search for MLflow's runs."""

import getpass
import json
import os
import platform
import re
import socket
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from depx.process.credentials import redact
from depx.recording.names import ERROR, FINAL_SCORE, MAIN_SCORES, PROCESS
from depx.recording.store import Store, local_folder, paged

_LIBRARIES = ("depx", "jax", "jaxlib", "optax", "numba", "numpy", "hydra-core", "mlflow")
_UNLOGGED = (
    "tracking",
    "cache",
    "output",
    "overwrite",
    "workers",
    "report",
    "paper",
    "variants",
    "ablation.over",
    "advise",
    "card",
)
_EXPERIMENTS_AT_ONCE = 100  # which is all that some servers take
MAX_VALUE = 5000  # MLflow's limit on a tag or a parameter, in its older stores


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def search(store: Store, experiments: list[str], query: str) -> list[Any]:
    """Every matching run, newest first. `query` must hold no user's text."""
    matches: list[Any] = []
    for start in range(0, len(experiments), _EXPERIMENTS_AT_ONCE):
        some = experiments[start : start + _EXPERIMENTS_AT_ONCE]
        matches += paged(store.client.search_runs, some, query)
    return sorted(matches, key=lambda run: -(run.info.start_time or 0))


def search_all(store: Store, query: str) -> list[Any]:
    """`search` over every experiment."""
    experiments = paged(store.client.search_experiments)
    return search(store, [experiment.experiment_id for experiment in experiments], query)


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user, with no name
        return "unknown"


def _process() -> str:
    return f"{os.getpid()}@{socket.gethostname()}@{psutil.Process().create_time():.0f}"


def _is_gone(process: str) -> bool:
    """Of a process elsewhere, nothing is known. The start time tells a reused number."""
    match = re.fullmatch(r"(\d+)@(.*)@(\d+)", process)
    if not match or match[2] != socket.gethostname():
        return False
    try:
        holder = psutil.Process(int(match[1]))
        return holder.status() == psutil.STATUS_ZOMBIE or holder.create_time() > int(match[3]) + 2
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _close(store: Store, run: Any, status: str) -> None:
    """End a run that was stopped. Its scores are logged last, so one that has them is whole."""
    store.client.set_terminated(
        run.info.run_id, "FINISHED" if FINAL_SCORE in run.data.metrics else status
    )


def close_abandoned(store: Store) -> None:
    """Close the runs whose process, on this machine, is gone."""
    from mlflow.exceptions import MlflowException

    for run in search_all(store, "attributes.status = 'RUNNING'"):
        if _is_gone(run.data.tags.get(PROCESS, "")):
            with suppress(MlflowException):  # a shared server may not let us
                _close(store, run, "KILLED")


@dataclass
class Run:
    """A run that is being written."""

    store: Store
    id: str
    local_artifacts: Path | None = None  # their folder, if it is known to be on this machine
    status: str = "FINISHED"

    def log_parameters(self, parameters: Mapping[str, Any]) -> None:
        self.store.log_parameters(self.id, {k: as_text(value) for k, value in parameters.items()})

    def log(self, tags: Mapping[str, Any], curves: Iterable[tuple[str, int, float]] = ()) -> None:
        """Log tags, and the points of curves as (metric, step, value)."""
        from mlflow.entities import Metric, RunTag

        now = int(time.time() * 1000)
        self.store.client.log_batch(
            self.id,
            [Metric(key, value, now, step) for key, step, value in curves],
            tags=[RunTag(key, as_text(value)) for key, value in tags.items()],
        )

    def log_scores(self, metrics: Mapping[str, float], model_id: str | None = None) -> None:
        """Log the final metrics. Call this last: it is what makes a run whole."""
        from mlflow.entities import Metric

        now = int(time.time() * 1000)
        self.store.client.log_batch(
            self.id,
            [
                Metric(key, value, now, 0, model_id=model_id if key in MAIN_SCORES else None)
                for key, value in metrics.items()
            ],
        )

    def attach(self, folder: Path, name: str | None = None) -> None:
        self.store.client.log_artifacts(self.id, str(folder), name)


def as_text(value: Any) -> str:
    """Spell the value of a parameter or a tag, without secrets."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return redact(text)[:MAX_VALUE]


@contextmanager
def running(
    store: Store,
    experiment: str,
    name: str,
    tags: Mapping[str, Any],
    resume: str | None = None,
    began: int | None = None,
) -> Iterator[Run]:
    """A run that ends as failed if the block raises, and as killed if it is interrupted."""
    tags = {
        key: as_text(value)
        for key, value in {**tags, PROCESS: _process(), "mlflow.user": _user()}.items()
    }
    if resume:
        run = Run(store, resume)
        run.log(tags=tags)
        store.client.update_run(resume, status="RUNNING")
    else:
        info = store.client.create_run(experiment, began, tags, redact(name)[:250]).info
        run = Run(store, info.run_id, local_folder(info.artifact_uri))
    try:
        yield run
        store.client.set_terminated(run.id, run.status)
    except BaseException as error:
        with suppress(Exception):  # if the store is what failed, the first error is the one to show
            run.log(tags={ERROR: str(error) or type(error).__name__})
            status = "FAILED" if isinstance(error, Exception) else "KILLED"
            _close(store, store.client.get_run(run.id), status)
        raise


def parameters(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The config, flattened to the keys that overrides use.

    Templates are in the config artifact.
    """
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        is_option = key == "name" and prefix.count(".") == 1
        name = prefix.rstrip(".") if is_option else prefix + key
        if name in _UNLOGGED or _holds_templates(key, value, prefix):
            continue
        if name == "features":
            flat[name] = f"[{','.join(value)}]"
        if isinstance(value, dict):
            flat |= parameters(value, f"{name}.")
        else:
            flat[name] = value
    return flat


def _holds_templates(key: str, value: Any, prefix: str) -> bool:
    if isinstance(value, dict):  # a feature set that some method keeps for itself
        return prefix != "features." and isinstance(value.get("arc"), list)
    if isinstance(value, list) and value and isinstance(value[0], int):
        return False
    return isinstance(value, list) and (key == "templates" or prefix.startswith("features."))
