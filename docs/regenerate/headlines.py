"""The tables that gather figures from several commands, or set them beside published ones."""

import methods
from commands import COMMANDS
from measured import Cells, row

_TREEBANKS = ["en_ewt", "fr_sequoia", "hu_szeged", "ta_ttb", "la_perseus"]
# Test LAS from running text, as UDPipe's authors give it for their models.
_PUBLISHED = {
    "UDPipe 1, published for UD 2.5": ["77.0", "82.1", "67.2", "52.0", "47.1"],
    "UDPipe 2, published for UD 2.15": ["89.1", "92.7", "84.7", "62.2", "70.1"],
}
_SMALL = {
    "the treebank alone": {"features": "[base,character]", "agreement.words": "0"},
    "with extra data": {
        "features": "[base,character,classes,projected]",
        "agreement.words": "60000",
    },
}


def _scores(name: str, treebanks: list[str], column: str, where: dict[str, str]) -> list[str]:
    """Blank for what the command did not measure."""
    found = (row(name, {"data": treebank, **where}).get(column) for treebank in treebanks)
    return [f"{float(score):.1f}" if score else "" for score in found]


def running_text() -> Cells:
    ours = {"depx, linear": "text", "depx, a network over XLM-R": "encoder"}
    rows = [
        [f"{label}<br>`{COMMANDS[name]}`", *_scores(name, _TREEBANKS, "text.las", {})]
        for label, name in ours.items()
    ]
    published = ([label, *scores] for label, scores in _PUBLISHED.items())
    return [["", *_TREEBANKS], *(cells for cells in rows if any(cells[1:])), *published]


def speed() -> Cells:
    def line(what: str, peer: str, name: str, parser: str) -> list[str]:
        times = row(name, {"parser": parser})[f"times {peer}"]
        return [what, f"{times} times {peer}'s", f"`{COMMANDS[name]}`"]

    return [
        ["on one core", "speed", "command"],
        line("English running text to CoNLL-U", "spaCy", "running-text-benchmark", "depx"),
        line("parsing tagged French", "UDPipe", "parsing-benchmark", "order=grandchild"),
    ]


def small() -> Cells:
    treebanks = list(methods.LANGUAGES)
    rows = ([label, *_scores("small", treebanks, "test LAS", w)] for label, w in _SMALL.items())
    intervals = (row("small", {"data": t, **_SMALL["with extra data"]}) for t in treebanks)
    return [
        [f"`{COMMANDS['small']}`", *treebanks],
        *rows,
        ["the gain's 95% interval", *map(methods.interval_of, intervals)],
    ]


_OF_METHODS = [name for finding in methods.FINDINGS for name in finding.sources]
# Each one's cells, and the commands that they come from.
HEADLINES = {
    "running-text": (running_text, ["text", "encoder"]),
    "speed": (speed, ["running-text-benchmark", "parsing-benchmark"]),
    "extra-data": (small, ["small"]),
    "methods": (methods.beside_their_commands, _OF_METHODS),
    "papers": (methods.beside_the_papers, _OF_METHODS),
}
