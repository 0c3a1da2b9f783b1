"""What `depx.train` and `depx.sweep` run, and what they return."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from depx.composing import grid, hydra_internals
from depx.composing.compose import Composer
from depx.model.parser import Parser, load_parser
from depx.planning.experiment import experiment_of
from depx.process import runtime
from depx.process.errors import DepxError, interruptible
from depx.process.progress import log
from depx.recording import names
from depx.recording.records import Record
from depx.reports.report import Report
from depx.reports.summary import Summary
from depx.runs.pyfunc import ARTIFACT
from depx.stages.cache import Cache
from depx.stages.steps import Finished
from depx.sweeps import sweep
from depx.sweeps.rerun import recorded_point

if TYPE_CHECKING:
    import pandas as pd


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
                cache = point.open_cache()
                return cache.value(experiment_of(point.plan, cache).model)
            return load_parser(folder)

    def __repr__(self) -> str:
        scores = f"test UAS {self.metrics['test.uas']:.2f}, LAS {self.metrics['test.las']:.2f}"
        return f"<depx run {self.run_id[:8]} ({self.record.name}): {scores}>"


class Sweep:
    """A finished sweep, with its `results`, `failures` and `run_id`. It shows as its report."""

    def __init__(self, outcome: sweep.Launched, cache_dir: Path) -> None:
        self.record, self._report = outcome.record, Report(Summary(outcome.record))
        self.run_id: str = outcome.record.id
        self.results = [Result(run, cache_dir) for run in outcome.record.points() if run.finished]
        self.failures: list[str] = outcome.failures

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
        planned = grid.expand(composer, overrides)
        planned.check_all_is_read()
        if len(planned.points) > 1 or planned.points[0].axes:
            raise DepxError("these overrides make a grid of points. Use depx.sweep for them.")
        record = sweep.run_alone(planned, composer.command("run", overrides)).record
    for caveat in record.tags.get(names.CAVEATS, "").splitlines():
        log.warning(caveat)
    return Result(record, planned.points[0].cache_dir)


def train_grid(overrides: Sequence[str], config_dir: str | None) -> Sweep:
    with _composing(overrides, config_dir) as composer:
        outcome = sweep.run(composer, overrides, multirun=True)
    result = Sweep(outcome, outcome.cache_dir)
    if not result.results:
        raise DepxError("no point of this sweep finished:\n  " + "\n  ".join(outcome.failures))
    for point, why in outcome.skipped:
        log.warning("Skipped %s: %s", point, why)
    for warning in result._report.warnings:
        log.warning(warning)
    return result
