"""What 50 values of `boost.lam` cost over one, once the parser and the classifier are trained."""

import time

from measure import DEPX, enter_work_folder, measure, print_table

SWEEP = [*DEPX, "run", "-m", "data=fr_sequoia", "data.tags=gold", "split.train=500"]


def row(keeps_models: bool) -> list[str]:
    sweep = [*SWEEP, f"tracking.models={keeps_models}"]
    measure([*sweep, "boost.lam=2"])
    highest = 1 + time.time() % 1 / 1000  # so that no point is cached from an earlier run
    values = [f"{highest * step / 50:.7f}" for step in range(1, 52)]
    one = measure([*sweep, f"boost.lam={values.pop(25)}"]).seconds
    fifty = measure([*sweep, f"boost.lam={','.join(values)}"]).seconds
    return [str(keeps_models).lower(), f"{one:.1f}", f"{fifty:.1f}", f"{fifty / one:.1f}"]


enter_work_folder()
print_table(["tracking.models", "seconds for one", "for 50", "ratio"], [row(False), row(True)])
