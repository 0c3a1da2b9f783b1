"""Dependency-parsing experiments.

The public API is what this module and `depx.extend` export: see docs/python.md.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from depx.process.errors import DepxError

if TYPE_CHECKING:
    import os
    from collections.abc import Mapping, Sequence
    from pathlib import Path
    from typing import Any

    import pandas as pd

    from depx.analysis.presentation import ErrorAnalysis
    from depx.analysis.suspect_list import Suspects
    from depx.analysis.systems import Parse
    from depx.files.reading import Source
    from depx.model.parser import Parser
    from depx.recording.records import HasRecord
    from depx.reports.report import Report
    from depx.sweeps.rerun import Rerun
    from depx.sweeps.results import Result, Sweep

__version__ = "0.3.0"
__all__ = [
    "DepxError",
    "compare",
    "data",
    "evaluate",
    "load",
    "report",
    "rerun",
    "results",
    "suspects",
    "sweep",
    "train",
]


def load(path: str | os.PathLike[str]) -> Parser:
    """Open a saved model: a folder, a zip, a zip's URL, `OWNER/NAME` on the hub, or a shipped one.

    A name on the hub may end in `@REVISION`.
    """
    from depx.model.parser import load_parser  # numba is slow to import

    return load_parser(path)


def train(*overrides: str, config_dir: str | os.PathLike[str] | None = None) -> Result:
    """Train and score one parser, as `depx run OVERRIDES` does.

    The result has `metrics`, `parser` and `run_id`.
    """
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.sweeps.results import train_one

        return train_one(overrides, str(config_dir) if config_dir else None)


def sweep(*overrides: str, config_dir: str | os.PathLike[str] | None = None) -> Sweep:
    """Run a grid, as `depx run -m OVERRIDES` does.

    The result has `table`, `results`, `failures` and `run_id`, and shows as a report in a notebook.
    """
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.sweeps.results import train_grid

        return train_grid(overrides, str(config_dir) if config_dir else None)


def results(*sweeps: str | HasRecord, uri: str | None = None) -> pd.DataFrame:
    """Give a row for each finished point of some sweeps or runs, or else of the latest sweep.

    The columns are the swept keys, dev and test UAS and LAS, and `run_id`.
    """
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.recording import records
        from depx.reports.tidy import tidy_table

        return tidy_table(records.named_or_latest(sweeps, uri))


def _listed(one_or_more: Any) -> list[Any]:
    if one_or_more is None:
        return []
    return list(one_or_more) if isinstance(one_or_more, list | tuple) else [one_or_more]


def evaluate(
    parse: Parse,
    *,
    gold: Source | None = None,
    train: Source | Sequence[Source] | None = None,
    by: str | Sequence[str] | None = None,
    uri: str | None = None,
    encoding: str | None = None,
) -> ErrorAnalysis:
    """Score a run, or a CoNLL-U file against `gold`, and analyse its errors, like `depx eval`."""
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.analysis.study import of_one

        return of_one(parse, gold, _listed(train), _listed(by), uri, encoding)


def compare(
    a: Parse,
    b: Parse,
    *,
    gold: Source | None = None,
    train: Source | Sequence[Source] | None = None,
    by: str | Sequence[str] | None = None,
    uri: str | None = None,
    encoding: str | None = None,
) -> ErrorAnalysis:
    """Test and analyse the difference between two runs or files, as `depx compare` does."""
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.analysis.study import of_two

        return of_two([a, b], gold, _listed(train), _listed(by), uri, encoding)


def report(
    *runs: str | HasRecord,
    systems: Mapping[str, Source | Sequence[Source]] | None = None,
    names: Mapping[str, str] | None = None,
    baseline: Mapping[str, Any] | None = None,
    metric: str | None = None,
    title: str | None = None,
    breakdown: str | None = None,
    columns: Sequence[str] | None = None,
    latex_columns: Sequence[str] | None = None,
    gold: Source | None = None,
    uri: str | None = None,
    encoding: str | None = None,
) -> Report:
    """Report on sweeps, runs and outside systems, as `depx report` does.

    `systems` has the CoNLL-U file, or files, of each outside system by its name.
    """
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.recording import records
        from depx.reports.outside import OutsideSystem
        from depx.reports.report import report_on

        return report_on(
            records.named_or_latest(runs, uri),
            [OutsideSystem.of(name, _listed(files)) for name, files in (systems or {}).items()],
            gold,
            encoding,
            names=names,
            baseline=baseline,
            metric=metric,
            title=title,
            breakdown=breakdown,
            columns=_listed(columns),
            latex_columns=_listed(latex_columns),
        )


def data(
    run: str | HasRecord, output: Source, *, overwrite: bool = False, uri: str | None = None
) -> list[Path]:
    """Write a run's or a sweep's train, dev and test sets into a folder, and list the files."""
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.recording.records import record_of
        from depx.sweeps.samples import write_samples

        return list(write_samples(record_of(run, uri), output, overwrite, "overwrite=True"))


def rerun(
    run: str | HasRecord,
    *,
    output: Source | None = None,
    overwrite: bool = False,
    uri: str | None = None,
) -> Rerun:
    """Train a run or a whole sweep again with nothing cached, as `depx rerun` does."""
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.recording.records import record_of
        from depx.sweeps.rerun import rerun as run_again

        return run_again(record_of(run, uri), str(output) if output else None, overwrite)


def suspects(
    *files_or_overrides: Source,
    n: int = 50,
    encoding: str | None = None,
    config_dir: Source | None = None,
) -> Suspects:
    """Find a treebank's likeliest annotation errors, as `depx suspects` does."""
    from depx.process.runtime import for_one_call

    with for_one_call():
        from depx.composing.hydra_internals import isolated
        from depx.sweeps.suspects import find_suspects

        words, folder = list(map(str, files_or_overrides)), str(config_dir) if config_dir else None
        with isolated():
            return find_suspects(words, encoding, folder, n)
