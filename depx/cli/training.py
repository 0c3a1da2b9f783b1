"""`depx run`, `depx advise` and `depx rerun`."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from depx.composing.compose import Composer
from depx.process.progress import log
from depx.recording.names import ADVICE, MAIN_SCORES, WINNER
from depx.typesetting.table import Table

_INFO = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]


def _hydra_flags() -> ArgumentParser:
    """Give those of Hydra's flags that depx has. Its own parser fails under Python 3.14."""
    parser = ArgumentParser("depx run", add_help=False)
    add = parser.add_argument
    add("overrides", nargs="*", help="any key=value or group=option")
    add("--help", "-h", action="store_true", help="show the groups and their options")
    add("--hydra-help", action="store_true", help="show these flags")
    add("--multirun", "-m", action="store_true", help="sweep over the values that commas part")
    add("--dry-run", action="store_true", help="list the points and stages, and run nothing")
    add("--cfg", "-c", choices=["job", "hydra", "all"], help="show the config, and run nothing")
    add("--resolve", action="store_true", help="with --cfg, fill in interpolations")
    add("--package", "-p", help="with --cfg, show only this section")
    add("--info", "-i", nargs="?", const="all", choices=_INFO, help="show where configs come from")
    add("--config-dir", "-cd", help="a folder of your own configs")
    add("--config-name", "-cn", help="a config to use in place of config.yaml")
    return parser


def run_command(args: Namespace) -> int:
    parser = _hydra_flags()
    options = parser.parse_intermixed_args(args.hydra)
    composer = Composer(options.config_dir, options.config_name)
    hydra, name = composer.hydra, composer.name
    if options.help or options.hydra_help or options.cfg or options.info:
        with composer.clear_errors(options.overrides):
            if options.cfg:
                hydra.show_cfg(
                    name, options.overrides, options.cfg, options.package, options.resolve
                )
            elif options.info:
                hydra.show_info(options.info, name, options.overrides)
            else:
                (hydra.app_help if options.help else hydra.hydra_help)(name, parser, options)
        return 0

    if options.dry_run:
        from depx.sweeps.dry_run import dry_run

        listing, is_sound = dry_run(composer, options.overrides, options.multirun)
        print(listing)
        return int(not is_sound)

    from depx.evaluation.intervals import METHOD
    from depx.reports import side_by_side, tabulating
    from depx.sweeps import sweep

    outcome = sweep.run(composer, options.overrides, options.multirun)
    record, summary = outcome.record, outcome.summary
    if summary.rows:
        print(f"\n{tabulating.results(summary).text()}")
    if gains := side_by_side.table_of(summary):
        print(f"{side_by_side.TITLE}:\n{gains.text()}")
    for line in summary.warnings:
        log.warning(line)
    for point, why in outcome.skipped:
        print(f"Skipped {point}: {why}")
    if record.is_sweep:
        marked = "* marks the best on dev. " if any(row.best for row in summary.rows) else ""
        if any(row.difference for row in summary.rows):
            print(f"Intervals and p are by {METHOD}.")
        print(f"{marked}For plots and LaTeX: depx report {record.id[:8]}")
    for failure in outcome.failures:
        log.error("Failed: %s", failure)
    return int(bool(outcome.failures))


def _is_not_routine(record: logging.LogRecord) -> bool:
    """Among a dozen trainings, the other lines would hide the estimates."""
    return record.levelno > logging.INFO or Path(record.pathname).parent.name == "advice"


def advise_command(args: Namespace) -> None:
    parser = ArgumentParser(
        "depx advise",
        description="Look at the data, try the methods that it allows within advise.minutes, and "
        "write the best parser and a report into output=DIR.",
    )
    parser.add_argument("overrides", nargs="*", help="as for `depx run`, with output=DIR")
    parser.add_argument("--config-dir", "-cd", help="a folder of your own configs")
    options = parser.parse_intermixed_args(args.hydra)

    from depx.advice.advise import advise

    if not log.isEnabledFor(logging.DEBUG):
        log.addFilter(_is_not_routine)
    try:
        advice, folder, sweep_id = advise(
            Composer(options.config_dir), options.overrides, args.started
        )
    finally:
        log.removeFilter(_is_not_routine)
    print(f"\n{advice.table().text()}")
    print("\n".join([*advice.by_resource(), *advice.outcome()]))
    models = "model/, fast/model/" if len(advice.saved) > 1 else "model/"
    print(f"\nIn {folder}: {models}, {ADVICE} and {WINNER}. The sweep is {sweep_id[:8]}.")


def rerun_command(args: Namespace) -> int:
    from depx.recording import records
    from depx.reports import tabulating
    from depx.reports.summary import Summary
    from depx.sweeps.rerun import rerun

    original = records.find(records.existing_store(args.uri), args.run)
    again = rerun(original, args.output, args.overwrite)
    print(tabulating.results(Summary(again.record)).text())
    if original.is_sweep:
        print(f"For plots and LaTeX: depx report {again.run_id[:8]}")
    elif not original.finished:
        return 0
    differing = [repeat for repeat in again.repeats if not repeat.identical]
    if not differing:
        print(f"The predictions are identical to those of run {original.id}.")
        return 0
    print(f"The predictions DIFFER from those of run {original.id}.")
    if all(repeat.same_steps for repeat in differing):
        print("The steps are the same, so the cause is a library or the processor.")
    else:
        print("The code of depx or of a plug-in has changed since that run.")
    rows = [
        (then.name if original.is_sweep else None, key, then.metrics[key], now.metrics[key])
        for then, now in differing
        for key in MAIN_SCORES
    ]
    columns = [("point", None), ("metric", None), ("then", ".2f"), ("now", ".2f")]
    print(f"\n{Table(columns, rows).text()}", end="")
    return 1
