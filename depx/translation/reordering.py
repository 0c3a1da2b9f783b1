"""Put a treebank's words in another language's order, as a small treebank of that one shows it."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.trees import head_words

Kind = tuple[str, str]  # of dependent: its head's UPOS, and its relation without a subtype
_SEEN = 5  # occurrences of a kind, for its order to be known
_ALLOWED = 0.25  # a dependent stays on its side if the other language has this share of them there
_OPTIONAL = ("det", "aux", "case", "mark", "cop", "expl")  # words that a language may do without


def _kinds(corpus: Corpus) -> list[Kind]:
    heads, tags = head_words(corpus), corpus.column("upos").strings()
    relations = corpus.column("deprel").mapped(lambda name: name.partition(":")[0]).strings()
    return list(zip(np.where(heads < 0, "", tags[heads]).tolist(), relations.tolist(), strict=True))


class WordOrder:
    def __init__(self, target: Corpus) -> None:
        self._offsets: dict[Kind, list[int]] = defaultdict(list)
        for kind, offset in zip(_kinds(target), target.positions - target.heads, strict=True):
            self._offsets[kind].append(int(offset))
        self._places: dict[tuple[Kind, int], float | None] = {}

    def places(self, kinds: Sequence[Kind], offsets: Sequence[int]) -> Sequence[float]:
        """Where a head's dependents belong. They stay as they are unless one must change sides."""
        places = list(map(self._place, kinds, offsets))
        is_turned = any(place * offset < 0 for place, offset in zip(places, offsets, strict=True))
        return places if is_turned else offsets

    def _place(self, kind: Kind, offset: int) -> float:
        if kind[1] == "punct":
            return math.copysign(math.inf, offset)
        key = kind, 1 if offset > 0 else -1
        if key not in self._places:
            self._places[key] = self._usual_place(*key)
        return self._places[key] or offset

    def _usual_place(self, kind: Kind, side: int) -> float | None:
        offsets = np.array(self._offsets.get(kind, []))
        if len(offsets) < _SEEN:
            return None
        if np.mean(side * offsets > 0) < _ALLOWED:
            side = -side
        return side * float(np.exp(np.log(side * offsets[side * offsets > 0]).mean()))


def _kept(source: Corpus, target: Corpus) -> np.ndarray:
    """Function words are thinned until the source has no more of them than the target."""
    relations = np.array([relation for _, relation in _kinds(source)])
    counts = Counter(relation for _, relation in _kinds(target))
    is_leaf = np.bincount(head_words(source) + 1, minlength=source.words + 1)[1:] == 0
    draws, kept = np.random.default_rng(0).random(source.words), np.ones(source.words, bool)
    for relation in _OPTIONAL:
        chosen = relations == relation
        kept &= ~(chosen & is_leaf & (draws * chosen.mean() > counts[relation] / target.words))
    return kept


def reordered(source: Corpus, target: Corpus) -> Corpus:
    """The source's trees, made projective, in the target's order."""
    order, kinds, heads = WordOrder(target), _kinds(source), head_words(source).tolist()
    dependents = defaultdict(list)
    for word in np.flatnonzero(_kept(source, target)).tolist():
        dependents[heads[word]].append(word)
    roots = dependents.pop(-1)
    children = {}
    for head, words in dependents.items():
        places = order.places([kinds[word] for word in words], [word - head for word in words])
        children[head] = list(zip(places, words, strict=True))
    fields = [source.column(name).strings() for name in ("form", "lemma", "upos", "xpos", "deprel")]
    lines = []
    for root in roots:
        words = _in_order(root, children)
        number = {-1: 0} | {word: i for i, word in enumerate(words, 1)}
        for word in words:
            *before, relation = (field[word] for field in fields)
            row = [number[word], *before, "_", number[heads[word]], relation, "_", "_\n"]
            lines.append("\t".join(map(str, row)))
        lines.append("\n")
    return Corpus("".join(lines).encode())


def _in_order(root: int, children: dict[int, list[tuple[float, int]]]) -> list[int]:
    words, waiting = [], [(root, False)]
    while waiting:
        word, is_placed = waiting.pop()
        if is_placed:
            words.append(word)
        else:
            members = sorted([(0.0, word), *children.get(word, ())], reverse=True)
            waiting += [(member, member == word) for _, member in members]
    return words
