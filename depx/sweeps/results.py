"""What `depx.train` and `depx.sweep` run, and what they return."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from depx.composing import hydra_internals
from depx.composing.compose import Composer
from depx.executing.machine import holding_machine
from depx.executing.schedule import computed
from depx.model.parser import Parser, load_parser
from depx.planning.experiment import experiment_of
from depx.planning.point import Point
from depx.process import runtime
from depx.process.errors import DepxError, interruptible
from depx.process.progress import log
from depx.recording import names
from depx.recording.records import Record
from depx.reports.report import Report
from depx.runs.pyfunc import ARTIFACT
from depx.stages.cache import Cache
from depx.stages.steps import Finished
from depx.sweeps import sweep
from depx.sweeps.ending import Ending
from depx.sweeps.rerun import recorded_point

if TYPE_CHECKING:
    import pandas as pd


def _model_of(point: Point, cache: Cache) -> Parser:
    return cache.value(experiment_of(point.plan, cache).model)


class Result:
    """One finished run, with its `metrics`, its MLflow `run_id`, and in a sweep its `axes`."""

    def __init__(self, record: Record, cache_dir: Path) -> None:
        self.record, self._cache_dir = record, cache_dir
        self.run_id: str = record.id
        self.axes: dict[str, str] = record.axes
        self.metrics: dict[str, float] = {
            key: value
            for key, value in sorted(record.metrics.items())
            if not key.startswith(("epoch.", "iteration."))
        }

    @cached_property
    def parser(self) -> Parser:
        """The run's model, as `depx.load` gives one."""
        name, _, key = self.record.tags[names.MODEL].rpartition("/")
        stage = Finished[Parser](name or "model", key)
        with suppress(DepxError):  # the cache has been pruned since, or the run kept no model
            return Cache(self._cache_dir).value(stage)
        with runtime.for_one_call(), ExitStack() as fetched:
            try:
                folder = fetched.enter_context(self.record.artifact(ARTIFACT))
            except DepxError:
                point = recorded_point(self.record, str(self._cache_dir))
                with holding_machine(point.cache_dir, point.workers):
                    return computed(point.open_cache(), partial(_model_of, point))
            return load_parser(folder)

    def __repr__(self) -> str:
        scores = f"test UAS {self.metrics['test.uas']:.2f}, LAS {self.metrics['test.las']:.2f}"
        return f"<depx run {self.run_id[:8]} ({self.record.name}): {scores}>"


class Sweep:
    """A finished sweep, with its `results`, `failures` and `run_id`. It shows as its report."""

    def __init__(self, ending: Ending) -> None:
        self.record, self._report = ending.record, Report(ending.summary)
        self.run_id: str = self.record.id
        finished = (run for run in self.record.points() if run.finished)
        self.results = [Result(run, ending.cache_dir) for run in finished]
        self.failures: list[str] = ending.failures

    @property
    def table(self) -> pd.DataFrame:
        """The report's table, with its numbers unrounded."""
        return self._report.table

    def __repr__(self) -> str:
        return repr(self._report)

    def _repr_html_(self) -> str:
        return self._report._repr_html_()


@contextmanager
def _composing(overrides: Sequence[str], config_dir: str | None) -> Iterator[Composer]:
    if wrong := [override for override in overrides if not isinstance(override, str)]:
        raise DepxError(f'give each override as a string, such as "seed=1", not as {wrong[0]!r}.')
    with hydra_internals.isolated(), interruptible():
        yield Composer(config_dir)


def train_one(overrides: Sequence[str], config_dir: str | None) -> Result:
    with _composing(overrides, config_dir) as composer:
        points = sweep.expand(composer, overrides)
        points.check_all_is_read()
        point, *others = points.distinct
        if others or point.axes:
            raise DepxError("these overrides make a grid of points. Use depx.sweep for them.")
        record = sweep.run_alone(point, composer.command("run", overrides)).record
    for caveat in record.tags.get(names.CAVEATS, "").splitlines():
        log.warning(caveat)
    return Result(record, point.cache_dir)


def train_grid(overrides: Sequence[str], config_dir: str | None) -> Sweep:
    with _composing(overrides, config_dir) as composer:
        ending = sweep.run(composer, overrides, multirun=True)
    result = Sweep(ending)
    if not result.results:
        raise DepxError("no point of this sweep finished:\n  " + "\n  ".join(ending.failures))
    for point, why in ending.skipped:
        log.warning("Skipped %s: %s", point, why)
    for warning in result._report.warnings:
        log.warning(warning)
    return result
