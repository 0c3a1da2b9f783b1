"""What it costs to blank every other head of a training set, with its relation.

The parser is of first order, with gold tags. Scores are means over three replicates.
"""

from pathlib import Path

import numpy as np
from measure import enter_work_folder, print_table, treebank

import depx
from depx.corpus import conll

NAMES, REPLICATES = ("ta_ttb", "hu_szeged", "fr_sequoia"), 3


def half_blank(line: str) -> str:
    fields = line.split("\t")
    if fields[0].isdigit() and int(fields[0]) % 2 == 0:
        fields[6:9] = "___"
    return "\t".join(fields)


def uas(name: str, train: Path) -> np.ndarray:
    """On dev and on test."""
    shared = [
        f"data={name}",
        "data.tags=gold",
        f"data.train={train}",
        "tracking.models=false",
    ]
    runs = [depx.train(*shared, f"replicate={number}") for number in range(REPLICATES)]
    return np.mean([(run.metrics["dev.uas"], run.metrics["test.uas"]) for run in runs], axis=0)


enter_work_folder()
rows = []
for name in NAMES:
    lines = conll.read(treebank(name, "train")).text.decode().split("\n")
    blanked = Path(f"{name}-half.conllu")
    blanked.write_text("\n".join(map(half_blank, lines)), "utf-8")
    whole, half = uas(name, treebank(name, "train")), uas(name, blanked)
    rows.append([name, f"{whole[1]:.2f}", f"{half[1]:.2f}", *(f"{d:+.2f}" for d in half - whole)])
print_table(["treebank", "test UAS, all heads", "half of them", "Δ on dev", "Δ on test"], rows)
