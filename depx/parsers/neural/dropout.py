"""Dropout by a hash of each number's place, which costs a fraction of JAX's random bits."""

import math
from collections.abc import Callable
from itertools import count

import jax.numpy as jnp
from jax import Array
from jaxtyping import UInt32

DropoutSeed = UInt32[Array, ""]


def stirred(h: Array) -> Array:
    h = (h ^ (h >> 16)) * jnp.uint32(0x7FEB352D)
    h = (h ^ (h >> 15)) * jnp.uint32(0x846CA68B)
    return h ^ (h >> 16)


def dropout(rate: float = 0, seed: DropoutSeed | None = None) -> Callable[..., Array]:
    """Make a function that drops single numbers, or `whole` vectors, and others at each call.

    Without a seed it drops nothing.
    """
    calls = count()

    def drop(x: Array, whole: bool = False) -> Array:
        if seed is None or not rate:
            return x
        shape = (*x.shape[:-1], 1) if whole else x.shape
        places = jnp.arange(math.prod(shape), dtype=jnp.uint32).reshape(shape)
        drawn = stirred(places + stirred(seed + next(calls)))
        return jnp.where(drawn >= jnp.uint32(rate * 2**32), x / (1 - rate), 0)

    return drop
