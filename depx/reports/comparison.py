"""Two systems' parses of one test set, side by side."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from depx import drawing
from depx.corpus.corpus import Corpus
from depx.errors import DepxError
from depx.evaluation import scores
from depx.evaluation.alignment import align
from depx.evaluation.breakdown import tallies
from depx.evaluation.significance import bootstrap, holm, mcnemar
from depx.evaluation.verdicts import Verdicts
from depx.reports import page
from depx.reports.table import P_VALUE, Cell, Table

_METRICS = ("uas", "las", "uas_no_punct", "las_no_punct")


class System(NamedTuple):
    name: str
    parsed: Corpus
    gold: Corpus


def _sentences(corpus: Corpus) -> list[tuple[Any, ...]]:
    fields = (corpus.sentences(field) for field in ("form", "head", "deprel"))
    return [tuple(map(tuple, sentence)) for sentence in zip(*fields, strict=True)]


class Comparison:
    def __init__(self, a: System, b: System) -> None:
        self.warnings: list[str] = []
        ours, theirs = _sentences(a.gold), _sentences(b.gold)
        if ours != theirs:
            places = {sentence: i for i, sentence in enumerate(theirs)}
            shared = [
                (i, places[sentence]) for i, sentence in enumerate(ours) if sentence in places
            ]
            differ = (
                f"A and B were scored on different data ({len(ours)} and {len(theirs)} sentences)"
            )
            if not shared:
                raise DepxError(
                    f"{differ}, with no sentence in common, so they cannot be compared."
                )
            self.warnings.append(f"{differ}. Only the {len(shared)} that they share are compared.")
            kept = zip((a, b), zip(*shared, strict=True), strict=True)
            a, b = (System(s.name, s.parsed.take(rows), s.gold.take(rows)) for s, rows in kept)
        self.gold, self.systems = a.gold, (a, b)
        for system in self.systems:
            align(self.gold, system.parsed, ("the gold file", system.name))
        self.verdicts = [Verdicts.of(self.gold, system.parsed) for system in self.systems]

    def overall(self) -> dict[str, dict[str, float]]:
        """Each metric as a share of the gold words.

        The four are views of one test: no correction.
        """
        by_metric = {}
        a, b = self.verdicts
        for metric in _METRICS:
            first, second, counted = a.right(metric), b.right(metric), a.counted(metric)
            (gain,) = bootstrap(
                (a.by_sentence(second) - a.by_sentence(first))[None], a.by_sentence(counted)
            )
            share = 100 / max(counted.sum(), 1)
            by_metric[metric] = {
                "a": share * first.sum(),
                "b": share * second.sum(),
                "difference": gain.points,
                "low": gain.low,
                "high": gain.high,
                "p_bootstrap": gain.p,
                "p_mcnemar": mcnemar(first, second),
            }
        return by_metric

    def breakdowns(self) -> dict[str, list[dict[str, Any]]]:
        """McNemar's test in each group, Holm-corrected within each breakdown."""
        ours, theirs = (tallies(self.gold, system.parsed) for system in self.systems)
        by_name = {}
        for name, ((codes, groups), right) in ours.items():
            rows = []
            for i in np.unique(codes):
                first, second = right[codes == i], theirs[name].right[codes == i]
                a, b, p = 100 * first.mean(), 100 * second.mean(), mcnemar(first, second)
                rows.append(
                    {
                        "group": groups[i],
                        "count": len(first),
                        "a": a,
                        "b": b,
                        "difference": b - a,
                        "p": p,
                    }
                )
            by_name[name] = [
                row | {"p": p}
                for row, p in zip(rows, holm([row["p"] for row in rows]), strict=True)
            ]
        return by_name

    def tables(self) -> dict[str, Table]:
        scored: list[tuple[str, str | None]] = [("A", ".2f"), ("B", ".2f"), ("B - A", "+.2f")]
        tests: list[tuple[str, str | None]] = [
            ("low", "+.2f"),
            ("high", "+.2f"),
            ("p bootstrap", P_VALUE),
            ("p McNemar", P_VALUE),
        ]
        rows: list[list[Cell]] = [
            [metric, *values.values()] for metric, values in self.overall().items()
        ]
        tables = {"Overall, with 95% intervals": Table([("metric", None), *scored, *tests], rows)}
        for name, groups in self.breakdowns().items():
            columns = [(name, None), ("count", ",d"), *scored, ("p McNemar, Holm", P_VALUE)]
            tables[f"By {name}"] = Table(columns, [list(group.values()) for group in groups])
        return tables

    def most_different(self, count: int) -> list[int]:
        """The sentences where the number of right heads, then of right labels, differs most."""
        a, b = self.verdicts
        labels, heads = (
            np.abs(a.by_sentence(a.right(m)) - a.by_sentence(b.right(m))) for m in ("las", "uas")
        )
        return [s for s in np.lexsort([-labels, -heads])[:count].tolist() if heads[s] or labels[s]]

    def _drawings(self, sentence: int) -> Iterator[str]:
        gold, first, end = self.gold.take([sentence]), *self.gold.offsets[sentence : sentence + 2]
        yield page.element("h3", f"Sentence {sentence + 1}")
        for name, parsed in (
            ("Gold", self.gold),
            ("A", self.systems[0].parsed),
            ("B", self.systems[1].parsed),
        ):
            matched = align(self.gold, parsed).system_word[first:end]
            covering = parsed.take(np.unique(parsed.sentence_of[matched[matched >= 0]]))
            try:  # the roles swap, to judge each of the system's words
                right = scores.outcome(covering, gold)
            except DepxError:
                yield page.element(
                    "p", f"{name} splits the text into other sentences here.", "note"
                )
                continue
            yield page.element(
                "p", f"{name}: {right.head.sum()} of {covering.words} heads right", "note"
            )
            heads = (scores.head_words(covering) + 1).tolist()
            words, labels = (
                covering.column(field).strings().tolist() for field in ("form", "deprel")
            )
            yield drawing.draw(words, heads, labels, right.head.tolist(), right.label.tolist())

    def html(self, sentences: int) -> str:
        body = [
            page.element("p", f"{letter}: {s.name}")
            for letter, s in zip("AB", self.systems, strict=True)
        ]
        body += [page.element("p", warning, "warning") for warning in self.warnings]
        for title, table in self.tables().items():
            body += [page.element("h2", title), table.html()]
        body += [page.element("h2", "The sentences that differ most")]
        body += [page.element("p", "Red: wrong head. Amber: right head, wrong label.", "note")]
        body += [
            part for sentence in self.most_different(sentences) for part in self._drawings(sentence)
        ]
        return page.page("Comparison of two parsers", body)
