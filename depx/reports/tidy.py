"""Sweeps as a DataFrame with a row for each point, for the user's own analysis."""

from collections.abc import Sequence

import pandas as pd

from depx.recording.names import MAIN_SCORES
from depx.recording.records import Record
from depx.reports.naming import axes_of
from depx.settings.axes import ANY


def _typed(column: pd.Series) -> pd.Series:
    """Make a swept key's values numbers or booleans, if all are. `any` is a missing value."""
    column = column.mask(column == ANY)
    if column.dropna().isin(["true", "false"]).all():
        return column.map({"true": True, "false": False})
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.count() == column.count() else column


def tidy_table(sources: Sequence[Record]) -> pd.DataFrame:
    """Give the finished points of some sweeps. A run that several of them share has one row."""
    values = axes_of([[run for run in source.points() if run.finished] for source in sources])
    runs = {run.id: run for run in values}
    table = pd.DataFrame([values[run] for run in runs.values()], index=range(len(runs)))
    scores = {key: [run.metrics.get(key) for run in runs.values()] for key in MAIN_SCORES}
    typed = {key: _typed(column) for key, column in table.items()}
    return pd.DataFrame({**typed, **scores, "run_id": list(runs)})
