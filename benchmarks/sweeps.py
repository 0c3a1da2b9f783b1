"""The framework's own costs. Name parts after the work folder to run only those."""

import sys
import tempfile
import time
from pathlib import Path

from measure import DEPX, enter_work_folder, measure

SWEEP = [*DEPX, "run", "-m"]


def workers() -> None:
    """Two joblib workers against one, each from an empty cache; then points that are all cached."""
    sweep, seconds, predictions = [*SWEEP, "data=fr_sequoia", "order=grandchild"], [], []
    with tempfile.TemporaryDirectory() as scratch:
        for count in (1, 2):
            folder = Path(scratch, str(count))
            places = [f"cache.dir={folder}/c", f"tracking.uri={folder}/t", f"output={folder}"]
            launcher = ["hydra/launcher=joblib", f"hydra.launcher.n_jobs={count}"]
            seconds.append(measure([*sweep, "seed=range(8)", *launcher, *places]).seconds)
            predictions.append([p.read_bytes() for p in sorted(folder.glob("seed=*/test.conllu"))])
        same = "identical" if predictions[0] == predictions[1] and predictions[0] else "DIFFERENT"
        print(f"8 points on one worker and on two: {seconds[0]:.0f} s and {seconds[1]:.0f} s")
        print(f"ratio {seconds[0] / seconds[1]:.2f}; predictions {same}")
        two, eight = (measure([*sweep, f"seed=range({n})", *places[:2]]).seconds for n in (2, 8))
        print(f"a cached point: {(eight - two) / 6:.2f} s")


def report() -> None:
    """A real test set, since significance tests are the main cost; the training is tiny."""
    if not Path("many").exists():
        data = ["data=fr_sequoia", "split.train=20", "tracking.uri=many", "tracking.models=false"]
        small = ["learner.epochs=1", "parser.bits=14", "parser.pruner.heads=3"]
        measure([*SWEEP, *data, *small, "learner.batch=range(1,21)", "learner.margin=range(1,26)"])
    print(f"a report on 500 runs: {measure([*DEPX, 'report', '--uri', 'many']).seconds:.1f} s")


def boosting() -> None:
    sweep = [*SWEEP, "data=zh_wiki", "split.train=500"]
    measure([*sweep, "boost.lam=2"])
    first = 1 + time.time() % 1 / 1000  # so that no point is cached from an earlier run
    values = [f"{first * step / 50:.7f}" for step in range(1, 52)]
    single = measure([*sweep, f"boost.lam={values.pop(25)}"]).seconds
    fifty = measure([*sweep, f"boost.lam={','.join(values)}"]).seconds
    print(
        f"boost.lam: one value {single:.1f} s, 50 values {fifty:.1f} s, ratio {fifty / single:.2f}"
    )


enter_work_folder()
for part in (workers, report, boosting):
    if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
        part()
