"""Fit a weight table by L-BFGS under a Gaussian prior, over all the data at once."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from jaxtyping import Float, Int

from depx.kernels.arrays import Floats, Ints, frozen, inlined, unmanaged
from depx.linear import engine, jax_engine
from depx.linear.engine import Parts
from depx.linear.learners import JAX, Curve
from depx.process.devices import jax_cpu
from depx.process.errors import interruptible
from depx.process.progress import progress

_TOLERANCE = 1e-5  # the relative fall in the loss at which to stop
Loss = Callable[[Float[Array, "parts width"], Any], Array]


@inlined
def _add_row(out: Floats, to: int, values: Floats, first: int, width: int) -> None:
    if width == 1:  # a word pair
        out[np.uint64(to)] += values[np.uint64(first)]
    elif width == 4:  # a transition parser's actions; a loop of known length costs no more than one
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


def _by_numba(
    product: Callable[..., None], slots: Ints, width: int, vector: Array, start: Array
) -> Array:
    def call(vector: Array, start: Array) -> Floats:
        out = np.array(start)
        with interruptible():  # JAX would drop the cause
            product(frozen(np.asarray(vector).ravel()), slots, width, out.ravel())
        return out

    return jax.pure_callback(call, jax.ShapeDtypeStruct(start.shape, start.dtype), vector, start)


def _loss_and_gradient(
    weights: Float[Array, " cells"],
    slots: Int[Array | np.ndarray, "templates parts"],
    width: int,
    loss: Callable[[Array], Array],
    variance: float,
) -> tuple[Array, Array]:
    """The two sparse products run where the slots are: in numba on the host, or else in JAX."""
    if isinstance(slots, np.ndarray):
        scores = _by_numba(_gather, slots, width, weights, jnp.zeros((slots.shape[1], width)))
    else:
        scores = jax_engine.score_all_at_once(weights, slots, width)
    value, slopes = jax.value_and_grad(loss)(scores)
    prior = jnp.square(weights).sum() / (2 * variance)
    if isinstance(slots, np.ndarray):
        return value + prior, _by_numba(_scatter, slots, width, slopes, weights / variance)
    return value + prior, jax_engine.accumulate(weights / variance, slots, slopes)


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
    label: str,
    parts: Parts,
    loss: Loss,
    answers: Any,
    iterations: int,
    variance: float,
    bits: int,
    engine_name: str,
) -> tuple[Floats, Curve]:
    """Weights that minimise `loss(scores, answers)` plus the prior, and that sum's history."""
    size = engine.table_size(bits)
    slots, _ = engine.features(size, parts)
    used, counts = _compact(slots, size, parts.width)
    # Frequent features have far steeper gradients. Searching in rescaled weights evens that out,
    # and reaches the same optimum in a fraction of the iterations.
    unit = (1 / np.sqrt(1 / variance + counts / 16)).astype(np.float32)
    data = jax.device_put((answers, unit, slots if engine_name == JAX else None), jax_cpu())
    optimizer = optax.lbfgs()

    def step(
        scaled: Array, state: Any, answers: Any, unit: Array, on_device: Array | None
    ) -> tuple[Array, Any, Array]:
        features = slots if on_device is None else on_device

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

    scaled, compiled = jnp.zeros(len(used), device=jax_cpu()), jax.jit(step, donate_argnums=(0, 1))
    state = jax.device_put(jax.tree.map(jnp.copy, optimizer.init(scaled)), jax_cpu())
    curve = Curve()
    for _ in progress(range(iterations), label, iterations):
        scaled, state, value = compiled(scaled, state, *data)
        curve.append({"loss": float(value)})
        fall = curve[-2]["loss"] - curve[-1]["loss"] if len(curve) > 1 else np.inf
        if fall < _TOLERANCE * curve[-1]["loss"]:
            break
    weights = np.zeros(size, np.float16)
    weights[used] = scaled * unit
    return weights, curve
