"""A sweep, or a single run, from its overrides to its summary: compose, plan, execute, record."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache

from hydra.types import RunMode
from omegaconf import DictConfig

from depx.composing.compose import Composer
from depx.composing.grid import compose
from depx.executing.machine import holding_machine
from depx.planning.point import Point, name_of
from depx.planning.points import Points, points_of
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.recording import names, records
from depx.recording.outputs import check_outputs
from depx.recording.recorder import Recorder, open_experiment, under_parent
from depx.reports.summary import Summary
from depx.settings.common import TrackingKeys
from depx.stages.steps import described, digest
from depx.sweeps import launchers
from depx.sweeps.ending import Ending, summarise
from depx.sweeps.jobs import launch
from depx.sweeps.running import Scoreboard, plan_unrecorded, run_graph
from depx.sweeps.search import search


def expand(composer: Composer, overrides: Sequence[str]) -> Points:
    """Give the points that some overrides come to."""
    grid = compose(composer, overrides)
    return points_of(grid.cells, grid.defaults)


def is_search(composer: Composer, overrides: Sequence[str], multirun: bool) -> bool:
    """Tell whether a sweeper such as Optuna's chooses the points. Refuse a sweep without -m."""
    parsed = composer.parse(overrides)
    fixed = [line for line, o in zip(overrides, parsed, strict=True) if not o.is_sweep_override()]
    config = composer.compose([line for line in fixed if "features." not in line.split("=")[0]])
    if len(fixed) < len(overrides) and not (multirun or config.hydra.mode == RunMode.MULTIRUN):
        swept = next(line for line in overrides if line not in fixed)
        raise DepxError(
            f"{swept} gives several values. Add -m to sweep them, or write a list as [a,b]."
        )
    return "BasicSweeper" not in config.hydra.sweeper._target_


def run(composer: Composer, overrides: Sequence[str], multirun: bool) -> Ending:
    """Do what `depx run` does."""
    if is_search(composer, overrides, multirun):
        return search(composer, overrides)
    grid = compose(composer, overrides)
    points = points_of(grid.cells, grid.defaults)
    points.check_all_is_read()
    if launchers.is_local(grid.config) and not multirun and not points.distinct[0].axes:
        return run_alone(points.distinct[0], composer.command("run", overrides))
    return _run_grid(composer, overrides, points, grid.config)


def run_alone(point: Point, command: str) -> Ending:
    """Run one point, with no parent run."""
    check_outputs([point])
    tracking = point.config.read(TrackingKeys)
    report = {key: value for key, value in point.settings["report"].items() if key != "baseline"}
    tags = {names.COMMAND: command, names.REPORT: report}
    recorder = cache(lambda: replace(open_experiment(tracking), tags=tags))
    with holding_machine(point.cache_dir, point.workers):
        graph = plan_unrecorded([point], tracking.uri, recorder)
        ((run_id, _, is_new),) = run_graph(graph, recorder)
    if not is_new:
        log.info("This has been run before. `depx rerun %s` would train it again.", run_id[:8])
    return Ending(Summary(records.get(recorder().store, run_id)), point.cache_dir)


def _run_grid(
    composer: Composer, overrides: Sequence[str], points: Points, config: DictConfig
) -> Ending:
    first, scoreboard = points.distinct[0], Scoreboard(len(points.distinct))
    check_outputs(points.distinct)
    if points.repeats:
        log.info("%d points repeat others, and run once", points.repeats)
    tracking = first.config.read(TrackingKeys)
    tags = {
        names.COMMAND: composer.command("run", ["-m", *overrides]),
        names.SWEEP: digest([[described(point.plan), point.axes] for point in points.distinct]),
        names.REPORT: first.settings["report"],
        names.SKIPPED: "\n".join(f"{name}: {why}" for name, why in points.skipped),
    }
    with holding_machine(first.cache_dir, first.workers), ExitStack() as opened:

        @cache
        def recorder() -> Recorder:
            experiment, name = open_experiment(tracking), name_of(overrides)
            return opened.enter_context(under_parent(experiment, name, tags, scoreboard.failures))

        graph = plan_unrecorded(points.distinct, tracking.uri, recorder)
        if launchers.is_local(config):
            run_graph(graph, recorder, scoreboard)
        else:
            launch(composer, config, graph, recorder(), scoreboard)
    return Ending(
        summarise(recorder().parent), first.cache_dir, scoreboard.failures, points.skipped
    )
