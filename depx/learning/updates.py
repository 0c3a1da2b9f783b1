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
_SPARSE_CHUNK = 1 << 13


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


class Gradient:
    """Any optax optimiser, over the whole table. Step t weighs t (t + 1) in the average."""

    def __init__(self, size: int, optimizer: Any) -> None:
        self.weights, self._mean, self._gradient = (jnp.zeros(size) for _ in range(3))
        self._state, self._steps = jax.tree.map(jnp.copy, optimizer.init(self.weights)), 0

        @partial(jax.jit, donate_argnums=(0, 1, 2, 3))
        def update(
            weights: Array, mean: Array, gradient: Array, state: Any, loss: float, share: float
        ) -> Any:
            change, state = optimizer.update(gradient, state, weights, value=loss)
            weights = weights + change
            return weights, mean + share * (weights - mean), jnp.zeros_like(gradient), state

        self._update = update

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        for parts, own in slopes:
            self._gradient = engine.accumulate(self._gradient, parts, own, noise)
        self._steps += 1
        self.weights, self._mean, self._gradient, self._state = self._update(
            self.weights, self._mean, self._gradient, self._state, loss, 3 / (self._steps + 2)
        )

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
        self.weights, self._lag, self._c, self._steps = jnp.zeros(size), jnp.zeros(size), c, 0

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
        padding = (0, -len(slots) % _SPARSE_CHUNK)
        padded = np.pad(slots, padding), np.pad(-rate * values, padding).astype(np.float32)
        for at, change in zip(*(array.reshape(-1, _SPARSE_CHUNK) for array in padded), strict=True):
            self.weights, self._lag = _add(self.weights, self._lag, at, change, self._elapsed())
        self._steps += 1

    def average(self) -> Array:
        return self.weights - self._lag / max(self._elapsed(), 1)


@partial(jax.jit, donate_argnums=(0, 1))
def _add(
    weights: Array, lag: Array, slots: Array, change: Array, elapsed: float
) -> tuple[Array, Array]:
    return weights.at[slots].add(change), lag.at[slots].add(change * elapsed)
