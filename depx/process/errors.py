"""The exceptions that users are meant to see, and the wording of their messages."""

import _thread
import difflib
import math
import re
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from depx.process.credentials import redact

_SECONDS_TO_LEAVE_A_CALLBACK = 0.1


class DepxError(Exception):
    """Bad input or configuration. The message says where, what, and what to do."""

    def __init__(self, message: str = "") -> None:
        super().__init__(redact(message))  # since a URL in it may hold a password


class Impossible(DepxError):
    """Valid choices that do not go together. A sweep skips such a point."""


@contextmanager
def about(place: str) -> Iterator[None]:
    """Begin the message of any bad input in a block with the file or key that it concerns."""
    try:
        yield
    except DepxError as error:
        raise DepxError(f"{place}: {error}") from None


# How JAX, the loader, the interpreter, the compiler and joblib each say it.
_OUT_OF_MEMORY = re.compile(
    "RESOURCE_EXHAUSTED|[Oo]ut of memory|failed to map segment|can't start new thread|bad_alloc"
    "|excessive memory usage"
)


def _is_out_of_memory(error: Exception) -> bool:
    is_libraries = isinstance(error, RuntimeError | ImportError | OSError | ValueError)
    return isinstance(error, MemoryError) or (
        is_libraries and bool(_OUT_OF_MEMORY.search(str(error)))
    )


def message_of(error: Exception) -> str | None:
    """What to tell the user of bad input, a full disk or a lost store. None means a bug."""
    if _is_out_of_memory(error):
        return "out of memory. Use less data or fewer workers, or allow the process more."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if type(error).__module__.startswith(("mlflow", "sqlalchemy", "sqlite3")):
        return f"the MLflow store failed: {(str(error) or repr(error)).splitlines()[0][:300]}"
    return str(error) if isinstance(error, DepxError | OSError) else None


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C be a KeyboardInterrupt, wherever it falls.

    It comes out of a numba kernel as a SystemError, and out of a JAX callback as a RuntimeError
    that only quotes it. In a callback of numba's compiler Python drops it, so it is sent again.
    """
    repeats: list[threading.Timer] = []
    usual_hook = sys.unraisablehook

    def hook(dropped: Any) -> None:
        if not issubclass(dropped.exc_type, KeyboardInterrupt):
            return usual_hook(dropped)
        repeats.append(threading.Timer(_SECONDS_TO_LEAVE_A_CALLBACK, _thread.interrupt_main))
        return repeats[-1].start()

    sys.unraisablehook = hook
    try:
        yield
    except Exception as error:
        is_wrapped = isinstance(error, SystemError | RuntimeError)
        if not (repeats or (is_wrapped and "KeyboardInterrupt" in _story_of(error))):
            raise
        raise KeyboardInterrupt from None
    finally:
        sys.unraisablehook = usual_hook
        for repeat in repeats:
            repeat.cancel()
    if repeats:
        raise KeyboardInterrupt


def _story_of(error: Exception) -> str:
    return "".join(traceback.format_exception(error))


def suggest(typed: str, valid: Iterable[str]) -> str:
    """The end of an error message about a name: the nearest valid one, then all of them."""
    names = sorted(valid)
    close = [name for name in names if name.lower() == typed.lower()]
    close = close or difflib.get_close_matches(typed, names, n=1)
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}Valid: {', '.join(names)}."


def one_of(key: str, value: object, valid: Iterable[str]) -> None:
    """Refuse a config value that is not among the valid ones."""
    valid = list(valid)
    if value not in valid:
        raise DepxError(f"{key}={value} is not valid. {suggest(str(value), valid)}")


def within(key: str, keys: object, **limits: tuple[float, float]) -> None:
    """Refuse a number outside its (lowest, highest). `keys` stand in the config under `key`."""
    for name, (low, high) in limits.items():
        value = getattr(keys, name)
        if value is not None and not low <= value <= high:
            allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
            full_key = f"{key}.{name}".lstrip(".")
            raise DepxError(f"{full_key}={value} is out of range: it must be {allowed}.")
