"""Minimum error rate training (Och 2003), for any decoder that gives n-best lists."""

from collections.abc import Callable, Sequence

import numpy as np

from depx.kernels.arrays import Floats, Ints, kernel, offsets_of
from depx.process.progress import log
from depx.translation import bleu
from depx.translation.translator import Candidate

_RANDOM_DIRECTIONS, _MOST_PASSES = 6, 8
_REACH = 0.25  # of one step, beside weights that sum to one: lists say little about far-off weights
Decode = Callable[[Sequence[float]], Sequence[Sequence[Candidate]]]  # n-best lists, by weights


@kernel
def _bleu(totals: Floats) -> float:
    precision = 0.0
    for n in range(4):
        precision += np.log((totals[n] + 0.1) / (totals[4 + n] + 0.1)) / 4
    return np.exp(precision + min(0.0, 1 - totals[8] / max(totals[4], 1)))


@kernel
def line_search(
    heights: Floats, slopes: Floats, offsets: Ints, statistics: Floats, reach: float
) -> tuple[float, float]:
    """The step within ±reach at which the candidates with the top `height + step * slope` have the
    best BLEU, and that BLEU."""
    totals, changes = np.zeros(statistics.shape[1]), [(0.0, 0, 0) for _ in range(0)]
    for s in range(len(offsets) - 1):
        first, end, at = offsets[s], offsets[s + 1], -reach
        top = first + np.argmax(heights[first:end] - reach * slopes[first:end])
        totals += statistics[top]
        while True:  # along the upper envelope, to the first steeper line that crosses
            crossing, following = reach, -1
            for other in range(first, end):
                if slopes[other] > slopes[top] + 1e-12:
                    where = max(at, (heights[top] - heights[other]) / (slopes[other] - slopes[top]))
                    if where < crossing:
                        crossing, following = where, other
            if following < 0:
                break
            changes.append((crossing, top, following))
            at, top = crossing, following
    changes.append((reach, 0, 0))
    changes.sort()
    best, step, left = -1.0, 0.0, -reach
    for right, old, new in changes:
        if right - left > 1e-7 and _bleu(totals) > best:
            best, step = _bleu(totals), (left + right) / 2
        totals += statistics[new] - statistics[old]
        left = right
    return step, best


def _climb(
    weights: Floats,
    features: Floats,
    offsets: Ints,
    statistics: Floats,
    random: np.random.Generator,
) -> Floats:
    best = 0.0
    for _ in range(_MOST_PASSES):
        before, mixed = best, random.normal(size=(_RANDOM_DIRECTIONS, len(weights)))
        for direction in [
            *np.eye(len(weights)),
            *(mixed / np.abs(mixed).sum(axis=1, keepdims=True)),
        ]:
            step, score = line_search(
                features @ weights, features @ direction, offsets, statistics, _REACH
            )
            if score > best + 1e-4:
                weights, best = weights + step * direction, score
                weights /= np.abs(weights).sum()
        if best == before:
            break
    return weights


def tune(
    decode: Decode,
    references: bleu.Sentences,
    start: Sequence[float],
    rounds: int,
) -> tuple[list[float], float]:
    """The weights whose own output had the best BLEU on the references, and that BLEU."""
    weights, random = np.array(start) / np.abs(start).sum(), np.random.default_rng(0)
    pools: list[dict[tuple[str, ...], Floats]] = [{} for _ in references]
    tried = []
    for turn in range(rounds + 1):
        lists = decode(weights.tolist())
        tried.append(
            (weights.tolist(), bleu.bleu([n_best[0].words for n_best in lists], references))
        )
        log.debug("tuning round %d: BLEU %.2f", turn, tried[-1][1])
        if turn == rounds:
            break
        for pool, n_best, reference in zip(pools, lists, references, strict=True):
            # Only the best derivation of each string: the decoder would choose no other.
            for words, features in {tuple(c.words): c.features for c in reversed(n_best)}.items():
                known = pool.get(words)
                counts = (
                    bleu.statistics(words, reference) if known is None else known[len(weights) :]
                )
                pool[words] = np.concatenate([features, counts])
        rows = np.array([row for pool in pools for row in pool.values()])
        offsets = offsets_of(np.array([len(pool) for pool in pools]))
        features, statistics = map(np.ascontiguousarray, np.hsplit(rows, [len(weights)]))
        weights = _climb(weights, features, offsets, statistics, random)
    return max(tried, key=lambda one: one[1])
