"""Training with the table of weights on JAX's device. On a CPU it gives numba's model exactly."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from depx.arrays import Floats, Ints
from depx.features.engine import Noise, Parts
from depx.learning import jax_engine
from depx.learning.jax_engine import DeviceParts
from depx.learning.updates import Online

_KEPT_BYTES = 1 << 29  # of slots for one model; the rest of a larger training set is hashed anew


class DeviceBatches:
    """Minibatches whose slots stay on the device between epochs, as far as they fit."""

    def __init__(self, batches: Sequence[Sequence[Parts]], size: int) -> None:
        needed = np.cumsum(list(map(DeviceParts.bytes_of, batches)))
        self._batches = [
            DeviceParts(blocks, size, keep=total <= _KEPT_BYTES)
            for blocks, total in zip(batches, needed, strict=True)
        ]

    def table(self, weights: Floats) -> Array:
        return jnp.asarray(weights).astype(jnp.float32)

    def scores(self, batch: int, weights: Array, noise: Noise | None = None) -> Floats:
        return self._batches[batch].scores(weights, noise)


class DeviceOnline(Online):
    """Only the features of the parts in which two trees differ cross to the device."""

    zeros = staticmethod(partial(jnp.zeros, dtype=jnp.float32))

    def add(self, table: Array, slots: Ints, changes: Floats) -> Array:
        return jax_engine.add_sparse(table, slots, changes)


@partial(jax.jit, donate_argnums=0, keep_unused=True)
def emptied(table: Array) -> Array:
    return jnp.zeros_like(table)
