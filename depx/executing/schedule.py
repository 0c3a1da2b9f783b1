"""Execute a graph: give each ready job to a free worker, or run it in this process."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Generic, TypeVar

from depx.executing.computing import compute
from depx.executing.display import live
from depx.executing.forecast import Forecast
from depx.executing.machine import MEMORY, free_memory, held_machine
from depx.executing.workers import Workers
from depx.process.devices import CPU
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.stages.cache import Cache, Missing
from depx.stages.graph import G, Goal, Job, StageGraph

T = TypeVar("T")
_WORTH_WORKERS = 8.0  # seconds of work, for a process that has its own libraries loaded
_QUEUED = 8  # quick jobs, for each worker
_KILLED = "its process was killed, perhaps for lack of memory."
_has_executed = False  # any job, in this process, which may be someone's notebook


class Execution(Generic[G]):
    """A graph that is being executed. Iterate over it for its goals, as they end."""

    def __init__(self, graph: StageGraph[G]) -> None:
        self._graph, self._machine = graph, held_machine()
        self._at_once, self._queued = self._machine.size, _QUEUED
        self.forecast = Forecast(graph, self._at_once)
        self._running: dict[Future[float], Job] = {}
        self._has_gpu = any(goal.cache.device != CPU for goal in graph.goals)

    def __iter__(self) -> Iterator[G]:
        while self._graph.jobs or self._graph.ended:
            self.feed_workers()
            if self._graph.ended:
                with self.forecast.handing_over():
                    yield self._graph.ended.popleft()
                self._collect(timeout=0)
            elif job := self._job_for_this_process():
                self._run_here(job)
                self._collect(timeout=0)
            else:
                assert self._running, "a job waits for nothing that is under way"
                self._collect(timeout=None)

    def feed_workers(self) -> None:
        """Start the workers if they are worth it, and give a ready job to each that is free."""
        if not self._machine.workers and self._wants_workers():
            self._machine.workers = Workers(self._machine.size, self._machine.copies)
            self._machine.workers.rehearse(self._graph.jobs.values())
        while self._machine.workers and (job := self._graph.next_job(self._kinds_that_fit())):
            self._send(job)

    def _wants_workers(self) -> bool:
        """Tell whether to start workers. A process that has worked before is quicker for little."""
        jobs = self._graph.jobs.values()
        if self._machine.size == 1 or not jobs:
            return False
        if not (_has_executed and self._machine.memory):
            return True
        has_network = any(job.stage.has_network for job in jobs)
        return has_network or sum(self.forecast.work_left()) > _WORTH_WORKERS

    def _kinds_that_fit(self) -> list[bool]:
        """Say whether a worker may now take a job without a network, and one with."""
        kinds = [False] if self._has_gpu else [False, True]
        slow = [job for job in self._running.values() if not self.forecast.is_quick(job)]
        # Quick jobs are queued, to keep the workers busy while this process records a point.
        if len(slow) + (len(self._running) - len(slow)) / self._queued >= self._at_once:
            return []
        if not (self._running and self._machine.memory):
            return kinds
        reserved = sum(MEMORY[job.stage.has_network] for job in slow)
        room = min(self._machine.memory - reserved, free_memory())
        return [kind for kind in kinds if MEMORY[kind] <= room]

    def _send(self, job: Job) -> None:
        assert self._machine.workers
        self.forecast.begin(job)
        try:
            future = self._machine.workers.submit(job, self.forecast.advance)
        except Exception as error:  # the pool has broken, or the job cannot be pickled
            future = Future()
            future.set_exception(error)
        self._running[future] = job

    def _job_for_this_process(self) -> Job | None:
        """Give any job if there are no workers, and otherwise one that needs the GPU."""
        if not self._machine.workers:
            return self._graph.next_job()
        job = self._graph.next_job([True]) if self._has_gpu else None
        # Nobody feeds the workers while this process computes, so they get all that is ready.
        while job and (other := self._graph.next_job([False])):
            self._send(other)
        return job

    def _run_here(self, job: Job) -> None:
        self.forecast.begin(job)
        watcher = partial(self.forecast.advance, job.place)
        self._settle(job, partial(compute, job.cache, job.stage, watcher))

    def _collect(self, timeout: float | None) -> None:
        for future in wait(self._running, timeout, FIRST_COMPLETED).done:
            if isinstance(future.exception(), BrokenProcessPool):
                self._go_on_with_fewer()
                return
            self._settle(self._running.pop(future), future.result)

    def _settle(self, job: Job, result: Callable[[], float]) -> None:
        global _has_executed
        _has_executed = True
        try:
            seconds = result()
        except Missing as missing:
            self.forecast.end(job)
            self._graph.postpone(job, *missing.args)
        except Exception as error:
            self.forecast.end(job)
            self._graph.fail(job, error)
        else:
            self.forecast.end(job, seconds)
            self._graph.finish(job)

    def _go_on_with_fewer(self) -> None:
        """Try the jobs of a pool that has lost a worker again. One that ran alone has failed."""
        jobs, self._running = list(self._running.values()), {}
        self._machine.stop_workers()
        self._machine.workers = Workers(self._machine.size, self._machine.copies)
        for job in jobs:
            self.forecast.end(job)
            if self._at_once == len(jobs) == 1:
                self._graph.fail(job, DepxError(_KILLED))
            else:
                self._graph.postpone(job)
        if self._at_once > 1:
            self._at_once, self._queued = self._at_once // 2, 1
            log.warning("A worker was killed, perhaps for lack of memory. Fewer will go on.")

    def stop(self) -> None:
        """Abandon any jobs that are still running."""
        if self._running:
            self._machine.stop_workers()


@contextmanager
def execute(graph: StageGraph[G], headline: Callable[[], str] = str) -> Iterator[Execution[G]]:
    """Set the workers going on a graph. On a terminal, `headline` opens the line that shows it."""
    execution = Execution(graph)
    with ExitStack() as stack:
        stack.callback(execution.stop)
        execution.feed_workers()  # first, since no fork can follow the display's thread
        stack.enter_context(live(execution.forecast, headline))
        yield execution


class _Reading(Goal, Generic[T]):
    def __init__(self, cache: Cache, read: Callable[[Cache], T]) -> None:
        super().__init__(cache)
        self._read = read

    def attempt(self) -> None:
        self.result = self._read(self.cache)


def computed(cache: Cache, read: Callable[[Cache], T]) -> T:
    """Give what a function reads from the cache, computing whatever it finds missing."""
    goal = _Reading(cache, read)
    with execute(StageGraph([goal])) as execution:
        list(execution)
    if goal.error:
        raise goal.error
    return goal.result
