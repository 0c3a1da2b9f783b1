"""Scores over all words, and in groups of them. Examples here are numbers of gold words."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from depx.analysis.findings import Finding, Groups, Measure, count, grouped, share, side_by_side
from depx.corpus.corpus import Column, Corpus, attribute
from depx.evaluation.breakdown import commonest_first
from depx.evaluation.intervals import LEVEL, Spread
from depx.evaluation.scores import metric_name
from depx.evaluation.significance import bootstrap, holm, mcnemar
from depx.evaluation.verdicts import METRICS, Verdicts
from depx.kernels.arrays import Bools, Ints
from depx.process.errors import DepxError, suggest
from depx.typesetting.table import P_VALUE

_FIELDS = ("form", "lemma", "xpos", "feats", "deprel")
_MOST_GROUPS = 40
_TESTS = {  # the keys of `differences`, with their headings and formats
    "a": ("A", ".2f"),
    "b": ("B", ".2f"),
    "difference": ("Δ", "+.2f"),
    "low": ("95% from", "+.2f"),
    "high": ("95% to", "+.2f"),
    "p_bootstrap": ("p bootstrap", P_VALUE),
    "p_mcnemar": ("p McNemar", P_VALUE),
}


def _wrong(verdicts: Verdicts, metric: str) -> Ints:
    return np.flatnonzero(verdicts.counted(metric) & ~verdicts.right(metric))


def totals(scores: Mapping[str, float], wrong: Mapping[str, Bools]) -> Finding:
    rows, measures = [key for key in scores if "no_punct" not in key], []
    for heading, suffix in (("all", ""), ("no punct", "_no_punct")):
        values = {row: scores[row + suffix] for row in rows if row + suffix in scores}
        examples = {row: np.flatnonzero(wrong[row + suffix]) for row in values}
        measures.append(Measure(heading, ".2f", values, examples))
    explanation = "In percent. Scores of words are F1, as the CoNLL 2018 scorer gives them."
    return Finding("Scores", explanation, "metric", rows, measures)


def differences(a: Verdicts, b: Verdicts) -> dict[str, dict[str, float]]:
    """Test each metric's F1. The four are views of one test, so there is no correction."""
    by_metric = {}
    for metric in METRICS:
        before, after, sizes = a.credit(metric), b.credit(metric), a.sizes(metric)
        (gain,) = bootstrap((after - before)[None], sizes)
        scores = [100 * float(each.sum() / max(sizes.sum(), 1)) for each in (before, after)]
        figures = [*scores, *gain, mcnemar(a.right(metric), b.right(metric))]
        by_metric[metric] = dict(zip(_TESTS, figures, strict=True))
    return by_metric


def compared_totals(tested: Mapping[str, Mapping[str, float]], a: Verdicts, b: Verdicts) -> Finding:
    wrong = {
        key: {metric_name(metric): _wrong(verdicts, metric) for metric in METRICS}
        for key, verdicts in (("a", a), ("b", b))
    }
    wrong["difference"] = {row: np.setxor1d(at, wrong["b"][row]) for row, at in wrong["a"].items()}
    measures = [
        Measure(
            heading, spec, {metric_name(m): tested[m][key] for m in METRICS}, wrong.get(key, {})
        )
        for key, (heading, spec) in _TESTS.items()
    ]
    explanation = (
        "F1 in percent, as in depx eval. Δ is B − A, here and below. The interval is the paired "
        "bootstrap's, over sentences."
    )
    if tested["las"]["difference"] and tested["las"]["p_bootstrap"] >= LEVEL:
        spread = Spread.of((b.credit("las") - a.credit("las"))[None], a.sizes("las"))
        explanation += (
            f" The difference in LAS is open. To settle it: {spread.what_would_settle()}."
        )
    return Finding("Scores", explanation, "metric", list(wrong["a"]), measures)


def _p_values(heading: str, groups: Groups, a: Bools, b: Bools) -> Measure:
    p_values = holm([mcnemar(a[items], b[items]) for items in groups.values()])
    return Measure(f"{heading} p", P_VALUE, dict(zip(groups, p_values, strict=True)))


def by_group(name: str, column: Column, right: Mapping[str, Sequence[Bools]]) -> Finding:
    """`right` has, for each thing that is measured, which items each parse gets right."""
    groups = grouped(column)
    measures = [count("count", groups, of_gold=True)]
    explanation = "In percent. The groups follow the gold trees."
    for heading, by_parse in right.items():
        measures += side_by_side([[share(heading, groups, each)] for each in by_parse])
        if len(by_parse) > 1:
            measures.append(_p_values(heading, groups, *by_parse))
    if measures[-1].spec == P_VALUE:
        explanation += " p is McNemar's, Holm-corrected over the groups."
    return Finding(f"By {name}", explanation, name, list(groups), measures)


def _attribute_names(gold: Corpus) -> set[str]:
    cells = (cell for field in ("feats", "misc") for cell in gold.column(field).values)
    return {pair.partition("=")[0] for cell in cells for pair in cell.split("|") if "=" in pair}


def groups_by(name: str, gold: Corpus) -> Column:
    """Group the gold words by a field, a feature or an attribute of MISC."""
    if name in _FIELDS:
        values = gold.column(name).strings()
    elif name in (names := _attribute_names(gold)):
        feats, misc = (
            gold.column(field).mapped(lambda cell: attribute(cell, name) or "").strings()
            for field in ("feats", "misc")
        )
        values = np.where(feats != "", feats, np.where(misc != "", misc, "(none)"))
    else:
        raise DepxError(f"no gold word has {name}. {suggest(name, [*names, *_FIELDS])}")
    kept = dict(Counter(values.tolist()).most_common(_MOST_GROUPS))
    return commonest_first(np.array([value if value in kept else "(other)" for value in values]))
