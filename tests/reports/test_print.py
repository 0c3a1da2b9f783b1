"""What a real LaTeX makes of the tables and the figures."""

import csv
import random
import re
import subprocess
from pathlib import Path

import pytest
from helpers import needs_program
from walks import DOCS, blocks, run

from depx.typesetting import latex
from depx.typesetting.table import Table

pytestmark = needs_program("pdflatex")
FAULTS = re.compile(r"Overfull|Float too large|undefined|multiply.defined|Missing character")
STYLES = {
    "two columns": r"\documentclass[11pt,twocolumn]{article}"
    r"\usepackage[a4paper,margin=2.5cm,columnsep=0.6cm]{geometry}",
    "one column": r"\documentclass{article}",
}


def lines_of(pdf):
    command = ["pdftotext", "-layout", pdf, "-"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
def test_the_walk_ends_in_a_compiled_page():
    script = []
    for _, code, file in blocks((DOCS / "paper.md").read_text()):
        if file:
            Path(file).write_text(code)
        else:
            script.append(code)
    run("sh", "".join(script))
    assert not FAULTS.findall(Path("paper.log").read_text("latin-1"))
    text = lines_of("paper.pdf")
    *_, rival = rows = list(csv.DictReader(Path("report/report.csv").read_text().splitlines()))
    assert (rival["system"], rival["seeds"]) == ("UDPipe", "3")
    for name, row in zip(
        ["full model", "without affixes", "without collins", "UDPipe"], rows, strict=True
    ):
        assert re.search(rf"{name} .*{float(row['test LAS']):.2f}", text.replace("ﬃ", "ffi")), name
    assert "Figure 1" in text and "parsed as" in text and "on a wrong head" in text


@pytest.mark.parametrize("style", STYLES)
def test_tables_of_any_shape_and_any_text_fit(style):
    chance = random.Random(0)
    names = ["a", "without mutation", "=<b>a_b</b> & 5% | \\x $y$ #1 ~^{", "[base,dlm] λ=0.5 N=2"]
    names += ["learner.optimizer.learning_rate=0.0003 features=[base,character,classes]"]
    headings = ["Δ", "dev LAS", "original.source_direct_uas", "WWW MMM", "*"]
    floats = []
    for number, (rows, columns) in enumerate([(2, 1), (3, 3), (4, 4), (5, 3), (5, 37), (90, 6)]):
        table = Table(
            [("system", None), *((chance.choice(headings), "+.2f") for _ in range(columns))],
            [
                [names[row % len(names)], *(chance.uniform(-99, 99) for _ in range(columns))]
                for row in range(rows)
            ],
        )
        floats.append(latex.of_table(table, f"A title. {names[2]}", f"t {number}") + r"\clearpage")
    body = "\n".join(
        [r"\usepackage{booktabs,tabularx}\begin{document}", *floats, r"\end{document}"]
    )
    Path("t.tex").write_text(STYLES[style] + body)
    run("sh", "pdflatex t && pdflatex t")
    assert not FAULTS.findall(Path("t.log").read_text("latin-1"))
    assert "table*" not in floats[0] and "table*" in floats[4]
    text = lines_of("t.pdf")
    assert "without mutation" in text and "λ=0.5" in text and "5%" in text
