"""One iteration over 40,000 pairs, beside training the original parser. Both are stage times."""

import json
from pathlib import Path

from measure import DEPX, chinese, enter_work_folder, measure, print_table

enter_work_folder()
run = [*DEPX, "run", f"data={chinese()}", "tracking.models=false", "output=own"]
measure(run)
training = json.loads(Path("own/metrics.json").read_text())["train.seconds"]
measure([*run, "similarize.lam=0.6", "similarize.iterations=1"], one_core=True)
seconds = json.loads(Path("own/metrics.json").read_text())["similarize.iteration_seconds"]
print_table(
    ["seconds for an iteration", "time over the original parser's training"],
    [[f"{seconds:.0f}", f"{seconds / training:.1f}"]],
)
