"""Read runs back from MLflow."""

from __future__ import annotations

import json
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import yaml

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.evaluation import breakdown
from depx.evaluation.scored_files import GOLD, PREDICTIONS, TALLIES, VERDICTS
from depx.evaluation.verdicts import Verdicts
from depx.process.errors import DepxError
from depx.recording import names, runs
from depx.recording.store import Store, local_folder, open_store

RUN_ID = re.compile(r"[0-9a-f]{6,32}")


class Membership(NamedTuple):
    """A run's place in one sweep. A run is logged once, and may be a point of many sweeps."""

    attempt: int  # when the command began that last found it to belong there
    number: int  # in the grid's order
    axes: dict[str, str]


@dataclass(eq=False)
class Record:
    """A run or a sweep, as it was read from a store."""

    store: Store
    run: Any
    sweep_id: str | None = None  # if it was read as a point of a sweep

    @property
    def id(self) -> str:
        return self.run.info.run_id

    @property
    def name(self) -> str:
        return self.run.info.run_name

    @property
    def finished(self) -> bool:
        return self.run.info.status == "FINISHED"

    @property
    def tags(self) -> dict[str, str]:
        return self.run.data.tags

    @property
    def parameters(self) -> dict[str, str]:
        return self.run.data.params

    @property
    def metrics(self) -> dict[str, float]:
        return self.run.data.metrics

    @property
    def is_sweep(self) -> bool:
        return names.SWEEP in self.tags

    @cached_property
    def membership(self) -> Membership:
        if held := self.tags.get(f"{names.MEMBER}{self.sweep_id}"):
            return Membership(*json.loads(held))
        axes = json.loads(self.tags.get(names.AXES, "{}"))
        return Membership(0, int(self.tags.get(names.INDEX, 0)), axes)

    @property
    def axes(self) -> dict[str, str]:
        return self.membership.axes

    @property
    def outside_name(self) -> str | None:
        """The name of the outside system whose parse it holds, if it is not a run of depx's own."""
        return self.tags.get(names.OUTSIDE)

    @cached_property
    def report_keys(self) -> dict[str, Any]:
        """The `report` section of its config. A point on its own has no baseline."""
        if names.REPORT in self.tags:
            return json.loads(self.tags[names.REPORT])
        if self.is_sweep or self.outside_name:
            return {}
        with self.artifact(names.CONFIG) as path:
            keys = yaml.safe_load(path.read_text("utf-8")).get("report") or {}
        return {key: value for key, value in keys.items() if key != "baseline"}

    def history(self, key: str) -> dict[int, float]:
        points = self.store.client.get_metric_history(self.id, key)
        return dict(sorted((point.step, point.value) for point in points))

    @property
    def query_for_points(self) -> str:
        """The filter by which MLflow finds a sweep's runs. Before 0.3 they were its children."""
        if names.ASKED in self.tags:
            return f"tags.`{names.MEMBER}{self.id}` != ''"
        return f"tags.`{names.PARENT}` = '{self.id}'"

    @cached_property
    def members(self) -> list[Record]:
        """Every run of a sweep, oldest first."""
        found = runs.search(self.store, [self.run.info.experiment_id], self.query_for_points)
        return [Record(self.store, run, self.id) for run in reversed(found)]

    def points(self) -> list[Record]:
        """Give a sweep's latest run of each point, in the grid's order; or a single run itself."""
        if not self.is_sweep:
            return [self]
        oldest_first = sorted(self.members, key=lambda run: run.membership.attempt)
        latest = {run.membership.number: run for run in oldest_first}
        return [latest[number] for number in sorted(latest)]

    @contextmanager
    def artifact(self, name: str) -> Iterator[Path]:
        folder = local_folder(self.run.info.artifact_uri)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                if folder:
                    path = folder / name
                    path.stat()
                else:
                    path = Path(self.store.client.download_artifacts(self.id, name, scratch))
            except Exception as error:  # each artifact store has its own kinds
                raise DepxError(
                    f"run {self.id} ({self.run.info.status}) has no {name}: {error}"
                ) from None
            yield path

    @cached_property
    def verdicts(self) -> Verdicts:
        with self.artifact(VERDICTS) as path:
            return Verdicts.load(path)

    @cached_property
    def tallies(self) -> dict[str, breakdown.Tally]:
        if names.TEXT not in self.tags:  # a run of 0.1, which always has its text instead
            return breakdown.tallies(self.corpus(GOLD), self.corpus(PREDICTIONS))
        with self.artifact(TALLIES) as path:
            return breakdown.load(path)

    @property
    def has_text(self) -> bool:
        return self.tags.get(names.TEXT) != "false"

    @property
    def read_gold_tags(self) -> bool:
        return self.parameters.get("data.tags") in ("gold", "paper")

    def corpus(self, name: str) -> Corpus:
        with self.artifact(name) as path:
            return conll.read(path)


class HasRecord(Protocol):
    """What `depx.train` and `depx.sweep` return."""

    record: Record


def everything(store: Store, query: str = "") -> list[Record]:
    """Matching runs of every experiment, newest first."""
    return [Record(store, run) for run in runs.search_all(store, query)]


def sweeps(store: Store) -> list[Record]:
    return everything(store, f"tags.`{names.SWEEP}` != ''")


def get(store: Store, run_id: str) -> Record:
    return Record(store, store.client.get_run(run_id))


def find(store: Store, run_id: str) -> Record:
    """A run by its id, or by the first six or more characters of it."""
    matches = []
    if RUN_ID.fullmatch(run_id):
        matches = everything(store, f"attributes.run_id LIKE '{run_id}%'")
    if len(matches) != 1:
        raise DepxError(
            f"{run_id}: {len(matches) or 'no'} runs in {store.uri} have an id that starts so."
        )
    if not matches[0].tags.keys() & {names.SWEEP, names.AXES}:
        raise DepxError(f"run {run_id} was not made by depx.")
    return matches[0]


def existing_store(uri: str | None) -> Store:
    return open_store(uri or os.environ.get("MLFLOW_TRACKING_URI") or "mlruns", create=False)


def record_of(run: str | HasRecord, uri: str | None) -> Record:
    """Give the record of a run's id, or of what `depx.train` or `depx.sweep` returned."""
    if isinstance(run, str):
        return find(existing_store(uri), run)
    if not isinstance(getattr(run, "record", None), Record):
        raise DepxError(f"{run!r} is neither a run's id nor a result of depx.train or depx.sweep.")
    return run.record


def latest(store: Store) -> Record:
    """Give the latest sweep, or if there is none, the latest run."""
    candidates = sweeps(store) or everything(store, f"tags.`{names.RESULT}` != ''")
    if not candidates:
        raise DepxError(f"{store.uri} has no runs yet.")
    return max(candidates, key=lambda run: int(run.tags.get(names.ASKED, run.run.info.start_time)))


def named_or_latest(named: Sequence[str | HasRecord], uri: str | None) -> list[Record]:
    return [record_of(run, uri) for run in named] or [latest(existing_store(uri))]
