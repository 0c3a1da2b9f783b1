"""What tells a sweep's runs apart, and each row's name: what it changed from its baseline."""

from collections.abc import Mapping, Sequence

from depx.tracking.names import ANY
from depx.tracking.records import Record

ITEM, BASELINE = "ablation.item", "baseline"
_UNNAMED = ("trial",)  # axes whose values are names already
_NO_DIFFERENCE = ("engine", "scale", "autoparse.workers", "ablation.mode", "ablation.seeds")


def _differing_keys(runs: Sequence[Record]) -> list[str]:
    """Without those that follow from another: `learner.c` differs if `learner` does."""
    values: dict[str, set[str]] = {}
    for run in runs:
        for key, value in run.parameters.items():
            values.setdefault(key, set()).add(value)
    keys = sorted(key for key in values if len(values[key]) > 1 and key not in _NO_DIFFERENCE)
    groups = tuple(f"{key}." for key in keys if key != "features")
    return [key for key in keys if not key.startswith(groups)]


def axes_of(runs: Sequence[Record]) -> dict[Record, dict[str, str]]:
    """Each run's value of each swept key.

    Where experiments are swept, they also differ in keys that each of them holds fixed.
    """
    swept = list(dict.fromkeys(key for run in runs for key in run.axes))
    if "experiment" not in swept:
        return {run: {key: run.axes.get(key, ANY) for key in swept} for run in runs}
    by_experiment = {run.axes.get("experiment"): run for run in reversed(runs) if run.finished}
    keys = dict.fromkeys([*swept, *_differing_keys(list(by_experiment.values()))])
    return {
        run: {key: run.axes.get(key) or run.parameters.get(key, ANY) for key in keys}
        for run in runs
    }


def item_name(item: str, leaves_out: bool) -> str:
    return item if item in (BASELINE, ANY) else f"{'without' if leaves_out else 'with'} {item}"


def _sets_changed(ours: str, theirs: str) -> str:
    new, old = (value.strip("[]").split(",") for value in (ours, theirs))
    added = [f"+{name}" for name in new if name not in old]
    return " ".join(added + [f"−{name}" for name in old if name not in new])


def name_of(axes: Mapping[str, str], baseline: Mapping[str, str], leaves_out: bool) -> str:
    """A row's values, as far as they are not its baseline's."""
    changes = {key: value for key, value in axes.items() if value not in (ANY, baseline.get(key))}
    if len(changes) > 1:
        changes.pop("experiment", None)  # the other keys say what it does

    def spelt(key: str, value: str) -> str:
        if key == ITEM:
            return item_name(value, leaves_out)
        if key == "features" and baseline.get(key, ANY) != ANY:
            return _sets_changed(value, baseline[key])
        return value if key in _UNNAMED else f"{key}={value}"

    return " ".join(spelt(*change) for change in changes.items()) or BASELINE
