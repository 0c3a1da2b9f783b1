"""What tells a report's runs apart, and what its axes, their values and its rows are called."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from depx.recording.records import Record
from depx.settings.axes import ANY, BASELINE, ITEM, VARIANT, item_name, rounded

SYSTEM, OURS = "system", "depx"  # the axis of a report that has outside systems
SYMBOLS = {"boost.lam": "λ", "projection.b": "b", "decoder.k": "K", "features.dlm.n": "N"}
_UNNAMED = ("trial", SYSTEM)  # axes whose values are names already
_NO_DIFFERENCE = (
    *("engine", "scale", "autoparse.workers"),  # the last is in runs of 0.2
    *("ablation.mode", "ablation.seeds", ITEM),
)


def _differing_keys(runs: Sequence[Record]) -> list[str]:
    """Without those that follow from another: `learner.c` differs if `learner` does."""
    values: dict[str, set[str]] = {}
    for run in runs:
        for key, value in run.parameters.items():
            values.setdefault(key, set()).add(value)
    keys = sorted(key for key in values if len(values[key]) > 1 and key not in _NO_DIFFERENCE)
    groups = tuple(f"{key}." for key in keys if key != "features")
    keys = [key for key in keys if not key.startswith(groups)]
    searches = {(run.parameters.get("order"), run.parameters.get("decoder")) for run in runs}
    if {"order", "decoder"} <= {*keys} and len(searches) == len(values["order"]):
        keys.remove("decoder")  # which each order chose for itself
    return keys


def axes_of(by_source: Sequence[Sequence[Record]]) -> dict[Record, dict[str, str]]:
    """Give the runs' values of the swept keys, and of those in which their sweeps differ."""
    runs = [run for points in by_source for run in points]
    first_of_each = {
        (number, run.axes.get("experiment")): run
        for number, points in enumerate(by_source)
        for run in reversed(points)
    }
    swept = [key for run in runs for key in run.axes]
    keys = dict.fromkeys([*swept, *_differing_keys(list(first_of_each.values()))])

    def value(run: Record, key: str) -> str:
        # Another sweep, experiment or variant may vary a key to which this one gives one value.
        if key in run.axes or (len(first_of_each) == 1 and VARIANT not in run.axes):
            return run.axes.get(key, ANY)
        return BASELINE if key == ITEM else run.parameters.get(key, ANY)

    return {run: {key: value(run, key) for key in keys} for run in runs}


def _sets_changed(ours: str, theirs: str) -> list[str]:
    new, old = (value.strip("[]").split(",") for value in (ours, theirs))
    added = [f"+{name}" for name in new if name not in old]
    return added + [f"−{name}" for name in old if name not in new]


@dataclass(frozen=True)
class Naming:
    """`chosen` renames an axis (`KEY`), one of its values (`KEY=VALUE`), a row or a part of one."""

    chosen: Mapping[str, str]
    leaves_out: bool  # whether an ablation's rows lack their items

    def renamed(self, name: str) -> str:
        return self.chosen.get(name, name)

    def axis(self, key: str) -> str:
        return self.chosen.get(key) or SYMBOLS.get(key, key)

    def value(self, key: str, value: str) -> str:
        usual = self.renamed(item_name(value, self.leaves_out)) if key == ITEM else rounded(value)
        return self.chosen.get(f"{key}={value}", usual)

    def setting(self, key: str, value: str) -> str:
        if key in (ITEM, *_UNNAMED) or f"{key}={value}" in self.chosen:
            return self.value(key, value)
        return self.renamed(f"{self.axis(key)}={rounded(value)}")

    def settings(self, axes: Mapping[str, str]) -> str:
        """Spell all the values that make a difference."""
        values = {key: value for key, value in axes.items() if value != ANY}
        if len(values) > 1 and values.get(SYSTEM) == OURS:
            del values[SYSTEM]
        return " ".join(self.setting(key, value) for key, value in values.items())

    def changes(self, axes: Mapping[str, str], baseline: Mapping[str, str]) -> Iterator[str]:
        """Spell a row's values, as far as they are not its baseline's."""
        changed = {key: v for key, v in axes.items() if v not in (ANY, baseline.get(key))}
        if len(changed) > 1 and f"experiment={changed.get('experiment')}" not in self.chosen:
            changed.pop("experiment", None)  # the other keys say what it does
        if len(changed) > 1 and changed.get(SYSTEM) == OURS:
            del changed[SYSTEM]
        if len(changed) > 1 and changed.get(ITEM) == BASELINE:
            del changed[ITEM]
        for key, value in changed.items():
            is_named = f"{key}={value}" in self.chosen
            if key == "features" and baseline.get(key, ANY) != ANY and not is_named:
                yield from map(self.renamed, _sets_changed(value, baseline[key]))
            else:
                yield self.setting(key, value)
