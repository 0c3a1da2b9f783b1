"""A view of one sweep in MLflow's UI, stored as its Share button would store it."""

import json
from typing import Any

from depx.recording.records import Record

_SECTION = "sweep"
_MOST_AXES = 8  # so that the view fits into a tag
_NO_SETTING = ("seed", "replicate", "split.seed")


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


def _view(sweep: Record) -> dict[str, Any]:
    swept = (key for run in sweep.points() for key in run.axes if key in run.parameters)
    axes = [key for key in dict.fromkeys(swept) if key not in _NO_SETTING][:_MOST_AXES]
    dev, test = (f"{part}.{sweep.report_keys.get('metric', 'uas')}" for part in ("dev", "test"))
    return {
        "searchFilter": sweep.query_for_points,
        "orderByKey": f"metrics.`{dev}`",
        "orderByAsc": False,
        "selectedColumns": [
            *(f"params.`{a}`" for a in axes),
            f"metrics.`{dev}`",
            f"metrics.`{test}`",
        ],
        "runsHiddenMode": "SHOW_ALL",
        "isAccordionReordered": True,  # or MLflow would sort its own sections before this one
        "compareRunSections": [{"uuid": _SECTION, "name": "The sweep", "display": True}],
        "compareRunCharts": _charts(axes, dev, test),
    }


def prepared(sweep: Record) -> str:
    """Store the view with the sweep's experiment, and give its address within the UI."""
    experiment, key = sweep.run.info.experiment_id, f"depx-{sweep.id}"
    view = json.dumps(_view(sweep))
    sweep.store.client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{key}", view)
    query = f"viewStateShareKey={key}&workflowType=machine_learning&compareRunsMode=CHART"
    return f"/#/experiments/{experiment}/runs?{query}"
