"""Is a difference between two parsers more than chance?"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from depx.arrays import Bools, Floats, Ints


class Difference(NamedTuple):
    """Second minus first, in points, with a 95% interval and a two-sided p-value."""

    points: float
    low: float
    high: float
    p: float


def mcnemar(first: Bools, second: Bools) -> float:
    """The exact two-sided test, on the words that only one of the two gets right."""
    wins, losses = int((second & ~first).sum()), int((first & ~second).sum())
    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5))) if wins + losses else 1.0


def bootstrap(first: Floats, second: Floats, words: Ints, samples: int = 10_000) -> Difference:
    """The paired bootstrap over sentences. The arguments count right words, and all, in each.

    Errors within a sentence go together, which this allows for and McNemar's test does not.
    """
    gain = np.asarray(second, float) - first
    observed = 100 * gain.sum() / max(words.sum(), 1)
    # Sentences alike in gain and length are interchangeable, so drawing their counts is enough.
    kinds, counts = np.unique(np.stack([gain, words], axis=1), axis=0, return_counts=True)
    drawn = np.random.default_rng(0).multinomial(len(gain), counts / len(gain), samples)
    points = 100 * (drawn * kinds[:, 0]).sum(axis=1) / (drawn * kinds[:, 1]).sum(axis=1).clip(1)
    as_far = (np.abs(points - observed) >= abs(observed) - 1e-12).sum()
    low, high = np.percentile(points, [2.5, 97.5])
    return Difference(float(observed), float(low), float(high), float((as_far + 1) / (samples + 1)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust a family of p-values so that any false alarm among them keeps the stated rate."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1).tolist()
