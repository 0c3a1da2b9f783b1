"""Sweeps, runs and outside systems as rows, each paired with its baseline and given a name."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import numpy as np

from depx.process.errors import suggest
from depx.recording import names
from depx.recording.records import Record
from depx.reports import caveats
from depx.reports.naming import OURS, SYSTEM, Naming, axes_of
from depx.reports.rows import SEEDS, Row, measure_differences, seeds_of
from depx.settings.axes import ANY, BASELINE, ITEM

# Axes that set the task. Rows compete only with rows that agree on these.
_TASK = (
    *("data", "data.train", "data.dev", "data.test", "data.tags"),
    *("split", "split.train", "split.dev", "split.fold", "split.max_length"),
)
_OF_TRAINING = ("data.train", "split.train", "data.tags")  # compared if nothing else is swept


def _spelling(value: object) -> str:
    """A YAML value as an override writes it."""
    if isinstance(value, list):
        return f"[{','.join(map(_spelling, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def _are_siblings(one: Record, other: Record) -> bool:
    """A search may try one point twice, and both trials count."""
    return one.id != other.id and bool(one.sweep_id) and one.sweep_id == other.sweep_id


def _options(sources: Sequence[Record], asked: Mapping[str, Any]) -> dict[str, Any]:
    """What was asked for wins over the first source's `report` keys. Any source may give names."""
    chosen: dict[str, str] = {}
    for keys in [*(source.report_keys for source in reversed(sources)), asked]:
        chosen |= {str(old): str(new) for old, new in (keys.get("names") or {}).items()}
    given = {key: value for key, value in asked.items() if value}
    return sources[0].report_keys | given | {"names": chosen}


class Summary:
    def __init__(self, *sources: Record, **asked: Any) -> None:
        """A source is a sweep or a run. `asked` has any of the `report` keys."""
        self.sources, self.options = sources, _options(sources, asked)
        self.metric: str = self.options.get("metric", "uas")
        self.title: str = self.options.get("title") or "; ".join(
            dict.fromkeys(source.name for source in sources)
        )
        self.warnings: list[str] = []
        points = [source.points() for source in sources if not source.outside_name]
        self.failed = [run for runs in points for run in runs if not run.finished]
        values = axes_of([[run for run in runs if run.finished] for runs in points])
        self.axes = [key for key in next(iter(values.values()), ()) if key not in SEEDS]
        task = [key for key in self.axes if key in _TASK]
        self.task = task if task != self.axes else [key for key in task if key not in _OF_TRAINING]
        self.rows = self._own_rows(values)
        self._add_outside([source for source in sources if source.outside_name])
        adds_in = any(run.parameters.get("ablation.mode") == "add_in" for run in values)
        self.naming = Naming(self.options["names"], leaves_out=not adds_in)
        self._pair(self.options.get("baseline") or {})
        self._note_caveats(values)
        measure_differences(self._comparable(), self.metric)
        self._check_names(asked.get("names") or {})

    def _own_rows(self, values: Mapping[Record, Mapping[str, str]]) -> list[Row]:
        """A point that two sweeps both ran counts once."""
        rows: dict[tuple[str, ...], Row] = {}
        for run, of_run in values.items():
            axes = {key: of_run[key] for key in self.axes}
            row = rows.setdefault(tuple(axes.values()), Row(axes))
            twin = next((other for other in row.runs if seeds_of(other) == seeds_of(run)), None)
            if twin is None or _are_siblings(twin, run):
                row.runs.append(run)
            elif twin.metrics["test.las"] != run.metrics["test.las"]:
                self.warnings.append(
                    f"Runs {twin.id[:8]} and {run.id[:8]} have the same settings but other scores. "
                    "Only the first is in the table."
                )
        return list(rows.values())

    def _add_outside(self, runs: Sequence[Record]) -> None:
        """An outside system has a row in each task whose test set it parsed, and that it claims."""
        if not runs:
            return
        own, by_system = list(self.rows), defaultdict(list)
        for row in own:
            row.axes = {SYSTEM: OURS, **row.axes}
        for run in {run.id: run for run in runs}.values():
            by_system[run.name, run.verdicts.gold].append(run)
        for (_, gold), same in by_system.items():
            claimed = {key: value for key, value in same[0].axes.items() if key in self.axes}
            of_task = {key: value for key, value in claimed.items() if key in self.task}
            tasks = dict.fromkeys(
                tuple((key, row.axes[key]) for key in self.task)
                for row in own
                if row.verdicts.gold == gold and row.matches(of_task)
            )
            if own and not tasks:
                self.warnings.append(f"No run has the task of {same[0].name}.")
            axes = {SYSTEM: str(same[0].outside_name), **dict.fromkeys(self.axes, ANY), **claimed}
            self.rows += [Row(axes | dict(task), same) for task in tasks or [()]]
        self.axes.insert(0, SYSTEM)
        self.rows = [row for rows in self.groups.values() for row in rows]

    @cached_property
    def groups(self) -> dict[tuple[str, ...], list[Row]]:
        """The rows of each task."""
        by_task = defaultdict(list)
        for row in self.rows:
            by_task[tuple(row.axes[key] for key in self.task)].append(row)
        return dict(by_task)

    def _baseline_values(self, baseline: Mapping[str, object]) -> dict[str, str]:
        wanted = {key: _spelling(value) for key, value in baseline.items() if key in self.axes}
        if wanted and SYSTEM in self.axes:
            wanted.setdefault(SYSTEM, OURS)
        if baseline.keys() - wanted.keys() or not any(row.matches(wanted) for row in self.rows):
            if self.rows:
                self.warnings.append(
                    f"No row is the baseline {baseline}; each task's first row is used."
                )
            wanted = {}
        is_one_ablation = ITEM in self.axes and sum(not s.outside_name for s in self.sources) == 1
        if not wanted and is_one_ablation:
            return {ITEM: BASELINE, **({SYSTEM: OURS} if SYSTEM in self.axes else {})}
        return wanted

    def _pair(self, baseline: Mapping[str, object]) -> None:
        wanted = self._baseline_values(baseline)
        bases = [row for row in self.rows if row.matches(wanted)]
        for rows in self.groups.values():
            own = [row for row in rows if not row.outside_name]
            if len(own) > 1:
                max(own, key=lambda row: row.on_dev(self.metric)).best = True
            for row in rows:
                fitting = (base for base in bases if base.matches(row.axes | wanted))
                base = next(fitting, None) if wanted else rows[0]
                if not base and len(self.sources) > 1:  # its own sweep has no such row
                    base = next((peer for peer in rows if peer in bases), None)
                row.baseline = None if base is row else base

    def _note_caveats(self, runs: Mapping[Record, Mapping[str, str]]) -> None:
        said = (line for run in runs for line in run.tags.get(names.CAVEATS, "").splitlines())
        self.warnings += [*caveats.unexplained_data(runs), *dict.fromkeys(said)]
        for row in self.rows:
            if row.baseline and caveats.differs_in_unused_templates(
                row.runs[0], row.baseline.runs[0]
            ):
                row.note = "blank column"
                self.warnings.append(
                    f"{self.full_name_of(row)} differs from its baseline in templates that read a "
                    "blank column, and so says nothing of them."
                )

    def _comparable(self) -> list[tuple[Row, Row]]:
        pairs = []
        for row in self.rows:
            if not (base := row.baseline):
                continue
            if len({run.verdicts.gold for run in row.runs + base.runs}) > 1:
                self.warnings.append(
                    f"{self.full_name_of(row)} and its baseline were scored on different data, so "
                    "they are not compared."
                )
            # For a blank column, "no difference" would be read as a finding.
            elif not (
                row.note and np.array_equal(row.credit(self.metric), base.credit(self.metric))
            ):
                pairs.append((row, base))
        return pairs

    def _parts_of_name(self, row: Row, naming: Naming) -> list[str]:
        free = {key: value for key, value in row.axes.items() if key not in self.task}
        shared = {}
        if row.baseline:
            # With several baselines in a task, the keys that tell those apart name the row too.
            bases = [peer.baseline.axes for peer in self._peers(row) if peer.baseline]
            shared = {k: v for k, v in row.baseline.axes.items() if all(b[k] == v for b in bases)}
        return list(naming.changes(free, shared)) or [BASELINE]

    def name_of(self, row: Row) -> str:
        """What it changed from its baseline; or for a baseline, what it is."""
        usual = " ".join(self._parts_of_name(row, Naming({}, self.naming.leaves_out)))
        renamed = self.naming.renamed(" ".join(self._parts_of_name(row, self.naming)))
        if [peer for peer in self._peers(row) if not peer.baseline] == [row]:
            renamed = self.naming.chosen.get(BASELINE, renamed)
        return self.naming.chosen.get(usual, renamed)

    def _peers(self, row: Row) -> list[Row]:
        return self.groups[tuple(row.axes[key] for key in self.task)]

    def full_name_of(self, row: Row) -> str:
        """All that tells it from the other rows, its task too."""
        return self.naming.settings(row.axes)

    def task_of(self, row: Row) -> str:
        return self.naming.settings({key: row.axes[key] for key in self.task})

    def _check_names(self, asked: Mapping[str, str]) -> None:
        known = {*self.axes, *self.columns, BASELINE}
        for row in self.rows if asked else ():
            known |= {f"{key}={value}" for key, value in row.axes.items()}
            for naming in (Naming({}, self.naming.leaves_out), self.naming):
                parts = self._parts_of_name(row, naming)
                known |= {*parts, " ".join(parts)}
        for name in sorted(asked.keys() - known):
            self.warnings.append(f"Nothing in the report is called {name}. {suggest(name, known)}")

    @cached_property
    def columns(self) -> list[str]:
        """The further metrics that report.columns names."""
        known = dict.fromkeys(key for row in self.rows for key in sorted(row.runs[0].metrics))
        patterns = self.options.get("columns", ())
        return list(
            dict.fromkeys(k for pattern in patterns for k in known if fnmatchcase(k, pattern))
        )
