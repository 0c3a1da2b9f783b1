"""What is running, and how long the rest will take, judged by the jobs that are done."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median
from typing import Any

from depx.process.progress import Headway
from depx.stages.graph import Job, StageGraph

_REMEMBERED = 20  # jobs of each step
_QUICK = 0.2  # seconds


class Forecast:
    """The times of one graph's jobs. Other threads may read it, and report headway."""

    def __init__(self, graph: StageGraph[Any], at_once: int) -> None:
        self._graph, self._at_once, self._started = graph, at_once, time.monotonic()
        self._running: dict[Job, float] = {}  # since when
        self._headway: dict[Path, Headway] = {}
        self._seconds = defaultdict[str, deque[float]](lambda: deque(maxlen=_REMEMBERED))
        self._spent = 0.0  # by all processes, on the jobs that have ended
        self._handovers, self._goals_left = deque[float](maxlen=_REMEMBERED), len(graph.goals)

    def begin(self, job: Job) -> None:
        self._running[job] = time.monotonic()

    def advance(self, place: Path, headway: Headway) -> None:
        self._headway[place] = headway

    def end(self, job: Job, seconds: float | None = None) -> None:
        """Note that a job has ended. If it was computed, its step took so many `seconds`."""
        wall = time.monotonic() - self._running.pop(job)
        self._spent += min(wall, seconds or 0) if self.is_quick(job) else wall  # it was queued
        self._headway.pop(job.place, None)
        if seconds is not None:
            self._seconds[job.stage.step.name].append(seconds)

    @contextmanager
    def handing_over(self) -> Iterator[None]:
        """Time the caller's work on a goal that has ended, such as recording it."""
        started, self._goals_left = time.monotonic(), self._goals_left - 1
        yield
        self._handovers.append(time.monotonic() - started)

    def is_quick(self, job: Job) -> bool:
        """Tell whether a job is likely to be done before a point could be recorded."""
        times = list(self._seconds.get(job.stage.step.name, ()))
        return sum(times) < _QUICK * len(times)

    def running(self) -> list[str]:
        """Name the running steps, each with its headway or with how many there are of it."""
        jobs = list(self._running)[: self._at_once]  # the rest are queued
        names = Counter(job.stage.step.name for job in jobs)
        shown = {name: f"{name} ×{times}" if times > 1 else name for name, times in names.items()}
        for job in jobs:
            if (headway := self._headway.get(job.place)) and names[job.stage.step.name] == 1:
                shown[job.stage.step.name] += f" {headway.done}/{headway.total}"
        return list(shown.values())

    def work_left(self) -> list[float]:
        """Estimate the seconds of each unfinished job, or give nothing if none has been seen.

        A step that has not run yet is taken to be as long as the others.
        """
        usual = {name: mean(list(times)) for name, times in list(self._seconds.items()) if times}
        now, left = time.monotonic(), {}
        for job, since in list(self._running.items()):
            name = job.stage.step.name
            if name in usual:
                left[job] = max(usual[name] - (now - since), 0)
            headway = self._headway.get(job.place)
            if headway and not left.get(job):  # a new step, or one that is slower than usual
                left[job] = headway.seconds * (headway.total / headway.done - 1)
                usual.setdefault(name, now - since + left[job])
        if not usual:
            return []
        unseen, jobs = mean(usual.values()), list(self._graph.jobs.values())
        return [left.get(job, usual.get(job.stage.step.name, unseen)) for job in jobs]

    def seconds_left(self) -> float | None:
        """Estimate the time to the end, if the work goes on at its pace so far."""
        now, work = time.monotonic(), self.work_left()
        running = list(self._running.items())
        spent = self._spent + sum(now - since for job, since in running if not self.is_quick(job))
        bounds = [sum(work) * (now - self._started) / spent, *work] if work and spent else []
        if self._goals_left and self._handovers and (bounds or not self._graph.jobs):
            bounds.append(self._goals_left * median(list(self._handovers)))
        return max(bounds, default=None)
