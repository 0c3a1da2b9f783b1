"""A row of a report: the runs that differ only in their seeds, and how it fares by its baseline."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from depx.evaluation.intervals import LEVEL, Spread
from depx.evaluation.significance import Difference, holm, mcnemar
from depx.evaluation.verdicts import Verdicts
from depx.kernels.arrays import Floats
from depx.recording.records import Record
from depx.settings.axes import ANY

SAMPLES = ("replicate", "split.seed")  # which may change the training sample
SEEDS = ("seed", *SAMPLES)
GOLD_TAGS = "gold tags"


def seeds_of(run: Record, keys: Sequence[str] = SEEDS) -> tuple[str, ...]:
    return tuple(run.axes.get(key) or run.parameters.get(key, "0") for key in keys)


@dataclass(eq=False)
class Row:
    axes: dict[str, str]
    runs: list[Record] = field(default_factory=list)
    baseline: Row | None = None
    difference: Difference | None = None  # with its p corrected over the table
    spread: Spread | None = None  # of that difference
    mcnemar: float | None = None
    best: bool = False
    note: str | None = None

    def has(self, key: str) -> bool:
        return all(key in run.metrics for run in self.runs)

    def mean(self, key: str) -> float:
        return float(np.mean([run.metrics[key] for run in self.runs]))

    def mean_if_any(self, key: str) -> float | None:
        return self.mean(key) if self.has(key) else None

    def on_dev(self, metric: str) -> float:
        """An outside system has no such score, and so never wins."""
        return -math.inf if self.outside_name else self.mean(f"dev.{metric}")

    def deviation(self, key: str) -> float | None:
        values = [run.metrics[key] for run in self.runs]
        return float(np.std(values, ddof=1)) if len(values) > 1 else None

    @property
    def outside_name(self) -> str | None:
        return self.runs[0].outside_name

    @property
    def verdicts(self) -> Verdicts:
        return self.runs[0].verdicts

    @property
    def read_gold_tags(self) -> bool:
        return self.runs[0].read_gold_tags

    @property
    def remark(self) -> str | None:
        remarks = [GOLD_TAGS if self.read_gold_tags else None, self.note]
        return ", ".join(filter(None, remarks)) or None

    @property
    def is_open(self) -> bool:
        """Whether it was tested, and could not be told from its baseline."""
        return bool(self.difference and self.difference.p >= LEVEL)

    def matches(self, axes: Mapping[str, str]) -> bool:
        return all(
            value in (ANY, self.axes[key]) or self.axes[key] == ANY for key, value in axes.items()
        )

    def credit(self, metric: str, runs: Sequence[Record] | None = None) -> Floats:
        """Count each sentence's right words, averaged over some runs or all."""
        return np.mean([run.verdicts.credit(metric) for run in runs or self.runs], axis=0)

    def replicates(self) -> dict[tuple[str, ...], list[Record]]:
        """Give its independent repeats. Where samples differ, the seeds of each are one repeat."""
        for keys in (SAMPLES, SEEDS):
            by_repeat = defaultdict(list)
            for run in self.runs:
                by_repeat[seeds_of(run, keys)].append(run)
            if len(by_repeat) > 1:
                break
        return dict(by_repeat)

    def margin(self, metric: str) -> float:
        """Give half the width of the 95% interval of its own test score."""
        if len({run.verdicts.gold for run in self.runs}) > 1:
            return math.nan
        credits = [self.credit(metric, runs) for runs in self.replicates().values()]
        return Spread.of(np.array(credits), self.verdicts.sizes(metric)).margin()

    def gains(self, base: Row, metric: str) -> Floats:
        """Give gains as [replicate, sentence].

        Replicates pair by their seeds, and then in order. One that is left meets the other's mean.
        """
        ours, theirs = self.replicates(), base.replicates()
        pairs = [(ours[key], theirs[key]) for key in ours if key in theirs]
        unpaired = zip_longest(
            (runs for key, runs in ours.items() if key not in theirs),
            (runs for key, runs in theirs.items() if key not in ours),
        )
        return np.array(
            [self.credit(metric, a) - base.credit(metric, b) for a, b in [*pairs, *unpaired]]
        )


def measure_differences(pairs: Sequence[tuple[Row, Row]], metric: str) -> None:
    """Test each row against its baseline, and correct the p-values over all the distinct tests."""
    by_spread = defaultdict(list)
    for row, base in pairs:
        row.spread = Spread.of(row.gains(base, metric), row.verdicts.sizes(metric))
        by_spread[row.spread].append(row)
    differences = [spread.difference() for spread in by_spread]
    corrected = holm([difference.p for difference in differences])
    for rows, difference, p in zip(by_spread.values(), differences, corrected, strict=True):
        for row in rows:
            row.difference = difference._replace(p=p)
    # McNemar's test is of two parses. No summary of several such tests is a p-value.
    single = [(row, base) for row, base in pairs if len(row.runs) == len(base.runs) == 1]
    tests = {
        r.spread: mcnemar(b.verdicts.right(metric), r.verdicts.right(metric)) for r, b in single
    }
    corrected_tests = dict(zip(tests, holm(list(tests.values())), strict=True))
    for row, _ in single:
        row.mcnemar = corrected_tests[row.spread]
