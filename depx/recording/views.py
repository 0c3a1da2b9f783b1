"""A sweep's saved view in MLflow's UI: a table of its points, and charts of their scores."""

import json
from typing import Any

from depx.recording import names
from depx.recording.records import Record
from depx.recording.runs import MAX_VALUE

_TAG, _OURS = "mlflow.sharedViewState.", "depx-"
_SECTION = "sweep"
_MOST_AXES = 8  # so that the view fits into a tag
_MOST_VIEWS = 20  # in an experiment, of the 40 that MLflow allows
_SEEDS = ("seed", "replicate", "split.seed")


def _charts(axes: list[str], dev: str, test: str) -> list[dict[str, Any]]:
    """Draw all the swept keys together, and then the test score against each."""
    together: dict[str, Any] = {
        "type": "PARALLEL",
        "selectedParams": axes,
        "selectedMetrics": [dev, test],
    }
    score = {"key": test, "type": "METRIC"}
    apart = [
        {"type": "SCATTER", "xaxis": {"key": a, "type": "PARAM"}, "yaxis": score} for a in axes
    ]
    return [
        {**chart, "uuid": f"{_SECTION}-{number}", "metricSectionId": _SECTION}
        for number, chart in enumerate([together, *apart])
    ]


def saved_view(sweep: Record) -> dict[str, Any]:
    """Give a sweep's view in the form that MLflow stores, whose `state` is JSON again."""
    swept = (key for run in sweep.points() for key in run.axes if key in run.parameters)
    axes = list(dict.fromkeys(swept))[:_MOST_AXES]
    dev, test = (f"{part}.{sweep.report_keys.get('metric', 'uas')}" for part in ("dev", "test"))
    columns = [f"params.`{key}`" for key in dict.fromkeys([*axes, "replicate"])]
    columns += [f"metrics.`{key}`" for key in dict.fromkeys([*names.MAIN_SCORES, dev, test])]
    table = {
        "searchFilter": sweep.query_for_points if sweep.is_sweep else "",
        "orderByKey": f"metrics.`{dev}`",
        "orderByAsc": False,
        "selectedColumns": columns,
    }
    charts = {
        "columnOrder": columns,
        "columnWidths": {column: max(7 * len(column) - 10, 90) for column in columns},
        "runsHiddenMode": "SHOW_ALL",
        "isAccordionReordered": True,  # or MLflow would sort its own sections before this one
        "compareRunSections": [{"uuid": _SECTION, "name": "The sweep", "display": True}],
        "compareRunCharts": _charts([key for key in axes if key not in _SEEDS], dev, test),
    }
    # An MLflow from before views had names reads the table's keys beside `state`.
    named = {"name": sweep.name[:100], "createdAt": sweep.run.info.start_time, **table}
    whole = {**named, "state": json.dumps(table | charts)}
    return whole if len(json.dumps(whole)) <= MAX_VALUE else {**named, "state": json.dumps(table)}


def save_view(sweep: Record) -> None:
    """Add a sweep's view to its experiment's, and remove those of the oldest sweeps."""
    client, experiment = sweep.store.client, sweep.run.info.experiment_id
    client.set_experiment_tag(experiment, _TAG + _OURS + sweep.id, json.dumps(saved_view(sweep)))
    tags = client.get_experiment(experiment).tags
    ours = [key for key in tags if key.startswith(_TAG + _OURS)]
    for key in sorted(ours, key=lambda k: json.loads(tags[k]).get("createdAt", 0))[:-_MOST_VIEWS]:
        client.delete_experiment_tag(experiment, key)
