"""The words within a token: from a table for tokens seen in training, else by learnt edits."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property
from itertools import pairwise

import numpy as np

from depx.corpus.characters import Characters, plain, visible
from depx.corpus.corpus import Column, Corpus
from depx.corpus.variants import Folded, folded, is_a_mark
from depx.features import columns
from depx.features.nodes import Nodes
from depx.files.reading import composed
from depx.kernels.arrays import Bools, Ints, is_among, offsets_of
from depx.process.registry import saved
from depx.text.crf import Chain
from depx.text.normaliser.case import in_lower_case

_LONGEST_HOST = 40  # characters
KEPT = "\t"  # in an edit, stands for the character that it edits


def token_key(token: str) -> str:
    return in_lower_case(plain(folded(token)))


def as_typed(token: str, words: Sequence[str]) -> list[str]:
    """Spell a table's words, which are plain and in lower case, as this token is spelt."""
    read = Folded(token) if token.isascii() and "&" not in token else Folded.of(token)
    lengths = list(map(len, words))
    if "".join(words) in (token_key(token), token.lower()) and len(read.text) == sum(lengths):
        cuts = read.typed_starts(offsets_of(np.array(lengths))[1:-1]).tolist()
        pieces = [token[start:end] for start, end in pairwise([0, *cuts, len(token)])]
        if all(pieces):  # else a cut lies inside a ligature
            return pieces
    if read.text.isupper() and len(read.text) > 1:
        return list(map(str.upper, words))
    return [words[0].capitalize() if read.text[0].isupper() else words[0], *words[1:]]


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


@saved("Editor")
class Editor:
    """Rewrites each character of a token. A space in the result parts two words."""

    chain: Chain
    edits: Sequence[str]  # for each of the chain's labels; the first is KEPT

    def nodes(self, tokens: Sequence[str]) -> Nodes:
        characters = Characters.of("\n".join(tokens)).plain()
        return Nodes.build(characters, characters.offsets, self.chain.linear.columns)

    def split(
        self, tokens: Sequence[str], may_edit: Callable[[str, str], bool]
    ) -> dict[str, list[str]]:
        """Give the words of those tokens, each a `token_key`, that hold several.

        A token stays whole unless `may_edit` allows each of its characters its edit.
        """
        nodes, splits = self.nodes(tokens), {}
        labels, lengths = self.chain.decode(nodes), nodes.lengths
        starts = np.cumsum(lengths) - lengths
        for index in np.flatnonzero(np.maximum.reduceat(labels, starts)).tolist():
            token, chosen = tokens[index], labels[starts[index] :][: lengths[index]].tolist()
            pairs = list(zip(visible(token), (self.edits[edit] for edit in chosen), strict=True))
            if not all(may_edit(character, edit) for character, edit in pairs):
                continue
            words = "".join(edit.replace(KEPT, character) for character, edit in pairs).split()
            if len(words) > 1 and not any(unicodedata.category(w[0])[0] == "M" for w in words):
                splits[token] = list(map(composed, words))
        return splits


@saved("Clitics")
class Clitics:
    """Splits a known word from two or three clitics, which few treebanks show often enough."""

    hosts: Ints  # sorted hashes of the words of a class that was seen with several clitics
    inner: Sequence[str]
    last: Sequence[str]

    @cached_property
    def _endings(self) -> re.Pattern[str]:
        inner, last = ("|".join(map(re.escape, words)) for words in (self.inner, self.last))
        return re.compile(f"(.{{1,{_LONGEST_HOST}}}?)({inner})({inner})?({last})")

    def split(self, token: str) -> list[str] | None:
        if not (match := self._endings.fullmatch(token)):
            return None
        host, *clitics = filter(None, match.groups())
        spellings = [host, *_with_an_accent_less(host)]  # clitics may add one: dár-se-lo
        is_known = is_among(columns.hashes(spellings), self.hosts)
        return [spellings[is_known.argmax()], *clitics] if is_known.any() else None


def _with_an_accent_less(word: str) -> Iterator[str]:
    apart = unicodedata.normalize("NFD", word)
    for place, character in enumerate(apart):
        if unicodedata.combining(character):
            yield composed(apart[:place] + apart[place + 1 :])


@saved("SplitChooser")
class SplitChooser:
    """Chooses among the ways in which a token was seen split, by the tokens on either side."""

    splits: Mapping[str, Sequence[Sequence[str]]]  # the commonest first
    chain: Chain  # whose labels are places in those lists

    def nodes(self, triples: Sequence[Sequence[str]]) -> Nodes:
        keys = Column.of(token_key(token) for triple in triples for token in triple)
        names = self.chain.linear.columns
        hashed = {name: columns.hashed(Corpus(b""), name, {"lower": keys}) for name in dict(names)}
        offsets = np.arange(0, len(keys.codes) + 1, 3)
        return Nodes.of_some(hashed, offsets, names, offsets[:-1] + 1)

    def choose(self, forms: Sequence[str], tokens: Sequence[int]) -> list[Sequence[str]]:
        labels = self.chain.decode(self.nodes([around(forms, token) for token in tokens]))
        options = [self.splits[token_key(forms[token])] for token in tokens]
        return [
            splits[label if label < len(splits) else 0]
            for splits, label in zip(options, labels.tolist(), strict=True)
        ]


def around(forms: Sequence[str], token: int) -> list[str]:
    """Give a token with its neighbours, which are blank at the ends."""
    return [forms[t] if 0 <= t < len(forms) else "" for t in range(token - 1, token + 2)]


@saved("Multiwords")
class Multiwords:
    table: Mapping[str, Sequence[str]]  # du: de le
    whole: Ints  # sorted hashes of the tokens that were seen as one word
    editor: Editor | None
    clitics: Clitics | None = None
    chooser: SplitChooser | None = None

    def expand(self, forms: Sequence[str], flagged: Bools) -> dict[int, Sequence[str]]:
        """Give each multiword token's words. `flagged` decides those that were seen both ways."""
        distinct = list(dict.fromkeys(forms))
        keys = token_key("\n".join(distinct)).split("\n")
        seen_whole = is_among(columns.hashes(keys), self.whole).tolist()
        splits, ambiguous, unseen = {}, set(), {}
        for form, key, is_whole in zip(distinct, keys, seen_whole, strict=True):
            if " " in key or not key:  # CoNLL-U allows no space in a multiword token
                continue
            if key in self.table:
                splits[form] = as_typed(form, self.table[key])
                ambiguous |= {form} if is_whole else set()
            elif not is_whole:
                unseen[form] = key
        guessed = self._guessed(list(dict.fromkeys(unseen.values())))
        splits |= {f: as_typed(f, guessed[key]) for f, key in unseen.items() if key in guessed}
        listed = np.flatnonzero(np.fromiter(map(splits.__contains__, forms), bool, len(forms)))
        words: dict[int, Sequence[str]] = {
            t: splits[forms[t]] for t in listed.tolist() if flagged[t] or forms[t] not in ambiguous
        }
        if self.chooser:
            open_forms = {form for form in splits if token_key(form) in self.chooser.splits}
            if tokens := [token for token in words if forms[token] in open_forms]:
                for token, split in zip(tokens, self.chooser.choose(forms, tokens), strict=True):
                    words[token] = as_typed(forms[token], split)
        return words

    @cached_property
    def _respellings(self) -> set[tuple[str, str]]:
        """Each character that the table respells, with its edit."""
        return {
            pair
            for token, words in self.table.items()
            if token and "".join(words) != token
            for pair in zip(token, edits_between(token, words), strict=True)
        }

    def _may_edit(self, character: str, edit: str) -> bool:
        """Any letter may begin a word, but it is respelt only as that letter has been before."""
        return edit.replace(" ", "") == KEPT or (character, edit) in self._respellings

    @cached_property
    def _most_words(self) -> int:
        return max(map(len, self.table.values()), default=0) + 1

    def _guessed(self, unseen: Sequence[str]) -> dict[str, list[str]]:
        unseen = [token for token in unseen if not is_a_mark(token)]
        splits = self.editor.split(unseen, self._may_edit) if self.editor and unseen else {}
        splits = {token: words for token, words in splits.items() if len(words) <= self._most_words}
        if self.clitics:
            splits |= {token: words for token in unseen if (words := self.clitics.split(token))}
        return splits
