"""Learn how a treebank splits its multiword tokens."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from depx.corpus.characters import visible
from depx.corpus.corpus import Corpus
from depx.corpus.tokens import Token, read
from depx.features import columns
from depx.linear.learners import Minibatch
from depx.linear.model import Linear
from depx.text.chain_training import train_chain
from depx.text.crf import Chain
from depx.text.multiwords.model import (
    KEPT,
    Clitics,
    Editor,
    Multiwords,
    SplitChooser,
    around,
    edits_between,
    token_key,
)

_MOST_SPLITS = 4  # of one token
_CHOOSER_TEMPLATES = [
    "w.lower",
    *(f"w.lower w{side}.lower{cut}" for side in ("-1", "+1") for cut in ("", "[-2:]", "[:2]")),
]
_SHORTEST_CLITIC = 2  # characters. Many a word ends in two single letters by chance.
_MOST_CLITICS = 100  # more are an open class, as where a script joins prefixes to nouns
_MOST_EDITS = 128


_EDITOR_BITS = 19


# Every run of up to five characters that touches this one, and two longer ones.
_WINDOWS = [
    (first, last) for first in range(-4, 2) for last in range(-1, 5) if 0 <= last - first < 5
]


_EDITOR_TEMPLATES = [
    " ".join(f"w{shift:+d}.lower" for shift in range(first, last + 1))
    for first, last in [*_WINDOWS, (0, 5), (0, 7)]
]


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
    editor = Editor(Chain(Linear({"segment": _EDITOR_TEMPLATES}), len(number)), list(number))
    gold = np.array([number[edit] for script in scripts.values() for edit in script])
    nodes, bits = editor.nodes(list(scripts)), min(bits, _EDITOR_BITS)
    return replace(editor, chain=train_chain("multiword", editor.chain, nodes, gold, learner, bits))


def _commonest_first(counted: tuple[str, int]) -> tuple[int, str]:
    return -counted[1], counted[0]


def _clitics(train: Corpus, tokens: Sequence[Token]) -> Clitics | None:
    """Generalise by UPOS from the tokens that are a word and two or three clitics."""
    keys = train.column("form").mapped(token_key).strings().tolist()
    words = list(zip(keys, train.column("upos").strings().tolist(), strict=True))
    ends = np.cumsum([len(token.words) or 1 for token in tokens]).tolist()
    splits = [
        words[end - len(token.words) : end]
        for token, end in zip(tokens, ends, strict=True)
        if token.words
        and token_key(token.text).endswith("".join(keys[end - len(token.words) + 1 : end]))
    ]
    patterns = {tuple(upos for _, upos in split) for split in splits if len(split) > 2}
    host_tags = {pattern[0] for pattern in patterns} - {"_"}
    clitics = {word for split in splits if split[0][1] in host_tags for word in split[1:]}

    def clitics_of(tags: set[str]) -> list[str]:
        return sorted(
            {key for key, upos in clitics if upos in tags and len(key) >= _SHORTEST_CLITIC}
        )

    inner = clitics_of({upos for pattern in patterns for upos in pattern[1:-1]})
    last = clitics_of({pattern[-1] for pattern in patterns})
    if not (inner and last) or len(inner) + len(last) > _MOST_CLITICS:
        return None
    hosts = {key for key, upos in words if upos in host_tags}
    return Clitics(np.unique(columns.hashes(list(hosts))), inner, last)


def _train_chooser(
    tokens: Sequence[Token], counts: Counter[tuple[str, ...]], learner: Minibatch
) -> SplitChooser | None:
    seen: defaultdict[str, list[list[str]]] = defaultdict(list)
    for (key, *words), count in counts.most_common():
        if len(words) > 1 and count > 1 and len(seen[key]) < _MOST_SPLITS:
            seen[key].append(words)
    splits = {key: of_token for key, of_token in seen.items() if len(of_token) > 1}
    forms, triples, gold = [token.text for token in tokens], [], []
    for place, token in enumerate(tokens):
        if token.words:
            key, *words = _spelt_out(token)
            if words in splits.get(key, ()):
                triples.append(around(forms, place))
                gold.append(splits[key].index(words))
    if not gold:
        return None
    chooser = SplitChooser(splits, Chain(Linear({"tag": _CHOOSER_TEMPLATES}), _MOST_SPLITS))
    nodes = chooser.nodes(triples)
    chain = train_chain("splits", chooser.chain, nodes, np.array(gold), learner, _EDITOR_BITS)
    return replace(chooser, chain=chain)


def _spelt_out(token: Token) -> tuple[str, ...]:
    return token_key(token.text), *filter(visible, map(token_key, token.words))


def train_multiwords(
    train: Corpus, learner: Minibatch, bits: int = _EDITOR_BITS
) -> Multiwords | None:
    tokens = [token for _, sentence in read(train) for token in sentence]
    if not any(token.words for token in tokens):
        return None
    counts = Counter[tuple[str, ...]]()
    for (text, words), count in Counter((t.text, tuple(t.words)) for t in tokens).items():
        counts[_spelt_out(Token(text, words))] += count
    rarest_first = [(token, words) for (token, *words), _ in reversed(counts.most_common())]
    table = {token: words for token, words in rarest_first if len(words) > 1}
    if not table:
        return None
    whole = np.unique(columns.hashes([token for token, words in rarest_first if len(words) < 2]))
    usual: dict[str, Sequence[str]] = {
        token: words for token, words in rarest_first if token and token == visible(token)
    }
    editor = _train_editor(usual, learner, bits)
    return Multiwords(
        table, whole, editor, _clitics(train, tokens), _train_chooser(tokens, counts, learner)
    )


def continued_multiwords(old: Multiwords | None, new: Multiwords | None) -> Multiwords | None:
    if not (old and new):
        return old or new
    whole = np.union1d(old.whole, new.whole)
    table = {**old.table, **new.table}
    return Multiwords(
        table,
        whole,
        old.editor or new.editor,
        old.clitics or new.clitics,
        new.chooser or old.chooser,
    )
