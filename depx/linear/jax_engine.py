"""Score parts in JAX, and add up their gradients, in the same order as the numba engine does.

A part's features are given as `slots`: their places in the table of weights, which
`engine.features` hashes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from depx.kernels.arrays import Floats, Ints, aligned_to_cache_line
from depx.linear import engine
from depx.linear.engine import CHUNK, STIR, Noise, Parts

# Parts go to the device in pieces of just these sizes, since each shape is compiled anew.
_SIZES = tuple(CHUNK * chunks for chunks in (1, 2, 4, 6, 8))
_ROWS = lax.ScatterDimensionNumbers((1,), (), (0,))


def _rows(weights: Float[Array, " size"], slots: Int[Array, "..."], width: int) -> Array:
    cells = slots[..., None] + jnp.arange(width, dtype=slots.dtype)
    return weights.at[cells].get(mode="promise_in_bounds", wrap_negative_indices=False)


def score(
    weights: Float[Array, " size"],
    slots: Int[Array, "features parts"],
    width: int = 1,
    values: Float[Array, "features parts"] | None = None,
) -> Float[Array, "parts width"]:
    """Each part's scores: the sum over its features of `weights[slot : slot + width]`.

    `values`, if given, multiply the features. The function is pure, and works under `jit` (with
    `width` static), `grad` and `vmap`.
    """
    fetched = _rows(jnp.asarray(weights), jnp.asarray(slots), width).astype(jnp.float32)

    def add(total: Array, feature: tuple[Array, Array | None]) -> tuple[Array, None]:
        rows, value = feature
        return total + (rows if value is None else rows * value[:, None]), None

    # A scan rather than a sum, whose order XLA would be free to choose.
    return lax.scan(add, jnp.zeros(fetched.shape[1:], jnp.float32), (fetched, values))[0]


def score_all_at_once(
    weights: Float[Array, " size"], slots: Int[Array, "features parts"], width: int
) -> Float[Array, "parts width"]:
    """`score` for a whole training set, which fetches one feature's weights at a time."""

    def add(total: Array, feature: Array) -> tuple[Array, None]:
        return total + _rows(weights, feature, width), None

    return lax.scan(add, jnp.zeros((slots.shape[1], width), jnp.float32), slots)[0]


def accumulate(
    gradient: Float[Array, " size"],
    slots: Int[Array, "features parts"],
    slopes: Float[Array, "parts width"],
    values: Float[Array, "features parts"] | None = None,
) -> Float[Array, " size"]:
    """The transpose of `score`: add each part's slopes to the weights of its features."""

    def add(total: Array, feature: tuple[Array, Array | None]) -> tuple[Array, None]:
        row, value = feature
        updates = slopes if value is None else slopes * value[:, None]
        return lax.scatter_add(total, row[:, None], updates, _ROWS, mode="promise_in_bounds"), None

    return lax.scan(add, gradient, (slots, values))[0]


def _dropout(slots: Array, noise: Noise | None) -> Array | None:
    """Each feature's value, by the same hash as in the numba engine."""
    if noise is None:
        return None
    key = (slots.astype(jnp.uint32) ^ noise.seed) * STIR
    draw = ((key ^ (key >> 15)) * STIR) >> 8
    return jnp.where(draw.astype(jnp.float32) >= noise.rate * (1 << 24), 1 / (1 - noise.rate), 0)


@partial(jax.jit, static_argnames="width")
def _score_piece(weights: Array, slots: Array, noise: Noise | None, width: int) -> Array:
    return score(weights, slots, width, _dropout(slots, noise))


@partial(jax.jit, donate_argnums=0)
def _accumulate_piece(gradient: Array, slots: Array, slopes: Array, noise: Noise | None) -> Array:
    return accumulate(gradient, slots, slopes, _dropout(slots, noise))


def _piece(array: np.ndarray, start: int, size: int) -> np.ndarray:
    """Some of an array's parts, which lie along its last axis, padded with zeros."""
    piece = np.zeros((*array.shape[:-1], size), array.dtype)
    present = array[..., start : start + size]
    piece[..., : present.shape[-1]] = present
    return piece


def _pieces_of(count: int) -> Iterator[tuple[int, int]]:
    """Cut so many parts into the fewest pieces, and give each one's start and padded length."""
    for start in range(0, count, _SIZES[-1]):
        yield start, next(size for size in _SIZES if size >= min(count - start, _SIZES[-1]))


def _slot_pieces(parts: Parts, size: int) -> Iterator[Ints]:
    for start, length in _pieces_of(len(parts)):
        piece = aligned_to_cache_line((len(parts.program.templates), length), np.int32)
        present = replace(parts, roles=parts.roles[:, start : start + length])
        engine.write_slots(size, present, piece)
        piece[:, len(present) :] = 0
        yield piece


def score_all(weights: Array, blocks: Sequence[Parts], noise: Noise | None = None) -> Floats:
    """Score the parts as `engine.score_all` does."""
    kinds = []
    for parts in filter(len, blocks):
        pieces = _slot_pieces(parts, len(weights))
        scored = [np.asarray(_score_piece(weights, slots, noise, parts.width)) for slots in pieces]
        kinds.append(np.concatenate(scored)[: len(parts)].ravel())
    return np.concatenate([*kinds, np.zeros(1, np.float32)])


def add_gradient(gradient: Array, parts: Parts, slopes: Floats, noise: Noise | None) -> Array:
    """Add to a gradient as `engine.accumulate` does. The array that is given is used up."""
    slots = engine.features(len(gradient), parts)[0]
    length = engine.gradient_chunk(parts.width)
    for start in range(0, len(parts), length):
        piece = _piece(np.asarray(slopes, np.float32).T, start, length).T
        gradient = _accumulate_piece(gradient, _piece(slots, start, length), piece, noise)
    return gradient


@partial(jax.jit, donate_argnums=0)
def _add_piece(table: Array, slots: Array, changes: Array) -> Array:
    return table.at[slots].add(changes, mode="promise_in_bounds", wrap_negative_indices=False)


def add_sparse(table: Array, slots: Ints, changes: Floats) -> Array:
    """`table[slots] += changes`, for distinct slots. It uses up the array that it is given."""
    for start, length in _pieces_of(len(slots)):
        table = _add_piece(table, _piece(slots, start, length), _piece(changes, start, length))
    return table
