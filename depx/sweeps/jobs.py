"""Hand a sweep's points to one of Hydra's launchers, such as Slurm's, as a job each."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from omegaconf import DictConfig

from depx.composing.compose import Composer, key_of
from depx.composing.hydra_internals import hydra_context
from depx.executing.machine import held_machine, holding_machine
from depx.planning.graph import PointGoal
from depx.planning.point import Point
from depx.process.errors import DepxError
from depx.recording.recorder import Logged, Recorder
from depx.stages.graph import StageGraph
from depx.sweeps import launchers
from depx.sweeps.launchers import Shipment
from depx.sweeps.running import Scoreboard, run_graph, run_points


@dataclass
class PointRunner:
    """What a launcher's job needs, to run one point of a sweep."""

    recorder: Recorder
    total: int  # points in the sweep
    shares_cores: bool  # with other jobs, so that it should start no workers unasked
    copies: Path = field(default_factory=lambda: held_machine().copies)
    launched_by: int = field(default_factory=os.getpid)

    def run(self, point: Point) -> tuple[list[Logged], list[str]]:
        """Give the point's run or its failure, each in a list that may be empty."""
        scoreboard = Scoreboard(self.total, done=point.index)
        workers = point.workers or (1 if self.shares_cores else None)
        with holding_machine(point.cache_dir, workers, self.copies):
            return run_points([point], self.recorder, scoreboard), scoreboard.failures


@dataclass(kw_only=True)
class _GridTask(PointRunner):
    points: Sequence[Point]

    def __call__(self, _: DictConfig) -> list[str]:
        launchers.enter_worker(self.launched_by)
        return self.run(self.points[HydraConfig.get().job.num])[1]


def launch(
    composer: Composer,
    config: DictConfig,
    graph: StageGraph[PointGoal],
    recorder: Recorder,
    scoreboard: Scoreboard,
) -> None:
    """Record here the points that have nothing to compute, and launch the others."""
    waiting = [goal for goal in graph.goals if goal.waits_for]
    for goal in waiting:
        graph.drop(goal)
    run_graph(graph, lambda: recorder, scoreboard)
    if not (points := [goal.point for goal in waiting]):
        return
    context = hydra_context(composer.hydra, config)
    task = _GridTask(recorder, scoreboard.total, launchers.shares_cores(config), points=points)
    jobs = [[o for o in point.overrides if not key_of(o).startswith("hydra")] for point in points]
    try:
        with launchers.launching(config, points[0].cache_dir):
            sent = Shipment.of(config, task)
            launcher = Plugins.instance().instantiate_launcher(context, sent.task, config)
            for job in launcher.launch(list(map(sent.overrides, jobs)), initial_job_idx=0):
                scoreboard.failures += job.return_value
    except Exception as error:  # a worker that was killed, say
        raise DepxError(
            f"the launcher failed: {error} Run the same command again to go on."
        ) from error
