"""`depx report`."""

from argparse import Namespace
from pathlib import Path

from depx.files.guard import Guard
from depx.process.progress import log
from depx.recording import records
from depx.reports import tabulating
from depx.reports.captions import caption
from depx.reports.outside import OutsideSystem
from depx.reports.report import PAGE, report_on
from depx.reports.results_page import refresh_page
from depx.typesetting.table import Table

_MOST_OPEN_RESULTS = 20  # in the terminal


def report_command(args: Namespace) -> None:
    store = records.existing_store(args.uri)
    if args.page:
        blocks = refresh_page(store, Path(args.page), args.guard)
        print(f"Refilled {blocks} blocks of {args.page}")
        return
    report = report_on(
        records.named_or_latest(args.run, args.uri),
        [OutsideSystem.of(name, words) for name, *words in args.system],
        args.gold,
        args.encoding,
        metric=args.metric,
        baseline=dict(pair.partition("=")[::2] for pair in args.baseline),
        names=dict(args.name),
        title=args.title,
        breakdown=args.breakdown,
        columns=args.columns,
        latex_columns=args.latex_columns,
    )
    report.write(Path(args.output), Guard(report.inputs, args.overwrite))
    for warning in report.warnings:
        log.warning(warning)
    print(f"{caption(report.summary)}\n\n{report!r}")
    if (unsettled := tabulating.open_results(report.summary)).rows:
        print(Table(unsettled.columns, unsettled.rows[:_MOST_OPEN_RESULTS]).text())
    print("\n".join([*report.choices(), f"Wrote {Path(args.output, PAGE)}"]))
