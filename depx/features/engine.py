"""Score parts in JAX: hash each template, gather its weight, and sum.

Parts go through in chunks of one fixed shape, so each program compiles once. A part may have
several scores (one for each label, say); they are neighbouring weights, fetched together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int, UInt32

from depx.arrays import Floats, Ints
from depx.features.atoms import fill
from depx.features.nodes import Nodes
from depx.features.templates import Program

MAX_WIDTH = 1024  # a table is 2**bits weights and this many more, for the last slot's neighbours
_STIR = np.uint32(0x9E3779B1)
_SLOPE_CHUNK = 1024  # few parts have a slope worth adding
_IN_BOUNDS = lax.GatherScatterMode.PROMISE_IN_BOUNDS
Code = tuple[Int[Array, "templates arity"], UInt32[Array, "templates arity"], UInt32[Array, " t"]]


class Noise(NamedTuple):
    """Dropout: a seed, and the share of features to drop."""

    seed: np.uint32
    rate: np.float32


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts of one kind, with the templates that score them."""

    program: Program
    nodes: Nodes
    roles: Ints  # [role, part]
    width: int = 1

    def __post_init__(self) -> None:
        if not 0 < self.width <= MAX_WIDTH:
            raise ValueError(f"a part has 1 to {MAX_WIDTH} scores, not {self.width}")

    def __len__(self) -> int:
        return self.roles.shape[1]

    def take(self, parts: Ints) -> "Parts":
        return replace(self, roles=self.roles.take(parts, axis=1))


def table_size(bits: int) -> int:
    return (1 << bits) + MAX_WIDTH


def aligned(shape: tuple[int, ...], dtype: type | np.dtype) -> np.ndarray:
    """Uninitialised memory that JAX can read in place."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)


def score(weights: Array, parts: Parts, noise: Noise | None = None) -> Floats:
    """Scores, [part, width]."""
    if not len(parts) or not parts.program.templates:
        return np.zeros((len(parts), parts.width), np.float32)
    code, out = _code(parts.program), np.empty((len(parts), parts.width), np.float32)
    for start, end, atoms in _chunks(parts, _chunk_size(parts)):
        scores = np.asarray(_score(weights, atoms, code, noise, parts.width))
        out[start:end] = scores[: end - start].reshape(-1, parts.width)
    return out


def score_all(weights: Array, blocks: Sequence[Parts], noise: Noise | None = None) -> Floats:
    """Several kinds' scores end to end, then one zero, as decoders take them."""
    scores = [score(weights, parts, noise).ravel() for parts in blocks]
    return np.concatenate([*scores, np.zeros(1, np.float32)])


def accumulate(gradient: Array, parts: Parts, slopes: Floats, noise: Noise | None = None) -> Array:
    """Add `slopes[part]` to each of that part's features. Consumes `gradient`."""
    if not parts.program.templates:
        return gradient
    size = _SLOPE_CHUNK if parts.width <= 16 else _SLOPE_CHUNK // 4
    for start, end, atoms in _chunks(parts, size):
        padded = np.zeros((size, parts.width), np.float32)
        padded[: end - start] = slopes[start:end]
        gradient = _accumulate(gradient, atoms, _code(parts.program), noise, padded)
        gradient.block_until_ready()  # the next chunk overwrites `atoms`
    return gradient


def features(size: int, parts: Parts, noise: Noise | None = None) -> tuple[Ints, Floats]:
    """Each feature's slot in a table of `size`, and its value, [feature, part]."""
    slots = np.empty((len(parts.program.templates), len(parts)), np.int32)
    values = (
        np.empty(slots.shape, np.float32) if noise else np.broadcast_to(np.float32(1), slots.shape)
    )
    for start, end, atoms in (
        _chunks(parts, 256 if len(parts) < 1 << 16 else 16384) if slots.size else ()
    ):
        found, kept = _features(atoms, _code(parts.program), noise, size)
        slots[:, start:end] = np.asarray(found)[:, : end - start]
        if noise:
            values[:, start:end] = np.asarray(kept)[:, : end - start]
    return slots, values


def atoms_of(parts: Parts) -> Ints:
    """The value of each atom of each part, [atom, part]."""
    return next(_chunks(parts, len(parts)))[2]


def sparse_gradient(
    size: int, slopes: Sequence[tuple[Parts, Floats]], noise: Noise | None
) -> tuple[Ints, Floats]:
    """What `accumulate` would add, as distinct slots and their values."""
    slots, values = [], []
    for parts, own in slopes:
        part, column = np.nonzero(own)
        at, value = features(size, parts.take(part), noise)
        slots.append((at + column.astype(np.int32)).ravel())
        values.append((value * own[part, column]).ravel())
    distinct, index = np.unique(np.concatenate(slots), return_inverse=True)
    return distinct, np.bincount(index, np.concatenate(values), len(distinct)).astype(np.float32)


def _chunk_size(parts: Parts) -> int:
    """Large enough to hide the cost of a call, small enough to stay in the processor's cache."""
    if len(parts) <= 512 and parts.width > 1:  # a step of the transition parser
        return 256
    return 1024 if parts.width > 16 else 4096 if len(parts) < 1 << 16 else 16384


def _chunks(parts: Parts, size: int) -> Iterator[tuple[int, int, Ints]]:
    atoms = parts.program.atoms.copy()
    rows = np.array([parts.nodes.names.index(name) for name in parts.program.columns] or [0])
    atoms[:, 3] = rows[atoms[:, 3]]
    out = aligned((max(len(atoms), 1), size), np.uint32)
    for start in range(0, len(parts), size):
        end = min(start + size, len(parts))
        fill(parts.nodes.table, atoms, parts.roles, start, end, out)
        out[:, end - start :] = 0  # padding then fetches the same few weights, which is free
        yield start, end, out


@lru_cache(maxsize=32)
def _code(program: Program) -> Code:
    return jax.device_put((program.rows, program.factors, program.salts))


def _slot(atoms: UInt32[Array, "atoms parts"], code: Code, size: int) -> Int[Array, " parts"]:
    rows, factors, key = code
    for j in range(len(rows)):
        atom = lax.dynamic_index_in_dim(atoms, rows[j], 0, False, allow_negative_indices=False)
        key = key + atom * factors[j]
    bits = (size - MAX_WIDTH).bit_length() - 1
    return (((key ^ (key >> 15)) * _STIR) >> (32 - bits)).astype(jnp.int32)


def _kept(slot: Int[Array, " parts"], noise: Noise) -> Float[Array, " parts"]:
    """Dropout by hashing, so that scoring and the gradient drop the same features."""
    seed, rate = noise
    draw = (slot.astype(jnp.uint32) ^ seed) * _STIR
    draw = ((draw ^ (draw >> 15)) * _STIR >> 8).astype(jnp.float32)
    return jnp.where(draw >= rate * (1 << 24), 1 / (1 - rate), 0)


@partial(jax.jit, static_argnames="size")
def _features(
    atoms: Array, code: Code, noise: Noise | None, size: int
) -> tuple[Array, Array | None]:
    slots = lax.map(lambda one: _slot(atoms, one, size), code)
    return slots, None if noise is None else _kept(slots, noise)


@partial(jax.jit, static_argnames="width")
def _score(
    weights: Float[Array, " table"],
    atoms: UInt32[Array, "atoms parts"],
    code: Code,
    noise: Noise | None,
    width: int,
) -> Float[Array, "parts width"]:
    def fetch(slot: Array) -> Array:
        window = lax.GatherDimensionNumbers((1,), (), (0,))
        found = lax.gather(weights, slot[:, None], window, (width,), mode=_IN_BOUNDS)
        found = found.astype(jnp.float32)
        return found if noise is None else found * _kept(slot, noise)[:, None]

    if width > 1:  # unrolled, XLA fuses the gathers and sums in registers: five times as fast
        return reduce(
            jnp.add, map(fetch, lax.map(lambda one: _slot(atoms, one, len(weights)), code))
        )
    zero = jnp.zeros((atoms.shape[1], 1))
    return lax.scan(lambda s, one: (s + fetch(_slot(atoms, one, len(weights))), None), zero, code)[
        0
    ]


@partial(jax.jit, donate_argnames="gradient")
def _accumulate(
    gradient: Float[Array, " table"],
    atoms: UInt32[Array, "atoms parts"],
    code: Code,
    noise: Noise | None,
    slopes: Float[Array, "parts width"],
) -> Float[Array, " table"]:
    def add(total: Array, one: Code) -> tuple[Array, None]:
        slot = _slot(atoms, one, len(total))
        update = slopes if noise is None else slopes * _kept(slot, noise)[:, None]
        window = lax.ScatterDimensionNumbers((1,), (), (0,))
        return lax.scatter_add(total, slot[:, None], update, window, mode=_IN_BOUNDS), None

    return lax.scan(add, gradient, code)[0]
