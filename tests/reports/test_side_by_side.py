import csv
from pathlib import Path

import numpy as np
import pytest
from helpers import depx, runs
from scipy import stats

from depx.composing.compose import Composer
from depx.sweeps import sweep

EXPERIMENT = """
report:
  baseline: {learner.epochs: 1}
  columns: [test.las]
  published: {uas: "+9 <b>", test.las: "+8"}
tracking: {models: false}
hydra:
  mode: MULTIRUN
  sweeper:
    params: {variant: "few,many", learner.epochs: "1,2", seed: "0,1"}
variants:
  few: {learner.c: 0.001}
  many: {learner.epochs: "1,2,4"}
paper:
  seed: 0,1,2
"""


@pytest.fixture(autouse=True)
def experiment():
    Path("two.yaml").write_text(EXPERIMENT)


def points(*overrides):
    return sweep.expand(Composer(), ["experiment=two.yaml", "data=starter_en", *overrides]).distinct


def test_a_variant_chooses_the_method_and_scale_only_the_size_of_the_grid():
    def methods(*overrides):
        learners = [point.settings["learner"] for point in points(*overrides)]
        return len(learners), {(learner["c"] == 0.001, learner["epochs"]) for learner in learners}

    few, many = {(True, 1), (True, 2)}, {(False, 1), (False, 2), (False, 4)}
    assert methods() == (10, few | many)
    assert methods("scale=paper") == (15, few | many)
    assert methods("variant=few") == (4, few)
    assert methods("variant=null") == (4, many - {(False, 4)})
    assert methods("variant=few", "learner.c=0.5", "learner.epochs=3") == (2, {(False, 3)})


def test_an_unknown_variant_is_refused():
    assert "few" in depx("run", "experiment=two.yaml", "variant=feww", status=1).err
    assert "needs an experiment file" in depx("run", "variant=few", status=1).err


def test_each_variant_stands_against_its_own_baseline_beside_the_papers_figure(shared):
    printed = depx("run", "experiment=two.yaml", *shared).out
    depx("report")
    _, *children = runs()

    def scores(variant, epochs, metric):
        axes = {"variant": variant, "learner.epochs": epochs}.items()
        return np.array([run.metrics[metric] for run in children if axes <= run.axes.items()])

    uas, las = csv.DictReader(Path("report/variants.csv").read_text().splitlines())
    assert (uas["in the paper"], las["in the paper"]) == ("'+9 <b>", "'+8")
    best = max("24", key=lambda epochs: scores("many", epochs, "dev.uas").mean())
    for variant, epochs in (("few", "2"), ("many", best)):
        gain = (scores(variant, epochs, "test.uas") - scores(variant, "1", "test.uas")).mean()
        assert uas[variant].startswith(f"'{gain:+.2f} [") and uas[variant][1:] in printed
        paired = stats.ttest_rel(*(scores(variant, e, "test.las") for e in (epochs, "1")))
        assert las[variant].endswith("[{:+.2f}, {:+.2f}]".format(*paired.confidence_interval()))
    assert "+9 &lt;b&gt;" in Path("report/report.html").read_text()


def test_a_variant_with_one_training_size_stands_beside_one_that_sweeps_it(shared):
    sizes = EXPERIMENT.replace("learner.c: 0.001", "learner.c: 0.001, split.train: 10")
    Path("two.yaml").write_text(sizes.replace('learner.epochs: "1,2,4"', 'split.train: "10,20"'))
    depx("run", "experiment=two.yaml", *shared, "seed=0")
    depx("report")
    ten, twenty, *_ = csv.DictReader(Path("report/variants.csv").read_text().splitlines())
    assert (ten["task"], twenty["task"]) == ("split.train=10", "split.train=20")
    assert ten["few"] and ten["many"]
    assert twenty["many"] and not twenty["few"]
