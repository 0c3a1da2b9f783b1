"""The graph of what is still to compute: goals, and a job for each missing stage that they need.

Some stages are known only from the results of others, such as the next iteration of a method. So a
goal or a job may ask for further stages when it is tried, and the graph then grows.
"""

from __future__ import annotations

import heapq
import time
from collections import deque
from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path
from typing import Any, Generic, TypeVar

from depx.process.progress import collecting
from depx.stages.cache import Cache, Missing
from depx.stages.steps import Stage, StepCall


class Node:
    """A goal or a job, with the jobs that it waits for."""

    def __init__(self, cache: Cache) -> None:
        self.cache = cache
        self.waits_for: dict[Job, None] = {}
        self.error: Exception | None = None
        self.turn = 0  # a goal's number; for a job, that of the first goal that needs it


class Goal(Node):
    """Something that is wanted of the cache, such as a point's scores."""

    def __init__(self, cache: Cache) -> None:
        super().__init__(cache)
        self.warnings: list[str] = []
        self.began: float | None = None  # the time at which its own first job was taken

    def attempt(self) -> None:
        """Raise `Missing` until the cache has all that it needs."""
        raise NotImplementedError


class Job(Node):
    """A stored stage that is missing."""

    def __init__(self, cache: Cache, stage: StepCall[Any], turn: int) -> None:
        super().__init__(cache)
        self.stage, self.place, self.turn = stage, cache.place(stage), turn
        self.needed_by: dict[Node, None] = {}
        self.chain = 0  # how many jobs must follow it, one after another


G = TypeVar("G", bound=Goal)


class StageGraph(Generic[G]):
    """Hands out jobs as they become ready, and goals as they are reached or fail."""

    def __init__(self, goals: Iterable[G]) -> None:
        self.jobs: dict[Path, Job] = {}  # not yet finished, by their entries
        self.ended: deque[G] = deque()
        self._failed: dict[Path, Exception] = {}
        self._ready: dict[bool, list[tuple[int, int, int, Job]]] = {False: [], True: []}
        self._numbers = count()
        self.goals = list(goals)
        for turn, goal in enumerate(self.goals):
            goal.turn = turn
            self._attempt(goal)

    def next_job(self, with_network: Collection[bool] = (False, True)) -> Job | None:
        """Take a ready job of the first goal that has any: the one that heads the longest chain."""
        heaps = [self._ready[kind] for kind in with_network]
        while heaps := [heap for heap in heaps if heap]:
            job = heapq.heappop(min(heaps, key=lambda heap: heap[0]))[-1]
            if self._is_wanted(job):
                goal = self.goals[job.turn]
                goal.began = goal.began or time.time()
                return job
        return None

    def finish(self, job: Job) -> None:
        if not self._is_wanted(job):
            return
        del self.jobs[job.place]
        for node in list(job.needed_by):
            del node.waits_for[job]
            if not node.waits_for and not node.error:
                self._wake(node)

    def postpone(self, job: Job, stages: Iterable[Stage[Any]] = ()) -> None:
        """Put a job back, to be tried again once the cache has these stages too."""
        if self._is_wanted(job):
            self._wait(job, [each for each in stages if not job.cache.has(each, check_again=True)])

    def fail(self, node: Node, error: Exception) -> None:
        """End a goal or a job with an error, and with it all that needs it."""
        if node.error:
            return
        node.error = error
        self.drop(node)
        if isinstance(node, Goal):
            self.ended.append(self.goals[node.turn])
        elif isinstance(node, Job):
            self._failed[node.place] = error
            for dependent in list(node.needed_by):
                self.fail(dependent, error)

    def drop(self, node: Node) -> None:
        """Give up a goal or a job, and the jobs that only it needs."""
        if isinstance(node, Job) and self._is_wanted(node):
            del self.jobs[node.place]
        while node.waits_for:
            job, _ = node.waits_for.popitem()
            del job.needed_by[node]
            if not job.needed_by:
                self.drop(job)

    def _is_wanted(self, job: Job) -> bool:
        return self.jobs.get(job.place) is job

    def _wake(self, node: Node) -> None:
        if isinstance(node, Goal):
            self._attempt(node)
        elif isinstance(node, Job):
            entry = node.turn, -node.chain, next(self._numbers), node
            heapq.heappush(self._ready[node.stage.has_network], entry)

    def _attempt(self, goal: Goal) -> None:
        try:
            with collecting(goal.warnings):
                goal.attempt()
        except Missing as missing:
            self._wait(goal, *missing.args)
        except Exception as error:
            self.fail(goal, error)
        else:
            self.ended.append(self.goals[goal.turn])

    def _wait(self, node: Node, stages: list[Stage[Any]]) -> None:
        added: list[Job] = []
        try:
            self._link(node, stages, added)
        except Exception as error:  # one of them has failed before, or its file cannot be read
            self.fail(node, error)
            return
        for job in reversed(added):  # each comes after all that need it
            job.chain = 1 + max(getattr(each, "chain", 0) for each in job.needed_by)
        for each in [*added, node]:
            if not each.waits_for:
                self._wake(each)

    def _link(self, node: Node, stages: Iterable[Stage[Any]], added: list[Job]) -> None:
        """Make a node wait for these stages. Each new job is listed after those that it needs."""
        for stage in stages:
            place = node.cache.place(stage)
            if place in self._failed:
                raise self._failed[place]
            if job := self.jobs.get(place):
                job.needed_by[node] = node.waits_for[job] = None
            elif isinstance(stage, StepCall) and not node.cache.has(stage):
                job = self.jobs[place] = Job(node.cache, stage, node.turn)
                job.needed_by[node] = node.waits_for[job] = None
                self._link(job, stage.stored_inputs, added)
                added.append(job)
