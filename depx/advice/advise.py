"""The whole of `depx advise`, as one sweep."""

import tempfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from depx.advice.attempts import Trials
from depx.advice.candidates import Role, candidates, candidates_without_trees
from depx.advice.clock import Clock
from depx.advice.curve import Curve
from depx.advice.findings_page import advice_page
from depx.advice.setting import Setting
from depx.advice.survey import START, Survey
from depx.advice.trial import Marks, Trial, point_of, run_trial
from depx.advice.winner import winner_file
from depx.advice.wording import FAST, Advice
from depx.composing.compose import Composer, key_of, overridden, with_defaults
from depx.evaluation.scores import metric_name
from depx.executing.machine import holding_machine
from depx.executing.schedule import computed
from depx.inputs.treebanks import run_treebank
from depx.methods.continuing.plan import Init, InitKeys
from depx.model.locating import UNIVERSAL
from depx.parsers.encoder.plan import EncoderName
from depx.planning.folds import contexts
from depx.planning.point import Point, name_of
from depx.process.credentials import redact
from depx.process.errors import DepxError
from depx.process.progress import log, spelt
from depx.recipes.family import recipe_for
from depx.recording import names, records
from depx.recording.outputs import check_outputs, guard_of, remove_advice
from depx.recording.point_run import UNUSED_TEMPLATES
from depx.recording.recorder import Recorder, open_experiment, under_parent
from depx.recording.records import Record
from depx.recording.runs import Run
from depx.settings.common import AdviseKeys, ReportKeys, RunKeys, TrackingKeys
from depx.settings.sections import Config
from depx.stages.steps import described, digest
from depx.sweeps.ending import summarise
from depx.sweeps.running import run_points

_AXIS = "trial"
_STAND_INS = "There are no {} trees, so those scores measure agreement with {}, not accuracy."
_WILL_DOWNLOAD = (
    "The universal parser comes first. Its encoder, XLM-R base, is a download of 1.1 GB the first "
    "time. Add encoder=null to do without."
)


class Advised(NamedTuple):
    advice: Advice
    folder: Path
    sweep_id: str


def _look_at_data(survey: Survey, point: Point) -> None:
    cache = point.open_cache()
    data = computed(cache, partial(contexts, point.plan))[0]
    survey.look_at_treebank(data.split)
    segmenter = recipe_for(point.plan.parser, data).segmenter
    trained = computed(cache, lambda cache: cache.value(segmenter)) if segmenter else None
    survey.look_at_text(data.split.train, trained)
    for finding in survey.findings:
        log.info(finding)


def _logged(
    points: Mapping[Trial, Point],
    named: Mapping[Trial, str],
    split: str | None,
    first_index: int,
    recorder: Recorder,
) -> dict[Trial, Record]:
    for index, (trial, point) in enumerate(points.items(), first_index):
        point.axes, point.index = (
            {**({"split": split} if split else {}), _AXIS: named[trial]},
            index,
        )
    logged = run_points(list(points.values()), recorder)
    found = (records.get(recorder.store, run.run_id) for run in logged)
    return dict(zip(points, found, strict=True))


def _run_for_test(
    search: Trials, setting: Setting, saved: Mapping[Trial, Point], recorder: Recorder
) -> dict[Trial, Record]:
    """Now that the choice is made, each trial becomes an ordinary run, which scores test."""
    named = {search.baseline: "baseline"}
    named |= {a.trial: f"+ {a.candidate.name}" for a in search.attempts if a.trial}
    tried = {trial: trial.point for trial in named}
    if not setting.leaves_folds:
        return _logged({**tried, **saved}, named, None, 0, recorder)
    _logged(tried, named, "kfold", 0, recorder)
    baseline = point_of(search.composer, setting.for_test(search.baseline.point.overrides))
    return _logged({search.baseline: baseline, **saved}, named, "official", len(named), recorder)


def _notes(setting: Setting, survey: Survey, search: Trials, saved: Record) -> list[str]:
    caveats = saved.tags.get(names.CAVEATS, "").splitlines()
    not_their_choice = (UNUSED_TEMPLATES, str(Init.caveat))
    notes = [line for line in caveats if not line.startswith(not_their_choice)]
    is_universal = search.baseline.is_universal
    if is_universal or any(each.candidate.resource == START for each in search.kept(*Role)):
        notes.append("A model that holds the universal parser's weights is under CC BY-SA 4.0.")
    if setting.has_no_trees:
        missing = [name for name in ("dev", "test") if not getattr(survey.treebank, name)]
        stand_in = "the universal parser" if is_universal else "projected trees"
        notes += [_STAND_INS.format(" or ".join(missing), stand_in)] if missing else []
    elif not setting.has_test:
        notes.append(
            "There is no test set, so the scores are a little flattering: they made the choice."
        )
    return notes


def _write(advice: Advice, saved: Mapping[Trial, Point], parent: Run, command: str) -> None:
    page = advice_page(advice, redact(command)).encode()
    for trial, point in saved.items():
        files = {names.WINNER: winner_file(advice.search.composer, point)}
        if trial is advice.search.best:
            files[names.ADVICE] = page
            _attach(files, parent)
        for folder in point.outputs:
            guard_of(point).write_all(folder, files)


def _attach(files: Mapping[str, bytes], parent: Run) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(redact(content.decode()).encode())
        parent.attach(Path(scratch), "advice")


def _tries_universal(config: Config, overrides: Sequence[str]) -> bool:
    """`encoder=null` says no, and so does a choice of one's own of where to start."""
    is_refused = "encoder" in map(key_of, overrides) and not config.read(EncoderName).encoder
    has_own_parser = config.section("parser")["name"] not in ("graph", UNIVERSAL)
    return not (is_refused or has_own_parser or config.read(InitKeys).init)


def _search(search: Trials, survey: Survey, setting: Setting) -> dict[Trial, Curve]:
    """Try the remedies, and give the learning curves that there was time for."""
    if setting.has_no_trees:
        if search.baseline.is_universal and START not in survey.doubted:
            search.run(candidates_without_trees(survey, search.clock.budget), survey.doubted)
        return {}
    remedies = candidates(survey, search.clock.budget)
    search.run([each for each in remedies if not each.refines], survey.doubted)
    search.repeat_gains()
    drawn = [search.baseline, *([search.best] if search.best is search.network else [])]
    curves = {trial: search.learning_curve(trial) for trial in dict.fromkeys(drawn)}
    search.run([each for each in remedies if each.refines], survey.doubted)
    search.repeat_gains()
    return {trial: curve for trial, curve in curves.items() if curve}


def _to_save(composer: Composer, overrides: Sequence[str], config: Config) -> Point:
    point = point_of(composer, overrides)
    point.located = {**config.located, **point.located}  # so that no input is written over
    point.is_advised = True
    return point


def advise(composer: Composer, overrides: Sequence[str], started: float) -> Advised:
    """`started` is when the budget began to run."""
    composed = composer.compose(with_defaults(composer, overrides, []))
    config = Config(composer.settings(composed))
    if not config.read(RunKeys).output:
        raise DepxError("depx advise needs a folder for its model and report. Add output=DIR.")
    clock = Clock(config.read(AdviseKeys).minutes, started)
    treebank = run_treebank(config, needs_trees=False).read()
    survey = Survey(config, treebank, _tries_universal(config, overrides))
    if survey.tries_universal:
        log.info(_WILL_DOWNLOAD)
    survey.look_at_other_language()
    survey.find_raw_text()
    setting = Setting.of(composer, overrides, survey)
    first = point_of(composer, overridden(setting.baseline, survey.mended))
    for_fast = Path(config.read(RunKeys).output or "", FAST)
    planned = [
        _to_save(composer, setting.for_saving(first.overrides, f), config) for f in (None, for_fast)
    ]
    check_outputs(planned)
    identity = digest(["advise", described(first.plan), sorted(map(str, planned[0].inputs))])
    command = composer.command("advise", overrides)
    tags = {names.COMMAND: command, names.SWEEP: identity, names.REPORT: first.settings["report"]}
    experiment = open_experiment(first.config.read(TrackingKeys))
    with (
        holding_machine(first.cache_dir, first.workers),
        under_parent(experiment, name_of(["advise", *overrides]), tags) as recorder,
    ):
        _look_at_data(survey, first)
        log.info("[%s gone] Training the baseline", spelt(clock.elapsed))
        baseline = run_trial(
            point_of(composer, overridden(first.overrides, survey.mended)), setting.on_folds
        )
        log.info("The baseline scores %.2f", baseline.marks.score)
        search = Trials(composer, clock, baseline, setting.on_folds, setting.retraining)
        curves = _search(search, survey, setting)

        log.info("[%s gone] The choice is made. Scoring and saving", spelt(clock.elapsed))
        folders: dict[Trial, Path | None] = {search.best: None}
        if search.best.has_encoder and search.fast:
            folders[search.fast] = for_fast
        saved = {
            trial: _to_save(composer, setting.for_saving(trial.point.overrides, folder), config)
            for trial, folder in folders.items()
        }
        runs = _run_for_test(search, setting, saved, recorder)
        metric = first.config.read(ReportKeys).metric
        on_test = {
            trial: Marks.of(run.verdicts, metric) for trial, run in runs.items() if setting.has_test
        }
        notes = _notes(setting, survey, search, runs[search.best])
        of_saved = {trial: runs[trial].metrics for trial in saved}
        advice = Advice(search, survey, curves, on_test, of_saved, metric_name(metric), notes)
        _write(advice, saved, recorder.parent, command)
        if len(saved) == 1:
            remove_advice(planned[1])

    summarise(recorder.parent)
    if clock.left < 0:
        log.warning(
            "This took %s: the baseline is trained and saved whatever the budget.",
            spelt(clock.elapsed),
        )
    return Advised(advice, planned[0].outputs[0], recorder.parent.id)
