"""Run a recorded run or sweep again, from its own settings and files, with nothing cached."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import yaml

from depx.evaluation.scored_files import PREDICTIONS
from depx.executing.machine import holding_machine
from depx.planning.experiment import data_digests
from depx.planning.point import Point, paths_in
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.recipes.method import METHODS
from depx.recording import earlier_runs, names, records, runs
from depx.recording.outputs import check_outputs
from depx.recording.recorder import Recorder, under_parent
from depx.recording.records import Record
from depx.sweeps.ending import summarise
from depx.sweeps.running import Scoreboard, run_points


class Repeat(NamedTuple):
    then: Record
    now: Record

    @property
    def identical(self) -> bool:
        """Whether the predictions are the old ones, byte for byte, if there were any."""
        if not self.then.finished:
            return True
        before, after = (
            run.tags.get(names.PARSE) or run.corpus(PREDICTIONS).digest for run in self
        )
        return before == after

    @property
    def same_steps(self) -> bool:
        """Whether this release computes the run by the steps that made it."""
        return self.then.tags.get(names.RESULT) == self.now.tags[names.RESULT]


class Rerun(NamedTuple):
    """A run or a sweep that was run again, with its new `run_id`."""

    record: Record
    repeats: Sequence[Repeat]

    @property
    def run_id(self) -> str:
        return self.record.id

    @property
    def identical(self) -> bool:
        """Whether every prediction is the one that was recorded."""
        return all(repeat.identical for repeat in self.repeats)


def recorded_point(
    record: Record,
    cache_dir: str,
    output: str | None = None,
    overwrite: bool = False,
    in_sweep: bool = False,
) -> Point:
    """Plan a run as it was, having checked that its data is still the same."""
    if record.outside_name:
        raise DepxError(
            f"run {record.id[:8]} is the outside system {record.name}, which depx only scored."
        )
    with record.artifact(names.PLAN) as path:
        recorded = earlier_runs.read_plan(path.read_text("utf-8"), record.tags)
    with record.artifact(names.CONFIG) as path:
        settings = earlier_runs.as_they_were(
            yaml.safe_load(path.read_text("utf-8")), recorded.format
        )
    if missing := [name for name in recorded.methods if not METHODS.find(name)]:
        raise DepxError(f"run {record.id} used {missing[0]}, which no installed package provides.")
    # Files that have gone, as on another machine, are looked for again by their keys.
    located = {
        key: paths
        for key, paths in recorded.located.items()
        if all(path.exists() for path in paths_in(paths))
    }
    settings["tracking"]["uri"] = record.store.uri
    settings |= {"cache": {"dir": cache_dir}, "output": output, "overwrite": overwrite}
    axes = record.axes if in_sweep else {}
    point = Point.of(settings, [f"rerun of {record.name}"], axes, located)
    if (splitter := point.plan.splitter) and recorded.format <= earlier_runs.PARTING_COPIES:
        point.plan = replace(point.plan, splitter=replace(splitter, joins_copies=False))
    point.index = record.membership.number if in_sweep else 0
    for name, digest in data_digests(point.plan).items():
        if recorded.digests.get(name, digest) != digest:
            raise DepxError(
                f"the {name} data has changed since run {record.id}, so it cannot be reproduced."
            )
    return point


def rerun(record: Record, output: str | None = None, overwrite: bool = False) -> Rerun:
    """A sweep's finished points share one new cache, under a new parent."""
    originals = [run for run in record.points() if run.finished or not record.is_sweep]
    if not originals:
        raise DepxError(f"sweep {record.id[:8]} has no finished point.")
    for name, now in runs.versions().items():
        then = originals[0].tags.get(f"version.{name}", now)
        if then != now:
            log.warning("The run used %s %s, and this is %s.", name, then, now)
    with tempfile.TemporaryDirectory() as cache_dir:
        points = [
            recorded_point(run, cache_dir, output, overwrite, record.is_sweep) for run in originals
        ]
        check_outputs(points)
        tags = {names.REPORT: record.report_keys, names.COMMAND: f"depx rerun {record.id}"}
        tags[names.RERUN_OF] = record.id
        store, scoreboard = record.store, Scoreboard(len(points))
        recorder = Recorder(store.uri, record.run.info.experiment_id, reuses=False)
        with holding_machine(Path(cache_dir), workers=None):
            if not record.is_sweep:
                (logged,) = run_points(points, replace(recorder, tags=tags))
                again = records.get(store, logged.run_id)
                return Rerun(again, [Repeat(record, again)])
            name, tags = f"rerun of {record.name}", {**tags, names.SWEEP: "rerun"}
            with under_parent(recorder, name, tags, scoreboard.failures, resumes=False) as recorder:
                run_points(points, recorder, scoreboard)
    if scoreboard.failures:
        raise DepxError(scoreboard.failures[0])
    again = summarise(recorder.parent).sources[0]
    repeats = [Repeat(*pair) for pair in zip(originals, again.points(), strict=True)]
    for repeat in repeats:
        store.client.set_tag(repeat.now.id, names.RERUN_OF, repeat.then.id)
    return Rerun(again, repeats)
