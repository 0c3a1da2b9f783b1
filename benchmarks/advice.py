"""`depx advise` on 200 sentences from an empty cache, beside the recipe of experiment=small.

python advice.py WORK_FOLDER TREEBANK   with the data that the named set has
python advice.py WORK_FOLDER junk       hu_szeged, with shuffled words and a misaligned bitext
python advice.py WORK_FOLDER starter    the bundled set, whole
"""

import gzip
import json
import os
import random
import re
import sys
import tempfile
from pathlib import Path

from measure import DEPX, enter_work_folder, first_words, measure, print_table

import depx

SMALL = ["split.train=200", "order=grandchild", "data.tags=predicted", "tracking.models=false"]
BASELINE = ["features=[base,character]"]
RECIPE = [
    "features=[base,character,classes,projected]",
    "agreement.words=60000",
    "weights.auto=0.3",
]


def junk() -> list[str]:
    chance = random.Random(0)
    lines = map(str.split, first_words("hu", 1_000_000).read_text("utf-8").splitlines())
    shuffled = (" ".join(chance.sample(words, len(words))) + "\n" for words in lines)
    Path("shuffled.txt").write_text("".join(shuffled), "utf-8")
    bible = Path(os.environ["DEPX_DATA"], "bitext", "hu-en", "bible")
    verses = gzip.decompress(Path(f"{bible}.hu.gz").read_bytes()).splitlines(keepends=True)
    Path("slipped.hu").write_bytes(b"".join(verses[100:] + verses[:100]))
    return ["data.raw=shuffled.txt", f"data.bitext=[{bible}.en.gz,slipped.hu]"]


def advise(name: str, overrides: list[str]) -> dict[str, str]:
    output = Path(f"advice-{name}")
    with tempfile.TemporaryDirectory() as empty:
        places = [f"cache.dir={empty}/cache", f"tracking.uri={empty}/runs", f"output={output}"]
        cost = measure([*DEPX, "advise", *overrides, *places])
    report = (output / "report.html").read_text("utf-8")
    return {
        "minutes": f"{cost.seconds / 60:.1f}",
        "the winner uses": re.findall(r"The best parser uses (.+?)\.", report)[0],
        "said to help": ", ".join(re.findall(r">([\w ]+) helped,", report)).lower() or "nothing",
        "its LAS": f"{json.loads((output / 'metrics.json').read_text())['test.las']:.2f}",
    }


def las(treebank: str, overrides: list[str]) -> str:
    run = depx.train(f"data={treebank}", *SMALL, *overrides, "engine=numba")
    return f"{run.metrics['test.las']:.2f}"


enter_work_folder()
name = sys.argv[2]
if name == "starter":
    row = advise(name, [])
elif name == "junk":
    row = advise(name, ["data=hu_szeged", "split.train=200", *junk()])
    row["the baseline's"] = las("hu_szeged", BASELINE)
else:
    row = advise(name, [f"data={name}", "split.train=200"])
    row |= {"the baseline's": las(name, BASELINE), "the recipe's": las(name, RECIPE)}
print_table(["data", *row], [[name, *row.values()]])
