"""Minibatch training of a weight table, with early stopping."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from depx.features.nodes import Nodes, cut
from depx.kernels.arrays import Floats, Ints, offsets_of, ranges
from depx.linear import engine
from depx.linear.engine import Noise, Parts
from depx.linear.learners import JAX, NUMBA, Curve, Minibatch, Slopes, Updater
from depx.process.errors import DepxError
from depx.process.progress import log, progress
from depx.process.timing import untimed

_NEGLIGIBLE_SLOPE = 1e-3
_DIVERGED = 1e7
_NO_WEIGHTS = np.zeros(0, np.float16)


class Example(NamedTuple):
    """A minibatch: its parts, and the function from their scores to a loss and its slopes."""

    parts: Sequence[Parts]
    loss: Callable[[Floats], tuple[float, Floats]]
    weight: float = 1.0  # how often an epoch visits it, on average


def minibatches(nodes: Nodes, words: int, seed: int) -> Iterator[tuple[Nodes, Ints]]:
    """Shuffled sentences, about `words` at a time, with the numbers that those words had."""
    lengths = nodes.lengths
    offsets = offsets_of(lengths)
    words = max(1, min(words, int(offsets[-1]) // 32))  # enough updates for a small treebank
    for chosen in cut(np.random.default_rng(seed).permutation(len(nodes)), lengths, words):
        yield nodes.take(chosen), ranges(offsets[chosen], lengths[chosen])


def weighted_batches(
    nodes: Nodes, weights: Floats, words: int, seed: int
) -> Iterator[tuple[Nodes, Ints, float]]:
    """`minibatches` in which all sentences have the same one of their `weights`, with that one."""
    offsets = offsets_of(nodes.lengths)
    for weight in np.unique(weights).tolist():
        chosen = np.flatnonzero(weights == weight)
        numbers = ranges(offsets[chosen], nodes.lengths[chosen])
        some = nodes if len(chosen) == len(nodes) else nodes.take(chosen)
        for batch, within_some in minibatches(some, words, seed):
            yield batch, numbers[within_some], weight


def _visits(examples: Sequence[Example], random: np.random.Generator) -> Ints:
    """One epoch's order of work."""
    weights = np.array([example.weight for example in examples])
    if (weights == 1).all():
        return random.permutation(len(examples))
    times = (weights + random.random(len(weights))).astype(int)
    return random.permutation(np.arange(len(examples)).repeat(times))


def bits_for(words: int, most: int) -> int:
    """A small treebank does not need the whole table, and each step costs the table's size."""
    return min(most, (words * 128).bit_length())


class HostBatches:
    """Minibatches as the numba engine scores them, hashing as it goes."""

    def __init__(self, batches: Sequence[Sequence[Parts]]) -> None:
        self._batches = batches

    def table(self, weights: Floats) -> Any:
        return weights

    def scores(self, batch: int, weights: Any, noise: Noise | None = None) -> Floats:
        return engine.score_all(weights, self._batches[batch], noise)


class HeldOut(NamedTuple):
    """Batches of dev's parts, and the function from their scores to an accuracy."""

    batches: Sequence[Sequence[Parts]]
    accuracy: Callable[[Iterator[Floats]], float]


def _on_engine(
    name: str, learner: Minibatch, batches: Sequence[Sequence[Parts]], size: int
) -> tuple[Updater, Any]:
    updater = learner.updater(size)
    if name == JAX:
        with untimed():
            from depx.linear.gradient import DeviceBatches, on_device
        if moved := on_device(updater):
            return moved, DeviceBatches(batches)
    return updater, HostBatches(batches)


def fit(
    label: str,
    examples: Sequence[Example],
    learner: Minibatch,
    bits: int,
    seed: int,
    dev: HeldOut | None = None,
    engine_name: str = NUMBA,
    start: Floats = _NO_WEIGHTS,
) -> tuple[Floats, Curve]:
    """Train, and return the weights of the epoch that is best on dev, or of the last.

    Given weights to `start` from, the learner learns what to add to them.
    """
    random = np.random.default_rng(seed)
    every_batch = [*(example.parts for example in examples), *(dev.batches if dev else ())]
    updater, batches = _on_engine(
        engine_name, learner, every_batch, len(start) or engine.table_size(bits)
    )
    curve: Curve = []
    best, best_epoch = _NO_WEIGHTS, 0
    for epoch in progress(range(learner.epochs), label, learner.epochs):
        started, total = time.perf_counter(), 0.0
        for i in _visits(examples, random):
            noise = (
                Noise(np.uint32(random.integers(1 << 32)), np.float32(learner.dropout))
                if learner.dropout
                else None
            )
            scores = batches.scores(i, updater.weights, noise)
            if len(start):
                scores = scores + engine.score_all(start, examples[i].parts)
            # Decoders index by comparing scores, so they must never meet a NaN.
            if not np.abs(scores).max() < _DIVERGED:
                raise DepxError(f"the {label} diverged. Lower learner.optimizer.learning_rate.")
            loss, slopes = examples[i].loss(scores)
            updater.step(float(loss), active_slopes(examples[i].parts, slopes), noise)
            total += loss
        # Half precision costs no accuracy, and halves the memory that parsing gathers from.
        learnt = updater.average() + start if len(start) else updater.average()
        averaged = np.asarray(learnt.clip(-6e4, 6e4).astype(np.float16))
        curve.append({"loss": float(total)})
        if dev:
            table, numbers = batches.table(averaged), range(len(examples), len(every_batch))
            curve[-1]["dev"] = dev.accuracy(batches.scores(i, table) for i in numbers)
        curve[-1]["seconds"] = time.perf_counter() - started
        figures = ", ".join(f"{name} {value:.2f}" for name, value in curve[-1].items())
        log.debug("%s epoch %d: %s", label, epoch + 1, figures)
        if not (dev and epoch) or curve[-1]["dev"] > curve[best_epoch]["dev"]:
            best, best_epoch = averaged, epoch
        elif 0 < learner.patience <= epoch - best_epoch:
            break
    return best, curve


def active_slopes(blocks: Sequence[Parts], slopes: Floats) -> Slopes:
    """Keep just the parts with a slope worth following."""
    active_parts, start = [], 0
    for parts in blocks:
        of_block = slopes[start : start + len(parts) * parts.width].reshape(len(parts), parts.width)
        active = np.flatnonzero((np.abs(of_block) > _NEGLIGIBLE_SLOPE).any(axis=1))
        active_parts.append((parts.take(active), of_block[active]))
        start += of_block.size
    return active_parts
