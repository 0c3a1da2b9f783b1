"""Aids that read only forms, so that the tagger can have them too."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from depx.arrays import Bools
from depx.corpus.corpus import Corpus
from depx.features import columns, guide
from depx.features.nodes import Nodes
from depx.models import pieces
from depx.models.graph import GraphModel, tree_of
from depx.models.labeller import ROOT_LABEL, Labeller
from depx.models.text.tagger import CONFIDENCE, Tagger
from depx.registry import saved

if TYPE_CHECKING:
    from depx.models.parser import Aid

_SURE = (0.5, 0.75, 0.9, 0.98)  # the edges between the steps of a confidence


def with_aids(corpus: Corpus, aids: Mapping[str, Aid]) -> Corpus:
    """With whatever each aid gives that is not attached already."""
    for aid in aids.values():
        if aid.gives not in corpus.attached:
            corpus = corpus.attach(aid.arrays(corpus))
    return corpus


@saved("AidedTagger")
@dataclass(frozen=True, eq=False)
class AidedTagger:
    tagger: Tagger
    aids: Mapping[str, Aid]

    def tag(
        self, corpus: Corpus, confidence: bool = False, kept: Mapping[str, Bools] | None = None
    ) -> Corpus:
        return self.tagger.tag(with_aids(corpus, self.aids), confidence, kept)


@saved("Projected")
@dataclass(frozen=True, eq=False)
class Projected:
    """A tagger and a parser that learnt from another language, and how sure they are."""

    tagger: Tagger
    graph: GraphModel
    labeller: Labeller
    gives: ClassVar[str] = guide.PROJECTED_OFFSET

    def arrays(self, corpus: Corpus) -> dict[str, np.ndarray]:
        tagged, offsets = self.tagger.tag(Corpus(corpus.text), True), pieces.offsets(corpus)
        nodes = Nodes.build(tagged, offsets, self.graph.columns + self.labeller.columns)
        heads, marginals = self.graph.heads_and_marginals(nodes)
        labels = self.labeller.label(nodes, tree_of(nodes, heads))
        heads = pieces.joined(corpus, offsets, heads)
        return {
            guide.PROJECTED_OFFSET: guide.offsets_to_heads(corpus, heads),
            "projected_upos": columns.hashed(tagged, "upos", {}),
            "projected_deprel": columns.hashes([*self.labeller.labels, ROOT_LABEL])[labels],
            "projected_tag_sure": np.searchsorted(_SURE, tagged.attached[CONFIDENCE]),
            "projected_head_sure": np.searchsorted(_SURE, marginals),
        }
