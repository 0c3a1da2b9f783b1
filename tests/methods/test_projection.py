import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest
from brute import Problem
from helpers import EN_DEV, EN_TRAIN, STARTER, conllu, depx, runs, validate
from scipy.special import expit

import depx as package
from depx.alignment.links import Alignment
from depx.corpus import conll
from depx.decoding.search import Search
from depx.features.layout import Layout
from depx.features.nodes import Nodes
from depx.linear import engine
from depx.linear.model import Linear
from depx.methods.projection.train import Projection
from depx.parsers.word_pair.train import gold_instances, train_classifier

SOURCE = conll.from_string(
    conllu("I/PRON/2/nsubj like/VERB/0/root green/ADJ/4/amod tea/NOUN/2/obj")
)
TARGET = conll.from_string(conllu("ti/_/_/_ glas/_/_/_ yw/_/_/_ hoffi/_/_/_ fi/_/_/_"), trees=False)
LINKS = Alignment.of([{(0, 4), (1, 3), (2, 1), (3, 0)}])
ZH_TRAIN, ZH_TEST = STARTER / "zh-train.conllu", STARTER / "zh-test.conllu"


def test_instances_follow_equations_8_to_10():
    matrix = np.random.default_rng(1).random((5, 4)) ** 6
    target, source = np.nonzero(matrix)
    projection = Projection(SOURCE, TARGET, Alignment(0 * source, source, target, matrix.ravel()))
    a = 3 * np.block([[1, np.zeros((1, 4))], [np.zeros((5, 1)), matrix]])
    arcs, expected = set(zip(SOURCE.heads.tolist(), range(1, 5), strict=True)), {}
    for i, j in itertools.product(range(6), range(1, 6)):
        sums = [0.0, 0.0]
        for h, d in itertools.product(range(5), repeat=2):
            sums[(h, d) in arcs] += a[i, h] * a[j, d]
        certainty = np.exp(sums[1]) / np.exp(sums).sum()
        if i != j and not 0.4 <= certainty <= 0.6:
            expected[i, j] = certainty > 0.6
    pairs, answers = projection.instances(0.6, 3, 100, 0)
    assert dict(zip(map(tuple, pairs.T - 1), answers, strict=True)) == expected
    assert set(answers) == {True, False}


def test_a_scale_of_one_selects_nothing_at_the_papers_threshold():
    with pytest.raises(package.DepxError, match=re.escape("the highest C_p is 0.731")):
        Projection(SOURCE, TARGET, LINKS).instances(0.85, 1, 2.5, 0)
    assert np.bincount(
        Projection(SOURCE, TARGET, LINKS).instances(0.85, 2, 2.5, 0)[1]
    ).tolist() == [10, 4]


def test_trees_labels_and_tags_cross_the_links():
    projection = Projection(SOURCE, TARGET, LINKS)
    trees = projection.trees()
    assert trees.heads[[0, 1, 3, 4]].tolist() == [4, 1, 0, 4]
    assert trees.sentences("deprel") == [["obj", "amod", "_", "root", "nsubj"]]
    assert projection.tags()[0].strings()[[0, 1, 3, 4]].tolist() == ["NOUN", "ADJ", "VERB", "PRON"]


def test_the_classifier_ends_where_the_penalised_gradient_is_zero():
    corpus, linear = conll.read(EN_DEV), Linear({"arc": ["h.upos d.upos", "dist"]})
    pairs, answers = gold_instances(corpus, 2.5, 0)
    assert np.bincount(answers).tolist() == [round(2.5 * corpus.words), corpus.words]
    weights = train_classifier(linear, corpus, pairs, answers, 200, 2.0, 16)[0].weights.astype(
        float
    )
    slots, _ = engine.features(
        len(weights),
        linear.parts("arc", Nodes.build(corpus, corpus.offsets, linear.columns), pairs),
    )
    errors = answers - expit(weights[slots].sum(axis=0))
    np.testing.assert_allclose(
        np.bincount(slots.ravel(), np.tile(errors, 2), len(weights)), weights / 2, atol=0.1
    )
    assert np.abs(weights).max() > 2


@pytest.mark.parametrize("pruned", [0, 0.4])
def test_a_wide_top_k_chart_is_exact_and_a_narrow_one_gives_a_tree(pruned):
    for seed in range(6):
        problem = Problem(seed, [5, 1, 2, 4], pruned=pruned)
        narrow, wide = (Search("chart", k=k).best(problem.graph, problem.scores) for k in (1, 100))
        for s in range(4):
            trees = [heads for _, heads in problem.ranked(s, True, True)]
            assert problem.heads(s, wide) == trees[0]
            assert problem.heads(s, narrow) in trees


@pytest.fixture
def parallel(lab):
    """The starter's training sentences as a bitext, with its test set held apart."""
    return [
        "data=files",
        f"data.source={EN_TRAIN}",
        f"data.bitext=[{EN_TRAIN},{ZH_TRAIN}]",
        "data.tags=gold",
        "tagger.folds=2",
        f"cache.dir={lab}/.depx/cache",
    ]


@pytest.mark.slow
def test_a_projected_parser_never_sees_the_targets_trees_or_tags(parallel):
    depx(
        "run",
        "-m",
        *parallel,
        f"data.test={ZH_TEST}",
        "parser=neighbour,direct,delexicalised,projected",
        "output=out",
    )
    validate("out/parser=projected/test.conllu", "zh")
    neighbour, *others = (run.metrics for run in runs()[1:])
    assert all(found["test.uas"] > neighbour["test.uas"] + 15 for found in others)
    assert others[-1]["projection.precision"] > 50 and others[-1]["test.las"] > 40
    Path("words.conllu").write_text(
        re.sub(r"(?m)^(\d+\t[^\t]+)(\t[^\t]+){6}", r"\1" + r"\t_" * 6, ZH_TRAIN.read_text())
    )
    depx(
        "run",
        *parallel,
        f"data.bitext=[{EN_TRAIN},words.conllu]",
        f"data.test={ZH_TEST}",
        "parser=projected",
        "output=.",
    )
    assert (
        Path("model/model.json").read_text()
        == Path("out/parser=projected/model/model.json").read_text()
    )


def test_a_language_with_nothing_gets_a_parser_from_given_links(parallel):
    pairs = [
        (f"{s} likes {o} .", f"{s}u {o}u gusta .")
        for s in ("She", "He", "It")
        for o in ("tea", "music", "milk", "rice")
    ]
    Path("pairs.tsv").write_text("".join(f"{source}\t{target}\n" for source, target in pairs))
    Path("links").write_text("0-0 1-2 2-1 3-3\n" * len(pairs))
    result = depx(
        "run",
        *parallel,
        "data.bitext=pairs.tsv",
        "data.links=links",
        "parser=projected",
        "output=.",
    )
    assert "agreement with projected trees" in result.err
    (words,) = package.load("model").parse([["Heu", "teau", "gusta", "."]])
    assert [(w["upos"], w["head"], w["deprel"]) for w in words[:3]] == [
        ("PRON", 3, "nsubj"),
        ("NOUN", 3, "obj"),
        ("VERB", 0, "root"),
    ]


@pytest.mark.slow
def test_boosting_retrains_nothing_and_travels_with_the_model(lab):
    command = [
        "run",
        "-m",
        "split.train=20",
        "tagger.folds=2",
        "projection.tags=projected",
        f"cache.dir={lab}/.depx/cache",
        "output=out",
    ]
    depx(*command, "boost.lam=0,0.1")
    again = depx(*command, "boost.lam=0,100,tune", "boost.by_tags=false")
    assert not re.search("Computed (parser|classifier|links)", again.debug)
    plain, heavy, tuned = (
        json.loads(Path(f"out/boost.lam={lam}/metrics.json").read_text())
        for lam in (0, 100, "tune")
    )
    assert heavy["test.uas"] != plain["test.uas"]
    assert tuned["dev.uas"] >= max(plain["dev.uas"], heavy["dev.uas"])
    assert (
        depx("parse", "out/boost.lam=100/model", ZH_TEST).out
        == Path("out/boost.lam=100/test.conllu").read_text()
    )


def test_treebank_sentences_are_dropped_from_the_bitext(parallel):
    Path("zh.conllu").write_text(ZH_TRAIN.read_text() + ZH_TEST.read_text())
    Path("en.conllu").write_text(EN_TRAIN.read_text() + (STARTER / "en-test.conllu").read_text())
    depx(
        "run",
        *parallel,
        "data.bitext=[en.conllu,zh.conllu]",
        f"data.test={ZH_TEST}",
        "parser=projected",
    )
    assert (runs()[0].metrics["bitext.pairs"], runs()[0].metrics["bitext.dropped"]) == (246, 35)


def test_the_word_pair_parser_with_each_output_and_decoder(shared):
    depx(
        "run",
        "-m",
        *shared,
        "parser=word_pair",
        "word_pair.output=probability,boolean",
        "decoder=chart,cle",
    )
    assert [run.metrics["test.uas"] > 75 for run in runs()[1:]] == [True] * 4


def test_boosting_by_tags_learns_from_the_classifier_and_travels_with_the_model(lab):
    small = ["split.train=20", "tagger.folds=2", f"cache.dir={lab}/.depx/cache"]
    depx("run", *small, "boost.lam=tune", "output=.")
    assert depx("parse", "model", ZH_TEST).out == Path("test.conllu").read_text()
    linear = package.load("model").graph.main
    dev = conll.read(STARTER / "zh-dev.conllu")
    layout = Layout.of(dev, linear.columns)
    steps = linear.resources["boost"].answer(None, layout.nodes, layout.roles["arc"])
    is_gold = layout.is_arc_of(dev.heads)
    assert steps[is_gold].mean() > steps[~is_gold].mean() + 0.5


@pytest.mark.parametrize(
    ("overrides", "scorer", "order"),
    [
        ("projection.student=false projection.dense=false projection.alike=false", "Classifier", 0),
        ("decoder=chart", "Linear", 0),
        ("features=[base,character]", "Linear", 2),
    ],
)
def test_the_projected_parser_is_the_classifier_or_its_student(parallel, overrides, scorer, order):
    depx(
        "run", *parallel, f"data.test={ZH_TEST}", "parser=projected", *overrides.split(), "output=."
    )
    graph = package.load("model").graph
    assert (type(graph.main).__name__, graph.search.depth) == (scorer, order)
    assert json.loads(Path("metrics.json").read_text())["test.uas"] > 50
