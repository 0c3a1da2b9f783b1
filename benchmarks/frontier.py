"""Accuracy against speed: depx's parsers, UDPipe 1 and spaCy, all trained on hu_szeged.

LAS is the official scorer's, from the test set's running text. Speed is on one core, start-up
included, on news that no parser has met: the Hungarian side of the bitext's dev and test sets.
"""

import gzip
import io
import os
from pathlib import Path

from measure import (
    DEPX,
    UDPIPE,
    enter_work_folder,
    measure,
    peer,
    print_table,
    spacy_command,
    treebank,
)
from udtools import udeval

from depx.corpus import conll
from depx.corpus.tokens import paragraphs_of, text_of

NAME, LANGUAGE = "hu_szeged", "hu"
COPIES = 8  # of the news. The teacher, which is far slower, reads half of one.
STUDENT = "experiment=student autoparse.precision=int8"
PARSERS = {
    "first order": "order=first",
    "grandchildren": "order=grandchild",
    "with word classes": "order=grandchild features=[base,character,classes]",
    "transitions": "parser=transition",
    "word pairs": "parser=word_pair",
    "network": "parser=neural",
    "linear student": f"{STUDENT} parser=graph order=grandchild features=[base,character,classes]",
    "network student": STUDENT,
    "teacher": "init=universal",
}


def trained(overrides: str, name: str) -> Path:
    folder = Path("frontier", name.replace(" ", "-"))
    if not folder.exists():
        shared = [f"data={NAME}", "data.tags=predicted", "tracking.models=false"]
        measure([*DEPX, "run", *overrides.split(), *shared, f"output={folder}"])
    return folder / "model"


def spacy_model() -> Path:
    if not (model := Path(f"{NAME}.spacy")).exists():
        trees = treebank(NAME, "train"), treebank(NAME, "dev")
        measure(spacy_command("train", LANGUAGE, *trees, model))
    return model


def news() -> list[str]:
    folder = Path(os.environ["DEPX_DATA"], "bitext", f"{LANGUAGE}-en")
    parts = ((folder / f"{part}.{LANGUAGE}.gz").read_bytes() for part in ("dev", "test"))
    return b"".join(map(gzip.decompress, parts)).decode().splitlines()


def row(name: str, command: list[str | Path], model: Path, lines: list[str]) -> list[str]:
    """The command reads in.txt and writes out.conllu."""

    def parse(paragraphs: list[str]) -> tuple[float, float]:
        between = "\n\n" if name == "UDPipe 1" else "\n"  # it takes one line break for a space
        Path("in.txt").write_text(between.join(paragraphs), "utf-8")
        return measure(command, one_core=True)

    gold = conll.read(treebank(NAME, "test"))
    parse(text_of(paragraphs_of(gold)).splitlines())
    texts = gold.text.decode(), Path("out.conllu").read_text("utf-8")
    scores = udeval.evaluate(*(udeval.load_conllu(io.StringIO(text), "", {}) for text in texts))
    seconds, megabytes = parse(lines)
    speed = conll.read("out.conllu").words / seconds
    size = sum(path.stat().st_size for path in [model, *model.rglob("*")]) / 2**20
    return [
        name,
        f"{100 * scores['LAS'].f1:.1f}",
        f"{speed:,.0f}",
        f"{megabytes:,.0f}",
        f"{size:.0f}",
    ]


enter_work_folder()
models = {name: trained(overrides, name) for name, overrides in PARSERS.items()}
udpipe, spacy, text = peer("all", NAME), spacy_model(), news()
files = "in.txt", "out.conllu"
rows = [
    row("UDPipe 1", [*UDPIPE, "run", "all", udpipe, *files], udpipe, text * COPIES),
    row("spaCy", spacy_command("run", spacy, *files), spacy, text * COPIES),
]
for name, model in models.items():
    lines = text[::2] if name == "teacher" else text * COPIES
    rows.append(
        row(name, [*DEPX, "parse", model, files[0], "-o", files[1], "--overwrite"], model, lines)
    )
print_table(["parser", "LAS", "words/s", "MB in memory", "MB on disk"], rows)
