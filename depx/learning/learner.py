"""Minibatch training of a weight table.

Every learner is a loss and an optax update. The perceptron is SGD at rate 1 on its loss; MIRA is
the Polyak step on the hinge loss, min(C, loss / |gradient|²), which is the smallest change that
gives the margin; a CRF takes any optimiser. All three return averaged weights.
"""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from depx.arrays import Floats, Ints, offsets_of, ranges
from depx.errors import DepxError, suggest
from depx.features import engine
from depx.features.engine import Parts
from depx.features.nodes import Nodes, cut
from depx.progress import log, progress

_NEGLIGIBLE_SLOPE = 1e-3
Curve = list[dict[str, float]]


@dataclass(frozen=True)
class Learner:
    name: str = "crf"
    epochs: int = 10
    patience: int = 3  # epochs without a gain on dev before stopping; 0 never stops
    batch: int = 1024  # words
    margin: float = 0.0  # added to each wrong choice's score in training
    dropout: float = 0.0
    c: float = 1.0
    optimizer: Mapping[str, Any] = field(
        default_factory=lambda: {"name": "adagrad", "learning_rate": 0.1}
    )

    def transformation(self) -> optax.GradientTransformationExtraArgs:
        if self.name == "perceptron":
            return optax.with_extra_args_support(optax.sgd(1.0))
        if self.name == "mira":
            return optax.polyak_sgd(max_learning_rate=self.c, eps=1e-6, variant="sps+")
        return optimizer_named(**self.optimizer)


def optimizer_named(name: str, **arguments: Any) -> optax.GradientTransformationExtraArgs:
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


class Example(NamedTuple):
    """A minibatch: its parts, and the function from their scores to a loss and its slopes."""

    parts: Sequence[Parts]
    loss: Callable[[Floats], tuple[float, Floats]]


def minibatches(nodes: Nodes, words: int, seed: int) -> Iterator[tuple[Nodes, Ints]]:
    """Shuffled sentences, about `words` at a time, with the numbers that those words had."""
    lengths = nodes.lengths
    offsets = offsets_of(lengths)
    words = max(1, min(words, int(offsets[-1]) // 32))  # enough updates for a small treebank
    for chosen in cut(np.random.default_rng(seed).permutation(len(nodes)), lengths, words):
        yield nodes.take(chosen), ranges(offsets[chosen], lengths[chosen])


def bits_for(words: int, most: int) -> int:
    """A small treebank does not need the whole table, and each step costs the table's size."""
    return min(most, (words * 128).bit_length())


def fit(
    label: str,
    examples: Sequence[Example],
    learner: Learner,
    bits: int,
    seed: int,
    evaluate: Callable[[Floats], float] | None = None,
) -> tuple[Floats, Curve]:
    """Train, and return the weights of the epoch that `evaluate` likes best, or of the last."""
    random, optimizer = np.random.default_rng(seed), learner.transformation()
    weights, mean, gradient = (jnp.zeros(engine.table_size(bits)) for _ in range(3))
    state = jax.tree.map(jnp.copy, optimizer.init(weights))

    @partial(jax.jit, donate_argnums=(0, 1, 2, 3))
    def step(weights: Any, mean: Any, gradient: Any, state: Any, loss: float, share: float) -> Any:
        updates, state = optimizer.update(gradient, state, weights, value=loss)
        weights = weights + updates
        return weights, mean + share * (weights - mean), jnp.zeros_like(gradient), state

    curve: Curve = []
    best, best_epoch, steps = np.zeros(0, np.float16), 0, 0
    for epoch in range(learner.epochs):
        started, total = time.perf_counter(), 0.0
        for i in progress(random.permutation(len(examples)), f"{label} {epoch + 1}", len(examples)):
            noise = int(random.integers(1 << 32)), learner.dropout
            loss, slopes = examples[i].loss(engine.score_all(weights, examples[i].parts, noise))
            gradient = _backpropagate(gradient, examples[i].parts, slopes, noise)
            steps, total = steps + 1, total + loss
            # The perceptron's average is the plain one; the others favour later weights.
            share = 1 / steps if learner.name == "perceptron" else 3 / (steps + 2)
            weights, mean, gradient, state = step(weights, mean, gradient, state, float(loss), share)
        # Half precision costs no accuracy, and halves the memory that parsing gathers from.
        averaged = np.asarray(mean.astype(jnp.float16))
        if not (np.isfinite(total) and np.isfinite(averaged).all()):
            raise DepxError(f"the {label} diverged. Lower learner.optimizer.learning_rate.")
        curve.append({"loss": float(total), **({"dev": evaluate(averaged)} if evaluate else {})})
        curve[-1]["seconds"] = time.perf_counter() - started
        figures = ", ".join(f"{name} {value:.2f}" for name, value in curve[-1].items())
        (log.info if evaluate else log.debug)("%s epoch %d: %s", label, epoch + 1, figures)
        if not (evaluate and epoch) or curve[-1]["dev"] > curve[best_epoch]["dev"]:
            best, best_epoch = averaged, epoch
        elif 0 < learner.patience <= epoch - best_epoch:
            break
    return best, curve


def _backpropagate(
    gradient: jax.Array, blocks: Sequence[Parts], slopes: Floats, noise: tuple[int, float]
) -> jax.Array:
    start = 0
    for parts in blocks:
        own = slopes[start : start + len(parts) * parts.width].reshape(len(parts), parts.width)
        active = np.flatnonzero((np.abs(own) > _NEGLIGIBLE_SLOPE).any(axis=1))
        gradient = engine.accumulate(gradient, parts.take(active), own[active], noise)
        start += own.size
    return gradient
