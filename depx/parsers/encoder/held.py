"""Words' vectors that stay on an accelerator, between the encoder and the network."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from depx.kernels.arrays import Ints

_SMALLEST = 4096  # rows of a table. It grows by fourfold steps, since each size is compiled anew.


@partial(jax.jit, donate_argnums=0)
def _filled(table: Array, pooled: Array, slots: Array) -> Array:
    vectors = pooled.reshape(-1, *table.shape[1:])[slots]
    return jnp.where(slots[:, None, None] >= 0, vectors, table)


@jax.jit
def _rows(table: Array, numbers: Array) -> Array:
    return table[numbers]


@dataclass(frozen=True, eq=False)
class HeldVectors:
    """It serves a corpus as an array [word, layer, size] would."""

    table: Array
    rows: Ints  # of each word

    @staticmethod
    def of(shape: tuple[int, ...], packs: Iterable[tuple[Array, Ints, Ints]]) -> HeldVectors:
        """Each pack has some words' vectors, those words, and their slots in its rows."""
        size = _SMALLEST
        while size < shape[0]:
            size *= 4
        table = jnp.zeros((size, *shape[1:]), jnp.float16)
        for pooled, words, slots in packs:
            of_rows = np.full(size, -1, np.int32)
            of_rows[words] = slots
            table = _filled(table, pooled, of_rows)
        return HeldVectors(table, np.arange(shape[0], dtype=np.int32))

    def __getitem__(self, words: Ints) -> HeldVectors:
        return HeldVectors(self.table, self.rows[words])

    def take(self, words: Ints, axis: int) -> Array:
        return _rows(self.table, self.rows.take(words, axis))
