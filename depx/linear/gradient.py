"""Training in JAX, on the CPU: optax's optimisers over a table of weights."""

import inspect
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from depx.kernels.arrays import Floats, Ints, aligned_to_cache_line
from depx.linear import engine, jax_engine
from depx.linear.engine import Noise, Parts
from depx.linear.learners import Online, Slopes, Updater
from depx.process.devices import jax_cpu
from depx.process.errors import DepxError, suggest


@lru_cache(typed=True)  # so that the models of a run share one compiled `_update`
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


@partial(jax.jit, static_argnums=0, donate_argnums=(1, 2, 4))
def _update(
    optimizer: Any,
    weights: Array,
    mean: Array,
    gradient: Array,
    state: Any,
    loss: float,
    share: float,
) -> Any:
    change, state = optimizer.update(gradient, state, weights, value=loss)
    weights = weights + change
    return weights, mean + share * (weights - mean), state


def _zeros(size: int) -> Array:
    """Make a table on the CPU, where all work on it will then be done."""
    return jnp.zeros(size, jnp.float32, device=jax_cpu())


class Gradient:
    """Any optax optimiser, over the whole table. Step t weighs t (t + 1) in the average."""

    def __init__(self, size: int, optimizer: Any) -> None:
        self.weights, self._mean = _zeros(size), _zeros(size)
        self.gradient: Any = aligned_to_cache_line((size,), np.float32)
        self.gradient.fill(0)
        self._state, self._steps = jax.tree.map(jnp.copy, optimizer.init(self.weights)), 0
        self._optimizer = optimizer

    def step(self, loss: float, slopes: Slopes, noise: Noise | None) -> None:
        on_host = isinstance(self.gradient, np.ndarray)
        for parts, of_parts in slopes:
            if on_host:
                engine.accumulate(self.gradient, parts, of_parts, noise)
            else:
                self.gradient = jax_engine.add_gradient(self.gradient, parts, of_parts, noise)
        self._steps += 1
        operands = self.weights, self._mean, self.gradient, self._state, loss, 3 / (self._steps + 2)
        updated = _update(self._optimizer, *operands)
        self.weights, self._mean, self._state = jax.block_until_ready(updated)
        if on_host:
            self.gradient.fill(0)
        else:
            self.gradient = emptied(self.gradient)

    def average(self) -> Array:
        return self._mean

    @property
    def snapshot(self) -> tuple[Array, Array, Any, int]:
        return self.weights, self._mean, self._state, self._steps

    @snapshot.setter
    def snapshot(self, saved: tuple[Array, Array, Any, int]) -> None:
        self.weights, self._mean, self._state, self._steps = saved


class DeviceBatches:
    """Minibatches as the JAX engine scores them."""

    def __init__(self, batches: Sequence[Sequence[Parts]]) -> None:
        self._batches = batches

    def table(self, weights: Floats) -> Array:
        return jax.device_put(weights, jax_cpu()).astype(jnp.float32)

    def scores(self, batch: int, weights: Array, noise: Noise | None = None) -> Floats:
        return jax_engine.score_all(weights, self._batches[batch], noise)


class DeviceOnline(Online):
    """An online learner on the device, to which only the features of wrong parts are sent."""

    zeros = staticmethod(_zeros)

    def add(self, table: Array, slots: Ints, changes: Floats) -> Array:
        return jax_engine.add_sparse(table, slots, changes)


@partial(jax.jit, donate_argnums=0, keep_unused=True)
def emptied(table: Array) -> Array:
    return jnp.zeros_like(table)


def on_device(updater: Updater) -> Updater | None:
    """Move a new updater's table into JAX. A plug-in's stays on the host, and gives None."""
    if isinstance(updater, Online):
        return DeviceOnline(len(updater.weights), updater.c)
    if isinstance(updater, Gradient):
        updater.gradient = _zeros(len(updater.weights))
        return updater
    return None
