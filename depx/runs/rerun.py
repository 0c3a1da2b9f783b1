"""Run a recorded run again, from its own plan and with nothing cached."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from depx.errors import DepxError
from depx.progress import log
from depx.runs import records, tracking
from depx.runs.grid import output_of
from depx.runs.pipeline import pipeline
from depx.runs.plan import plan_of
from depx.runs.point import Point, run_point
from depx.runs.records import Record


def _paths(node: Any) -> Iterator[str]:
    if isinstance(node, str) and Path(node).is_absolute():
        yield node
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _paths(child)


def rerun(record: Record, output: str | None = None) -> tuple[Record, bool]:
    """The new run, and whether its predictions are the old ones byte for byte."""
    if record.is_sweep:
        raise DepxError(f"{record.id} is a sweep. Name one of its points' runs.")
    with record.artifact(tracking.PLAN) as path:
        plan = json.loads(path.read_text("utf-8"))
    with record.artifact(tracking.CONFIG) as path:
        settings = yaml.safe_load(path.read_text("utf-8"))
    if not all(Path(path).exists() for path in _paths(plan)):  # on another machine, say
        plan = plan_of(settings)
    for name, now in tracking.versions().items():
        if (then := record.tags.get(f"version.{name}", now)) != now:
            log.warning("The run used %s %s, and this is %s.", name, then, now)
    with tempfile.TemporaryDirectory() as cache:
        settings["tracking"]["uri"], settings["cache"]["dir"], settings["output"] = (
            record.store.uri,
            cache,
            output,
        )
        point = Point(settings, plan, [f"rerun of {record.name}"], outputs=output_of(settings, {}))
        for name, digest in pipeline(plan, point.cache).digests.items():
            if record.tags.get(f"digest.{name}", digest) != digest:
                raise DepxError(
                    f"the {name} data has changed since run {record.id}, so it cannot be "
                    f"reproduced."
                )
        again = records.find(
            record.store,
            run_point(point, record.run.info.experiment_id, {"depx.rerun_of": record.id}),
        )
    return again, not record.finished or again.corpus(tracking.PREDICTIONS).text == record.corpus(
        tracking.PREDICTIONS
    ).text
