"""A depx plug-in with one column and one decoder."""

import numpy as np


def verbs_before(sentence: list[dict[str, str]]) -> list[int]:
    """How many verbs each word has to its left, up to two."""
    is_verb = np.array([word["upos"] == "VERB" for word in sentence])
    return (is_verb.cumsum() - is_verb).clip(max=2).tolist()


def greedy(scores: np.ndarray) -> list[int]:
    """Try each root, grow a tree from it by the best arc each time, and keep the best tree."""
    trees = [_grow(scores, root) for root in np.flatnonzero(np.isfinite(scores[0]))]
    return max(trees, key=lambda heads: scores[heads, range(1, len(scores))].sum())


def _grow(scores: np.ndarray, root: int) -> list[int]:
    heads = {root: 0}
    while outside := [word for word in range(1, len(scores)) if word not in heads]:
        _, head, word = max((scores[h, d], h, d) for h in heads for d in outside)
        heads[word] = head
    return [heads[word] for word in range(1, len(scores))]
