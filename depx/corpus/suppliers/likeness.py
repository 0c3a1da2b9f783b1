"""Tell whether fetched text is in a treebank's language and script, by the treebank's own words."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cache

import regex

from depx.corpus import tokens
from depx.corpus.characters import is_unspaced
from depx.corpus.corpus import Corpus
from depx.process.errors import DepxError

_WORD = regex.compile(r"[\p{L}\p{M}]+")
_COMMONEST, _SHOWN = 50, 5  # words
_SAMPLE = 2_000_000  # characters
_RARER = 100  # times, at which a word counts as lacking
_SURE = 3  # times that a word should occur, for its absence to tell
_MOST_LACKING = 0.1  # of their occurrences. Nynorsk and Bokmål each lack 0.13 of the other's.
_USUAL_SCRIPT = 0.1  # of the treebank's letters


@cache
def _script(character: str) -> str:
    return unicodedata.name(character, "").partition(" ")[0] if character.isalpha() else ""


def _scripts(text: str) -> Counter[str]:
    return Counter(filter(None, map(_script, text)))


def _words(text: str) -> Counter[str]:
    """In a script without spaces, each character stands for a word."""
    words = _WORD.findall(unicodedata.normalize("NFKC", text).casefold())
    return Counter(unit for word in words for unit in (word if is_unspaced(word[0]) else [word]))


def _lacking(ours: Counter[str], theirs: Counter[str]) -> list[str]:
    """Give those of our commonest words that they lack, if that is many."""
    scale, common = theirs.total() / max(ours.total(), 1), dict(ours.most_common(_COMMONEST))
    expected = {word: count * scale for word, count in common.items() if count * scale >= _SURE}
    lacking = [word for word, times in expected.items() if theirs[word] * _RARER < times]
    return (
        lacking
        if sum(map(common.__getitem__, lacking)) > _MOST_LACKING * sum(common.values())
        else []
    )


class Likeness:
    def __init__(self, treebank: Corpus) -> None:
        text = tokens.text_of(tokens.paragraphs_of(treebank))[:_SAMPLE]
        scripts, self._words = _scripts(text), _words(text)
        self._scripts = [s for s, n in scripts.items() if n >= _USUAL_SCRIPT * scripts.total()]

    def has_script(self, line: str) -> bool:
        scripts = _scripts(line[:200])
        return 2 * sum(scripts[script] for script in self._scripts) > scripts.total()

    def check(self, lines: Sequence[str]) -> None:
        """Refuse a text if each lacks the other's commonest words. In another genre, one may."""
        if not lines:
            raise DepxError("it is not in the treebank's script, so it is not kept.")
        theirs = _words("\n".join(lines[:: sum(map(len, lines)) // _SAMPLE + 1]))
        if (lacking := _lacking(self._words, theirs)) and _lacking(theirs, self._words):
            raise DepxError(
                f"it lacks common words of the treebank, such as {', '.join(lacking[:_SHOWN])}. It "
                "seems to be in another language or spelling, so it is not kept."
            )
