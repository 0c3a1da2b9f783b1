"""The quality of word links (Och and Ney 2003), in percent."""

from collections.abc import Sequence

from depx.corpus.pharaoh import Links


def link_scores(
    found: Sequence[Links], sure: Sequence[Links], possible: Sequence[Links]
) -> dict[str, float]:
    given, wanted = sum(map(len, found)), sum(map(len, sure))
    recalled, allowed = (
        sum(len(a & b) for a, b in zip(found, gold, strict=True)) for gold in (sure, possible)
    )
    return {
        "aer": 100 * (1 - (recalled + allowed) / max(given + wanted, 1)),
        "precision": 100 * allowed / max(given, 1),
        "recall": 100 * recalled / max(wanted, 1),
    }
