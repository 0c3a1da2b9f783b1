import random
import re
import shlex
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, STARTER, computed, depx, metrics, runs

import depx as package
from depx.advice import attempts, candidates
from depx.advice.candidates import Remedy
from depx.advice.clock import Clock
from depx.advice.trial import Marks, Trial, point_of
from depx.annotation import familiarity
from depx.composing.compose import Composer
from depx.corpus import conll
from depx.corpus.corpus import Column, Corpus
from depx.evaluation.significance import Difference
from depx.recipes.recipe import Recipe

EN_RAW, ZH_RAW, ZH_TRAIN = (
    STARTER / "en-raw.txt",
    STARTER / "zh-raw.txt",
    STARTER / "zh-train.conllu",
)
SOURCE = [f"data.source={ZH_TRAIN}", "projection.source_order=first", "projection.source_folds=2"]


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    cache = tmp_path_factory.mktemp("advice")
    return [
        "data=files",
        "order=first",
        "tagger.folds=2",
        f"cache.dir={cache}",
        "output=out",
        "encoder=null",
    ]


@pytest.fixture
def small(quick):
    parts = {"train": EN_TRAIN, "dev": EN_DEV, "test": EN_TEST}
    return [*quick, *(f"data.{part}={path}" for part, path in parts.items()), "split.train=40"]


@pytest.fixture
def dictionary():
    """With every word's tags, so that it must help."""
    fields = [
        "\t".join(word)
        for corpus in map(conll.read, (EN_TRAIN, EN_DEV, EN_TEST))
        for word in zip(
            *(corpus.column(f).strings() for f in ("form", "lemma", "upos")), strict=True
        )
    ]
    Path("<words>.tsv").write_text("\n".join(dict.fromkeys(fields)) + "\n")
    return "data.dictionary='<words>.tsv'"


@pytest.mark.slow
def test_it_keeps_what_helps_and_its_yaml_trains_the_same_parser(small, dictionary):
    result = depx("advise", *small, dictionary)
    page = Path("out/report.html").read_text()
    assert re.search(r"The dictionary helped.*95% interval.*worth .* annotated sentences", page)
    assert "A second training gained" in page and "next 20, 50 and 200 sentences" in page
    assert "<words>" not in page and "The learning curve" in page and "to go]" in result.err
    assert package.load("out/model").tagger.dictionary
    sweep, baseline, winner = runs()
    assert winner.metrics["test.las"] == metrics("out")["test.las"] > baseline.metrics["test.las"]
    depx("report", sweep.id)
    assert "+ a dictionary for the tagger" in Path("report/report.md").read_text()

    command = shlex.split(Path("out/winner.yaml").read_text().split("\n")[2].lstrip("# "))
    again = depx(*command[1:], *(o for o in small if o.startswith("cache")), "output=again")
    assert not computed(again) and metrics("again") == metrics("out")


@pytest.mark.slow
def test_test_is_scored_only_after_the_choice_and_a_stop_loses_nothing(
    small, dictionary, monkeypatch
):
    trees = conll.read(EN_TEST)
    conll.write(trees.replace(deprel=Column.blank(trees.words)), "other.conllu")
    command = [
        "advise",
        *(o for o in small if "data.test" not in o),
        "data.test=other.conllu",
        dictionary,
    ]
    choose = attempts.Trials.run

    def stopped(*arguments):
        choose(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(attempts.Trials, "run", stopped)
        patch.setattr(Recipe, "predictions", property(lambda _: pytest.fail("scored")))
        depx(*command, status=130)
    assert [run.run.info.status for run in runs()] == ["KILLED"]
    assert "The best parser uses a dictionary" in depx(*command).out
    assert [run.run.info.status for run in runs()] == ["FINISHED"] * 3


@pytest.mark.slow
def test_shuffled_text_and_a_misaligned_reversed_bitext_are_named_and_gain_nothing(small):
    chance = random.Random(0)
    sentences = conll.read(EN_TRAIN).sentences() * 3
    Path("raw.txt").write_text(
        "".join(" ".join(chance.sample(s, len(s))) + "\n" for s in sentences)
    )
    for name, text in (("en.txt", EN_RAW), ("zh.txt", ZH_RAW)):
        pool = text.read_text().splitlines()
        lines = (" ".join(chance.sample(pool, chance.randint(1, 3))) + "\n" for _ in range(80))
        Path(name).write_text("".join(lines))
    result = depx("advise", *small, *SOURCE, "data.raw=raw.txt", "data.bitext=[en.txt,zh.txt]")
    assert all(said in result.err for said in ("in no order", "seems reversed", "seems misaligned"))
    assert len(re.findall(r"gave no gain[\w ]*, and is not used", result.out)) == 2
    assert not package.load("out/model").aids


@pytest.mark.parametrize("second_gain", [0, 3])
def test_doubted_data_is_kept_only_if_a_second_training_gains_too(second_gain, monkeypatch):
    def scripted(point, on_folds):
        gains = (3, second_gain) if "classes" in point.settings["features"] else (0, 0)
        right = np.full(50, 5 + gains[point.settings["replicate"]])
        return Trial(point, Marks(right, np.full(50, 10)), 0, 0)

    monkeypatch.setattr(attempts, "run_trial", scripted)
    composer = Composer()
    baseline = scripted(point_of(composer, []), False)
    trials = attempts.Trials(composer, Clock(10, time.time()), baseline, False, 0)
    trials.run([Remedy("classes", "raw", 4, [], ["classes"])], doubted={"raw"})
    (attempt,) = trials.attempts
    assert (attempt.is_kept, attempt.is_fluke) == (second_gain > 0, second_gain == 0)


def test_a_small_dev_set_does_not_overrule_what_usually_helps():
    stacking, decoder = (Remedy("", "", usual_gain, []) for usual_gain in (2, 0))
    vague, sharp = Difference(-1, -3, 1, 0.3), Difference(-1, -1.4, -0.6, 0)
    assert stacking.is_likely_to_help(vague) and not stacking.is_likely_to_help(sharp)
    assert not decoder.is_likely_to_help(vague)


def test_without_the_hub_it_goes_on_without_the_universal_parser(small):
    result = depx("advise", *(o for o in small if o != "encoder=null"), "split.train=10")
    assert "1.1 GB" in result.err and "could not run: the hub did not give" in result.out
    assert "The best parser uses the treebank alone" in result.out and not Path("out/fast").exists()


@pytest.mark.slow
@pytest.mark.parametrize("has_trees", [True, False])
def test_it_leaves_the_universal_parser_and_a_fast_student(
    quick, universal, has_trees, monkeypatch
):
    monkeypatch.setattr(candidates, "_FEWEST_TO_LABEL", 100)
    monkeypatch.setattr(familiarity, "_BETWEEN", 0)  # the tiny parser is never sure
    conll.write(conll.read(EN_DEV).take(range(4)), "train.conllu")
    learnt = conll.read(EN_TRAIN).take(range(2))  # which only the linear parsers are scored on
    conll.write(Corpus.join([learnt, conll.read(EN_DEV).take(range(4, 35))]), "dev.conllu")
    data = ["data.dev=dev.conllu", f"data.test={EN_TEST}", f"data.raw={EN_RAW}"]
    data += ["data.train=train.conllu"] if has_trees else []
    said = depx("advise", *(o for o in quick if o != "encoder=null"), *data).out
    assert re.search(r"The best parser [\w ]* universal.*From running text.*words a second", said)
    assert re.search(r"The parser in fast/ uses .*a student of the network", said)
    assert "next 20, 50 and 200 sentences would add" in said and "CC BY-SA" in said
    assert "encoder" in package.load("out/model").aids
    assert "encoder" not in package.load("out/fast/model").aids
    cache = [o for o in quick if o.startswith("cache")]
    again = depx("run", "experiment=out/fast/winner.yaml", *cache, "output=again")
    assert not computed(again) and metrics("again") == metrics("out/fast")
    if has_trees:
        Path("out/fast/notes.txt").write_text("mine")
        depx("advise", *quick, *data)
        assert [path.name for path in Path("out/fast").glob("[!.]*")] == ["notes.txt"]


def test_with_no_time_it_still_saves_the_baseline(small, dictionary):
    result = depx("advise", *small, dictionary, "advise.minutes=0")
    assert "There was no time for a dictionary" in result.out
    assert not package.load("out/model").tagger.dictionary


@pytest.mark.slow
@pytest.mark.parametrize("test", [[f"data.test={EN_TEST}"], []])
def test_without_dev_it_cross_validates(quick, test):
    conll.write(conll.read(EN_TRAIN).take(range(24)), "train.conllu")
    result = depx("advise", *quick, "data.train=train.conllu", "split.folds=2", *test)
    assert "in cross-validation" in result.out and ("on test" in result.out) == bool(test)
    assert ("trained on train and dev, 24 sentences" in result.out) != bool(test)
    assert metrics("out")["train.sentences"] == (22 if test else 11)


@pytest.mark.slow
def test_without_a_treebank_it_projects(quick):
    result = depx("advise", *quick, *SOURCE, f"data.bitext=[{ZH_RAW},{EN_RAW}]", "order=first")
    assert "projected trees alone" in result.out and "not accuracy" in result.out
    assert len(package.load("out/model")("She likes tea .", format="tokens").words) == 4


def test_mistakes_are_refused_before_any_work(small):
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    for overrides, complaint in [
        (small, "report.html is not as depx wrote it"),
        ([o for o in small if o != "output=out"], "Add output=DIR"),
        ([*small, "seed=0,1"], "gives several values"),
        ([*small, "data.raw=none.txt", "output=new"], "none.txt: no such file"),
    ]:
        assert complaint in depx("advise", *overrides, status=1).err
    assert Path("out/report.html").read_text() == "mine"
