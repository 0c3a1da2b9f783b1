"""The framework's own costs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import DEPX, enter_work_folder, measure, print_table

Row = tuple[str, float]  # what was timed, and its seconds
SWEEP = [*DEPX, "run", "-m", "data.tags=gold"]


def workers() -> Iterator[Row]:
    """Two joblib workers against one, each from an empty cache; then points that are all cached."""
    sweep, seconds, predictions = [*SWEEP, "data=fr_sequoia", "order=grandchild"], [], []
    with tempfile.TemporaryDirectory() as scratch:
        for count in (1, 2):
            folder = Path(scratch, str(count))
            places = [f"cache.dir={folder}/c", f"tracking.uri={folder}/t", f"output={folder}"]
            launcher = ["hydra/launcher=joblib", f"hydra.launcher.n_jobs={count}"]
            seconds.append(measure([*sweep, "seed=range(8)", *launcher, *places]).seconds)
            predictions.append([p.read_bytes() for p in sorted(folder.glob("seed=*/test.conllu"))])
        if predictions[0] != predictions[1] or not predictions[0]:
            raise SystemExit("two workers gave other predictions than one")
        yield "eight seeds of fr_sequoia, on one worker", seconds[0]
        yield "the same on two joblib workers", seconds[1]
        two, eight = (measure([*sweep, f"seed=range({n})", *places[:2]]).seconds for n in (2, 8))
        yield "a point whose stages are all cached", (eight - two) / 6


def report() -> Iterator[Row]:
    """A real test set, since significance tests are the main cost; the training is tiny."""
    if not Path("many").exists():
        data = ["data=fr_sequoia", "split.train=20", "tracking.uri=many", "tracking.models=false"]
        small = ["learner.epochs=1", "parser.bits=14", "parser.pruner.heads=3"]
        measure([*SWEEP, *data, *small, "learner.batch=range(1,21)", "learner.margin=range(1,26)"])
    yield "a report on 500 runs", measure([*DEPX, "report", "--uri", "many"]).seconds


enter_work_folder()
rows = [[what, f"{seconds:.1f}"] for part in (workers, report) for what, seconds in part()]
print_table(["what", "seconds"], rows)
