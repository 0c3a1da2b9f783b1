"""Say what a sweep would do, from its plan alone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from depx.composing.compose import Composer
from depx.planning.graph import PointGoal
from depx.process.errors import DepxError, message_of
from depx.recording import store
from depx.recording.outputs import check_outputs
from depx.recording.recorder import Recorder
from depx.settings.common import TrackingKeys
from depx.stages.cache import Cache
from depx.stages.steps import Stage, stored_in
from depx.sweeps.running import plan_unrecorded
from depx.sweeps.sweep import expand, is_search
from depx.typesetting.table import Table


def _existing_experiment(tracking: TrackingKeys) -> Recorder | None:
    if not store.exists(tracking.uri):
        return None
    opened = store.open_store(tracking.uri, create=False)
    experiment = opened.client.get_experiment_by_name(tracking.experiment or "depx")
    return experiment and Recorder(opened.uri, experiment.experiment_id)


def _state(goal: PointGoal, recorder: Recorder | None) -> str:
    if goal.error:
        return "would fail"
    if goal.waits_for:
        return "to run"
    return "recorded before" if recorder and recorder.earlier_run(goal) else "only to record"


def _cached(cache: Cache, stages: Iterable[Stage[Any]]) -> list[Path]:
    """Find the entries that the cache has of these stages, and of all that they are made from."""
    seen, waiting = dict[Path, Stage[Any]](), stored_in(stages)
    while waiting:
        if (place := cache.place(stage := waiting.pop())) not in seen:
            seen[place] = stage
            waiting += stage.stored_inputs
    return [place for place, stage in seen.items() if cache.has(stage)]


def dry_run(composer: Composer, overrides: Sequence[str], multirun: bool) -> tuple[str, bool]:
    """List a sweep's points and stages, and tell whether all the points could be planned."""
    if is_search(composer, overrides, multirun):
        raise DepxError("--dry-run lists a grid, but a search chooses its points as it goes.")
    points = expand(composer, overrides)
    points.check_all_is_read()
    check_outputs(points.distinct)
    tracking = points.distinct[0].config.read(TrackingKeys)
    recorder = _existing_experiment(tracking)
    graph = plan_unrecorded(points.distinct, tracking.uri, lambda: recorder)
    states = [(goal.point.name, _state(goal, recorder)) for goal in graph.goals]
    counts = [f"{n} {state}" for state, n in Counter(state for _, state in states).items()]
    counts += [f"{len(points.skipped)} skipped"] if points.skipped else []
    counts += [f"{points.repeats} the same as others"] if points.repeats else []
    wanted = [stage for goal in graph.goals for stage in goal.stages]
    wanted += [job.stage for job in graph.jobs.values()]
    cached = Counter(place.parent.name for place in _cached(graph.goals[0].cache, wanted))
    missing = Counter(place.parent.name for place in graph.jobs)
    stages = [(name, cached[name], missing[name]) for name in sorted(cached | missing)]
    failed = [(goal.point.name, goal.error) for goal in graph.goals if goal.error]
    lines = [Table([("point", None), ("state", None)], states).text()]
    if stages:
        lines.append(Table([("stage", None), ("cached", "d"), ("to compute", "d")], stages).text())
    lines += [f"Skipped {name}: {why}" for name, why in points.skipped]
    lines += [f"{name} would fail: {message_of(error) or repr(error)}" for name, error in failed]
    lines.append(f"Points: {', '.join(counts)}.")
    lines.append(f"Stages: {cached.total()} cached, {missing.total()} to compute.")
    if any(not (goal.experiment or goal.error) for goal in graph.goals):
        lines.append("Some points have further stages, which depend on the results of these.")
    return "\n".join(lines), not failed
