"""Worker processes: starting them, sending them a job, hearing from them, and ending them."""

import io
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from functools import cache, lru_cache
from logging.handlers import QueueHandler
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from threadpoolctl import threadpool_limits

from depx.corpus.corpus import Corpus
from depx.decoding.rehearsal import rehearse
from depx.decoding.search import Search
from depx.executing.computing import compute
from depx.files.snapshots import reading_copies
from depx.process import runtime
from depx.process.devices import CPU
from depx.process.errors import DepxError, message_of
from depx.process.progress import Headway, log
from depx.stages.cache import Cache, Missing
from depx.stages.graph import Job
from depx.stages.steps import Finished, StepCall


class _Line(NamedTuple):
    """The pipe on which all workers send their log records and their headway."""

    pipe: Any
    lock: Any

    def put_nowait(self, message: Any) -> None:
        with self.lock:
            self.pipe.send(message)


_line: _Line  # in a worker
_cache = cache(Cache)  # so that a worker checks each entry once


@lru_cache(maxsize=16)
def _corpus(text: bytes) -> Corpus:
    """Give a worker's own copy of a corpus, which it need index only once."""
    return Corpus(text)


class _Packer(pickle.Pickler):
    """Pickles one stage, with only the names of the stored stages that it is made from."""

    def __init__(self, file: io.BytesIO, job: Job) -> None:
        super().__init__(file)
        self._job = job

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, StepCall) and value.is_stored and value is not self._job.stage:
            finished = self._job.cache.finished(value)
            return Finished, (finished.name, finished.key, finished.has_network)
        if isinstance(value, Corpus) and not value.attached:
            return _corpus, (value.text,)
        return NotImplemented


def _start(parent: int, line: _Line, level: int) -> None:
    global _line
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to report
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.environ["JAX_PLATFORMS"] = CPU  # any GPU is the parent's
    runtime.end_with_parent(parent)
    runtime.configure()
    threadpool_limits(1, "blas")  # a forked worker's numpy has read its settings already
    _line, log.filters, log.propagate = line, [], False
    log.handlers = [QueueHandler(line)]  # type: ignore[arg-type]
    log.setLevel(level)


def _work(root: Path, engine: str, device: str, copies: Path, packed: bytes) -> float:
    """Compute a stage. Only errors that are sure to survive pickling are raised."""
    try:
        own_cache, stage = _cache(root, engine, device), pickle.loads(packed)
        place = own_cache.place(stage)
        with reading_copies(copies):
            return compute(own_cache, stage, lambda headway: _line.put_nowait((place, headway)))
    except Missing:
        raise
    except Exception as error:
        message = message_of(error)
        raise (DepxError(message) if message else RuntimeError(traceback.format_exc())) from None


def _context() -> Any:
    """Choose how to start workers. A fork spares them their imports, but no thread survives it."""
    if sys.platform == "linux" and "jax" not in sys.modules and threading.active_count() == 1:
        return multiprocessing.get_context("fork")
    from joblib.externals.loky.backend import get_context

    return get_context("loky")  # which, unlike `spawn`, does not run the user's script again


class Workers:
    """A pool of processes that compute stages on the CPU."""

    def __init__(self, size: int, copies: Path) -> None:
        context, self._copies = _context(), copies
        receiver, self._sender = multiprocessing.Pipe(duplex=False)
        setup = os.getpid(), _Line(self._sender, context.Lock()), log.getEffectiveLevel()
        self._pool = ProcessPoolExecutor(size, context, _start, setup)
        self._pool.submit(int)  # which forks, before there is another thread
        self._listener = threading.Thread(target=self._listen, args=[receiver], daemon=True)
        self._listener.start()

    def submit(self, job: Job, watcher: Callable[[Path, Headway], object]) -> Future[float]:
        self._watcher = watcher
        packed, cache = io.BytesIO(), job.cache
        _Packer(packed, job).dump(job.stage)
        place = cache.root, cache.engine, cache.device, self._copies
        return self._pool.submit(_work, *place, packed.getvalue())

    def rehearse(self, jobs: Iterable[Job]) -> None:
        """Have one worker compile these jobs' searches, while the others compile the tagger.

        That is most of the first command after an install. Later it only loads their code.
        """
        arguments = (argument for job in jobs for argument in job.stage.arguments.values())
        if searches := dict.fromkeys(each for each in arguments if isinstance(each, Search)):
            self._pool.submit(rehearse, list(searches))

    def kill(self) -> None:
        """End the workers at once. The cache holds whole entries only, so that is always safe."""
        pool: Any = self._pool  # which has no public way to do this before Python 3.14
        with suppress(OSError):  # or its threads may wait for ever on a half-sent message
            pool._call_queue._reader.close()
            pool._result_queue._writer.close()
        for process in list(pool._processes.values()):
            with suppress(psutil.NoSuchProcess):
                psutil.Process(process.pid).kill()
        self._pool.shutdown(cancel_futures=True)
        self._sender.close()
        self._listener.join(1)

    def _listen(self, receiver: Any) -> None:
        with receiver, suppress(EOFError, OSError):
            while True:
                message = receiver.recv()
                if isinstance(message, logging.LogRecord):
                    log.handle(message)
                else:
                    self._watcher(*message)
