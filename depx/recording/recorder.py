"""Record points as runs, each distinct one once, and a sweep as the parent of its points."""

import time
from collections.abc import Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from depx.planning.graph import PointGoal
from depx.process.progress import collecting, log
from depx.recording import names, point_run, records, runs
from depx.recording.outputs import write_outputs
from depx.recording.records import Membership, Record
from depx.recording.store import Store, may_have_tag, open_store
from depx.settings.common import TrackingKeys


class Logged(NamedTuple):
    """A point's run."""

    run_id: str
    metrics: Mapping[str, float]
    is_new: bool


@dataclass(frozen=True)
class Recorder:
    """Where points are recorded. It can be sent to a launcher's jobs."""

    uri: str
    experiment_id: str
    sweep_id: str | None = None
    attempt: int = 0  # when the sweep's command began
    tags: Mapping[str, Any] = field(default_factory=dict)  # for each run
    reuses: bool = True  # whether an earlier run stands for a point that is the same

    @property
    def store(self) -> Store:
        return open_store(self.uri)

    @property
    def parent(self) -> runs.Run:
        """The sweep's own run."""
        assert self.sweep_id
        return runs.Run(self.store, self.sweep_id)

    def earlier_run(self, goal: PointGoal) -> Record | None:
        """Find a finished run of this experiment with the point's code, settings and data."""
        if not (self.reuses and may_be_recorded(goal, self.uri)):
            return None
        same = f"tags.`{names.POINT}` = '{point_run.identity_of(goal)}'"
        query = f"{same} AND attributes.status = 'FINISHED'"
        found = runs.search(self.store, [self.experiment_id], query)
        return Record(self.store, found[-1], self.sweep_id) if found else None

    def record(self, goal: PointGoal) -> Logged:
        """Log a point that has ended, unless it has a run already.

        A point that failed is logged as such, and its error is then raised.
        """
        point, tags = goal.point, dict(self.tags)
        if self.sweep_id:
            tags[names.MEMBER + self.sweep_id] = Membership(self.attempt, point.index, point.axes)
        else:
            tags[names.ASKED] = _now()
        if earlier := self.earlier_run(goal):
            with collecting(goal.warnings):
                write_outputs(goal)
            # A search may come back to a point, which keeps the place that it had.
            if not (self.sweep_id and earlier.membership.attempt == self.attempt):
                runs.Run(self.store, earlier.id).log(tags=tags)
            return Logged(earlier.id, earlier.metrics, is_new=False)
        tags |= point_run.opening_tags(goal)
        if self.sweep_id:
            tags[names.PARENT] = self.sweep_id
        # Workers may have begun before the parent was logged, which must still come first.
        began = max(int(1000 * goal.began) if goal.began else _now(), self.attempt + 1)
        with runs.running(self.store, self.experiment_id, point.name, tags, None, began) as run:
            metrics = point_run.fill(run, self.experiment_id, goal)
        return Logged(run.id, metrics, is_new=True)


def may_be_recorded(goal: PointGoal, uri: str) -> bool:
    """Tell whether it is worth opening a store to look for a point's run."""
    if goal.error or not goal.experiment:
        return False
    return may_have_tag(uri, names.POINT, point_run.identity_of(goal))


def _now() -> int:
    """Give the time as MLflow has it, in milliseconds."""
    return int(1000 * time.time())


def open_experiment(tracking: TrackingKeys) -> Recorder:
    """Open a store and its experiment, and close the runs that dead processes left there."""
    store = open_store(tracking.uri)
    experiment_id = store.experiment(tracking.experiment or "depx")
    runs.close_abandoned(store)
    return Recorder(store.uri, experiment_id)


def _unfinished(recorder: Recorder, identity: str) -> str | None:
    """Find the latest sweep of the same points, if it was stopped or failed."""
    query = f"tags.`{names.SWEEP}` = '{identity}' AND tags.`{names.ASKED}` != ''"
    latest = runs.search(recorder.store, [recorder.experiment_id], query)[:1]
    is_unfinished = latest and latest[0].info.status in ("KILLED", "FAILED")
    return latest[0].info.run_id if is_unfinished else None


@contextmanager
def under_parent(
    recorder: Recorder,
    name: str,
    tags: Mapping[str, Any],
    failures: Sized = (),
    resumes: bool = True,
) -> Iterator[Recorder]:
    """Open a sweep's own run, and give a recorder of its points. It fails if `failures` come."""
    store, attempt = recorder.store, _now()
    resumed = _unfinished(recorder, tags[names.SWEEP]) if resumes else None
    if resumed:
        log.info("Going on with sweep %s", resumed[:8])
    tags = {**tags, names.ASKED: attempt}
    with runs.running(store, recorder.experiment_id, name, tags, resumed, attempt) as parent:
        yield replace(recorder, sweep_id=parent.id, attempt=attempt)
        parent.status = "FAILED" if failures else "FINISHED"
        # A run from before the data or the code changed is kept, but leaves the sweep.
        for run in records.get(store, parent.id).members if resumed else ():
            if run.membership.attempt != attempt:
                store.client.delete_tag(run.id, names.MEMBER + parent.id)
