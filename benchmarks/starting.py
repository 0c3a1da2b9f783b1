"""How long a user waits for a first result: on one sentence, and straight after an install."""

import tempfile
from pathlib import Path

from measure import DEPX, UDPIPE, enter_work_folder, measure, medians, peer, print_table

SENTENCE = "A macska az asztalon alszik.\n"
README = ["run", "-m", "data=starter_en", "order=first,sibling,grandchild"]


def after_an_install(arguments: list[str | Path]) -> float:
    """With no machine code, cache or store. All cores may help."""
    with tempfile.TemporaryDirectory() as empty:
        return measure(["env", "-C", empty, f"NUMBA_CACHE_DIR={empty}", *DEPX, *arguments]).seconds


enter_work_folder()
model, sentence = Path("starting", "model").absolute(), Path("sentence.txt").absolute()
sentence.write_text(SENTENCE, "utf-8")
if not model.exists():
    measure([*DEPX, "run", "data=hu_szeged", "order=grandchild", f"output={model.parent}"])
starts = {
    "UDPipe 1, one sentence": [*UDPIPE, "run", "all", peer("all", "hu_szeged"), sentence, "out"],
    "depx, one sentence": [*DEPX, "parse", model, sentence],
    "depx --help": [*DEPX, "--help"],
}
costs = medians(list(starts.values()), one_core=True)
seconds = {name: cost.seconds for name, cost in zip(starts, costs, strict=True)}
seconds["one sentence, after an install"] = after_an_install(["parse", model, sentence])
seconds["the README's first command, after an install"] = after_an_install([*README])
reference = costs[0].seconds
print_table(
    ["what", "seconds", "times UDPipe's"],
    ([name, f"{taken:.2f}", f"{taken / reference:.1f}"] for name, taken in seconds.items()),
)
