"""The conditions that a report's figures were measured under, in words."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath

from depx.evaluation.intervals import METHOD
from depx.evaluation.scores import metric_name
from depx.recording.records import Record
from depx.reports.rows import SAMPLES, Row, seeds_of
from depx.reports.summary import Summary

_MOST_LISTED = 5


def _listed(items: Iterable[str], last: str = "and") -> str:
    *first, final = dict.fromkeys(items)
    return f"{', '.join(first)} {last} {final}" if first else final


def _counts(numbers: Iterable[float]) -> str:
    spelt = [f"{number:,}" for number in sorted(set(map(round, numbers)))]
    return _listed(spelt, "or") if len(spelt) <= _MOST_LISTED else f"{spelt[0]} to {spelt[-1]}"


def data_name(run: Record) -> str:
    """A user's own files are known by the name of the one that was scored."""
    files = [run.parameters.get(f"data.{part}", "null") for part in ("test", "train")]
    name = run.parameters.get("data", "files")
    if files[0] == "null" and name != "files":
        return name
    path = next((file for file in files if file != "null"), name)
    return PurePath(path.strip('[]"').split('", "')[0]).name


def _data(summary: Summary, own: Sequence[Row]) -> str:
    tested = _counts(len(row.verdicts.offsets) - 1 for row in summary.rows)
    if not own:
        return f"{tested} test sentences"
    runs = [run for row in own for run in row.runs]
    trained = _counts(run.metrics["train.sentences"] for run in runs)
    name = _listed(summary.naming.value("data", data_name(run)) for run in runs)
    return f"{name}, with {trained} training and {tested} test sentences"


def about_tags(summary: Summary) -> str:
    gold = [row for row in summary.rows if row.read_gold_tags]
    if len(gold) in (0, len(summary.rows)):
        return "The parsers read gold tags" if gold else "The tags are predicted"
    for key in summary.axes:  # name them by one axis, if one tells them apart
        values = dict.fromkeys(row.axes[key] for row in gold)
        if all(row.read_gold_tags for row in summary.rows if row.axes[key] in values):
            named = _listed((summary.naming.setting(key, value) for value in values), "or")
            return f"The parsers with {named} read gold tags, and the others do not"
    return f"Only these read gold tags: {'; '.join(map(summary.full_name_of, gold))}"


def _repeats(own: Sequence[Row]) -> str:
    counts = _counts(len(row.replicates()) for row in own)
    if counts == "1":
        return "Each score is of one run"
    if any(len({seeds_of(run, SAMPLES) for run in row.runs}) > 1 for row in own):
        return f"Scores are means over {counts} replicates"
    return f"Scores are means over {counts} seeds, on one training sample"


def _outside(summary: Summary) -> list[str]:
    said = []
    for row in (row for row in summary.rows if row.outside_name):
        runs = "one run" if len(row.runs) == 1 else f"{len(row.runs)} runs"
        words = (
            "" if row.verdicts.has_gold_words else ", on its own words rather than the gold ones"
        )
        said.append(f"{summary.name_of(row)} is an outside system ({runs}{words})")
    return list(dict.fromkeys(said))


def sentences(*said: str | None) -> str:
    return " ".join(line if line[-1] in ".?!" else f"{line}." for line in said if line)


def caption(summary: Summary, measured: str | None = None, has_intervals: bool = True) -> str:
    """State the metric, the data, the training size, the tags, the repeats and the test."""
    own = [row for row in summary.rows if not row.outside_name]
    metric = metric_name(summary.metric.removesuffix("_no_punct"))
    without = "without" if summary.metric.endswith("_no_punct") else "with"
    measured = measured or f"Test {metric} ({without} punctuation)"
    return sentences(
        summary.options.get("title"),
        f"{measured} on {_data(summary, own)}",
        about_tags(summary),
        _repeats(own) if own else None,
        *_outside(summary),
        f"Intervals and p are by {METHOD}" if has_intervals else None,
    )
