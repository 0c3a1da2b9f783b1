"""A run's output folder, which never holds the results of two runs side by side."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from depx.corpus.corpus import Corpus
from depx.evaluation.scored_files import METRICS, PREDICTIONS, with_warnings
from depx.files.guard import CARD, Guard, foreign_file
from depx.planning.graph import PointGoal
from depx.planning.point import Point
from depx.process.errors import DepxError
from depx.recipes.method import METHODS
from depx.recording.names import ADVICE, WINNER
from depx.recording.provenance import card_of
from depx.saving.folders import Copier
from depx.settings.common import RunKeys

_MODEL = "model"
_MODELS = Copier()


def guard_of(point: Point, inputs: Sequence[Path] | None = None) -> Guard:
    return Guard(inputs or point.inputs, point.config.read(RunKeys).overwrite, "overwrite=true")


def _check(guard: Guard, folder: Path, names: Iterable[str]) -> None:
    """A name without a suffix is a model's."""
    for name in names:
        guard.check(folder / name, is_model=not Path(name).suffix)


def _holds_advice(folder: Path) -> bool:
    return any((folder / n).is_file() and not foreign_file(folder / n) for n in (ADVICE, WINNER))


def check_outputs(points: Sequence[Point]) -> None:
    """Check before the work. One point's output must not be another's input either."""
    inputs = list(dict.fromkeys(path for point in points for path in point.inputs))
    for point in points:
        guard = guard_of(point, inputs)
        names = [_MODEL, PREDICTIONS, METRICS]
        names += [name for method in point.plan.methods for name in method.outputs]
        for folder in point.outputs:
            _check(guard, folder, [*names, ADVICE, WINNER] if point.is_advised else names)
            if _holds_advice(folder) and not (point.is_advised or guard.overwrite):
                raise DepxError(
                    f"{folder} has a report on the model that this run would replace. Choose "
                    "another output, or add overwrite=true."
                )


def remove_advice(point: Point) -> None:
    """Remove the parser that earlier advice left in a point's folder, and nothing else there."""
    for folder in filter(_holds_advice, point.outputs):
        guard_of(point).remove_outdated(folder / n for n in (_MODEL, PREDICTIONS, METRICS, WINNER))


def write_outputs(goal: PointGoal) -> None:
    """Write a point's model, predictions and scores into its output folders, if it has any."""
    point, experiment, cache, warnings = goal.point, goal.experiment, goal.cache, goal.warnings
    if not (point.outputs and experiment):
        return
    scores = {name: experiment.scores.part(name) for name in (PREDICTIONS, METRICS)}
    stages = {_MODEL: experiment.model, **scores, **experiment.exports}
    values = {name: cache.value(stage) for name, stage in stages.items() if Path(name).suffix}
    files = {name: v.text if isinstance(v, Corpus) else v for name, v in values.items()}
    models = {
        name: cache.model_folder(stage) for name, stage in stages.items() if name not in files
    }
    card, files = card_of(point, experiment, cache, warnings), with_warnings(files, warnings)
    for folder in point.outputs:
        _write(guard_of(point), folder, files, models, card)


def _write(
    guard: Guard, folder: Path, files: Mapping[str, bytes], models: Mapping[str, Path], card: str
) -> None:
    _check(guard, folder, models)  # again, since training took a while
    guard.write_all(folder, files)
    for name, model in models.items():
        with guard.model(folder / name) as scratch:
            _MODELS.copy(model, scratch, folder / name)
            if name == _MODEL:
                (scratch / CARD).write_text(card, "utf-8")
    of_others = {ADVICE, WINNER, *(n for method in METHODS.all().values() for n in method.outputs)}
    guard.remove_outdated(folder / name for name in of_others - {*files, *models})
