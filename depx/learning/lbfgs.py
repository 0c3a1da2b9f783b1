"""Fit a weight table by L-BFGS under a Gaussian prior, over all the data at once."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from depx.arrays import Floats, Ints, frozen, inlined, unmanaged
from depx.errors import interruptible
from depx.features import engine
from depx.features.engine import Parts
from depx.learning.learner import Curve
from depx.progress import progress

_TOLERANCE = 1e-5  # the relative fall in the loss at which to stop
Loss = Callable[[Float[Array, "parts width"], Any], Array]


@inlined
def _add_row(out: Floats, to: int, values: Floats, first: int, width: int) -> None:
    if width == 4:  # a transition parser's actions; a loop of known length costs no more than one
        for k in range(4):
            out[np.uint64(to + k)] += values[np.uint64(first + k)]
    else:
        for k in range(width):
            out[np.uint64(to + k)] += values[np.uint64(first + k)]


@unmanaged
def _gather(weights: Floats, slots: Ints, width: int, scores: Floats) -> None:
    for t in range(len(slots)):
        for p in range(slots.shape[1]):
            _add_row(scores, p * width, weights, slots[t, p], width)


@unmanaged
def _scatter(slopes: Floats, slots: Ints, width: int, gradient: Floats) -> None:
    for t in range(len(slots)):
        for p in range(slots.shape[1]):
            _add_row(gradient, slots[t, p], slopes, p * width, width)


def _loss_and_gradient(
    weights: Float[Array, " cells"],
    slots: Int[np.ndarray, "templates parts"],
    width: int,
    loss: Callable[[Array], Array],
    variance: float,
) -> tuple[Array, Array]:
    """The two sparse products call out to numba, which is several times as fast at them as XLA."""

    def through(product: Callable[..., None], given: Array, start: Array) -> Array:
        def call(given: Array, start: Array) -> Floats:
            out = np.array(start)
            with interruptible():  # JAX would drop the cause
                product(frozen(np.asarray(given).ravel()), slots, width, out.ravel())
            return out

        return jax.pure_callback(call, jax.ShapeDtypeStruct(start.shape, start.dtype), given, start)

    scores = through(_gather, weights, jnp.zeros((slots.shape[1], width)))
    value, slopes = jax.value_and_grad(loss)(scores)
    prior = jnp.square(weights).sum() / (2 * variance)
    return value + prior, through(_scatter, slopes, weights / variance)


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
    data, optimizer = (jax.device_put(answers), unit), optax.lbfgs()

    def step(scaled: Array, state: Any, answers: Any, unit: Array) -> tuple[Array, Any, Array]:
        def forward(at: Array) -> tuple[Array, Array]:
            value, gradient = _loss_and_gradient(
                at * unit, slots, parts.width, lambda scores: loss(scores, answers), variance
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
