"""What Hydra's optional launchers and its Optuna sweeper need, to run safely.

A launcher that writes its work to files, as Slurm's does, gets it without secrets. Each of those
travels in an environment variable, which the launcher's jobs inherit.
"""

from __future__ import annotations

import gc
import io
import os
import pickle
import site
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig, OmegaConf

from depx.process import runtime
from depx.process.credentials import redact, replace_secrets
from depx.process.environment import environment_restored

_RAY_CONFIG = "ray_bootstrap_config.yaml"
_REAL_HOME = "DEPX_REAL_HOME"
# Ray asks Google's metadata address for each of these that the environment does not give.
_TPU_ANSWERS = dict.fromkeys(("TPU_ACCELERATOR_TYPE", "TPU_NAME", "TPU_TOPOLOGY"), "none")
_TPU_ANSWERS["TPU_WORKER_ID"] = "0"
_LAUNCHES = ".depx/launches"  # the default of hydra.sweep.dir
Task = Callable[[DictConfig], Any]
_USE_NO_FILES = (".BasicLauncher", ".JoblibLauncher", ".RayLauncher")


def is_local(config: DictConfig) -> bool:
    """Tell whether a sweep has Hydra's default launcher, and so is executed by depx itself."""
    return "BasicLauncher" in config.hydra.launcher._target_


def shares_cores(config: DictConfig) -> bool:
    """Tell whether a launcher's job may see cores that other jobs use. Slurm allots them."""
    return "SlurmLauncher" not in config.hydra.launcher._target_


@contextmanager
def launching(config: DictConfig, cache_dir: Path) -> Iterator[None]:
    _keep_files_beside_cache(config, cache_dir)
    with environment_restored():
        if "hydra_ray_launcher.ray_launcher" in config.hydra.launcher._target_:
            _guard_ray(cache_dir / "launches" / "ray-home")
        yield


def _keep_files_beside_cache(config: DictConfig, cache_dir: Path) -> None:
    """The working folder may be read-only, if the cache is elsewhere."""
    folder = Path(config.hydra.sweep.dir)
    if folder.parent == Path(_LAUNCHES) and cache_dir.parent != Path(_LAUNCHES).parent.absolute():
        config.hydra.sweep.dir = place = str(cache_dir / "launches" / folder.name)
        # Each job's config is composed anew, from these.
        quoted = QuotedString(place, Quote.single).with_quotes()
        config.hydra.overrides.hydra.append(f"hydra.sweep.dir={quoted}")


def _guard_ray(home: Path) -> None:
    """A starting Ray asks cloud metadata addresses where it is, even with its usage statistics off,
    unless it finds a cluster config in the home folder. So it gets a home that has one.

    That folder stays, since Ray looks there only after it has started.
    """
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    for name, answer in _TPU_ANSWERS.items():
        os.environ.setdefault(name, answer)
    if (Path.home() / _RAY_CONFIG).exists():
        return
    home.mkdir(parents=True, exist_ok=True)
    (home / _RAY_CONFIG).write_text("{}")
    if (token := Path.home() / ".ray" / "auth_token").exists():
        os.environ.setdefault("RAY_AUTH_TOKEN_PATH", str(token))
    os.environ.setdefault("PYTHONUSERBASE", site.getuserbase())
    os.environ[_REAL_HOME] = str(Path.home())
    os.environ["HOME"] = os.environ["USERPROFILE"] = str(home)


def enter_worker(launched_by: int) -> None:
    """Set up a launcher's worker as the command is."""
    if os.getpid() == launched_by:  # which may be someone's notebook
        return
    if home := os.environ.pop(_REAL_HOME, None):
        os.environ["HOME"] = os.environ["USERPROFILE"] = home
    for name, answer in _TPU_ANSWERS.items():
        if os.environ.get(name) == answer == "none":  # JAX reads these too
            del os.environ[name]
    if os.getppid() == launched_by:
        runtime.end_with_parent(launched_by)
    runtime.configure()


def trials_at_once(config: DictConfig) -> int | None:
    """Give the number of jobs that the launcher runs side by side, if it says."""
    launcher = config.hydra.launcher
    if is_local(config):
        return 1
    if "n_jobs" in launcher:
        import joblib

        return joblib.effective_n_jobs(launcher.n_jobs)
    return None


def prepare_optuna_storage(url: str) -> None:
    """Record a new storage's schema version, which Optuna 2 fails to commit under SQLAlchemy 2."""
    from optuna.storages import RDBStorage
    from sqlalchemy import Column, MetaData, String, Table

    storage = RDBStorage(url, skip_compatibility_check=True)
    gc.collect()  # which closes the connection that holds its uncommitted change
    versions = Table("alembic_version", MetaData(), Column("version_num", String(32)))
    with storage.engine.begin() as connection:
        versions.create(connection, checkfirst=True)
        if not connection.execute(versions.select()).first():
            connection.execute(versions.insert().values(version_num=storage.get_head_version()))


def _variable_for(secret: str) -> str:
    variables = (f"DEPX_SECRET_{number}" for number in count())
    return next(name for name in variables if os.environ.setdefault(name, secret) == secret)


def _interpolated(text: str, is_override: bool) -> str:
    def stand_in(secret: str) -> str:
        unescaped = secret.replace("\\", "") if is_override else secret
        return "${oc.env:" + _variable_for(unescaped) + "}"

    return replace_secrets(text, stand_in)


def _hide_in(config: Any, is_override: bool = False) -> None:
    values: Any = OmegaConf.to_container(config)
    for key, value in values.items() if isinstance(values, dict) else enumerate(values):
        if isinstance(value, dict | list):
            _hide_in(config[key], is_override or key == "overrides")
        elif isinstance(value, str) and redact(value) != value:
            config[key] = _interpolated(value, is_override)


class _Pickler(cloudpickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        return _variable_for(value) if isinstance(value, str) and redact(value) != value else None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, variable: str) -> str:
        return os.environ[variable]


@dataclass
class _SealedTask:
    pickled: bytes

    def __call__(self, config: DictConfig) -> Any:
        return _Unpickler(io.BytesIO(self.pickled)).load()(config)


class Shipment(NamedTuple):
    task: Task
    is_sealed: bool

    @staticmethod
    def of(config: DictConfig, task: Task) -> Shipment:
        """Seal a task if its launcher needs that. The config then loses its secrets, in place."""
        if config.hydra.launcher._target_.endswith(_USE_NO_FILES):
            return Shipment(task, is_sealed=False)
        _hide_in(config)
        pickled = io.BytesIO()
        _Pickler(pickled).dump(task)
        return Shipment(_SealedTask(pickled.getvalue()), is_sealed=True)

    def overrides(self, lines: Sequence[str]) -> list[str]:
        return [_interpolated(line, is_override=True) if self.is_sealed else line for line in lines]
