"""The tables that gather figures from several commands, or set them beside published ones."""

from statistics import fmean

import methods
from commands import COMMANDS
from measured import Cells, machine, row

Headline = tuple[Cells, list[str]]  # with the names of the commands behind it
_TREEBANKS = ["en_ewt", "fr_sequoia", "hu_szeged", "ta_ttb", "la_perseus", "ug_udt"]
# Each row's commands, and the cells by which to know its lines.
_OURS = {
    "depx, linear": (["text"], {}),
    "depx, a student network": (["student", "student-english"], {}),
    "depx, from the universal parser": (["teacher"], {}),
    "the same with its encoder tuned": (["tuning"], {"neural.tuning.layers": "all"}),
    "the same with a large encoder, frozen": (["teacher-large"], {}),
    "the same with a large encoder, tuned": (["tuning-large"], {}),
}
# Test LAS from running text, as each parser's authors give it for their models.
_PUBLISHED = {
    "UDPipe 1, published for UD 2.5": ["77.0", "82.1", "67.2", "52.0", "47.1", ""],
    "Stanza without a transformer, published": ["86.8", "91.6", "78.6", "51.0", "", "63.4"],
    "UDPipe 2, published for UD 2.15": ["89.1", "92.7", "84.7", "62.2", "70.1", ""],
    "the better of that and Trankit large": ["89.9", "94.9", "87.8", "67.7", "76.8", "70.1"],
}
_UNSEEN = ["hu_szeged", "ta_ttb", "ug_udt"]
_SMALL = {
    "the treebank alone": {"features": "[base,character]", "agreement.words": "0"},
    "with extra data": {
        "features": "[base,character,classes,projected]",
        "agreement.words": "60000",
    },
}


def _row_of(treebank: str, names: list[str], where: dict[str, str]) -> dict[str, str]:
    """From the first command that measured it. A command of one treebank has no column for it."""
    for name in names:
        is_alone = f"data={treebank}" in COMMANDS[name].split()
        if found := row(name, where if is_alone else {"data": treebank, **where}):
            return found
    return {}


def _scores(
    names: list[str], treebanks: list[str], column: str, where: dict[str, str]
) -> list[str]:
    """Blank for what no command measured."""
    found = (_row_of(treebank, names, where).get(column) for treebank in treebanks)
    return [f"{float(score):.1f}" if score else "" for score in found]


def running_text() -> Headline:
    ours = (
        [
            "<br>".join([label, *(f"`{COMMANDS[name]}`" for name in names)]),
            *_scores(names, _TREEBANKS, "text.las", where),
        ]
        for label, (names, where) in _OURS.items()
    )
    published = ([label, *theirs] for label, theirs in _PUBLISHED.items())
    sources = [name for names, _ in _OURS.values() for name in names]
    return [["", *_TREEBANKS], *ours, *published], sources


def speed() -> Headline:
    def line(what: str, peer: str, name: str, parser: str) -> list[str]:
        times = row(name, {"parser": parser})[f"times {peer}"]
        return [what, f"{times} times {peer}'s", f"`{COMMANDS[name]}`", machine(name)]

    return [
        ["on one core", "speed", "command", "machine"],
        line("English running text to CoNLL-U", "spaCy", "running-text-benchmark", "depx"),
        line("parsing tagged French", "UDPipe", "parsing-benchmark", "order=grandchild"),
    ], ["running-text-benchmark", "parsing-benchmark"]


def small() -> Headline:
    treebanks = [name for name in methods.LANGUAGES if row("small", {"data": name})]
    rows = ([label, *_scores(["small"], treebanks, "test LAS", w)] for label, w in _SMALL.items())
    gains = (row("small", {"data": t, **_SMALL["with extra data"]}) for t in treebanks)
    return [
        [f"`{COMMANDS['small']}`", *treebanks],
        *rows,
        ["the gain's 95% interval", *(methods.interval_of(c["95% interval"]) for c in gains)],
    ], ["small"]


def few_sentences() -> Headline:
    alone = [float(row("universal-alone", {"not learnt": name})["LAS"]) for name in _UNSEEN]
    sizes, mean = ["10", "20", "50", "100", "200"], {"data": "mean of the first three"}
    linear, universal = (
        row("universal-curves", {**mean, "parser": f"`{setting}`"})
        for setting in ("features=[base,character]", "init=universal")
    )
    return [
        [f"`{COMMANDS['universal-curves']}`", "0", *sizes],
        ["the linear parser", "", *map(linear.__getitem__, sizes)],
        ["`init=universal`", f"{fmean(alone):.1f}", *map(universal.__getitem__, sizes)],
    ], ["universal-alone", "universal-curves"]


_OF_METHODS = [finding.source for finding in methods.FINDINGS]
HEADLINES = {
    "running-text": running_text,
    "speed": speed,
    "few-sentences": few_sentences,
    "extra-data": small,
    "methods": lambda: (methods.beside_the_papers("docs/results/papers.md"), _OF_METHODS),
    "papers": lambda: (methods.beside_the_papers("results/papers.md"), _OF_METHODS),
}
