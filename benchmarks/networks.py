"""Training, tuning and parsing with a network on all cores, beside release 0.2."""

import json
from pathlib import Path

from measure import (
    DEPX,
    enter_work_folder,
    first_words,
    fresh_run,
    medians,
    print_table,
    release,
    stage_seconds,
)

RUNS = {  # the stage that trains, and the run's overrides
    "training": ("network", "data=fr_sequoia parser=neural"),
    "tuning": (
        "tuned-parser",
        "data=la_perseus split.train=400 init=universal neural.tuning.layers=all",
    ),
}
WORDS = 20_000

enter_work_folder()
releases = [release(), DEPX]
for depx in releases:  # numba compiles once for each install
    fresh_run("data=starter_en parser=neural learner.epochs=1", depx=depx)

rows = []
for job, (stage, overrides) in RUNS.items():
    seconds, scores = [], []
    for depx in releases:
        compiling = ["env", "JAX_ENABLE_COMPILATION_CACHE=false", *depx]
        _, log = fresh_run(f"{overrides} output=out overwrite=true", depx=compiling)
        seconds.append(stage_seconds(stage, log))
        scores.append(f"{json.loads(Path('out/metrics.json').read_text())['test.las']:.1f}")
    rows.append((job, seconds, scores))

Path("sentence.txt").write_text("A macska az asztalon alszik.\n")
texts = {f"parsing {WORDS:,} words": first_words("hu", WORDS), "parsing a sentence": "sentence.txt"}
for job, text in texts.items():
    costs = medians([[*depx, "parse", "universal", text] for depx in releases])
    rows.append((job, [cost.seconds for cost in costs], ["", ""]))

print_table(
    ["job", "seconds in 0.2", "now", "times as fast", "LAS in 0.2", "LAS now"],
    (
        [job, f"{before:.1f}", f"{now:.1f}", f"{before / now:.1f}", *scores]
        for job, (before, now), scores in rows
    ),
)
