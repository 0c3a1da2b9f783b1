"""The framework's own costs: a cached point, two workers against one, a report, a λ sweep."""

import tempfile
import time
from pathlib import Path

from measure import DEPX, enter_work_folder, measure

enter_work_folder()
SWEEP = [*DEPX, "run", "-m", "data=fr_sequoia", "order=grandchild"]

seconds, predictions = [], []
with tempfile.TemporaryDirectory() as scratch:
    for workers in (1, 2):
        folder = Path(scratch, str(workers))
        places = [f"cache.dir={folder}", f"tracking.uri={folder}", f"output={folder}"]
        launcher = ["hydra/launcher=joblib", f"hydra.launcher.n_jobs={workers}"]
        seconds.append(measure([*SWEEP, "seed=range(8)", *launcher, *places]).seconds)
        predictions.append(
            [path.read_bytes() for path in sorted(folder.glob("seed=*/test.conllu"))]
        )
    same = "identical" if predictions[0] == predictions[1] and predictions[0] else "DIFFERENT"
    ratio = seconds[0] / seconds[1]
    print(
        f"8 points: {seconds[0]:.0f} s on one worker, {seconds[1]:.0f} s on two, ratio "
        f"{ratio:.2f}; {same}"
    )
    two, eight = (measure([*SWEEP, f"seed=range({n})", *places[:2]]).seconds for n in (2, 8))
    print(f"a cached point: {(eight - two) / 6:.2f} s")

# Real test sets, since significance tests are the report's main cost; the training is tiny.
if not Path("many").exists():
    grid = ["data=fr_sequoia", "split.train=20", "learner.epochs=1", "tracking.models=false"]
    axes = ["learner.batch=range(1,21)", "learner.margin=range(1,26)"]
    measure([*DEPX, "run", "-m", *grid, *axes, "parser.bits=14", "tracking.uri=many"])
print(f"a report on 500 runs: {measure([*DEPX, 'report', '--uri', 'many']).seconds:.1f} s")

BOOST = [*DEPX, "run", "-m", "data=zh_wiki", "split.train=500", "tracking.models=false"]
measure([*BOOST, "boost.lam=2"])
first = 1 + time.time() % 1 / 1000  # so that no point is cached from an earlier run
values = ",".join(f"{first * step / 100:.7f}" for step in range(1, 101))
print(f"100 values of boost.lam: {measure([*BOOST, f'boost.lam={values}']).seconds:.0f} s")
