"""A treebank's suspect words, as a table and as a page that draws each in its sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from depx.analysis.lineup import Lineup
from depx.analysis.viewer import Listing, Viewer
from depx.corpus.corpus import Corpus
from depx.corpus.partial import overlaid
from depx.files.guard import Guard
from depx.files.reading import Source
from depx.kernels.arrays import Ints, offsets_of, ranges
from depx.typesetting import page

if TYPE_CHECKING:
    import pandas as pd

_TITLE = "Suspect words"
_ABOUT = "Each sentence is drawn as annotated, and below that with the arc that a parser suggests."


@dataclass(frozen=True, eq=False, repr=False)
class Suspects:
    """The words whose annotation is likeliest to be wrong. It shows as its page in a notebook."""

    annotated: Corpus
    suggested: Corpus
    words: Ints
    places: Sequence[tuple[str, int]]  # each one's file and line
    scores: Sequence[float]
    inputs: Sequence[Source]

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        sentences, records = self.annotated.sentences(), []
        sentence_of, ids = self.annotated.sentence_of, self.annotated.positions
        for word, (file, line), score in zip(self.words, self.places, self.scores, strict=True):
            forms, number = ["ROOT", *sentences[sentence_of[word]]], int(ids[word])
            record = {"file": file, "line": line, "id": number, "form": forms[number]}
            for prefix, corpus in (("", self.annotated), ("suggested_", self.suggested)):
                head, (codes, labels) = int(corpus.heads[word]), corpus.column("deprel")
                arc = {"head": head, "head_form": forms[head], "deprel": labels[codes[word]]}
                record |= {prefix + key: value for key, value in arc.items()}
            forms[number] = f"⟦{forms[number]}⟧"
            records.append(record | {"score": round(score, 2), "sentence": " ".join(forms[1:])})
        return records

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each word, with its file, its line, both arcs and its sentence."""
        import pandas as pd

        return pd.DataFrame(self.records)

    def save(self, path: Source, overwrite: bool = False) -> None:
        """Write the page."""
        page.ending_of(path)
        Guard(self.inputs, overwrite, "overwrite=True").write(path, self.page())

    def _headlines(self) -> list[str]:
        return [
            "{file}:{line}  {id} {form}: {deprel} of {head} {head_form}. Suggested: "
            "{suggested_deprel} of {suggested_head} {suggested_head_form} ({score:.1f})".format(
                **each
            )
            for each in self.records
        ]

    def page(self) -> str:
        """A sentence is drawn once for each of its suspects, with only that word's arc changed."""
        if not len(self.words):
            return page.page(_TITLE, [page.element("p", "The parser objects to no word.")])
        sentences = self.annotated.sentence_of[self.words]
        annotated, starts = self.annotated.take(sentences), self.annotated.offsets[sentences]
        marked = offsets_of(annotated.lengths)[:-1] + self.words - starts
        words, is_marked = (
            ranges(starts, annotated.lengths),
            np.isin(np.arange(annotated.words), marked),
        )
        arcs = {
            field: overlaid(
                annotated.column(field), self.suggested.column(field).take(words), is_marked
            )
            for field in ("head", "deprel")
        }
        lineup = Lineup(("annotated", annotated), [("suggested", annotated.replace(**arcs))])
        viewer = Viewer(lineup, Listing("The likeliest first", marked), self._headlines())
        return viewer.page(_TITLE, [page.element("p", _ABOUT)], at_once=50)

    def __repr__(self) -> str:
        return "".join(
            f"{headline}\n    {record['sentence']}\n"
            for headline, record in zip(self._headlines(), self.records, strict=True)
        )

    def _repr_html_(self) -> str:
        return page.in_frame(_TITLE, self.page())
