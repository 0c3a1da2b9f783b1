"""Keep a kernel's machine code on disk. All that depx knows of numba's internals is here."""

import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

_IMPORT = re.compile(rb"^from (depx\.[\w.]+) import", re.MULTILINE)
_NOT_IN_KERNELS = ("depx.process.", "depx.files.")


@cache
def _source_of(module: str) -> tuple[int, list[str]]:
    """Give a checksum of one of depx's modules, and the modules that kernels may call from it."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = [name.decode() for name in _IMPORT.findall(source)]
    return zlib.crc32(source), [name for name in imported if not name.startswith(_NOT_IN_KERNELS)]


@cache
def _imported_code(module: str) -> tuple[int, ...]:
    reached, waiting = {module}, [module]
    while waiting:
        new = set(_source_of(waiting.pop())[1]) - reached
        reached |= new
        waiting += new
    return tuple(_source_of(name)[0] for name in sorted(reached))


class _WithoutCompiler:
    """A numba context that only loads code. Refreshing the real one would import the whole
    compiler and much of SciPy, which takes longer than the rest of a short parse."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        rtsys.initialize(self._context)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


class MachineCode(NullCache):
    """numba's cache of one function, which is opened only when the function is first called."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _on_disk(self) -> Any:
        try:
            on_disk = FunctionCache(self._function)
        except RuntimeError:  # a read-only install with a read-only home
            return NullCache()
        # numba watches only a function's own file, so an edit to a callee, an intrinsic or a
        # constant would leave stale code behind.
        index = on_disk._cache_file
        index._source_stamp = (index._source_stamp, _imported_code(self._function.__module__))
        return on_disk

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._locked():
            loaded = self._on_disk.load_overload(signature, _WithoutCompiler(context))
        return loaded and loaded._replace(target_context=context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with self._locked():
            self._on_disk.save_overload(signature, compiled)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other processes out, or numba's index could name another signature's code."""
        with ExitStack() as stack:
            with suppress(ImportError, OSError):  # no locks, or no folder
                import fcntl

                folder = os.open(self._on_disk.cache_path or "", os.O_RDONLY)
                stack.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX)
            yield
