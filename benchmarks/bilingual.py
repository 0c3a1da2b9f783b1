"""Parsing with a translation, and translating, beside the baseline parser: Chinese, one core."""

from pathlib import Path

from measure import DEPX, chinese, enter_work_folder, measure, medians, print_table, unseen

from depx.corpus import conll

enter_work_folder()
Path("zh.conllu").write_bytes(unseen(chinese(), 5))
words = conll.read("zh.conllu").words
run = [*DEPX, "run", f"data={chinese()}", "data.tags=gold", "tracking.models=false"]
measure([*run, "output=plain"])
measure([*run, "features=[base,bilingual]", "autoparse.words=4000000", "output=own"])
measure(
    [*DEPX, "run", "data=en_ewt", "data.tags=predicted", "tracking.models=false", "output=english"]
)
translating = measure(
    [*DEPX, "translate", "own/model", "zh.conllu", "-o", "en.txt", "--links-output", "links"],
    one_core=True,
)
measure([*DEPX, "parse", "english/model", "en.txt", "--format", "tokens", "-o", "en.conllu"])

given = [*DEPX, "parse", "own/model", "zh.conllu", "--links", "links", "--translation"]
commands = [[*DEPX, "parse", "plain/model", "zh.conllu"], [*given, "en.conllu"], [*given, "en.txt"]]
baseline, parsed, text = (cost.seconds for cost in medians(commands, one_core=True))
times = {
    "parsing without a translation": baseline,
    "parsing, given the translation's trees and links": parsed,
    "parsing, given its text and links": text,
    "translating": translating.seconds,
}
print_table(
    ["job", "words/s", "time over the baseline's"],
    ([name, f"{words / taken:,.0f}", f"{taken / baseline:.2f}"] for name, taken in times.items()),
)
