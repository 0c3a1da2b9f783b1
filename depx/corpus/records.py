"""Sentences as Python lists of dicts, for callers who have no CoNLL-U."""

from collections.abc import Mapping, Sequence
from typing import Any

from depx.corpus.corpus import FIELDS, Corpus
from depx.errors import DepxError, suggest


def corpus_of(sentences: Sequence[Sequence[str | Mapping[str, Any]]]) -> Corpus:
    lines = []
    for s, sentence in enumerate(sentences, 1):
        if isinstance(sentence, str | Mapping) or not len(sentence):
            raise DepxError(f"sentence {s} should be a non-empty list of words, not {sentence!r}.")
        for i, word in enumerate(sentence, 1):
            given = word if isinstance(word, Mapping) else {"form": word}
            for key in given.keys() - FIELDS:
                raise DepxError(f"sentence {s}, word {i}: no field {key!r}. {suggest(key, FIELDS)}")
            values = [str(given.get(field) or "").strip(" ") for field in FIELDS[1:]]
            if not values[0] or any(c in value for value in values for c in "\t\n\r"):
                raise DepxError(
                    f"sentence {s}, word {i}: it needs a form, and no tab or line break."
                )
            lines.append("\t".join([str(i), *(value or "_" for value in values)]) + "\n")
        lines.append("\n")
    return Corpus("".join(lines).encode())


def of(corpus: Corpus) -> list[list[dict[str, Any]]]:
    """Every field of every word; `id` and `head` are integers."""
    sentences = []
    for fields in zip(*map(corpus.sentences, FIELDS), strict=True):
        words = [dict(zip(FIELDS, row, strict=True)) for row in zip(*fields, strict=True)]
        sentences.append([{**w, "id": int(w["id"]), "head": int(w["head"])} for w in words])
    return sentences
