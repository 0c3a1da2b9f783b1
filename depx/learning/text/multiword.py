"""Learn how tokens split into words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from depx.corpus.text.typography import visible
from depx.corpus.tokens import Token
from depx.features import columns
from depx.learning.learner import Minibatch
from depx.learning.text.chain import train_chain
from depx.models.linear import Linear
from depx.models.text.chain import Chain
from depx.models.text.multiword import KEPT, Editor, Multiwords, key_of

_MOST_EDITS = 128
_MOST_BITS = 19
# Every run of up to five characters that touches this one, and two longer ones.
_WINDOWS = [
    (first, last) for first in range(-4, 2) for last in range(-1, 5) if 0 <= last - first < 5
]
_TEMPLATES = [
    " ".join(f"w{shift:+d}.lower" for shift in range(first, last + 1))
    for first, last in [*_WINDOWS, (0, 5), (0, 7)]
]


def edits_between(token: str, words: Sequence[str]) -> list[str]:
    """What each character of the token becomes in its words, which spaces part."""
    spelt, inserted = " ".join(words), ""
    edits: list[str] = []
    for operation, start, end, first, last in SequenceMatcher(None, token, spelt).get_opcodes():
        if operation == "insert":
            inserted = spelt[first:last]
            continue
        run = [KEPT if operation == "equal" else ""] * (end - start)
        run[0] = inserted + (KEPT if operation == "equal" else spelt[first:last])
        edits, inserted = edits + run, ""
    edits[-1] += inserted
    return edits


def _train_editor(usual: dict[str, Sequence[str]], learner: Minibatch, bits: int) -> Editor | None:
    """Each distinct token counts once, since unseen tokens are like the rare ones."""
    scripts = {token: edits_between(token, words or [token]) for token, words in usual.items()}
    counts = Counter(edit for script in scripts.values() for edit in set(script) - {KEPT})
    edits = [KEPT, *(e for e, count in sorted(counts.items(), key=_commonest_first) if count > 1)]
    number = {edit: i for i, edit in enumerate(edits[:_MOST_EDITS])}
    if len(number) == 1:
        return None
    scripts = {token: script for token, script in scripts.items() if set(script) <= number.keys()}
    if not scripts:
        return None
    editor = Editor(Chain(Linear({"segment": _TEMPLATES}), len(number)), list(number))
    gold = np.array([number[edit] for script in scripts.values() for edit in script])
    nodes, bits = editor.nodes(list(scripts)), min(bits, _MOST_BITS)
    return replace(editor, chain=train_chain("multiword", editor.chain, nodes, gold, learner, bits))


def _commonest_first(counted: tuple[str, int]) -> tuple[int, str]:
    return -counted[1], counted[0]


def train_multiwords(tokens: Sequence[Token], learner: Minibatch, bits: int) -> Multiwords | None:
    counts = Counter((key_of(t.text), *filter(visible, map(key_of, t.words))) for t in tokens)
    rarest_first = [(token, words) for (token, *words), _ in reversed(counts.most_common())]
    table = {token: words for token, words in rarest_first if len(words) > 1}
    if not table:
        return None
    whole = np.unique(columns.hashes([token for token, words in rarest_first if len(words) < 2]))
    usual: dict[str, Sequence[str]] = {
        token: words for token, words in rarest_first if token and token == visible(token)
    }
    return Multiwords(table, whole, _train_editor(usual, learner, bits))
