import gc
import json
import shutil
import zlib
from dataclasses import replace
from pathlib import Path

import conllu as library
import numpy as np
import psutil
import pytest
from brute import is_tree
from helpers import EN_TEST, conllu

import depx
from depx.annotation.explain import explain
from depx.corpus import conll
from depx.corpus.corpus import Column
from depx.features.layout import MAX_WORDS
from depx.features.nodes import Nodes
from depx.saving.folders import FORMAT

TAGGED = [[{"form": "Dogs", "lemma": "dog", "upos": "NOUN"}, {"form": "bark", "upos": "VERB"}]]


def test_lists_of_words_come_back_as_dicts(model, text_model):
    (words,) = depx.load(model).parse(TAGGED)
    assert [(w["id"], w["form"], w["head"], w["deprel"]) for w in words] == [
        (1, "Dogs", 2, "nsubj"),
        (2, "bark", 0, "root"),
    ]
    (words,) = depx.load(text_model).parse([["She", "likes", "tea"]])
    assert [(w["lemma"], w["upos"], w["head"]) for w in words] == [
        ("she", "PRON", 2),
        ("like", "VERB", 0),
        ("tea", "NOUN", 2),
    ]
    assert depx.load(model).parse([]) == []


@pytest.mark.parametrize(
    "bad", [["one string"], [[]], [[{"from": "a"}]], [["a\tb"]], [["untagged"]], "Plain text."]
)
def test_input_that_cannot_be_parsed_is_refused(model, bad):
    with pytest.raises(depx.DepxError):
        depx.load(model).parse(bad)


@pytest.mark.parametrize("answer", ["_", "1", "99"])
def test_gold_heads_and_labels_never_influence_the_parse(model, answer):
    gold, parser = conll.read(EN_TEST), depx.load(model)
    other = Column(np.zeros(gold.words, int), [answer])
    assert parser.parse(gold.replace(head=other, deprel=other).text.decode()) == parser.parse(
        gold.text.decode()
    )


def test_a_tagging_model_ignores_the_inputs_tags(text_model):
    gold, parser = conll.read(EN_TEST), depx.load(text_model)
    blank = gold.replace(upos=Column.blank(gold.words), lemma=Column.blank(gold.words))
    assert parser.parse(blank.text.decode()) == parser.parse(gold.text.decode())


def test_decomposed_accents_are_the_same_word(text_model):
    parser = depx.load(text_model)
    assert parser.parse("She likes the cafe\u0301.") == parser.parse("She likes the caf\u00e9.")


def test_a_sentence_parses_the_same_in_any_company(model):
    gold, parser = conll.read(EN_TEST), depx.load(model)
    alone = [parser.parse(gold.take([s]).text.decode()) for s in range(len(gold))]
    assert "".join(alone) == parser.parse(gold.text.decode())


def test_an_overlong_sentence_gets_a_tree_and_costs_no_other(model):
    long = " ".join(["the/DET/_/_", "dog/NOUN/_/_", "likes/VERB/_/_"] * (MAX_WORDS // 3 + 1))
    parser = depx.load(model)
    with pytest.warns(UserWarning, match="in pieces"):
        first, *rest = library.parse(parser.parse(conllu(long) + EN_TEST.read_text()))
    assert is_tree([word["head"] for word in first])
    assert [word["deprel"] for word in first].count("root") == 1
    assert rest == library.parse(parser.parse(EN_TEST.read_text()))


def test_a_costly_sentence_gets_a_cheaper_search_and_the_others_their_own(model):
    parser = depx.load(model)
    parser = replace(parser, graph=replace(parser.graph, pruner=None))
    long = " ".join(["the/DET/_/_", "dog/NOUN/_/_", "likes/VERB/_/_"] * 100)
    with pytest.warns(UserWarning, match="fewer candidate heads"):
        first, *rest = library.parse(parser.parse(conllu(long) + EN_TEST.read_text()))
    assert is_tree(heads := [word["head"] for word in first])
    assert heads[::3] == list(range(2, 300, 3))
    assert rest == library.parse(parser.parse(EN_TEST.read_text()))


def test_a_non_projective_model_lists_projective_trees(model):
    parser, text = depx.load(model), [[{"form": "Go", "upos": "VERB"}] * 3]
    arcs = parser.graph.first_order
    crossing = replace(parser, graph=replace(arcs, search=replace(arcs.search, decoder="cle")))
    assert crossing.k_best(text, 99) == replace(parser, graph=arcs).k_best(text, 99)


def test_k_best_and_marginals_agree_with_the_parse(model):
    parser, text = depx.load(model), EN_TEST.read_text()
    parses = [[word["head"] for word in sentence] for sentence in library.parse(parser.parse(text))]
    for heads, trees, marginals in zip(
        parses, parser.k_best(text, 3), parser.marginals(text), strict=True
    ):
        assert trees[0][1] == heads
        assert [score for score, _ in trees] == sorted((score for score, _ in trees), reverse=True)
        np.testing.assert_allclose(marginals.sum(axis=0)[1:], 1, atol=1e-4)


@pytest.mark.parametrize("which", ["model", "text_model"])
def test_an_explanation_adds_up_to_the_difference_between_two_trees(which, request):
    parser = depx.load(request.getfixturevalue(which))
    sentence = parser.with_inputs(conll.read(EN_TEST).take([0]))
    best = parser.k_best(sentence.text.decode(), 200)[0]
    heads = parser.graph.heads(Nodes.build(sentence, sentence.offsets, parser.graph.columns))
    for word in range(1, sentence.words + 1):
        found = explain(parser.graph, sentence, word)
        assert found.head == heads[word - 1] != found.rival
        assert sum(weight for _, weight in found.templates) == pytest.approx(found.margin, abs=1e-3)
        if not found.pruned:
            runner_up = next(score for score, tree in best if tree[word - 1] != found.head)
            assert found.margin == pytest.approx(best[0][0] - runner_up, abs=1e-3)


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize("name", ["model.json", "graph.scorers.main.weights.npy"])
@pytest.mark.parametrize(
    "damage",
    [
        flip,
        Path.unlink,
        lambda p: p.write_bytes(p.read_bytes()[:100]),
        lambda p: p.write_text("[]"),
    ],
)
def test_a_damaged_model_is_refused_by_file(model, name, damage):
    shutil.copytree(model, "copy")
    damage(Path("copy", name))
    with pytest.raises(depx.DepxError, match=name):
        depx.load("copy")


def test_a_model_reads_nothing_outside_its_folder(model):
    shutil.copytree(model, "copy")
    (weights := Path("copy/graph.scorers.main.weights.npy")).unlink()
    weights.symlink_to(model / weights.name)
    with pytest.raises(depx.DepxError, match="outside its folder"):
        depx.load("copy")


def test_a_newer_format_asks_for_an_upgrade():
    Path("model.json").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(depx.DepxError, match="Upgrade depx"):
        depx.load(".")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"class": "Pruner"', '"class": "os.system"'),
        ('"array": "graph.scorers.main', '"array": "../model/graph.scorers.main'),
        ('"k": {"value": 1}', '"k": {"value": -1}'),
        ('"decoder": {"value": "eisner"}', '"decoder": {"value": "os:getcwd"}'),
    ],
)
def test_a_manifest_names_no_code_and_no_other_folder(model, old, new):
    for name in ("model", "copy"):
        shutil.copytree(model, name)
    text = json.dumps(json.loads((model / "model.json").read_text())["model"]).replace(old, new)
    manifest = {
        "format": FORMAT,
        "crc32": zlib.crc32(text.encode()),
        "model": json.loads(text),
    }
    Path("copy/model.json").write_text(json.dumps(manifest))
    with pytest.raises(depx.DepxError, match=r"KeyError|outside|out of range|no installed package"):
        depx.load("copy").parse(TAGGED)


def test_a_pickled_array_is_not_opened(model):
    class Marker:
        def __reduce__(self):
            return Path.touch, (Path("opened"),)

    shutil.copytree(model, "copy")
    np.save("copy/graph.scorers.main.weights.npy", np.array([Marker()]))
    with pytest.raises(depx.DepxError, match="not a whole array"):
        depx.load("copy")
    assert not Path("opened").exists()


def test_a_model_that_is_dropped_closes_its_files_without_a_collection(text_model):
    """Each array is a mapped file, and a sweep's would add up to the limit of open ones."""
    process = psutil.Process()
    gc.disable()
    try:
        before = process.num_fds()
        parser = depx.load(text_model)
        parser("She likes tea.")
        assert process.num_fds() > before + 10
        del parser
        assert process.num_fds() <= before + 1  # JAX may open one
    finally:
        gc.enable()
