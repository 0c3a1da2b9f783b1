"""A page on which sentences are drawn as they are asked for. viewer.js does the drawing."""

import html
import json
import re
import unicodedata
from collections.abc import Sequence
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from depx.analysis.findings import Finding
from depx.analysis.lineup import Layer, Lineup
from depx.corpus.corpus import Column, attribute
from depx.kernels.arrays import Ints
from depx.model.drawing import SCRIPT
from depx.typesetting import page

AT_ONCE = 10  # sentences
_SENT_ID = re.compile(rb"(?m)^# sent_id *= *(.*)")
_DIRECTIONS = {"R": 1, "AL": 1, "L": -1}


class Listing(NamedTuple):
    title: str
    places: Ints  # neighbours in this list that share a sentence are drawn together


def _packed(column: Column) -> dict[str, Any]:
    return {"codes": column.codes.tolist(), "values": list(column.values)}


def _packed_layer(layer: Layer) -> dict[str, Any]:
    columns = {field: _packed(layer.column(field)) for field in ("form", "upos", "deprel")}
    return {"name": layer.name, "heads": layer.heads.tolist(), **columns}


def _direction(word: str) -> int:
    return sum(_DIRECTIONS.get(unicodedata.bidirectional(character), 0) for character in word)


class Viewer:
    def __init__(self, lineup: Lineup, opening: Listing, names: Sequence[str] = ()) -> None:
        """`names` head the sentences, in place of their ids."""
        self.lineup, self.listings = lineup, [opening]
        self.names = names or [
            found[1].decode() if (found := _SENT_ID.search(block)) else f"Sentence {number}"
            for number, block in enumerate(lineup.gold.corpus.blocks(), 1)
        ]

    def _cell(self, text: str, title: str, places: Ints | None) -> str:
        if places is None or not len(places):
            return f"<bdi>{html.escape(text)}</bdi>"
        self.listings.append(Listing(title, places))
        number = len(self.listings) - 1
        return f'<button data-listing="{number}"><bdi>{html.escape(text)}</bdi></button>'

    def table(self, finding: Finding) -> str:
        """Give a table whose cells select their examples. A row's name selects all its errors."""
        headings, *lines = finding.table().cells()
        rows = ["".join(page.element("th", heading) for heading in headings)]
        for row, (name, *texts) in zip(finding.rows, lines, strict=True):
            title, examples = (
                f"{finding.title}: {row}",
                [m.examples.get(row) for m in finding.measures],
            )
            cells = [
                self._cell(text, f"{title}, {measure.heading}", places)
                for text, measure, places in zip(texts, finding.measures, examples, strict=True)
            ]
            errors = [
                places
                for measure, places in zip(finding.measures, examples, strict=True)
                if places is not None and measure.shows_errors
            ]
            first = self._cell(name, title, np.unique(np.concatenate(errors)) if errors else None)
            rows.append("".join(f"<td>{cell}</td>" for cell in [first, *cells]))
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f'<div class="scroll"><table class="findings">{body}</table></div>'

    def _data(self, at_once: int) -> dict[str, Any]:
        gold, sentence_of = self.lineup.gold, self.lineup.sentence_of
        codes, forms = gold.column("form")
        leanings = np.bincount(sentence_of, np.array(list(map(_direction, forms)))[codes])
        glued = gold.column("misc").mapped(lambda misc: attribute(misc, "SpaceAfter") or "")
        return {
            "layers": list(map(_packed_layer, self.lineup.layers)),
            "starts": np.searchsorted(sentence_of, np.arange(len(self.names) + 1)).tolist(),
            "names": self.names,
            "rightToLeft": (leanings > 0).astype(int).tolist(),
            "glued": (glued.strings() == "No").astype(int).tolist(),
            # Each place is given as the step from the one before, which takes fewer digits.
            "listings": [
                {"title": title, "steps": np.diff(places, prepend=0).tolist()}
                for title, places in self.listings
            ],
            "atOnce": at_once,
        }

    def page(self, title: str, tables: Sequence[str], at_once: int = AT_ONCE) -> str:
        style, script = (
            files(__package__).joinpath(f"viewer.{kind}").read_text("utf-8")
            for kind in ("css", "js")
        )
        data = json.dumps(self._data(at_once), ensure_ascii=False, separators=(",", ":"))
        data = data.replace("<", "\\u003c")  # so that no word can end the script
        shared = SCRIPT.read_text("utf-8")
        body = [
            f"<style>{style}</style><main>",
            page.element("h1", title),
            *tables,
            '</main><section id="viewer" aria-live="polite"></section>',
            f'<script id="data" type="application/json">{data}</script>',
            f"<script>{shared}{script}</script>",
        ]
        return page.document(title, body)
