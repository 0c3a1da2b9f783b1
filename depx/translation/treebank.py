"""Translate a treebank word by word, keeping its tags and trees (Zhao et al. 2009)."""

import math
from collections.abc import Sequence

from depx.corpus.corpus import Corpus
from depx.progress import progress
from depx.tables import keys_of
from depx.translation.ngrams import LanguageModel
from depx.translation.stacks import COPY
from depx.translation.table import PhraseTable, source_units
from depx.translation.translator import Translator, features_of

# The paper weighs the lexicon and the language model alike; the latter counts in base 10.
_WEIGHTS = {"direct": 1.0, "language_model": math.log(10)}


def word_by_word(table: PhraseTable, model: LanguageModel, beam: int, jump: int) -> Translator:
    return Translator(
        table, model, [_WEIGHTS.get(name, 0.0) for name in features_of(table)], beam, jump
    )


def _depth(heads: Sequence[int], word: int) -> int:
    depth = 0
    while word >= 0:
        word, depth = heads[word] - 1, depth + 1
    return depth


def _entries(table: PhraseTable, corpus: Corpus) -> list[str]:
    """What to look up for each word: its form, or its lemma where only that is listed."""
    form, lemma = corpus.column("form"), corpus.column("lemma")
    listed = [
        (table.index.find(keys_of(source_units(c.values))) >= 0)[c.codes] for c in (form, lemma)
    ]
    strings, by_lemma = form.strings(), ~listed[0] & listed[1] & (lemma.strings() != "_")
    strings[by_lemma] = lemma.strings()[by_lemma]
    return strings.tolist()


def translate_treebank(translator: Translator, corpus: Corpus) -> tuple[Corpus, float]:
    """The translated treebank, and the percentage of source words that the lexicon covered.

    An entry becomes one word, with the tags and the relation of the highest word that it replaces.
    """
    entries, offsets, lines, copied = (
        _entries(translator.table, corpus),
        corpus.offsets.tolist(),
        [],
        0,
    )
    upos, xpos, deprel = (corpus.column(f).strings().tolist() for f in ("upos", "xpos", "deprel"))
    for s in progress(range(len(corpus)), "translating", len(corpus)):
        first, end = offsets[s], offsets[s + 1]
        source, heads = entries[first:end], corpus.heads[first:end].tolist()
        steps = translator.best(source)
        place = {-1: 0} | {w: i for i, (a, b, _) in enumerate(steps, 1) for w in range(a, b)}
        forms = [" ".join(translator.words(source, step)) for step in steps]
        lines.append(f"# sent_id = {s + 1}\n# text = {' '.join(forms)}\n")
        for i, (form, (start, stop, option)) in enumerate(zip(forms, steps, strict=True), 1):
            top = (
                min(range(start, stop), key=lambda w: _depth(heads, w))
                if stop - start > 1
                else start
            )
            tags, head = f"{upos[first + top]}\t{xpos[first + top]}", place[heads[top] - 1]
            lines.append(f"{i}\t{form}\t_\t{tags}\t_\t{head}\t{deprel[first + top]}\t_\t_\n")
            copied += option == COPY
        lines.append("\n")
    return Corpus("".join(lines).encode()), 100 * (1 - copied / corpus.words)
