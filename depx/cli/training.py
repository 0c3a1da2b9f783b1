"""`depx run` and `depx rerun`."""

from argparse import Namespace

from hydra._internal.utils import get_args_parser

from depx.errors import DepxError
from depx.progress import log
from depx.runs.compose import Composer


def run_command(args: Namespace) -> int:
    parser = get_args_parser()
    parser.prog = "depx run"
    options = parser.parse_intermixed_args(args.hydra)
    if options.config_path or options.shell_completion or options.experimental_rerun:
        raise DepxError(
            "depx run takes --config-dir for your own configs, and `depx rerun` repeats a run."
        )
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

    from depx.runs import records, sweep
    from depx.runs.reports.summary import Summary

    outcome = sweep.run(composer, options.overrides, options.multirun)
    summary = Summary(record := records.find(outcome.store, outcome.run_id))
    if summary.rows:
        print(f"\n{summary.table().text()}")
    for line in summary.warnings:
        log.warning(line)
    for point, why in outcome.skipped:
        print(f"Skipped {point}: {why}")
    if record.is_sweep:
        marked = "* marks the best on dev. " * any(row.best for row in summary.rows)
        print(f"{marked}For plots and LaTeX: depx report {record.id[:8]}")
    for failure in outcome.failures:
        log.error("Failed: %s", failure)
    return int(bool(outcome.failures))


def rerun_command(args: Namespace) -> int:
    from depx.runs import records
    from depx.runs.reports.summary import Summary
    from depx.runs.rerun import rerun
    from depx.runs.store import open_store

    original = records.find(open_store(args.uri, create=False), args.run)
    again, same = rerun(original, args.output)
    print(Summary(again).table().text())
    if original.finished:
        print(
            f"The predictions {'are identical to' if same else 'DIFFER from'} those of run "
            f"{original.id}."
        )
    return int(not same)
