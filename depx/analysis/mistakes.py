"""Which errors a parse makes, where they come from, and what each kind costs in LAS."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from depx.analysis.findings import (
    NOWHERE,
    Finding,
    Groups,
    Measure,
    commonest,
    cost,
    count,
    grouped,
    share,
    side_by_side,
)
from depx.analysis.lineup import Judged, Layer
from depx.corpus.corpus import Column
from depx.kernels.arrays import Bools

_MOST_CONFUSIONS = 15
_SOURCES = ("tokens", "sentences", "tags", "heads", "labels")


def _at_head(layer: Layer, of_places: Bools) -> Bools:
    return (layer.heads >= 0) & of_places[layer.heads]


def _leaves_a_sentence(tree: Layer, other: Layer) -> Bools:
    """Find the arcs of one layer whose ends lie in two sentences of the other."""
    return _at_head(tree, other.present) & (other.sentences[tree.heads] != other.sentences)


def _sources(judged: Judged) -> Groups:
    """Each error counts under the first source that could have caused it."""
    gold, parse = judged.gold, judged.parse
    is_mistagged = ~judged.tag_right & judged.has_tags
    causes = [
        ~judged.matched | _at_head(gold, ~judged.matched),
        _leaves_a_sentence(gold, parse) | _leaves_a_sentence(parse, gold),
        is_mistagged | _at_head(gold, is_mistagged),
        ~judged.head_right,
        ~judged.right,
    ]
    return grouped(Column(np.argmax(causes, axis=0), _SOURCES), judged.lost > 0)


def _costs(parses: Sequence[Judged], by_parse: Sequence[Groups]) -> list[Measure]:
    measures = [
        [count("words", groups), cost(groups, judged.lost)]
        for judged, groups in zip(parses, by_parse, strict=True)
    ]
    return list(side_by_side(measures))


def losses(parses: Sequence[Judged]) -> Finding:
    by_parse = [{**_sources(each), "all": np.flatnonzero(each.lost)} for each in parses]
    return Finding(
        "Where LAS is lost",
        "Each error counts under the first of these that it involves: the word or its gold head "
        "is split wrongly, the arc crosses a wrong sentence boundary, the word or its gold head "
        "has a wrong UPOS, the head is wrong, or only the label is.",
        "source",
        [*_SOURCES, "all"],
        _costs(parses, by_parse),
    )


def _pairs(gold: Column, parse: Column, among: Bools, spell: Callable[[str, str], str]) -> Groups:
    width = len(parse.values)
    pairs = Column.of_numbers(
        gold.codes.astype(np.int64) * width + parse.codes,
        lambda pair: spell(gold.values[pair // width], parse.values[pair % width]),
    )
    return grouped(pairs, among)


def _relation_error(gold: str, parsed: str) -> str:
    return f"{gold} on a wrong head" if gold == parsed else f"{gold} parsed as {parsed}"


def confusions(parses: Sequence[Judged]) -> Finding:
    by_parse = [
        _pairs(j.gold.relations, j.parse.relations, j.matched & ~j.right, _relation_error)
        for j in parses
    ]
    rows = commonest(*by_parse)[:_MOST_CONFUSIONS]
    explanation = "A word with a wrong relation may have a wrong head too."
    return Finding("The commonest errors", explanation, "error", rows, _costs(parses, by_parse))


def tag_confusions(parses: Sequence[Judged]) -> Finding:
    spell = "{} tagged as {}".format
    by_parse = [
        _pairs(j.gold.column("upos"), j.parse.column("upos"), j.matched & ~j.tag_right, spell)
        for j in parses
    ]
    rows = commonest(*by_parse)[:_MOST_CONFUSIONS]
    explanation = "The LAS lost is that of the mistagged words' own arcs."
    return Finding("The commonest wrong tags", explanation, "error", rows, _costs(parses, by_parse))


def _precision_and_recall(
    judged: Judged, gold: Column, parse: Column, right: Bools
) -> list[Measure]:
    wanted, predicted = grouped(gold, judged.gold.present), grouped(parse, judged.parse.present)
    both = {
        row: np.append(wanted.get(row, NOWHERE), predicted.get(row, NOWHERE))
        for row in wanted | predicted
    }
    f1 = share("F1", both, right)
    return [
        count("gold", wanted, of_gold=True),
        count("predicted", predicted),
        share("precision", predicted, right),
        share("recall", wanted, right),
        replace(f1, examples={row: np.unique(at) for row, at in f1.examples.items()}),
    ]


def _rows(by_parse: Sequence[Sequence[Measure]]) -> list[str]:
    """Give the gold classes by size, and then those that were only predicted."""
    predicted = commonest(*(measures[1].examples for measures in by_parse))
    return list(dict.fromkeys([*commonest(by_parse[0][0].examples), *predicted]))


def relations(parses: Sequence[Judged]) -> Finding:
    by_parse = []
    for judged in parses:
        gold, parse = judged.gold.relations, judged.parse.relations
        either = Column(
            np.where(judged.gold.present, gold.codes, len(gold.values) + parse.codes),
            [*gold.values, *parse.values],
        )
        lost = cost(grouped(either), judged.lost)
        by_parse.append([*_precision_and_recall(judged, gold, parse, judged.right), lost])
    return Finding(
        "Relations",
        "A word is right if its head and its relation are, subtypes aside. The LAS lost counts "
        "under the gold relation.",
        "relation",
        _rows(by_parse),
        list(side_by_side(by_parse)),
    )


def tags(parses: Sequence[Judged]) -> Finding:
    by_parse = [
        _precision_and_recall(j, j.gold.column("upos"), j.parse.column("upos"), j.tag_right)
        for j in parses
    ]
    measures = list(side_by_side(by_parse))
    return Finding("Tags", "A word is right if its UPOS is.", "tag", _rows(by_parse), measures)
