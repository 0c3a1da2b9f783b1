"""Each paper's method in a line: what it gained there, and here as published and in depx's way."""

from collections.abc import Callable
from typing import NamedTuple

from commands import COMMANDS
from measured import Cells, named_rows

LANGUAGES = {
    "en_ewt": "English",
    "zh_gsdsimp": "Chinese",
    "zh_wiki": "Chinese",
    "fr_sequoia": "French",
    "hu_szeged": "Hungarian",
    "ta_ttb": "Tamil",
}
_TASKS = {
    "": "Chinese",  # every paper's language, so an experiment of one task has it
    **{f"data={treebank}": language for treebank, language in LANGUAGES.items()},
    **{f"split.train={size}": f"{size} sentences" for size in (150, 500)},
}
_METRICS = {"test UAS": "UAS", "similarity": "similarity", "adaptive.uas": "UAS with an adapter"}
_FRENCH_PARSERS = {"fr_sequoia": "a linear parser", "universal": "the universal parser"}
_SECTIONS = {
    "dlm": "a-dependency-language-model-chen-et-al-2012",
    "lexicon": "a-translated-treebank-zhao-et-al-2009",
    "bilingual": "parsing-with-a-translation-chen-et-al-2011",
    "projection": "projection-and-boosting-jiang-and-liu-2010",
    "similarization": "similarization-jiang-et-al-2016",
}


class Finding(NamedTuple):
    method: str
    section: str
    paper: str
    conditions: str
    source: str  # the name of a command
    # From that name, the gains of the method as published, and of depx's variant.
    gains: Callable[[str], tuple[list[str], list[str]]]


def interval_of(cell: str) -> str:
    """Round a cell's interval, which stands in brackets at its end."""
    low, high = map(float, cell.partition("[")[2].rstrip("]").split(","))
    return f"{low:+.1f} to {high:+.1f}"


def _gain(label: str, points_and_interval: str) -> str:
    points = float(points_and_interval.split()[0])
    return f"{label} {points:+.1f} ({interval_of(points_and_interval)})"


def _side_by_side(name: str) -> tuple[list[str], list[str]]:
    """An experiment's rows differ either in their task or in their metric."""
    rows = named_rows(name, table=1)
    has_one_metric = len({cells["gain in"] for cells in rows}) == 1

    def label(cells: dict[str, str]) -> str:
        return _TASKS[cells.get("task", "")] if has_one_metric else _METRICS[cells["gain in"]]

    published, ours = (
        [_gain(label(cells), cells[variant]) for cells in rows if cells[variant]]
        for variant in ("published", "depx")
    )
    return published, ours


def _by(column: str, labels: dict[str, str], name: str) -> list[str]:
    """The gains of an experiment without variants, told apart by one column."""
    tested = [cells for cells in named_rows(name) if cells["Δ"]]
    return [_gain(labels[c[column]], f"{c['Δ']} {c['95% interval']}") for c in tested]


FINDINGS = [
    Finding(
        "a dependency language model",
        "dlm",
        "English +0.9<br>Chinese +4.3",
        "whole treebanks, first order. The variant's baseline has word classes",
        "papers-dlm",
        _side_by_side,
    ),
    Finding(
        "a translated treebank",
        "lexicon",
        "Chinese +1.3",
        "Chinese, the transition parser",
        "papers-lexicon",
        _side_by_side,
    ),
    Finding(
        "a human translation of each sentence",
        "bilingual",
        "Chinese +1.0",
        "five folds of PUD, gold tags, first order. The paper's method trains on machine "
        "translations, and the variant on human ones, like the paper's oracle",
        "papers-bilingual",
        _side_by_side,
    ),
    Finding(
        "depx's own translation of each sentence",
        "bilingual",
        "a gain in Chinese",
        "whole treebanks, first order, gold tags in Chinese",
        "bilingual-machine",
        lambda name: (_by("data", LANGUAGES, name), ["the same"]),
    ),
    Finding(
        "t5-small's translation of each sentence",
        "bilingual",
        "not tried",
        "English, first order, by who parses its French translation",
        "bilingual-outside",
        lambda name: ([], _by("data.source", _FRENCH_PARSERS, name)),
    ),
    Finding(
        "projection",
        "projection",
        "Chinese +5.3, over an earlier kind of projection",
        "over a delexicalised parser, with gold tags and no tree of the language",
        "papers-projection",
        _side_by_side,
    ),
    Finding(
        "boosting",
        "projection",
        "Chinese +1.5 on a small treebank",
        "200 sentences and the whole dev set, siblings, eight replicates",
        "papers-boosting",
        _side_by_side,
    ),
    Finding(
        "similarization",
        "similarization",
        "UAS -12.3<br>similarity +29.0<br>UAS with an adapter +0.1",
        "Chinese with English on 10,000 pairs, first order, over retraining at λ = 0",
        "papers-similarization",
        _side_by_side,
    ),
]


def beside_the_papers(page: str) -> Cells:
    """The table of findings, whose rows link to sections of that page."""
    return [
        ["method", "in the paper", "as published, here", "depx's variant", "conditions"],
        *(
            [
                f"[{f.method}]({page}#{_SECTIONS[f.section]})",
                f.paper,
                *map("<br>".join, f.gains(f.source)),
                f"{f.conditions}<br>`{COMMANDS[f.source]}`",
            ]
            for f in FINDINGS
        ),
    ]
