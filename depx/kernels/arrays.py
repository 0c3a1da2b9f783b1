"""Array aliases, and the decorator that compiles a loop."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from depx.kernels.machine_code import MachineCode

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
F = TypeVar("F", bound=Callable[..., Any])

# Reordered sums let loops vectorise. The other fast-math flags would break -inf for pruned arcs.
_FAST_MATH = {"reassoc", "contract", "nsz"}
_CACHE_LINE = 64  # bytes


def kernel(function: F, **options: Any) -> F:
    """Compile with numba on first use, and keep the machine code on disk if there is a place."""
    options |= {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    # No kernel is passed as a value, which is what that wrapper is for.
    compiled = numba.njit(no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = MachineCode(function)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A kernel small and hot enough that a call would show."""
    return kernel(function, inline="always")


def unmanaged(function: F) -> F:
    """A kernel that allocates nothing, and so is spared numba's atomic reference counts."""
    return kernel(function, _nrt=False)


def offsets_of(lengths: Ints | Bools) -> Ints:
    """Say where each of several packed runs starts, and last where the final one ends."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The indices of several runs, one run after another."""
    packed = offsets_of(lengths)
    return np.arange(packed[-1]) + np.repeat(starts - packed[:-1], lengths)


def is_among(keys: Ints, ordered: Ints) -> Bools:
    """`np.isin` for a sorted array, which it need not sort again."""
    if not len(ordered):
        return np.zeros(len(keys), bool)
    return ordered[np.searchsorted(ordered, keys).clip(max=len(ordered) - 1)] == keys


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view, as a memory-mapped array is, so that kernels compile for one type."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def aligned_to_cache_line(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Give an empty array that starts at a cache line, which JAX on a CPU reads in place."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    bytes_to_next_line = -room.ctypes.data % _CACHE_LINE
    return room[bytes_to_next_line : bytes_to_next_line + size].view(dtype).reshape(shape)
