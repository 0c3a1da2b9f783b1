"""What classes and stacking cost: learning classes as the text grows, and parsing with both."""

import gzip
import os
from pathlib import Path

from measure import DEPX, enter_work_folder, measure, medians, print_table, stage_cost

SMALL = "split.train=200 data.tags=predicted order=grandchild"
SYSTEMS = {
    "baseline": "features=[base,character]",
    "extra": "features=[base,character,classes,projected] agreement.words=60000 weights.auto=0.3",
}

enter_work_folder()
raw = gzip.decompress(Path(os.environ["DEPX_DATA"], "raw/fr.txt.gz").read_bytes())
Path("french.txt").write_bytes(raw[: raw.index(b"\n", 1_200_000) + 1])
for name, overrides in SYSTEMS.items():
    if not Path(name, "model").exists():
        run = f"run data=fr_sequoia {SMALL} {overrides} tracking.models=false output={name}"
        measure([*DEPX, *run.split()])
parses = [[*DEPX, "parse", f"{name}/model", "french.txt", "-o", "out.conllu"] for name in SYSTEMS]
costs, rows = medians(parses, one_core=True), []
for name, (seconds, _) in zip(SYSTEMS, costs, strict=True):
    size = sum(file.stat().st_size for file in Path(name, "model").iterdir()) / 2**20
    rows.append([name, f"{seconds:.1f}", f"{costs[0].seconds / seconds:.2f}", f"{size:.0f}"])
print_table(["model", "seconds", "speed", "MB on disk"], rows)

rows = []
for words in (3_750_000, 15_000_000):
    overrides = f"data=en_ewt {SMALL} features=[base,classes] features.classes.words={words}"
    cost = stage_cost("classes", overrides)
    rows.append([f"{words:,}", f"{cost.seconds:.0f}", f"{cost.megabytes:.0f}"])
print_table(["words of English", "seconds for classes", "MB for the whole run"], rows)
