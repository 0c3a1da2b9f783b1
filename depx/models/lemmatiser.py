"""Lemmas by edit rules, looked up under a word's tag and its longest known ending."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from os.path import commonprefix

from depx.registry import saved

_LONGEST_ENDING = 5
Rule = tuple[bool, int, str]  # lower the case, cut this many characters, add these


def _keys(form: str, tag: str) -> list[str]:
    """From the most particular to the most general."""
    lower, group = form.lower(), f"{tag}\t{form[:1].isupper():d}"
    endings = [
        f"{group}\t{lower[i:]}" for i in range(max(len(lower) - _LONGEST_ENDING, 1), len(lower))
    ]
    return [f"{tag}\t\t{form}", f"{tag}\t\t\t{lower}", *endings, group]


def _rule(form: str, lemma: str) -> Rule:
    lower = lemma == lemma.lower()
    stem = form.lower() if lower else form
    shared = len(commonprefix([stem, lemma]))  # noqa: RUF071
    return lower, len(stem) - shared, lemma[shared:]


@saved("Lemmatiser")
@dataclass(frozen=True, eq=False)
class Lemmatiser:
    rules: dict[str, Rule]

    @staticmethod
    def learn(words: Iterable[tuple[str, str, str]]) -> Lemmatiser:
        """From (form, tag, lemma). A rule is kept only where a more general one would not do."""
        votes: dict[str, Counter[Rule]] = defaultdict(Counter)
        types = Counter(words)
        for (form, tag, lemma), count in types.items():
            for i, key in enumerate(_keys(form, tag)):
                votes[key][_rule(form, lemma)] += count if i < 2 else 1  # endings serve rare words
        best = {key: counts.most_common(1)[0][0] for key, counts in votes.items()}
        learnt = Lemmatiser({})
        for form, tag, _ in types:
            general = None
            for key in reversed(_keys(form, tag)[2:]):
                if best[key] != general:
                    learnt.rules[key] = general = best[key]
        for level in (1, 0):  # the word in any case, then as written
            for form, tag, _ in types:
                key, spellings = _keys(form, tag)[level], (form, form.capitalize())[: level + 1]
                if any(learnt._rule_for(one, tag) != best[key] for one in spellings):
                    learnt.rules[key] = best[key]
        return learnt

    def _rule_for(self, form: str, tag: str) -> Rule:
        for key in _keys(form, tag):
            if key in self.rules:
                return self.rules[key]
        return False, 0, ""

    def lemma(self, form: str, tag: str) -> str:
        lower, cut, ending = self._rule_for(form, tag)
        stem = form.lower() if lower else form
        return (stem[: max(len(stem) - cut, 0)] + ending).strip() or form
