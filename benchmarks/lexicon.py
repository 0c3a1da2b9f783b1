"""The transition parser and treebank translation, beside the first-order graph parser."""

from pathlib import Path

from measure import DEPX, enter_work_folder, measure, median, repeated

from depx.corpus import conll

enter_work_folder()
Path("big.conllu").write_bytes(repeated("zh_wiki", 3))
words, run = conll.read("big.conllu").words, [*DEPX, "run", "data=zh_wiki", "tracking.models=false"]
systems = {
    "graph": [],
    "greedy": ["parser=transition"],
    "k=5": ["parser=transition", "decoder.k=5"],
}
print(f"{words:,} words\nparser\twords/s\ttime over the graph parser's")
reference = None
for name, overrides in systems.items():
    measure([*run, *overrides, "output=own"])
    seconds = median([*DEPX, "parse", "own/model", "big.conllu"], one_core=True).seconds
    reference = reference or seconds
    print(f"{name}\t{words / seconds:,.0f}\t{seconds / reference:.2f}")

translate = [
    *run,
    "features=[base,character,translated_treebank]",
    "data.tags=predicted",
    "output=own",
]
measure(translate)
measure([*DEPX, "cache", "prune", "--stage", "translated-treebank", "--all"])
seconds = measure(translate, one_core=True).seconds
print(
    f"en_ewt translated in {seconds:.0f} s, {seconds / reference:.1f} times the graph parser's run"
)
