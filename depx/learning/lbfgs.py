"""Fit a weight table by L-BFGS under a Gaussian prior, over all the data at once."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from depx.arrays import Floats, Ints
from depx.features import engine
from depx.features.engine import Parts
from depx.learning.learner import Curve
from depx.progress import progress

_TOLERANCE = 1e-5  # the relative fall in the loss at which to stop
_IN_BOUNDS = lax.GatherScatterMode.PROMISE_IN_BOUNDS
Loss = Callable[[Float[Array, "parts width"], Any], Array]


def _loss_and_gradient(
    weights: Float[Array, " cells"],
    features: Int[Array, "templates parts"],
    width: int,
    loss: Callable[[Array], Array],
    variance: float,
) -> tuple[Array, Array]:
    def gather(total: Array, row: Array) -> tuple[Array, None]:
        window = lax.GatherDimensionNumbers((1,), (), (0,))
        return total + lax.gather(weights, row[:, None], window, (width,), mode=_IN_BOUNDS), None

    scores = lax.scan(gather, jnp.zeros((features.shape[1], width)), features)[0]
    value, slopes = jax.value_and_grad(loss)(scores)

    def scatter(total: Array, row: Array) -> tuple[Array, None]:
        window = lax.ScatterDimensionNumbers((1,), (), (0,))
        return lax.scatter_add(total, row[:, None], slopes, window, mode=_IN_BOUNDS), None

    prior = jnp.square(weights).sum() / (2 * variance)
    return value + prior, lax.scan(scatter, weights / variance, features)[0]


def _compact(slots: Ints, size: int, width: int) -> tuple[Ints, Ints]:
    """Renumber `slots` over just the cells in use, since L-BFGS keeps twenty copies of the weights.

    Returns those cells, and how many features touch each.
    """
    starts = np.zeros(size, np.int64)
    for rows in np.array_split(slots, 8):
        starts += np.bincount(rows.ravel(), minlength=size)
    counts = sum(np.roll(starts, shift) for shift in range(width))
    used = np.flatnonzero(counts)
    number = np.zeros(size, np.int32)
    number[used] = np.arange(len(used))
    for row in slots:
        row[:] = number[row]
    return used, np.asarray(counts)[used]


def minimise(
    label: str, parts: Parts, loss: Loss, answers: Any, iterations: int, variance: float, bits: int
) -> tuple[Floats, Curve]:
    """Weights that minimise `loss(scores, answers)` plus the prior, and that sum's course."""
    import optax

    size = engine.table_size(bits)
    slots, _ = engine.features(size, parts)
    used, counts = _compact(slots, size, parts.width)
    # Frequent features have far steeper gradients. Searching in rescaled weights evens that out,
    # and reaches the same optimum in a fraction of the iterations.
    unit = jnp.asarray(1 / np.sqrt(1 / variance + counts / 16), jnp.float32)
    data, optimizer = (jnp.asarray(slots), jax.device_put(answers), unit), optax.lbfgs()

    def step(
        scaled: Array, state: Any, features: Array, answers: Any, unit: Array
    ) -> tuple[Array, Any, Array]:
        def forward(at: Array) -> tuple[Array, Array]:
            value, gradient = _loss_and_gradient(
                at * unit, features, parts.width, lambda scores: loss(scores, answers), variance
            )
            return value, gradient * unit

        total = jax.custom_vjp(lambda at: forward(at)[0])
        total.defvjp(forward, lambda gradient, slope: (slope * gradient,))
        value, gradient = optax.value_and_grad_from_state(total)(scaled, state=state)
        change, state = optimizer.update(
            gradient, state, scaled, value=value, grad=gradient, value_fn=total
        )
        return scaled + change, state, value

    scaled, compiled = jnp.zeros(len(used)), jax.jit(step, donate_argnums=(0, 1))
    state, curve = jax.tree.map(jnp.copy, optimizer.init(scaled)), Curve()
    for _ in progress(range(iterations), label, iterations):
        scaled, state, value = compiled(scaled, state, *data)
        curve.append({"loss": float(value)})
        fall = curve[-2]["loss"] - curve[-1]["loss"] if len(curve) > 1 else np.inf
        if fall < _TOLERANCE * curve[-1]["loss"]:
            break
    weights = np.zeros(size, np.float16)
    weights[used] = scaled * unit
    return weights, curve
