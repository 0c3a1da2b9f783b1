"""400,000 words of English text to CoNLL-U beside spaCy: one core, start-up included.

$SPACY_PYTHON names a Python that has spaCy and en_core_web_sm, if this one does not.
"""

import gzip
import os
import sys
from pathlib import Path

from measure import DEPX, enter_work_folder, measure, median

WORDS = 400_000
spacy = [
    os.environ.get("SPACY_PYTHON", sys.executable),
    Path(__file__).with_name("spacy_peer.py").absolute(),
]
enter_work_folder()
lines, words = [], 0
with gzip.open(Path(os.environ["DEPX_DATA"], "raw/en.txt.gz"), "rt", encoding="utf-8") as raw:
    while words < WORDS:
        lines.append(next(raw))
        words += len(lines[-1].split())
Path("text.txt").write_text("".join(lines), "utf-8")
if not Path("running/model").exists():
    measure(
        [*DEPX, "run", "data=en_ewt", "order=grandchild", "data.tags=predicted", "output=running"]
    )

theirs = measure([*spacy, "text.txt", "out.conllu"], one_core=True)
ours = median([*DEPX, "parse", "running/model", "text.txt", "-o", "out.conllu"], one_core=True)
print("parser\tseconds\tratio\tMB")
for name, cost in (("spaCy", theirs), ("depx", ours)):
    print(f"{name}\t{cost.seconds:.1f}\t{theirs.seconds / cost.seconds:.1f}\t{cost.megabytes:.0f}")
