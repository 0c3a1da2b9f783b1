"""Array aliases, and the decorator that compiles a loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
F = TypeVar("F", bound=Callable[..., Any])

# Reordered sums let loops vectorise. The other fast-math flags would break -inf for pruned arcs.
_FAST_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: F, **options: Any) -> F:
    """Compile with numba on first use, and keep the machine code on disk."""
    compiled = numba.njit(
        cache=True, nogil=True, fastmath=_FAST_MATH, error_model="numpy", **options
    )(function)
    # numba watches only a function's own file, so editing a callee would leave stale code behind.
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        kernels = [f for f in function.__globals__.values() if type(f) is type(compiled)]
        imported = [f._cache._cache_file for f in kernels if f.__module__ != function.__module__]
        index._source_stamp = (index._source_stamp, *(other._source_stamp for other in imported))
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A kernel small and hot enough that a call would show."""
    return kernel(function, inline="always")


def unmanaged(function: F) -> F:
    """A kernel that allocates nothing, and so is spared numba's atomic reference counts."""
    return kernel(function, _nrt=False)


def offsets_of(lengths: Ints | Bools) -> Ints:
    """Where each of several packed runs starts, and last where the final one ends."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The indices of several runs, one run after another."""
    packed = offsets_of(lengths)
    return np.arange(packed[-1]) + np.repeat(starts - packed[:-1], lengths)


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view, as a memory-mapped array is, so that kernels compile for one type."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
