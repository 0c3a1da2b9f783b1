"""Plan points as one graph, in which a stage that several of them need stands once."""

from collections.abc import Sequence
from typing import Any

from depx.planning.experiment import Experiment, experiment_of
from depx.planning.point import Point
from depx.settings.common import TrackingKeys
from depx.stages.cache import Cache
from depx.stages.graph import Goal, StageGraph
from depx.stages.steps import Stage


class PointGoal(Goal):
    """A point in a graph. It is reached when the cache has all that its run will record."""

    def __init__(self, point: Point, cache: Cache) -> None:
        super().__init__(cache)
        self.point = point
        self.experiment: Experiment | None = None  # None while its stages depend on results

    @property
    def stages(self) -> list[Stage[Any]]:
        """Those that recording reads. A model that is not kept is not calibrated."""
        if not (experiment := self.experiment):
            return []
        stages = [experiment.scores, experiment.scored_model]
        if self.point.outputs or self.point.config.read(TrackingKeys).models:
            stages.append(experiment.model)
        exports = experiment.exports.items()
        return stages + [s for name, s in exports if self.point.outputs or name.endswith(".html")]

    def attempt(self) -> None:
        self.experiment = self.experiment or experiment_of(self.point.plan, self.cache)
        self.cache.require(self.stages)


def plan(points: Sequence[Point]) -> StageGraph[PointGoal]:
    """Find the stages that the points need and the cache lacks. Nothing is computed."""
    caches: dict[tuple[object, ...], Cache] = {}
    goals = []
    for point in points:
        cache = point.open_cache()
        goals.append(PointGoal(point, caches.setdefault((cache.root, cache.engine), cache)))
    return StageGraph(goals)
