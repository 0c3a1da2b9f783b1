"""Label sequences in which each word has only a few candidate labels: Viterbi, and marginals."""

from typing import NamedTuple

import numpy as np

from depx.kernels.arrays import Bools, Floats, Ints, kernel


class Lattice(NamedTuple):
    """Word w has the candidates `starts[w]:starts[w + 1]`.

    Scores of moves are packed word by word, as [previous candidate, candidate]. A sentence's first
    word has one row, for the move from the start.
    """

    starts: Ints
    labels: Ints  # of each candidate
    is_first: Bools  # of each word


@kernel
def prune(scores: Floats, gap: float, most: int, forced: Ints) -> tuple[Ints, Ints, Floats]:
    """Keep each word's `most` best labels within `gap` of its best, by scores [label, word].

    `forced` is a label for each word that is kept anyway, or -1. Returns the starts of the words'
    candidates, their labels and their scores.
    """
    words = scores.shape[1]
    least = np.full(words, -np.inf, np.float32)
    for label in range(len(scores)):
        for w in range(words):
            least[w] = max(least[w], scores[label, w] - np.float32(gap))
    counts, best = np.zeros(words, np.int64), np.empty((words, most + 1), np.int32)
    values = np.empty((words, most + 1), np.float32)
    for label in range(len(scores)):
        for w in range(words):
            score = scores[label, w]
            if score > least[w]:
                at = min(counts[w], most - 1)
                while at and values[w, at - 1] < score:
                    values[w, at], best[w, at] = values[w, at - 1], best[w, at - 1]
                    at -= 1
                values[w, at], best[w, at] = score, label
                counts[w] = min(counts[w] + 1, most)
                if counts[w] == most:
                    least[w] = values[w, most - 1]
    starts, count = np.zeros(words + 1, np.int64), 0
    labels, kept = np.empty(best.size, np.int32), np.empty(best.size, np.float32)
    for w in range(words):
        missing = forced[w] if counts[w] else max(forced[w], 0)  # no score of NaN is above any
        for at in range(counts[w]):
            labels[count], kept[count] = best[w, at], values[w, at]
            missing = -1 if missing == best[w, at] else missing
            count += 1
        if missing >= 0:
            labels[count], kept[count] = missing, scores[missing, w]
            count += 1
        starts[w + 1] = count
    return starts, labels[:count], kept[:count]


@kernel
def moves_of(lattice: Lattice, start: int) -> tuple[Ints, Ints]:
    """The two labels of each move. `start` stands for the label before a sentence."""
    starts, labels, count = lattice.starts, lattice.labels, 0
    for w in range(len(starts) - 1):
        count += (1 if lattice.is_first[w] else starts[w] - starts[w - 1]) * (
            starts[w + 1] - starts[w]
        )
    sources, targets, move = np.empty(count, np.int32), np.empty(count, np.int32), 0
    for w in range(len(starts) - 1):
        for p in range(starts[w] - 1 if lattice.is_first[w] else starts[w - 1], starts[w]):
            for q in range(starts[w], starts[w + 1]):
                sources[move] = start if lattice.is_first[w] else labels[p]
                targets[move] = labels[q]
                move += 1
    return sources, targets


@kernel
def viterbi(lattice: Lattice, scores: Floats, moves: Floats) -> Ints:
    """The label of each word on the best path."""
    starts, words = lattice.starts, len(lattice.is_first)
    best, came_from, move = np.full(len(scores), -np.inf), np.empty(len(scores), np.int64), 0
    for w in range(words):
        first = starts[w] - 1 if lattice.is_first[w] else starts[w - 1]
        for p in range(first, starts[w]):
            before = 0.0 if lattice.is_first[w] else best[p]
            for q in range(starts[w], starts[w + 1]):
                if p == first or before + moves[move] + scores[q] > best[q]:
                    best[q], came_from[q] = before + moves[move] + scores[q], p
                move += 1
    path, at = np.empty(words, np.int32), 0
    for w in range(words - 1, -1, -1):
        if w == words - 1 or lattice.is_first[w + 1]:
            at = starts[w]
            for candidate in range(starts[w], starts[w + 1]):
                if best[candidate] > best[at]:
                    at = candidate
        path[w], at = lattice.labels[at], came_from[at]
    return path


def marginals(lattice: Lattice, scores: Floats, moves: Floats) -> tuple[Floats, Floats, float]:
    """Give the marginals of candidates and of moves, and log Z. A score of -inf rules out."""
    tops = np.maximum.reduceat(scores, lattice.starts[:-1])
    weights = np.exp(scores - tops.repeat(np.diff(lattice.starts)), dtype=np.float64)
    chances, of_moves, log_z = _forward_backward(lattice, weights, np.exp(moves.clip(-60, 60)))
    return chances, of_moves, log_z + float(tops.sum())


@kernel
def _forward_backward(
    lattice: Lattice, weights: Floats, moves: Floats
) -> tuple[Floats, Floats, float]:
    starts, words = lattice.starts, len(lattice.is_first)
    arriving, forward, move, log_z = np.zeros(len(weights)), np.zeros(len(weights)), 0, 0.0
    for w in range(words):
        for p in range(starts[w] - 1 if lattice.is_first[w] else starts[w - 1], starts[w]):
            before = 1.0 if lattice.is_first[w] else forward[p]
            for q in range(starts[w], starts[w + 1]):
                arriving[q] += before * moves[move]
                move += 1
        total = 0.0
        for q in range(starts[w], starts[w + 1]):
            total += arriving[q] * weights[q]
        for q in range(starts[w], starts[w + 1]):
            forward[q] = arriving[q] * weights[q] / total
        log_z += np.log(total)
    chances, of_moves = np.zeros(len(weights), np.float32), np.empty(len(moves), np.float32)
    for w in range(words - 1, -1, -1):
        if w == words - 1 or lattice.is_first[w + 1]:
            for q in range(starts[w], starts[w + 1]):
                chances[q] = forward[q]
        first = starts[w] - 1 if lattice.is_first[w] else starts[w - 1]
        for p in range(starts[w] - 1, first - 1, -1):
            before = 1.0 if lattice.is_first[w] else forward[p]
            for q in range(starts[w + 1] - 1, starts[w] - 1, -1):
                move -= 1
                of_moves[move] = chances[q] * before * moves[move] / arriving[q]
                if not lattice.is_first[w]:
                    chances[p] += of_moves[move]
    return chances, of_moves, log_z
