"""What classes and stacking cost: learning classes as the text grows, and parsing with both."""

import gzip
import os
import re
import shutil
from pathlib import Path

from measure import DEPX, enter_work_folder, measure, median, print_table

SMALL = "split.train=200 data.tags=predicted order=grandchild tracking.models=false"
SYSTEMS = {
    "baseline": "features=[base,character]",
    "extra": "features=[base,character,classes,projected] agreement.words=60000 weights.auto=0.3",
}

enter_work_folder()
raw = gzip.decompress(Path(os.environ["DEPX_DATA"], "raw/fr.txt.gz").read_bytes())
Path("french.txt").write_bytes(raw[: raw.index(b"\n", 1_200_000) + 1])
seconds, rows = {}, []
for name, overrides in SYSTEMS.items():
    if not (model := Path(name, "model")).exists():
        measure([*DEPX, *f"run data=fr_sequoia {SMALL} {overrides} output={name}".split()])
    parse = [*DEPX, "parse", model, "french.txt", "-o", "out.conllu"]
    seconds[name] = median(parse, one_core=True).seconds
    size = sum(file.stat().st_size for file in model.iterdir()) / 2**20
    speed = seconds["baseline"] / seconds[name]
    rows.append([name, f"{seconds[name]:.1f}", f"{speed:.2f}", f"{size:.0f}"])
print_table(["model", "seconds", "speed", "MB on disk"], rows)

rows = []
for words in (3_750_000, 15_000_000):
    shutil.rmtree("empty-cache", ignore_errors=True)
    run = f"run data=en_ewt {SMALL} features=[base,classes] features.classes.words={words}"
    run += " cache.dir=empty-cache"
    log = Path("classes.log")
    cost = measure(["sh", "-c", f'DEPX_LOG=info "$@" 2> {log}', "sh", *DEPX, *run.split()], True)
    (taken,) = re.findall(r"Computed classes \w+ in ([\d.]+) s", log.read_text())
    rows.append([f"{words:,}", taken, f"{cost.megabytes:.0f}"])
print_table(["words of English", "seconds for classes", "MB for the whole run"], rows)
