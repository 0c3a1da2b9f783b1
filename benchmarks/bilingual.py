"""Parsing with a translation, and translating, beside the baseline parser: zh_wiki, one core."""

from pathlib import Path

from measure import DEPX, enter_work_folder, measure, median, print_table, repeated

from depx.corpus import conll

enter_work_folder()
Path("zh.conllu").write_bytes(repeated("zh_wiki", 1))
words, run = conll.read("zh.conllu").words, [*DEPX, "run", "data=zh_wiki", "tracking.models=false"]
measure([*run, "output=plain"])
measure([*run, "features=[base,bilingual]", "autoparse.words=4000000", "output=own"])
measure(
    [*DEPX, "run", "data=en_ewt", "data.tags=predicted", "tracking.models=false", "output=english"]
)
translating = measure(
    [*DEPX, "translate", "own/model", "zh.conllu", "-o", "en.txt", "--links", "links"],
    one_core=True,
)
measure([*DEPX, "parse", "english/model", "en.txt", "--format", "tokens", "-o", "en.conllu"])

baseline = median([*DEPX, "parse", "plain/model", "zh.conllu"], one_core=True).seconds
times = {"baseline": baseline, "translating alone": translating.seconds}
for name, file in (("parsed translation and links", "en.conllu"), ("text and links", "en.txt")):
    command = [*DEPX, "parse", "own/model", "zh.conllu", "--translation", file, "--links", "links"]
    times[name] = median(command, one_core=True).seconds
print_table(
    ["given", "words/s", "time over the baseline's"],
    ([name, f"{words / taken:,.0f}", f"{taken / baseline:.2f}"] for name, taken in times.items()),
)
