"""A search, in which a sweeper such as Optuna's proposes points, to maximise the dev score."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from depx.composing.compose import Composer, key_of
from depx.composing.hydra_internals import hydra_context
from depx.executing.machine import holding_machine
from depx.planning.point import Point, name_of, with_tags
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.recipes.method import METHODS
from depx.recipes.parser_plan import Trait
from depx.recording import names, records, runs
from depx.recording.outputs import check_outputs
from depx.recording.recorder import open_experiment, under_parent
from depx.settings.common import CacheKeys, ReportKeys, RunKeys, TrackingKeys
from depx.settings.sections import Config, Settings
from depx.sweeps import launchers
from depx.sweeps.ending import Ending, summarise
from depx.sweeps.jobs import PointRunner
from depx.sweeps.launchers import Shipment

_OPTUNA_DEFAULT_JOBS = 2


@dataclass(kw_only=True)
class _TrialTask(PointRunner):
    searched: Sequence[str]

    def __call__(self, config: DictConfig) -> float:
        launchers.enter_worker(self.launched_by)
        job = HydraConfig.get()
        overrides = list(job.overrides.task)
        values = {key_of(line): line.partition("=")[2] for line in overrides}
        axes = {key: values[key] for key in self.searched if key in values}
        settings = cast(Settings, OmegaConf.to_container(config, resolve=True))
        return self.score(settings, overrides, axes, job.job.num + 1)

    def score(
        self, settings: Settings, overrides: Sequence[str], axes: dict[str, str], index: int
    ) -> float:
        """Run a point and give its dev score, or 0 if it is impossible or fails."""
        try:
            point = Point.of(self._with_shared_tags(settings), overrides, axes)
            check_outputs([point])
        except DepxError as error:
            log.warning("Skipped %s: %s", name_of([f"{k}={v}" for k, v in axes.items()]), error)
            return 0.0
        point.index, metric = index, point.config.read(ReportKeys).metric
        return next((logged.metrics[f"dev.{metric}"] for logged in self.run(point)[0]), 0.0)

    def _with_shared_tags(self, settings: Settings) -> Settings:
        """If any trial may turn on a method that predicts tags, all predict them."""
        may_predict = any(
            Trait.PREDICTED_TAGS in method.brings and method.name in self.searched
            for method in METHODS.all().values()
        )
        return with_tags(settings, "predicted") if may_predict else settings


def _set_up_sweeper(config: DictConfig, overrides: Sequence[str]) -> None:
    sweeper = config.hydra.sweeper
    if "direction" in sweeper:
        sweeper.direction = "maximize"
    if "optuna" not in sweeper._target_:
        return
    is_set = "hydra.sweeper.n_jobs" in map(key_of, overrides)
    if not is_set and sweeper.n_jobs == _OPTUNA_DEFAULT_JOBS:
        sweeper.n_jobs = launchers.trials_at_once(config) or _OPTUNA_DEFAULT_JOBS
    if isinstance(sweeper.storage, str):
        launchers.prepare_optuna_storage(sweeper.storage)


def search(composer: Composer, overrides: Sequence[str]) -> Ending:
    """Run the default settings, which are the baseline, and then the sweeper's trials."""
    config = composer.compose(overrides, RunMode.MULTIRUN)
    _set_up_sweeper(config, overrides)
    searched = [o.key_or_group for o in composer.parse(overrides) if o.is_sweep_override()]
    searched += [key_of(str(key)) for key in config.hydra.sweeper.get("params") or ()]
    usual = composer.settings(config)
    defaults, read = runs.parameters(usual), Config(usual).read
    cache_dir, failures = read(CacheKeys).folder, list[str]()
    tags = {
        names.COMMAND: composer.command("run", ["-m", *overrides]),
        names.SWEEP: "search",
        names.REPORT: usual["report"],
    }
    experiment = open_experiment(read(TrackingKeys))
    with (
        holding_machine(cache_dir, read(RunKeys).workers),
        under_parent(experiment, name_of(overrides), tags, failures, resumes=False) as recorder,
    ):
        total = 1 + config.hydra.sweeper.get("n_trials", 0)
        task = _TrialTask(recorder, total, launchers.shares_cores(config), searched=searched)
        fixed = [line for line in overrides if key_of(line) not in searched]
        task.score(usual, fixed, {key: runs.as_text(defaults.get(key)) for key in searched}, 0)
        with composer.clear_errors(), launchers.launching(config, cache_dir):
            arguments, sent = list(config.hydra.overrides.task), Shipment.of(config, task)
            sweeper = Plugins.instance().instantiate_sweeper(
                hydra_context=hydra_context(composer.hydra, config),
                task_function=sent.task,
                config=config,
            )
            sweeper.sweep(arguments=sent.overrides(arguments))
        points = records.get(recorder.store, recorder.parent.id).points()
        failures += [f"{p.name}: {p.tags.get(names.ERROR)}" for p in points if not p.finished]
        if not any(point.membership.number for point in points):
            failures.append("this search found no possible point besides the default settings")
    return Ending(summarise(recorder.parent), cache_dir, failures)
