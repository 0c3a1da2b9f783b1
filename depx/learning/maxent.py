"""The word-pair classifier: maximum entropy with a Gaussian prior, by L-BFGS (Jiang and Liu
2010)."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from depx.arrays import Bools, Ints
from depx.corpus.corpus import Corpus
from depx.decoding.graph import Arcs
from depx.features import engine
from depx.features.nodes import Nodes
from depx.learning.learner import bits_for
from depx.models.graph import tree_of
from depx.models.linear import Linear
from depx.progress import progress

_TOLERANCE = 1e-5  # the relative fall in the loss at which to stop


def gold_instances(corpus: Corpus, ratio: float, seed: int) -> tuple[Ints, Bools]:
    """Every gold arc as [role, pair], and `ratio` times as many other word pairs."""
    nodes = Nodes.build(corpus, corpus.offsets, [])
    arcs = Arcs.complete(nodes.starts)
    gold = arcs.on(tree_of(nodes, corpus.heads))
    others, chosen = np.flatnonzero(~gold), gold.copy()
    wanted = min(len(others), round(ratio * corpus.words))
    chosen[np.random.default_rng(seed).choice(others, wanted, replace=False)] = True
    return np.stack([arcs.head[chosen], arcs.dependent[chosen]]), gold[chosen]


def _loss_and_gradient(
    weights: Float[Array, " features"],
    features: Int[Array, "templates pairs"],
    signs: Float[Array, " pairs"],
    variance: float,
) -> tuple[Array, Array]:
    def gather(total: Array, row: Array) -> tuple[Array, None]:
        return total + weights.at[row].get(
            mode="promise_in_bounds", wrap_negative_indices=False
        ), None

    margins = signs * lax.scan(gather, jnp.zeros_like(signs), features)[0]
    slopes = -signs * jax.nn.sigmoid(-margins)

    def scatter(total: Array, row: Array) -> tuple[Array, None]:
        return total.at[row].add(
            slopes, mode="promise_in_bounds", wrap_negative_indices=False
        ), None

    loss = jax.nn.softplus(-margins).sum() + jnp.square(weights).sum() / (2 * variance)
    return loss, lax.scan(scatter, weights / variance, features)[0]


def train_classifier(
    linear: Linear,
    corpus: Corpus,
    pairs: Ints,
    answers: Bools,
    iterations: int,
    variance: float,
    bits: int,
) -> tuple[Linear, list[dict[str, float]]]:
    """Weights whose sum for a word pair is the log odds of an arc, and the loss at each
    iteration."""
    import optax

    nodes, size = (
        Nodes.build(corpus, corpus.offsets, linear.columns),
        engine.table_size(bits_for(len(answers), bits)),
    )
    slots, _ = engine.features(size, linear.parts("arc", nodes, pairs.astype(np.int32)))
    # L-BFGS keeps twenty copies of the weights, so only slots in use get one.
    counts = sum(np.bincount(row, minlength=size) for row in slots)
    used = np.flatnonzero(counts)
    number = np.zeros(size, np.int32)
    number[used] = np.arange(len(used))
    for row in slots:
        row[:] = number[row]
    # Frequent features have far steeper gradients. Searching in rescaled weights evens that out,
    # and reaches the same optimum in a fraction of the iterations.
    unit = jnp.asarray(1 / np.sqrt(1 / variance + np.asarray(counts)[used] / 16), jnp.float32)
    data, optimizer = (jnp.asarray(slots), jnp.where(answers, 1.0, -1.0), unit), optax.lbfgs()

    @jax.jit
    def step(
        scaled: Array, state: Any, features: Array, signs: Array, unit: Array
    ) -> tuple[Array, Any, Array]:
        def forward(at: Array) -> tuple[Array, Array]:
            value, gradient = _loss_and_gradient(at * unit, features, signs, variance)
            return value, gradient * unit

        loss = jax.custom_vjp(lambda at: forward(at)[0])
        loss.defvjp(forward, lambda gradient, slope: (slope * gradient,))
        value, gradient = optax.value_and_grad_from_state(loss)(scaled, state=state)
        change, state = optimizer.update(
            gradient, state, scaled, value=value, grad=gradient, value_fn=loss
        )
        return scaled + change, state, value

    scaled = jnp.zeros(len(used))
    state, curve = optimizer.init(scaled), list[dict[str, float]]()
    for _ in progress(range(iterations), "classifier", iterations):
        scaled, state, value = step(scaled, state, *data)
        curve.append({"loss": float(value)})
        if (
            len(curve) > 1
            and curve[-2]["loss"] - curve[-1]["loss"] < _TOLERANCE * curve[-1]["loss"]
        ):
            break
    weights = np.zeros(size, np.float16)
    weights[used] = scaled * unit
    return replace(linear, weights=weights), curve
