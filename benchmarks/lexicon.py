"""The transition parser and treebank translation, beside the first-order graph parser."""

from pathlib import Path

from measure import (
    DEPX,
    chinese,
    enter_work_folder,
    measure,
    median,
    print_table,
    stage_cost,
    treebank,
    unseen,
)

from depx.corpus import conll

enter_work_folder()
Path("big.conllu").write_bytes(unseen(chinese(), 15))
words = conll.read("big.conllu").words
run = [*DEPX, "run", f"data={chinese()}", "data.tags=gold", "tracking.models=false"]
systems = {
    "graph": [],
    "transition, greedy": ["parser=transition"],
    "transition, a beam of 5": ["parser=transition", "decoder.k=5"],
}
reference, rows = None, []
for name, overrides in systems.items():
    measure([*run, *overrides, "output=own"])
    seconds = median([*DEPX, "parse", "own/model", "big.conllu"], one_core=True).seconds
    reference = reference or seconds
    rows.append([name, f"{words / seconds:,.0f}", f"{seconds / reference:.2f}"])
print_table(["parser", "words/s", "time over the graph parser's"], rows)

overrides = f"data={chinese()} split.train=150 features=[base,translated_treebank]"
seconds = stage_cost("translated-treebank", overrides).seconds
english = conll.read(treebank("en_ewt", "train")).words
print_table(
    ["job", "seconds", "words/s"],
    [["translating en_ewt", f"{seconds:.0f}", f"{english / seconds:,.0f}"]],
)
