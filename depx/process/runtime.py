"""Process-wide settings for the command and its workers. Importing depx changes none of them."""

import logging
import os
import platform
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from depx.process.credentials import redact
from depx.process.devices import claim_jax
from depx.process.environment import environment_restored
from depx.process.memory import use_one_heap

_SECONDS_BETWEEN_CHECKS = 0.5
began = time.time()  # the command, or the latest call of the Python API


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return redact(
            ("warning: " if record.levelno == logging.WARNING else "") + super().format(record)
        )


def _quiet_mlflow() -> None:
    """Call before importing mlflow."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # the default waits four minutes


@contextmanager
def for_one_call() -> Iterator[None]:
    """Set back, after a call of the Python API, whatever depx and its libraries set."""
    global began
    began = time.time()
    with environment_restored(), warnings.catch_warnings():
        _quiet_mlflow()
        yield


@cache
def end_with_parent(parent: int) -> None:
    """Call in a worker: it would otherwise wait for ever if its parent were killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _keep_compiled_code() -> None:
    """Saves half a second a start.

    By host, since a cluster's nodes may share a home but not a CPU.
    """
    with suppress(OSError, RuntimeError):  # no home, or a read-only one
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        (folder := root / "depx" / "jax" / platform.node()).mkdir(parents=True, exist_ok=True)
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(folder))
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def configure() -> None:
    """Call before importing JAX or numpy."""
    global began
    began = time.time()
    _quiet_mlflow()
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "CRITICAL")  # depx reports its errors, redacted
    # One thread makes numpy's sums independent of the number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    claim_jax()
    use_one_heap()
    _keep_compiled_code()
    if root := os.environ.get("DEPX_DATA"):
        os.environ["DEPX_DATA"] = str(Path(root).expanduser().absolute())
    logging.getLogger("jax._src.callback").disabled = True  # it logs Ctrl-C as a failure
    log = logging.getLogger("depx")
    if not log.handlers:
        handler = logging.StreamHandler(sys.stderr)
        handler.setFormatter(_Plain())
        log.addHandler(handler)
        log.setLevel(os.environ.get("DEPX_LOG", "INFO").upper())
        log.propagate = False
        # joblib replaces a worker whose memory has grown, as an encoder's does. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        warnings.formatwarning = lambda message, *_, **__: redact(f"warning: {message}\n")
