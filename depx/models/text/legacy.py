"""The pieces that only models of formats 1 and 2 have. They are loaded, and never trained."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from depx.arrays import Bools
from depx.corpus.corpus import Column, Corpus
from depx.features import columns
from depx.features.nodes import Nodes
from depx.models.text.chain import Chain
from depx.models.text.multiword import as_typed
from depx.models.text.tag_lexicon import TagLexicon
from depx.registry import saved

_LONGEST_ENDING = 5
_REMEMBERED = 1 << 16
Rule = tuple[bool, int, str]  # lower the case, cut this many characters, add these


@saved("Endings")
@dataclass(frozen=True, eq=False)
class Endings:
    """Multiword tokens by a table, or by one ending that splits off as written."""

    expansions: Mapping[str, Sequence[str]]
    clitics: Sequence[str]  # longest first

    def expand(self, forms: Sequence[str], flagged: Bools) -> dict[int, Sequence[str]]:
        tokens = np.flatnonzero(flagged).tolist()
        return {token: words for token in tokens if (words := self._words(forms[token]))}

    def _words(self, token: str) -> Sequence[str]:
        lower = token.lower()
        if words := self.expansions.get(lower):
            return as_typed(token, words)
        clitic = next((c for c in self.clitics if lower.endswith(c)), "")
        stem = token[: len(token) - len(clitic)].strip()
        return (stem, token[-len(clitic) :]) if clitic and stem else ()


def _keys(form: str, tag: str) -> list[str]:
    """From the most particular to the most general."""
    lower, group = form.lower(), f"{tag}\t{form[:1].isupper():d}"
    endings = [
        f"{group}\t{lower[i:]}" for i in range(max(len(lower) - _LONGEST_ENDING, 1), len(lower))
    ]
    return [f"{tag}\t\t{form}", f"{tag}\t\t\t{lower}", *endings, group]


@saved("Lemmatiser")
@dataclass(frozen=True, eq=False)
class EndingLemmatiser:
    rules: dict[str, Rule]

    def _rule_for(self, form: str, tag: str) -> Rule:
        for key in _keys(form, tag):
            if key in self.rules:
                return self.rules[key]
        return False, 0, ""

    def lemma(self, form: str, tag: str) -> str:
        lower, cut, ending = self._rule_for(form, tag)
        stem = form.lower() if lower else form
        return (stem[: max(len(stem) - cut, 0)] + ending).strip() or form


@saved("Tagger")
@dataclass(frozen=True, eq=False)
class JointTagger:
    """A chain with a label for each pair of UPOS and XPOS."""

    chain: Chain
    upos: Sequence[str]  # for each of the chain's labels
    xpos: Sequence[str]
    lexicon: TagLexicon
    lemmatiser: EndingLemmatiser | None

    @cached_property
    def _lemma(self) -> Callable[[str, int], str]:
        """Remembers the commonest words, which every piece of a long input has."""

        @lru_cache(_REMEMBERED)
        def lemma(form: str, label: int) -> str:
            assert self.lemmatiser
            return self.lemmatiser.lemma(form, f"{self.upos[label]} {self.xpos[label]}")

        return lemma

    def tag(self, corpus: Corpus) -> Corpus:
        """Overwrite every annotation of a word: what was not learnt becomes blank."""
        codes, forms = columns.strings(corpus, "form", {})
        lower = columns.hashes(columns.strings(corpus, "lower", {}).values)
        known = {"known": Column.of_numbers(self.lexicon.look_up(lower)).take(codes)}
        labels = self.chain.decode(
            Nodes.build(corpus, corpus.offsets, self.chain.linear.columns, known)
        )
        found = dict.fromkeys(("lemma", "xpos", "feats"), Column.blank(corpus.words))
        found["upos"] = Column(labels, self.upos)
        if not (xpos := Column(labels, self.xpos)).is_blank():
            found["xpos"] = xpos
        if self.lemmatiser:
            pairs, index = np.unique(
                codes.astype(np.int64) * len(self.upos) + labels, return_inverse=True
            )
            lemmas = [
                self._lemma(forms[word], label)
                for word, label in (divmod(pair, len(self.upos)) for pair in pairs.tolist())
            ]
            found["lemma"] = Column(index, lemmas)
        return corpus.replace(**found)
