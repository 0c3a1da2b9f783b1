"""Partial trees, `init` and `refit`."""

from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, FIXTURES, conllu, depx, metrics

import depx as package
from depx.corpus import conll, partial, sources
from depx.corpus.corpus import Column, Corpus
from depx.corpus.splits import Splitter, Treebank
from depx.planning.folds import complete_treebank


def halved(trees):
    kept = np.arange(trees.words) % 2 == 0
    return trees.replace(**{f: trees.column(f).blank_unless(kept) for f in ("head", "deprel")})


def test_half_of_the_heads_teach_nearly_as_much(shared, model):
    conll.write(halved(conll.read(EN_TRAIN)), "half.conllu")
    depx("run", *shared, "data.train=half.conllu", "order=grandchild", "output=out")
    assert metrics("out")["test.uas"] > metrics(model.parent)["test.uas"] - 4


def test_open_heads_are_guessed_and_marked_and_given_ones_stay():
    trees = conll.read(EN_TRAIN)
    whole = conll.from_string(complete_treebank.function(given := halved(trees)).text.decode())
    guessed = sources.guessed_heads(sources.with_guesses(whole))
    assert (guessed == (given.heads < 0)).all() and (whole.heads == trees.heads)[~guessed].all()
    assert (whole.heads == trees.heads)[guessed].mean() > 0.9


def test_only_whole_trees_are_held_out():
    trees = conll.read(EN_TRAIN)
    mixed = Corpus.join([halved(trees.take(range(200))), trees.take(range(200, 246))])
    splits = Splitter(kfold=True, folds=3).splits(Treebank(mixed, None, None), quiet=True)
    assert all(partial.is_whole(part).all() for split in splits for part in split[1:])
    assert all(sum(map(len, split)) == 246 for split in splits)


@pytest.mark.parametrize(
    ("text", "others", "complaint"),
    [
        (conllu("a/X/_/_ b/X/3/dep c/X/2/dep"), "dev test", "t.conllu:2: the heads form a cycle"),
        (conllu("a/X/_/_ b/X/_/_"), "dev test", "no word of the training set has a head"),
        (conllu(*["a/X/_/_ b/X/0/root"] * 9), "test", "too few whole trees"),
    ],
)
def test_a_partial_treebank_that_cannot_train_is_refused(text, others, complaint):
    Path("t.conllu").write_text(text)
    given = [f"data.{part}={EN_DEV}" for part in others.split()]
    assert complaint in depx("run", "data=files", "data.train=t.conllu", *given, status=1).err


def renamed(path):
    """Determiners get a tag and a relation that no model has seen."""
    trees = conll.read(path)
    new = {"upos": {"DET": "ART"}, "deprel": {"det": "article"}}
    return trees.replace(
        **{f: trees.column(f).mapped(lambda v, f=f: new[f].get(v, v)) for f in new}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "learner"),
    [
        ("format-3/extra", []),
        ("format-3/transition", []),
        (
            "format-3/tagging",
            ["parser=neural", "learner.epochs=30", "learner.optimizer.learning_rate=0.03"],
        ),
    ],
)
def test_a_saved_model_learns_new_labels_and_tags(name, learner):
    for part, path in {"train": EN_TRAIN, "dev": EN_DEV, "test": EN_TEST}.items():
        conll.write(renamed(path), f"{part}.conllu")
    files = [f"data.{part}={part}.conllu" for part in ("train", "dev", "test")]
    start = [f"init={FIXTURES / name / 'model'}", "engine=numba", *learner]
    depx("run", "data=files", *files, *start, "split.train=100", "output=out")
    gold, parsed = conll.read("test.conllu"), conll.read("out/test.conllu")
    articles = gold.column("upos").strings() == "ART"
    for field in ("upos", "deprel"):
        assert parsed.column(field).equals(gold.column(field))[articles].mean() > 0.7


def test_a_few_new_sentences_do_not_wipe_out_the_old_ones(shared, text_model):
    conll.write(conll.read(EN_DEV).take(range(8)), "new.conllu")
    conll.write(conll.read(EN_DEV).take(range(8, 35)), "dev.conllu")
    common = [*shared, "data.train=new.conllu", "data.dev=dev.conllu"]
    result = depx("run", *common, f"init={text_model}", "features=[base,dlm]", "output=out")
    assert "keeps its own parser" in result.err and package.load("out/model").calibration
    for score in ("test.las", "test.upos", "text.words"):
        assert metrics("out")[score] > metrics(text_model.parent)[score] - 4
    assert "overwritten" in depx("run", *common, "init=out/model", "output=out", status=1).err
    assert "not a depx model" in depx("run", *common, "init=out", status=1).err


def test_a_model_of_the_first_release_goes_on_too(shared):
    depx("run", *shared, f"init={FIXTURES}/format-1/graph/model", "output=out")
    old, gold = package.load(FIXTURES / "format-1/graph/model"), conll.read(EN_TEST)
    assert metrics("out")["test.uas"] > 100 * (old.annotate(gold).heads == gold.heads).mean()


def test_refit_learns_dev_but_never_test_and_changes_no_score(shared):
    for part, path in {"dev": EN_DEV, "test": EN_TEST}.items():
        trees = conll.read(path)
        labels = trees.column("deprel").strings()
        labels[labels == "det"] = f"det:{part}"
        conll.write(trees.replace(deprel=Column.of(labels)), f"{part}.conllu")
    common = ["run", *shared, "data.dev=dev.conllu", "data.test=test.conllu"]
    depx(*common, "output=plain")
    result = depx(*common, "refit=true", "output=out")
    plain, refitted = package.load("plain/model"), package.load("out/model")
    assert "trained on train and dev" in result.err and metrics("out") == metrics("plain")
    assert set(refitted.labeller.labels) - set(plain.labeller.labels) == {"det:dev"}
    assert refitted.calibration.head.weights == plain.calibration.head.weights
