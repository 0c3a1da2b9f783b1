"""Update a weight table with any of optax's optimisers."""

from __future__ import annotations

import inspect
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from depx.arrays import Floats
from depx.errors import DepxError, suggest
from depx.features import engine
from depx.features.engine import Noise
from depx.learning import jax_engine
from depx.learning.device import emptied
from depx.learning.updates import Slopes


def optimizer_named(name: str = "", **arguments: Any) -> Any:
    functions = dict(inspect.getmembers(optax, inspect.isfunction))
    # L-BFGS searches along the whole loss, which a minibatch does not give.
    known = [n for n, f in functions.items() if f.__module__.endswith(".alias") and n != "lbfgs"]
    if name not in known:
        raise DepxError(f"learner.optimizer.name={name} is not usable here. {suggest(name, known)}")
    try:
        return optax.with_extra_args_support(functions[name](**arguments))
    except (TypeError, ValueError) as error:
        valid = ", ".join(inspect.signature(functions[name]).parameters)
        raise DepxError(f"learner.optimizer: {error}. optax.{name} takes: {valid}.") from None


def _zeros(size: int) -> Floats:
    """Aligned to 64 bytes, so that JAX reads them in place."""
    room = np.zeros(size + 16, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][:size]


class Gradient:
    """Any optax optimiser, over the whole table. Step t weighs t (t + 1) in the average."""

    def __init__(self, size: int, optimizer: Any) -> None:
        self.weights, self._mean = jnp.zeros(size), jnp.zeros(size)
        self._gradient: Any = _zeros(size)
        self._state, self._steps = jax.tree.map(jnp.copy, optimizer.init(self.weights)), 0

        @partial(jax.jit, donate_argnums=(0, 1, 3))
        def update(
            weights: Array, mean: Array, gradient: Array, state: Any, loss: float, share: float
        ) -> Any:
            change, state = optimizer.update(gradient, state, weights, value=loss)
            weights = weights + change
            return weights, mean + share * (weights - mean), state

        self._update = update

    def on_device(self) -> Gradient:
        self._gradient = jnp.zeros(len(self.weights))
        return self

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        on_host = isinstance(self._gradient, np.ndarray)
        for parts, of_parts in slopes:
            if on_host:
                engine.accumulate(self._gradient, parts, of_parts, noise)
            else:
                self._gradient = jax_engine.add_gradient(self._gradient, parts, of_parts, noise)
        self._steps += 1
        given = self.weights, self._mean, self._gradient, self._state, loss, 3 / (self._steps + 2)
        self.weights, self._mean, self._state = jax.block_until_ready(self._update(*given))
        if on_host:
            self._gradient.fill(0)
        else:
            self._gradient = emptied(self._gradient)

    def average(self) -> Array:
        return self._mean

    @property
    def snapshot(self) -> tuple[Array, Array, Any, int]:
        return self.weights, self._mean, self._state, self._steps

    @snapshot.setter
    def snapshot(self, saved: tuple[Array, Array, Any, int]) -> None:
        self.weights, self._mean, self._state, self._steps = saved
