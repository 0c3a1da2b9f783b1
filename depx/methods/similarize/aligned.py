"""Aligned pairs of trees, drawn one above the other with their word links between them."""

from collections.abc import Mapping, Sequence

import numpy as np

from depx.alignment.links import Alignment
from depx.alignment.pharaoh import Links
from depx.corpus.corpus import Corpus
from depx.methods.projection.train import Projection
from depx.model.drawing import lay_out, svg
from depx.typesetting import page

_GAP, _SHOWN, _LENGTHS = 46, 8, (6, 18)
_LEGEND = (
    "An arc is red where both its words are linked, and their links are no arc of the other tree."
)


def _pair(sides: Sequence[Corpus], links: Links) -> str:
    layouts = []
    for i, (ours, theirs) in enumerate((sides, sides[::-1])):
        across = [{link[1 - i] + 1 for link in links if link[i] == w} for w in range(ours.words)]
        agreed = [
            not (h and across[d] and across[h - 1])
            or any(theirs.heads[w - 1] in across[h - 1] for w in across[d])
            for d, h in enumerate(ours.heads.tolist())
        ]
        (words,), (labels,) = ours.sentences(), ours.sentences("deprel")
        layouts.append(lay_out(words, ours.heads.tolist(), labels, agreed, agreed, below=bool(i)))
    top, bottom = layouts
    lines = "".join(
        f'<path d="M{top.centres[i]} {top.height}L{bottom.centres[j]} {top.height + _GAP}" '
        'stroke="#9db7dc"/>'
        for i, j in sorted(links)
    )
    shapes = (
        f'{top.shapes}{lines}<g transform="translate(0 {top.height + _GAP})">{bottom.shapes}</g>'
    )
    return svg(shapes, max(top.width, bottom.width), top.height + _GAP + bottom.height)


def drawing(title: str, versions: Mapping[str, Sequence[Corpus]], links: Alignment) -> str:
    """A page of the pairs of a readable length whose similarity rose most from the first version
    to the last. The first side is the links' source."""
    scores = [
        Projection(theirs, ours, links.flipped()).similarity() for ours, theirs in versions.values()
    ]
    lengths, body = next(iter(versions.values()))[0].lengths, [page.element("p", _LEGEND, "note")]
    readable = (_LENGTHS[0] <= lengths) & (lengths <= _LENGTHS[1])
    for pair in np.lexsort([np.nan_to_num(scores[0] - scores[-1], nan=1), ~readable])[:_SHOWN]:
        body.append(page.element("h2", f"Pair {pair + 1}"))
        for (name, sides), similarity in zip(versions.items(), scores, strict=True):
            body.append(page.element("h3", f"{name}: similarity {100 * similarity[pair]:.0f}"))
            body.append(
                _pair([side.take([pair]) for side in sides], links.take(pair[None]).hard(1)[0])
            )
    return page.page(title, body)
