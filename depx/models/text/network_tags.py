"""Turn a network's choice of a tag and of a lemma rule into a word's fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from depx.arrays import Ints
from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.models.text.dictionary import Dictionary
from depx.models.text.lemmatiser import Lemmatiser, Rule
from depx.models.text.tagger import TagSet
from depx.registry import saved


@saved("NetworkTags")
@dataclass(frozen=True, eq=False)
class NetworkTags:
    tags: TagSet
    rules: Sequence[Rule]
    lemmatiser: Lemmatiser | None  # which remembers known words, and serves where no rule fits
    dictionary: Dictionary | None

    @cached_property
    def upos_hashes(self) -> Ints:
        return columns.hashes(self.tags.upos)

    def write(self, corpus: Corpus, tags: Ints, rules: Ints) -> Corpus:
        """Overwrite every annotation of a word: what was not learnt becomes blank."""
        forms = corpus.column("form")
        entries = self.dictionary.look_up(forms.values) if self.dictionary else []
        return self.tags.write(corpus, tags, self.lemmatiser, entries, (rules, self.rules))
