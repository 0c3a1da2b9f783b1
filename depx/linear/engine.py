"""Score parts: hash each template, fetch its weight, and sum. And the transpose, for gradients.

A part may have several scores (one for each label, say); they are neighbouring weights, fetched
together. These loops are compiled by numba, so that a linear model parses without importing JAX.
`jax_engine` adds up the same terms in the same order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from depx.features.atoms import fill
from depx.features.nodes import Nodes
from depx.features.templates import Program
from depx.kernels.arrays import Floats, Ints, frozen, inlined, kernel, unmanaged
from depx.kernels.intrinsics import as_single, prefetch

MAX_WIDTH = 1024  # a table is 2**bits weights and this many more, for the last slot's neighbours
STIR = np.uint32(0x9E3779B1)
CHUNK = 1024  # parts at a time, so that their atoms stay in the processor's cache
_AHEAD = 16  # parts between asking for a row of weights and reading it


class Noise(NamedTuple):
    """Dropout: a seed, and the share of features to drop."""

    seed: np.uint32
    rate: np.float32


_NO_NOISE = Noise(np.uint32(0), np.float32(0))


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
        if self.program.atoms[:, 1:3].max(initial=0) >= len(self.roles):
            raise ValueError("these templates are for another kind of part")

    def __len__(self) -> int:
        return self.roles.shape[1]

    def take(self, parts: Ints) -> "Parts":
        return replace(self, roles=self.roles.take(parts, axis=1))


class _Hashing(NamedTuple):
    """A Program's arrays, for a table of 2 ** (32 - shift) slots."""

    rows: Ints
    factors: Ints
    salts: Ints
    shift: np.uint32


def table_size(bits: int) -> int:
    """The number of weights in a table of 2**bits slots."""
    if bits < 1:  # a hash cannot be shifted by all its bits
        raise ValueError("a table has at least two slots")
    return (1 << bits) + MAX_WIDTH


def bits_of(size: int) -> int:
    """The inverse of `table_size`."""
    return (size - MAX_WIDTH).bit_length() - 1


def score_all(weights: ArrayLike, blocks: Sequence[Parts], noise: Noise | None = None) -> Floats:
    """Several kinds' scores, each [part, width], end to end; then one zero, as decoders expect."""
    table = frozen(np.asarray(weights))
    if table.dtype == np.float16:  # which numba has no type for
        table = table.view(np.uint16)
    scores = np.zeros(sum(len(parts) * parts.width for parts in blocks) + 1, np.float32)
    noise, start = noise or _NO_NOISE, 0
    for parts in blocks:
        end = start + len(parts) * parts.width
        laid_out = _laid_out(parts, len(table))
        _score(table, *laid_out, noise, _scale_of(noise), parts.width, scores[start:end])
        start = end
    return scores


def accumulate(gradient: Floats, parts: Parts, slopes: Floats, noise: Noise | None = None) -> None:
    """Add `slopes[part]` to each of that part's features."""
    flat = np.ascontiguousarray(slopes, np.float32).ravel()
    noise = noise or _NO_NOISE
    scale = _scale_of(noise)
    if (
        parts.width == 1
    ):  # round the product before adding it, as XLA does; the loop would fuse them
        flat, scale = flat * scale, np.float32(1)
    laid_out = _laid_out(parts, len(gradient))
    _accumulate(gradient, *laid_out, noise, scale, parts.width, gradient_chunk(parts.width), flat)


def gradient_chunk(width: int) -> int:
    """How many parts are taken at a time, which decides the order of a gradient's sums."""
    return CHUNK if width <= 16 else CHUNK // 4


def _scale_of(noise: Noise) -> np.float32:
    """The value of a feature that is not dropped."""
    return np.float32(1) / (np.float32(1) - noise.rate)


def features(size: int, parts: Parts, noise: Noise | None = None) -> tuple[Ints, Floats]:
    """Each feature's slot in a table of `size`, and its value, [feature, part]."""
    slots = np.empty((len(parts.program.templates), len(parts)), np.uint32)
    write_slots(size, parts, slots)
    values = np.broadcast_to(np.float32(1), slots.shape)
    if noise:
        values = values.copy()
        _drop(slots.ravel(), noise, _scale_of(noise), values.ravel())
    return slots.view(np.int32), values


def write_slots(size: int, parts: Parts, slots: Ints) -> None:
    """Write the slots of `features` into the first columns of an array of 32-bit numbers."""
    _features(*_laid_out(parts, size), slots.view(np.uint32))


def atoms_of(parts: Parts) -> Ints:
    """The value of each atom of each part, [atom, part]."""
    table, atoms, roles, _ = _laid_out(parts, table_size(1))
    values = np.empty((len(atoms), len(parts)), np.uint32)
    fill(table, atoms, roles, 0, len(parts), values)
    return values


def sparse_gradient(
    size: int, slopes: Sequence[tuple[Parts, Floats]], noise: Noise | None
) -> tuple[Ints, Floats]:
    """What `accumulate` would add, as distinct slots and their values."""
    slots, values = [], []
    for parts, of_parts in slopes:
        part, column = np.nonzero(of_parts)
        at, value = features(size, parts.take(part), noise)
        slots.append((at + column.astype(np.int32)).ravel())
        values.append((value * of_parts[part, column]).ravel())
    distinct, index = np.unique(np.concatenate(slots), return_inverse=True)
    return distinct, np.bincount(index, np.concatenate(values), len(distinct)).astype(np.float32)


def _laid_out(parts: Parts, size: int) -> tuple[Ints, Ints, Ints, _Hashing]:
    """The arguments that the kernels share, always of the same types, so each compiles once."""
    program, atoms = parts.program, parts.program.atoms.copy()
    rows = np.array([parts.nodes.names.index(name) for name in program.columns] or [0])
    atoms[:, 3] = rows[atoms[:, 3]]
    shift = np.uint32(33 - (size - MAX_WIDTH).bit_length())
    hashing = _Hashing(program.rows, program.factors, program.salts, shift)
    return parts.nodes.table, atoms, np.ascontiguousarray(parts.roles, np.int32), hashing


@inlined
def _stirred(key: np.uint32) -> np.uint32:
    return np.uint32(np.uint32(key ^ (key >> np.uint32(15))) * STIR)


@unmanaged
def _hash(values: Ints, hashing: _Hashing, t: int, slots: Ints) -> None:
    """The slot of feature t of each part. An atom that the template lacks has the factor 0."""
    rows, factors, salt = hashing.rows, hashing.factors, hashing.salts[t]
    for p in range(len(slots)):
        slots[p] = salt
    for j in range(rows.shape[1]):
        atom, factor = np.uint32(rows[t, j]), factors[t, j]
        for p in range(len(slots) if factor else 0):
            slots[p] += values[atom, p] * factor
    shift = hashing.shift & np.uint32(31)
    for p in range(len(slots)):
        slots[p] = _stirred(slots[p]) >> shift


@unmanaged
def _drop(slots: Ints, noise: Noise, scale: np.float32, kept: Floats) -> None:
    """Dropout by hashing, so that scoring and the gradient drop the same features."""
    least = noise.rate * np.float32(1 << 24)
    for p in range(len(slots)):
        draw = _stirred(np.uint32(np.uint32(slots[p] ^ noise.seed) * STIR)) >> np.uint32(8)
        kept[p] = scale if np.float32(np.int32(draw)) >= least else np.float32(0)


@kernel
def _features(table: Ints, atoms: Ints, roles: Ints, hashing: _Hashing, slots: Ints) -> None:
    values = np.empty((len(atoms), CHUNK), np.uint32)
    for start in range(0, roles.shape[1], CHUNK):
        end = min(start + CHUNK, roles.shape[1])
        fill(table, atoms, roles, start, end, values)
        for t in range(len(slots)):
            _hash(values, hashing, t, slots[t, start:end])


@kernel
def _score(
    weights: np.ndarray,
    table: Ints,
    atoms: Ints,
    roles: Ints,
    hashing: _Hashing,
    noise: Noise,
    scale: np.float32,
    width: int,
    scores: Floats,
) -> None:
    values, room = np.empty((len(atoms), CHUNK), np.uint32), np.empty(CHUNK, np.uint32)
    kept, fetched = np.ones(CHUNK, np.float32), np.empty(CHUNK, weights.dtype)
    for start in range(0, roles.shape[1], CHUNK):
        end = min(start + CHUNK, roles.shape[1])
        fill(table, atoms, roles, start, end, values)
        slots, of_chunk = room[: end - start], scores[start * width : end * width]
        for t in range(len(hashing.salts)):
            _hash(values, hashing, t, slots)
            if noise.rate:
                _drop(slots, noise, scale, kept)
            if width > 1:
                _add_rows(weights, slots, kept, width, of_chunk)
                continue
            for p in range(len(slots)):  # alone, so that many fetches are under way at once
                fetched[p] = weights[slots[p]]
            for p in range(len(slots)):
                of_chunk[p] += as_single(fetched[p]) * kept[p]


@unmanaged
def _add_rows(weights: np.ndarray, slots: Ints, kept: Floats, width: int, scores: Floats) -> None:
    for p in range(len(slots)):
        prefetch(weights, slots[min(p + _AHEAD, len(slots) - 1)])
        slot, first, value = np.uint64(slots[p]), np.uint64(p * width), kept[p]
        for k in range(np.uint64(width)):
            scores[first + k] += as_single(weights[slot + k]) * value


@kernel
def _accumulate(
    gradient: Floats,
    table: Ints,
    atoms: Ints,
    roles: Ints,
    hashing: _Hashing,
    noise: Noise,
    scale: np.float32,
    width: int,
    size: int,
    slopes: Floats,
) -> None:
    values, room = np.empty((len(atoms), size), np.uint32), np.empty(size, np.uint32)
    kept = np.ones(size, np.float32)
    for start in range(0, roles.shape[1], size):
        end = min(start + size, roles.shape[1])
        fill(table, atoms, roles, start, end, values)
        slots = room[: end - start]
        for t in range(len(hashing.salts)):
            _hash(values, hashing, t, slots)
            if noise.rate:
                _drop(slots, noise, scale, kept)
            for p in range(len(slots)):
                slot, first, value = np.uint64(slots[p]), np.uint64((start + p) * width), kept[p]
                for k in range(np.uint64(width)):
                    gradient[slot + k] += slopes[first + k] * value
