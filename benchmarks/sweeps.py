"""Sweeps on all cores, beside release 0.2, each from an empty cache and an empty store."""

import tempfile
from collections.abc import Sequence

from measure import DEPX, enter_work_folder, measure, print_table, release

HUNGARIAN = "data=hu_szeged split.train=300"
TINY = "data=la_perseus split.train=20 split.dev=20 data.tags=gold learner.epochs=2"
README = "-m data=starter_en order=first,sibling,grandchild"
# What is run, and how many times as fast as 0.2 it should be.
JOBS = {
    "`experiment=sweeps`": ("experiment=sweeps", 2),
    "12 points on 300 Hungarian sentences": (
        f"-m {HUNGARIAN} order=first,sibling,grandchild features=[base],[base,character] "
        "replicate=0,1",
        1.7,
    ),
    "a default run on fr_sequoia": ("data=fr_sequoia", 1.5),
    "4 points on ta_ttb": ("-m data=ta_ttb learner=mira,perceptron decoder=eisner,cle", ""),
    "500 points on 20 Latin sentences": (
        f"-m {TINY} seed=range(20) learner.margin=range(1,26)",
        "",
    ),
}


def from_python(depx: Sequence[str]) -> list[str]:
    """The same install's `depx.sweep`, as a command that takes `run -m OVERRIDES`."""
    return [*depx[:-2], "-c", "import sys, depx; depx.sweep(*sys.argv[3:])"]


def seconds(depx: Sequence[str], overrides: str, is_compiled: bool = True) -> float:
    with tempfile.TemporaryDirectory() as empty:
        places = [f"cache.dir={empty}/cache", f"tracking.uri={empty}/mlruns"]
        nothing_compiled = ["env", f"NUMBA_CACHE_DIR={empty}/numba", f"XDG_CACHE_HOME={empty}"]
        run = [*depx, "run", *overrides.split(), *places]
        return measure(run if is_compiled else [*nothing_compiled, *run]).seconds


def row(name: str, then: float, now: float, target: object) -> list[object]:
    return [name, f"{then:.0f}", f"{now:.0f}", f"{then / now:.2f}", target]


enter_work_folder()
both = [release(), DEPX]
for depx in both:  # which compiles the loops
    seconds(depx, "-m data=starter_en order=first,grandchild features=[base,dlm] boost.lam=0.1")
first = (seconds(depx, README, is_compiled=False) for depx in both)
rows = [row("the README's first command, with nothing compiled", *first, 1.5)]
for name, (overrides, target) in JOBS.items():
    rows.append(row(name, *(seconds(depx, overrides) for depx in both), target))
    if not target:
        times = (seconds(from_python(depx), overrides) for depx in both)
        rows.append(row("the same by `depx.sweep`", *times, ""))
print_table(["what", "0.2, s", "now, s", "ratio", "target"], rows)
