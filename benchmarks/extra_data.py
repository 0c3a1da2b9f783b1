"""What classes and stacking cost: learning classes as the text grows, and parsing with both."""

import gzip
import os
import re
import shutil
from pathlib import Path

from measure import DEPX, enter_work_folder, measure, median

SMALL = "split.train=200 data.tags=predicted order=grandchild tracking.models=false"
SYSTEMS = {
    "baseline": "features=[base,character]",
    "extra": "features=[base,character,classes,projected] agreement.words=60000 weights.auto=0.3",
}

enter_work_folder()
raw = gzip.decompress(Path(os.environ["DEPX_DATA"], "raw/fr.txt.gz").read_bytes())
Path("french.txt").write_bytes(raw[: raw.index(b"\n", 1_200_000) + 1])
print("model\tseconds\tratio\tMB on disk")
seconds = {}
for name, overrides in SYSTEMS.items():
    if not (model := Path(name, "model")).exists():
        measure([*DEPX, *f"run data=fr_sequoia {SMALL} {overrides} output={name}".split()])
    parse = [*DEPX, "parse", model, "french.txt", "-o", "out.conllu"]
    seconds[name] = median(parse, one_core=True).seconds
    size = sum(file.stat().st_size for file in model.iterdir()) / 2**20
    print(f"{name}\t{seconds[name]:.1f}\t{seconds['baseline'] / seconds[name]:.2f}\t{size:.0f}")

print("words of English\tseconds for classes\tMB for the whole run")
for words in (3_750_000, 15_000_000):
    shutil.rmtree("empty-cache", ignore_errors=True)
    run = f"run data=en_ewt {SMALL} features=[base,classes] features.classes.words={words}"
    run += " cache.dir=empty-cache"
    log = Path("classes.log")
    cost = measure(["sh", "-c", f'DEPX_LOG=info "$@" 2> {log}', "sh", *DEPX, *run.split()], True)
    (taken,) = re.findall(r"Computed classes \w+ in ([\d.]+) s", log.read_text())
    print(f"{words}\t{taken}\t{cost.megabytes:.0f}")
