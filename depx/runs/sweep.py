"""Launch the points of a sweep under one parent run, through Hydra's launchers and sweepers."""

from __future__ import annotations

import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from depx import runtime
from depx.errors import DepxError, message_of
from depx.progress import log
from depx.runs import grid, tracking
from depx.runs.cache import digest
from depx.runs.compose import Composer, Settings
from depx.runs.plan import plan_of
from depx.runs.point import Point, name_of, run_point
from depx.runs.store import Store, open_store


class Outcome(NamedTuple):
    store: Store
    run_id: str  # the parent, or the one run
    failures: list[str]
    skipped: list[tuple[str, str]]


@dataclass
class _Task:
    """What a worker runs. It reports a failure instead of raising it, so the other points go on."""

    experiment: str
    parent: str
    done: dict[str, str] = field(default_factory=dict)
    points: Sequence[Point] = ()

    def __call__(self, _: DictConfig) -> Any:
        runtime.configure()
        return self.attempt(self.points[HydraConfig.get().job.num])

    def attempt(self, point: Point) -> str | None:
        log.info(
            "Point %d%s: %s",
            point.index + 1,
            f" of {len(self.points)}" * bool(self.points),
            point.name,
        )
        try:
            run_point(point, self.experiment, {tracking.PARENT: self.parent}, self.done)
        except Exception as error:
            message = message_of(error)
            log.error("%s failed: %s", point.name, message or traceback.format_exc())
            return f"{point.name}: {message or error}"
        return None


@dataclass
class _Trial(_Task):
    """A point that a search such as Optuna's proposes. It maximises the dev score."""

    searched: Sequence[str] = ()

    def __call__(self, config: DictConfig) -> float:
        runtime.configure()
        job = HydraConfig.get()
        settings = cast(Settings, OmegaConf.to_container(config, resolve=True))
        values = dict(override.lstrip("+").partition("=")[::2] for override in job.overrides.task)
        axes = {key: value for key, value in values.items() if key in self.searched}
        try:
            point = Point(settings, plan_of(settings), list(job.overrides.task), axes, job.job.num)
        except DepxError as error:
            log.warning("Skipped %s: %s", name_of([f"{k}={v}" for k, v in axes.items()]), error)
            return 0.0
        point.outputs = grid.output_of(settings, axes)
        if self.attempt(point):
            return 0.0
        store = open_store(point.uri)
        runs = tracking.children(store, store.client.get_run(self.parent))
        (run,) = (run for run in runs if run.data.tags[tracking.INDEX] == str(point.index))
        return run.data.metrics[f"dev.{settings['report']['metric']}"]


def _open(config: DictConfig) -> tuple[Store, str]:
    store = open_store(config.tracking.uri)
    experiment = store.experiment(config.tracking.experiment)
    tracking.close_abandoned(store)
    return store, experiment


def _parent_tags(config: DictConfig, identity: str) -> dict[str, Any]:
    return {
        tracking.SWEEP: identity,
        tracking.REPORT: OmegaConf.to_container(config.report, resolve=True),
    }


def run(composer: Composer, overrides: Sequence[str], multirun: bool) -> Outcome:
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
    assert planned.config is not None
    config, points = planned.config, planned.points
    store, experiment = _open(config)
    basic = "BasicLauncher" in config.hydra.launcher._target_
    if basic and not multirun and not points[0].axes:
        return Outcome(store, run_point(points[0], experiment), [], [])

    if planned.repeats:
        log.info("%d points repeat others, and run once", planned.repeats)
    identity = digest([[point.plan, point.axes] for point in points])
    latest = tracking.search(store, [experiment], f"tags.`{tracking.SWEEP}` = '{identity}'")[:1]
    resumed = latest[0] if latest and latest[0].info.status in ("KILLED", "FAILED") else None
    finished = (
        [c for c in tracking.children(store, resumed) if c.info.status == "FINISHED"]
        if resumed
        else []
    )
    if resumed:
        log.info("Going on with sweep %s: %d points are done", resumed.info.run_id, len(finished))
    tags = _parent_tags(config, identity) | {
        tracking.SKIPPED: "\n".join(f"{n}: {why}" for n, why in planned.skipped)
    }
    with tracking.running(
        store, experiment, name_of(list(overrides)), tags, resumed and resumed.info.run_id
    ) as parent:
        done = {child.data.tags[tracking.RESULT]: child.info.run_id for child in finished}
        task = _Task(experiment, parent.id, done, points)
        errors = list(map(task.attempt, points)) if basic else _launch(composer, config, task)
        failures = [error for error in errors if error]
        parent.status = "FAILED" if failures else "FINISHED"
    return Outcome(store, parent.id, failures, planned.skipped)


def _context(composer: Composer, config: DictConfig) -> HydraContext:
    return HydraContext(config_loader=composer.hydra.config_loader, callbacks=Callbacks(config))


def _launch(composer: Composer, config: DictConfig, task: _Task) -> list[str | None]:
    launcher = Plugins.instance().instantiate_launcher(_context(composer, config), task, config)
    jobs = [
        [o for o in point.overrides if not o.lstrip("+~").startswith("hydra")]
        for point in task.points
    ]
    try:
        return [job.return_value for job in launcher.launch(jobs, initial_job_idx=0)]
    except Exception as error:  # a worker that was killed, say
        raise DepxError(
            f"the launcher failed: {error} Run the same command again to go on."
        ) from error


def _search(composer: Composer, overrides: Sequence[str]) -> Outcome:
    config = composer.compose(overrides, RunMode.MULTIRUN)
    if "direction" in config.hydra.sweeper:
        config.hydra.sweeper.direction = "maximize"
    swept = [o.key_or_group for o in composer.parse(overrides) if o.is_sweep_override()]
    swept += [str(key).lstrip("+") for key in config.hydra.sweeper.get("params") or ()]
    store, experiment = _open(config)
    with tracking.running(
        store, experiment, name_of(list(overrides)), _parent_tags(config, "search")
    ) as parent:
        trial = _Trial(experiment, parent.id, searched=swept)
        with composer.clear_errors():
            sweeper = Plugins.instance().instantiate_sweeper(
                hydra_context=_context(composer, config), task_function=trial, config=config
            )
            sweeper.sweep(arguments=list(config.hydra.overrides.task))
        runs = tracking.children(store, store.client.get_run(parent.id))
        failures = [
            f"{r.info.run_name}: {r.data.tags.get(tracking.ERROR)}"
            for r in runs
            if r.info.status != "FINISHED"
        ]
        failures += [] if runs else ["no point of this search was possible"]
        parent.status = "FAILED" if failures else "FINISHED"
    return Outcome(store, parent.id, failures, [])
