"""A graph's jobs run once each, in order, side by side, and a failure stays where it is."""

import os
import tempfile
from itertools import pairwise
from pathlib import Path

import psutil
import pytest
import toy_steps as toy
from hypothesis import given
from hypothesis import strategies as st

from depx.executing import forecast, machine, schedule
from depx.executing.machine import holding_machine
from depx.executing.schedule import execute
from depx.process.progress import Headway
from depx.stages.cache import Cache, Missing
from depx.stages.graph import Goal, StageGraph


class Wanted(Goal):
    def __init__(self, cache, stage):
        super().__init__(cache)
        self.stage = stage

    def attempt(self):
        self.value = self.cache.value(self.stage)


def executed(stages, workers, root="cache", device="cpu"):
    cache = Cache(Path(root).absolute(), device=device)
    with holding_machine(cache.root, workers):
        graph = StageGraph(Wanted(cache, stage) for stage in stages)
        with execute(graph) as execution:
            assert sorted(goal.turn for goal in execution) == list(range(len(stages)))
    return graph.goals


@given(st.data())
def test_any_graph_gives_what_plain_recursion_gives(data):
    stages, values, sources = [], [], []
    for number in range(data.draw(st.integers(1, 8))):
        needed = data.draw(st.lists(st.integers(0, number - 1), max_size=3)) if number else []
        fails = data.draw(st.integers(0, 6)) == 0
        stages.append(toy.total(str(number), [stages[n] for n in needed], fails))
        inputs = [values[n] for n in needed]
        values.append(None if fails or None in inputs else 1 + sum(inputs))
        sources.append({str(number)}.union(*(sources[n] for n in needed)))
    wanted = data.draw(st.lists(st.integers(0, len(stages) - 1), min_size=1, max_size=4))
    with tempfile.TemporaryDirectory() as root:
        goals = executed([stages[n] for n in wanted], 1, root)
        ran = toy.ran(Path(root))
    assert [None if goal.error else goal.value for goal in goals] == [values[n] for n in wanted]
    assert len(ran) == len(set(ran)) and set(ran) <= set().union(*(sources[n] for n in wanted))


def test_planning_and_reading_compute_nothing():
    cache, stage = Cache(Path("cache")), toy.total("b", [toy.total("a")])
    with pytest.raises(Missing):
        cache.value(stage)
    assert len(StageGraph([Wanted(cache, stage), Wanted(cache, stage)]).jobs) == 2
    assert not list(Path().iterdir())


def test_no_worker_waits_for_a_shared_stage_while_other_work_is_ready():
    """The first three goals all need one stage, which ends only once the last goal's have run."""
    shared = toy.waits_until(["x", "y", "z"])
    stages = [toy.total(name, [shared]) for name in "abc"]
    goals = executed([*stages, toy.gathered(["x", "y"]), toy.gathered(["y", "z"])], workers=2)
    assert [goal.value for goal in goals] == [1, 1, 1, 2, 2]
    assert sorted(toy.ran(Path("cache"))) == [*"abcxyz"]


@pytest.mark.slow
def test_a_killed_worker_costs_only_the_goal_that_kills_every_one():
    before = set(psutil.Process().children())
    stages = [toy.kills_its_process(True), toy.total("a"), toy.kills_its_process(False)]
    goals = executed([*stages, toy.total("b")], workers=2)
    assert [bool(goal.error) for goal in goals] == [False, False, True, False]
    assert "killed" in str(goals[2].error)
    left = set(psutil.Process().children()) - before
    assert all("resource_tracker" in " ".join(process.cmdline()) for process in left)


def test_only_this_process_uses_a_gpu():
    stages = [toy.network(), toy.process("after", toy.network()), toy.process("apart")]
    network, after, apart = executed(stages, workers=2, device="a GPU")
    assert network.value[0] == after.value[0] == os.getpid() != apart.value[0]
    assert apart.value[1] == "cpu" and apart.warnings == ["from a stage"]


def test_workers_are_as_many_as_the_cores_and_the_memory_allow(monkeypatch):
    monkeypatch.setattr(machine, "_usable_cores", lambda: 8)
    for gigabytes, asked, size in ((64, None, 8), (3, None, 3), (0, None, 1), (0, 5, 5)):
        monkeypatch.setattr(machine, "free_memory", lambda g=gigabytes: g << 30)
        with holding_machine(Path("cache"), asked) as held:
            assert held.size == size


def test_no_further_job_starts_while_memory_is_short(monkeypatch):
    monkeypatch.setattr(machine, "_usable_cores", lambda: 2)
    monkeypatch.setattr(schedule, "_has_executed", False)
    monkeypatch.setattr(schedule, "free_memory", lambda: 1 << 20)
    times = sorted(goal.value for goal in executed(list(map(toy.interval, "abcdef")), None))
    assert all(first[1] <= second[0] for first, second in pairwise(times))


def test_the_forecast_goes_by_each_steps_time_and_the_pace_so_far(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(forecast.time, "monotonic", lambda: now[0])
    cache = Cache(Path("cache"))
    graph = StageGraph(Wanted(cache, toy.total(str(number))) for number in range(10))
    told, jobs = forecast.Forecast(graph, 2), [graph.next_job(), graph.next_job()]
    for job in jobs:
        told.begin(job)
    assert told.seconds_left() is None and told.running() == ["total ×2"]
    now[0] = 5.0
    told.advance(jobs[0].place, Headway(1, 2, 5.0))
    assert told.seconds_left() == pytest.approx(45, abs=3)
    now[0] = 10.0
    for job in jobs:
        told.end(job, 10.0)
        graph.drop(job)
    assert told.seconds_left() == 40  # eight jobs of ten seconds, two at a time
    with told.handing_over():
        now[0] += 30
    for job in list(graph.jobs.values()):
        graph.drop(job)
    assert told.seconds_left() == 9 * 30  # recording lags behind
