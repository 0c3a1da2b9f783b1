"""Aligning the Chinese-English bitext beside eflomal, with AER on the gold pairs put at its
head."""

import os
import sys
from pathlib import Path

import numpy as np
from measure import DEPX, chinese, enter_work_folder, measure, print_table

import depx
from depx.alignment import pharaoh
from depx.alignment.links import grow_diag_final_and
from depx.alignment.pharaoh import link_scores
from depx.corpus import bitext, catalogue
from depx.files.reading import read_lines

enter_work_folder()
gold = Path(os.environ["DEPX_DATA"], "links", "zh-en")
sides = list(map(bitext.words_of, bitext.read([gold.with_suffix(".txt")])))
names = chinese(), "en_ewt"
english, own = zip(*catalogue.bitext_files(*names), strict=True)
for side, name, paths in zip(sides, names, (own, english), strict=True):
    measure([*DEPX, "run", f"data={name}", "data.tags=predicted", f"output={name}"])
    lines = (line.strip() or "-" for path in paths for line in read_lines(path))
    side += depx.load(f"{name}/model").tokenise("\n".join(lines), "sentences").sentences()
pairs = [f"{' '.join(left)} ||| {' '.join(right)}\n" for left, right in zip(*sides, strict=True)]
Path("pairs.txt").write_text("".join(pairs), "utf-8")
lengths = [tuple(len(side.split()) for side in pair.split(" ||| ", 1)) for pair in pairs]
sure, possible = pharaoh.read(gold.with_suffix(".gold"), lengths, whole=False)


def links(path: str) -> list[set[tuple[int, int]]]:
    return pharaoh.read(path, lengths)[0][: len(sure)]


def grown(size: tuple[int, ...], *directions: set[tuple[int, int]]) -> set[tuple[int, int]]:
    marked = (
        np.array([cell in one for cell in np.ndindex(size)]).reshape(size) for one in directions
    )
    return set(map(tuple, np.argwhere(grow_diag_final_and(*marked)).tolist()))


ours = measure([*DEPX, "align", "pairs.txt", "-o", "ours"], one_core=True)
peer = Path(sys.executable).with_name("eflomal-align")
theirs = measure(
    [peer, "-i", "pairs.txt", "-f", "forward", "-r", "reverse", "--overwrite"], one_core=True
)
both = links("forward"), links("reverse")
systems = {
    "depx": (links("ours"), ours),
    "eflomal, intersection": ([a & b for a, b in zip(*both, strict=True)], theirs),
    "eflomal, grow-diag-final-and": (list(map(grown, lengths, *both)), theirs),
}
rows = []
for name, (found, (seconds, megabytes)) in systems.items():
    aer, ratio = link_scores(found, sure, possible)["aer"], theirs.seconds / seconds
    rows.append([name, f"{aer:.1f}", f"{seconds:.0f}", f"{ratio:.1f}", f"{megabytes:.0f}"])
print_table(["aligner", "AER", "seconds", "times eflomal", "MB"], rows)
