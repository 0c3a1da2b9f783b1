"""Take points through the last three steps in this process: plan, execute and record."""

import logging
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from depx.evaluation.scores import metric_name
from depx.executing.display import time_left
from depx.executing.schedule import execute
from depx.planning.graph import PointGoal, plan
from depx.planning.point import Point
from depx.process.errors import message_of
from depx.process.progress import has_terminal, log
from depx.recording.recorder import Logged, Recorder, may_be_recorded
from depx.settings.common import ReportKeys
from depx.stages.graph import StageGraph


@dataclass
class Scoreboard:
    """How a sweep's points have ended so far. Each gets a line, unless a terminal shows this."""

    total: int
    done: int = 0
    failures: list[str] = field(default_factory=list)
    best: tuple[float, str] | None = None  # dev score, and how it is shown

    def headline(self) -> str:
        parts = [f"{self.done}/{self.total} points"]
        parts += [f"{len(self.failures)} failed"] if self.failures else []
        parts += [f"best {self.best[1]}"] if self.best else []
        return ", ".join(parts)

    def succeeded(self, point: Point, run: Logged, remark: str) -> None:
        self.done += 1
        metric = point.config.read(ReportKeys).metric
        score = run.metrics[f"dev.{metric}"]
        shown = f"dev {metric_name(metric)} {score:.2f}"
        self.best = max(self.best or (score, shown), (score, shown))
        level = logging.DEBUG if has_terminal() else logging.INFO
        said = f"{shown} ({remark})" if remark else shown
        log.log(level, "Point %d of %d, %s: %s", self.done, self.total, point.name, said)

    def failed(self, point: Point, error: Exception) -> None:
        self.done += 1
        message = message_of(error)
        self.failures.append(f"{point.name}: {message or error}")
        cause = message or "".join(traceback.format_exception(error))
        log.error("Point %d of %d, %s failed: %s", self.done, self.total, point.name, cause)


def plan_unrecorded(
    points: Sequence[Point], uri: str, open_recorder: Callable[[], Recorder | None]
) -> StageGraph[PointGoal]:
    """Plan points, with no work for one that has a finished run and no files to write."""
    graph = plan(points)
    for goal in graph.goals:
        if goal.waits_for and not goal.point.outputs and may_be_recorded(goal, uri):
            recorder = open_recorder()
            if recorder and recorder.earlier_run(goal):
                graph.drop(goal)
                graph.ended.append(goal)
    return graph


def run_graph(
    graph: StageGraph[PointGoal],
    open_recorder: Callable[[], Recorder],
    scoreboard: Scoreboard | None = None,
) -> list[Logged]:
    """Execute a graph, recording each point as it ends, and give the runs in the points' order.

    A point's failure is raised, unless there is a scoreboard to note it on.
    """
    finished = {}
    with execute(graph, scoreboard.headline if scoreboard else str) as execution:
        recorder = open_recorder()  # which takes seconds, while the workers are busy
        for goal in execution:
            try:
                finished[goal.turn] = run = recorder.record(goal)
            except Exception as error:
                if not scoreboard:
                    raise
                scoreboard.failed(goal.point, error)
                continue
            if scoreboard:
                remark = time_left(execution.forecast) if run.is_new else "recorded before"
                scoreboard.succeeded(goal.point, run, remark)
    return [finished[turn] for turn in sorted(finished)]


def run_points(
    points: Sequence[Point], recorder: Recorder, scoreboard: Scoreboard | None = None
) -> list[Logged]:
    """Plan, execute and record some points, in a store that is open."""
    graph = plan_unrecorded(points, recorder.uri, lambda: recorder)
    return run_graph(graph, lambda: recorder, scoreboard)
