"""Test LAS after a few sentences of a language, from the universal parser and from nothing.

Each figure is the mean of three samples of the treebank, from gold words, on the whole test set.
"""

import os
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from measure import enter_work_folder, print_table, treebank

from depx.advice.trial import point_of
from depx.composing.compose import Composer
from depx.corpus import conll
from depx.evaluation.scores import scores
from depx.executing.machine import holding_machine
from depx.executing.schedule import computed
from depx.planning.experiment import recipe_of
from depx.planning.folds import contexts
from depx.process import runtime
from depx.stages.cache import Cache

SIZES, REPLICATES = (10, 20, 50, 100, 200), (0, 1, 2)
KNOWN = ("hu_szeged", "ta_ttb", "ug_udt")  # to the encoder
LINEAR, CLASSES = "features=[base,character]", "features=[base,character,classes]"
UNIVERSAL, ENSEMBLE = "init=universal", f"{CLASSES} ensemble.universal=0.2"
ROWS = [
    *product(KNOWN, (LINEAR, UNIVERSAL)),
    *product(["mt_mudt"], (LINEAR, UNIVERSAL, CLASSES, ENSEMBLE)),
]


def las(name: str, setting: str, size: int, replicate: int) -> float:
    runtime.configure()
    # A network does not stop early on so few sentences, so its dev set would only take time.
    dev = 10 if "universal" in setting else min(size, len(conll.read(treebank(name, "dev"))))
    overrides = [f"data.{part}={treebank(name, part)}" for part in ("train", "dev", "test")]
    overrides += [f"data={name if 'classes' in setting else 'files'}", *setting.split()]
    overrides += [f"split.train={size}", f"split.dev={dev}", f"replicate={replicate}"]
    point = point_of(Composer(), [*overrides, "order=grandchild"])

    def score(cache: Cache) -> float:
        recipe = recipe_of(point.plan, contexts(point.plan, cache)[0])
        return scores(recipe.split.test, cache.value(recipe.predictions).test)["las"]

    with holding_machine(point.cache_dir, workers=1):
        return computed(point.open_cache(), score)


enter_work_folder()
os.environ["DEPX_LOG"] = "error"
jobs = (delayed(las)(*row, *point) for row, *point in product(ROWS, SIZES, REPLICATES))
means = np.reshape(Parallel(-1, batch_size=1)(jobs), (len(ROWS), len(SIZES), -1)).mean(axis=2)
rows = dict(zip(ROWS, means, strict=True))
for setting in (LINEAR, UNIVERSAL):
    rows["mean of the first three", setting] = np.mean([rows[n, setting] for n in KNOWN], axis=0)
print_table(
    ["data", "parser", *map(str, SIZES)],
    ([name, f"`{setting}`", *(f"{m:.1f}" for m in row)] for (name, setting), row in rows.items()),
)
