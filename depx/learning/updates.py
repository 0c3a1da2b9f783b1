"""How a minibatch's slopes change the weights. Every learner returns averaged weights."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from depx.arrays import Floats
from depx.errors import DepxError, suggest
from depx.features import engine
from depx.features.engine import Noise, Parts

Slopes = Sequence[tuple[Parts, Floats]]


def optimizer_named(name: str = "", **arguments: Any) -> Any:
    import optax  # a second to import, and the perceptron and MIRA do without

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
        self.weights, self._mean, self._gradient = jnp.zeros(size), jnp.zeros(size), _zeros(size)
        self._state, self._steps = jax.tree.map(jnp.copy, optimizer.init(self.weights)), 0

        @partial(jax.jit, donate_argnums=(0, 1, 3))
        def update(
            weights: Array, mean: Array, gradient: Array, state: Any, loss: float, share: float
        ) -> Any:
            change, state = optimizer.update(gradient, state, weights, value=loss)
            weights = weights + change
            return weights, mean + share * (weights - mean), state

        self._update = update

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        for parts, own in slopes:
            engine.accumulate(self._gradient, parts, own, noise)
        self._steps += 1
        given = self.weights, self._mean, self._gradient, self._state, loss, 3 / (self._steps + 2)
        self.weights, self._mean, self._state = jax.block_until_ready(self._update(*given))
        self._gradient.fill(0)

    def average(self) -> Array:
        return self._mean

    @property
    def snapshot(self) -> tuple[Array, Array, Any, int]:
        return self.weights, self._mean, self._state, self._steps

    @snapshot.setter
    def snapshot(self, saved: tuple[Array, Array, Any, int]) -> None:
        self.weights, self._mean, self._state, self._steps = saved


class Online:
    """The perceptron, or with `c` MIRA: the least change, up to c, that makes up the loss.

    Only the features of wrong parts are touched. The average is recovered from `_lag`, which holds
    each change times the weight of the steps that came before it. The perceptron's is the plain
    average; in MIRA's, step t weighs t (t + 1).
    """

    def __init__(self, size: int, c: float | None) -> None:
        self.weights, self._lag = np.zeros(size, np.float32), np.zeros(size, np.float32)
        self._c, self._steps = c, 0

    def _elapsed(self) -> float:
        t = float(self._steps)
        return t if self._c is None else t * (t + 1) * (t + 2)

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        slots, values = engine.sparse_gradient(len(self.weights), slopes, noise)
        rate = (
            1.0
            if self._c is None
            else min(self._c, max(loss, 0) / (np.square(values).sum() + 1e-9))
        )
        change = (-rate * values).astype(np.float32)
        self.weights[slots] += change
        self._lag[slots] += change * np.float32(self._elapsed())
        self._steps += 1

    def average(self) -> Floats:
        return self.weights - self._lag / np.float32(max(self._elapsed(), 1))
