"""What 50 values of `boost.lam` cost over one."""

import tempfile

from measure import DEPX, enter_work_folder, measure, print_table

SWEEP = [*DEPX, "run", "-m", "data=fr_sequoia", "data.tags=gold", "split.train=500"]
ONE, FIFTY = "0.51", ",".join(str(step / 50) for step in range(1, 51))


def seconds(values: str, keeps_models: bool, is_trained: bool) -> float:
    with tempfile.TemporaryDirectory() as empty:
        places = [f"cache.dir={empty}/cache", f"tracking.uri={empty}/mlruns"]
        sweep = [*SWEEP, *places, f"tracking.models={keeps_models}"]
        if is_trained:
            measure([*sweep, "boost.lam=2"])
        return measure([*sweep, f"boost.lam={values}"]).seconds


def row(keeps_models: bool, is_trained: bool) -> list[str]:
    one, fifty = (seconds(values, keeps_models, is_trained) for values in (ONE, FIFTY))
    conditions = ["trained" if is_trained else "empty", str(keeps_models).lower()]
    return [*conditions, f"{one:.1f}", f"{fifty:.1f}", f"{fifty / one:.1f}"]


enter_work_folder()
measure([*DEPX, "run", "boost.lam=0.1"])  # which compiles the loops
rows = [row(True, is_trained=False), row(True, is_trained=True), row(False, is_trained=True)]
print_table(["cache", "tracking.models", "seconds for one", "for 50", "ratio"], rows)
