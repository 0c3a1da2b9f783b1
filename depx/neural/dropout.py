"""Dropout by a hash of each number's place. JAX's own generator takes twice as long to compile."""

import math
from collections.abc import Callable
from itertools import count

import jax.numpy as jnp
from jax import Array
from jaxtyping import UInt32

Seed = UInt32[Array, ""]


def _stirred(h: Array) -> Array:
    h = (h ^ (h >> 16)) * jnp.uint32(0x7FEB352D)
    h = (h ^ (h >> 15)) * jnp.uint32(0x846CA68B)
    return h ^ (h >> 16)


def dropout(rate: float, seed: Seed | None) -> Callable[..., Array]:
    """A function that drops single numbers, or `whole` vectors, and different ones at each call.

    Without a seed it drops nothing.
    """
    calls = count()

    def drop(x: Array, whole: bool = False) -> Array:
        if seed is None or not rate:
            return x
        shape = (*x.shape[:-1], 1) if whole else x.shape
        places = jnp.arange(math.prod(shape), dtype=jnp.uint32).reshape(shape)
        drawn = _stirred(places + _stirred(seed + next(calls)))
        return jnp.where(drawn >= jnp.uint32(rate * 2**32), x / (1 - rate), 0)

    return drop
