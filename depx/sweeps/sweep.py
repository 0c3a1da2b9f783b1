"""Launch the points of a sweep under one parent run, through Hydra's launchers and sweepers."""

import os
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, cast

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from depx.composing import grid
from depx.composing.compose import Composer
from depx.composing.hydra_internals import hydra_context
from depx.files.snapshots import folder_of_copies, reading_copies
from depx.planning.point import Point, name_of, with_tags
from depx.process.errors import DepxError, message_of
from depx.process.progress import log
from depx.recipes.method import METHODS
from depx.recipes.parser_plan import Trait
from depx.recording import names, records, runs
from depx.recording.outputs import check_outputs
from depx.recording.records import Record
from depx.recording.store import Store, open_store
from depx.settings.common import CacheKeys, ReportKeys
from depx.settings.sections import Settings
from depx.stages import cleaning
from depx.stages.steps import described, digest
from depx.sweeps import launchers
from depx.sweeps.launchers import Shipment
from depx.sweeps.running import run_point

_OPTUNA_DEFAULT_JOBS = 2


class Launched(NamedTuple):
    record: Record  # the parent, or the one run
    failures: list[str]
    skipped: list[tuple[str, str]]
    cache_dir: Path


@dataclass
class _Task:
    """What a worker runs. It reports a failure instead of raising it, so the other points go on."""

    experiment_id: str
    parent: str
    copies: Path  # of the inputs
    done: dict[str, str] = field(default_factory=dict)
    points: Sequence[Point] = ()
    launched_by: int = field(default_factory=os.getpid)

    def __call__(self, _: DictConfig) -> Any:
        launchers.enter_worker(self.launched_by)
        return self.attempt(self.points[HydraConfig.get().job.num])

    def attempt(self, point: Point) -> str | None:
        of_all = f" of {len(self.points)}" if self.points else ""
        log.info("Point %d%s: %s", point.index + 1, of_all, point.name)
        run_id = None
        try:
            with reading_copies(self.copies):
                run_id = run_point(
                    point, self.experiment_id, {names.PARENT: self.parent}, self.done
                )
        except Exception as error:
            message = message_of(error)
            log.error("%s failed: %s", point.name, message or traceback.format_exc())
            return f"{point.name}: {message or error}"
        finally:
            if self.done and run_id not in self.done.values():
                self._release_stale(point)
        return None

    def _release_stale(self, point: Point) -> None:
        """A run from before the data or the code changed is kept, but leaves the sweep."""
        store = open_store(point.uri)
        for run in runs.children(store, store.client.get_run(self.parent)):
            is_earlier = run.info.run_id in self.done.values()
            if is_earlier and run.data.tags[names.INDEX] == str(point.index):
                store.client.delete_tag(run.info.run_id, names.PARENT)


@dataclass
class _Trial(_Task):
    """A point that a search such as Optuna's proposes. It maximises the dev score."""

    searched: Sequence[str] = ()

    def __call__(self, config: DictConfig) -> float:
        launchers.enter_worker(self.launched_by)
        job = HydraConfig.get()
        overrides = list(job.overrides.task)
        values = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
        axes = {key: value for key, value in values.items() if key in self.searched}
        try:
            point = Point.of(self._settings(config), overrides, axes)
            check_outputs([point])
        except DepxError as error:
            log.warning("Skipped %s: %s", name_of([f"{k}={v}" for k, v in axes.items()]), error)
            return 0.0
        point.index = job.job.num
        if self.attempt(point):
            return 0.0
        store = open_store(point.uri)
        trials = runs.children(store, store.client.get_run(self.parent))
        (run,) = (run for run in trials if run.data.tags[names.INDEX] == str(point.index))
        return run.data.metrics[f"dev.{point.config.read(ReportKeys).metric}"]

    def _settings(self, config: DictConfig) -> Settings:
        """If any trial may turn on a method that predicts tags, all predict them."""
        settings = cast(Settings, OmegaConf.to_container(config, resolve=True))
        may_predict = any(
            Trait.PREDICTED_TAGS in method.brings and method.name in self.searched
            for method in METHODS.all().values()
        )
        return with_tags(settings, "predicted") if may_predict else settings


def _open(config: DictConfig) -> tuple[Store, str]:
    store = open_store(config.tracking.uri)
    experiment_id = store.experiment(config.tracking.experiment or "depx")
    runs.close_abandoned(store)
    return store, experiment_id


def _command(composer: Composer, overrides: Sequence[str]) -> str:
    return composer.command("run", ["-m", *overrides])


def _report_keys(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config.report, resolve=True))


def _parent_tags(config: DictConfig, command: str, identity: str) -> dict[str, Any]:
    return {names.COMMAND: command, names.SWEEP: identity, names.REPORT: _report_keys(config)}


def run(composer: Composer, overrides: Sequence[str], multirun: bool) -> Launched:
    parsed = composer.parse(overrides)
    fixed = [line for line, o in zip(overrides, parsed, strict=True) if not o.is_sweep_override()]
    config = composer.compose([line for line in fixed if "features." not in line.split("=")[0]])
    if len(fixed) < len(overrides) and not (multirun or config.hydra.mode == RunMode.MULTIRUN):
        swept = next(line for line in overrides if line not in fixed)
        raise DepxError(
            f"{swept} gives several values. Add -m to sweep them, or write a list as [a,b]."
        )
    if "BasicSweeper" not in config.hydra.sweeper._target_:
        return _search(composer, overrides)
    planned = grid.expand(composer, overrides)
    planned.check_all_is_read()
    if _runs_here(planned.config) and not multirun and not planned.points[0].axes:
        return run_alone(planned, composer.command("run", overrides))
    return _run_grid(composer, overrides, planned)


def _runs_here(config: DictConfig) -> bool:
    return "BasicLauncher" in config.hydra.launcher._target_


def run_alone(planned: grid.Grid, command: str) -> Launched:
    """A grid's only point, in this process and with no parent run."""
    check_outputs(planned.points)
    store, experiment_id = _open(planned.config)
    (point,) = planned.points
    report = _report_keys(planned.config)
    report.pop("baseline", None)  # it has no other row
    run_id = run_point(point, experiment_id, {names.COMMAND: command, names.REPORT: report})
    return Launched(records.get(store, run_id), [], [], point.cache_dir)


def _unfinished(store: Store, experiment_id: str, identity: str) -> Any:
    """The latest sweep of the same points, if it was stopped or failed."""
    latest = runs.search(store, [experiment_id], f"tags.`{names.SWEEP}` = '{identity}'")[:1]
    return latest[0] if latest and latest[0].info.status in ("KILLED", "FAILED") else None


class Parent(NamedTuple):
    run: runs.Run
    experiment_id: str
    done: dict[str, str]  # the runs of the results that it has from before a stop
    unused: set[str]  # those runs, until something claims them


@contextmanager
def parent_run(
    config: DictConfig, overrides: Sequence[str], command: str, identity: str
) -> Iterator[Parent]:
    """A sweep's run. The latest of the same `identity` goes on, if it was stopped or failed."""
    store, experiment_id = _open(config)
    done, resumed = {}, None
    if earlier := _unfinished(store, experiment_id, identity):
        finished = [run for run in runs.children(store, earlier) if run.info.status == "FINISHED"]
        done = {run.data.tags[names.RESULT]: run.info.run_id for run in finished}
        resumed = earlier.info.run_id
        log.info("Going on with sweep %s: %d points are done", resumed, len(finished))
    tags = _parent_tags(config, command, identity)
    with runs.running(store, experiment_id, name_of(overrides), tags, resumed) as run:
        yield Parent(run, experiment_id, done, set(done.values()))


def _run_grid(composer: Composer, overrides: Sequence[str], planned: grid.Grid) -> Launched:
    config, points = planned.config, planned.points
    cache_dir = points[0].cache_dir
    check_outputs(points)
    if planned.repeats:
        log.info("%d points repeat others, and run once", planned.repeats)
    identity = digest([[described(point.plan), point.axes] for point in points])
    with (
        parent_run(config, overrides, _command(composer, overrides), identity) as parent,
        cleaning.in_use(cache_dir),
        folder_of_copies(cache_dir) as copies,
    ):
        skipped = "\n".join(f"{name}: {why}" for name, why in planned.skipped)
        parent.run.log(tags={names.SKIPPED: skipped})
        task = _Task(parent.experiment_id, parent.run.id, copies, parent.done, points)
        errors = (
            map(task.attempt, points) if _runs_here(config) else _launch(composer, config, task)
        )
        failures = [error for error in errors if error]
        parent.run.status = "FAILED" if failures else "FINISHED"
    record = records.get(parent.run.store, parent.run.id)
    return Launched(record, failures, planned.skipped, cache_dir)


def _launch(composer: Composer, config: DictConfig, task: _Task) -> list[str | None]:
    context = hydra_context(composer.hydra, config)
    jobs = [
        [override for override in point.overrides if not override.lstrip("+~").startswith("hydra")]
        for point in task.points
    ]
    try:
        with launchers.launching(config, task.points[0].cache_dir):
            sent = Shipment.of(config, task)
            launcher = Plugins.instance().instantiate_launcher(context, sent.task, config)
            jobs = list(map(sent.overrides, jobs))
            return [job.return_value for job in launcher.launch(jobs, initial_job_idx=0)]
    except Exception as error:  # a worker that was killed, say
        raise DepxError(
            f"the launcher failed: {error} Run the same command again to go on."
        ) from error


def _search(composer: Composer, overrides: Sequence[str]) -> Launched:
    config = composer.compose(overrides, RunMode.MULTIRUN)
    if "direction" in config.hydra.sweeper:
        config.hydra.sweeper.direction = "maximize"
    swept = [o.key_or_group for o in composer.parse(overrides) if o.is_sweep_override()]
    swept += [str(key).lstrip("+") for key in config.hydra.sweeper.get("params") or ()]
    store, experiment_id = _open(config)
    tags = _parent_tags(config, _command(composer, overrides), "search")
    cache_dir = CacheKeys(config.cache.dir).folder
    is_optuna = "optuna" in config.hydra.sweeper._target_
    is_set = any(line.lstrip("+").startswith("hydra.sweeper.n_jobs=") for line in overrides)
    if is_optuna and not is_set and config.hydra.sweeper.n_jobs == _OPTUNA_DEFAULT_JOBS:
        config.hydra.sweeper.n_jobs = launchers.trials_at_once(config) or _OPTUNA_DEFAULT_JOBS
    if is_optuna and isinstance(config.hydra.sweeper.storage, str):
        launchers.prepare_optuna_storage(config.hydra.sweeper.storage)
    with runs.running(store, experiment_id, name_of(overrides), tags) as parent:
        with (
            composer.clear_errors(),
            cleaning.in_use(cache_dir),
            folder_of_copies(cache_dir) as copies,
            launchers.launching(config, cache_dir),
        ):
            arguments = list(config.hydra.overrides.task)
            sent = Shipment.of(config, _Trial(experiment_id, parent.id, copies, searched=swept))
            sweeper = Plugins.instance().instantiate_sweeper(
                hydra_context=hydra_context(composer.hydra, config),
                task_function=sent.task,
                config=config,
            )
            sweeper.sweep(arguments=sent.overrides(arguments))
        trials = runs.children(store, store.client.get_run(parent.id))
        failures = [
            f"{trial.info.run_name}: {trial.data.tags.get(names.ERROR)}"
            for trial in trials
            if trial.info.status != "FINISHED"
        ]
        if not trials:
            failures.append("no point of this search was possible")
        parent.status = "FAILED" if failures else "FINISHED"
    return Launched(records.get(store, parent.id), failures, [], cache_dir)
