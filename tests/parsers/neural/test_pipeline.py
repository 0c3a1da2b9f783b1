"""The network that tags: from words, with other treebanks, on partial trees, and as a teacher."""

import shutil
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, FIXTURES, computed, conllu, depx, metrics, validate

import depx as package
from depx.composing.compose import Composer
from depx.corpus import conll, sources
from depx.corpus.corpus import Column, Corpus
from depx.methods.self_training import choosing
from depx.parsers.encoder import plan as encoder
from depx.parsers.neural import answers
from depx.parsers.neural.plan import _tags_to_learn
from depx.parsers.neural.schedule import Schedule
from depx.planning.choices import plan_of
from depx.planning.experiment import recipe_of
from depx.planning.folds import contexts
from depx.settings.sections import Config
from depx.stages.cache import Cache

ENCODERS = FIXTURES / "encoders"
SMALL = "{hidden:24,layers:1,arc:16,label:8,embedding:16}"
QUICK = ["data.tags=predicted", "tracking.models=false", f"neural={SMALL}"]
RATE = "optimizer.learning_rate=0.02"


def fields(corpus, *names):
    return set(zip(*(corpus.column(name).strings() for name in names), strict=True))


def planned(*overrides):
    composer, cache = Composer(), Cache(Path("cache"))
    composed = composer.compose(["parser=neural", "data.tags=predicted", *overrides])
    plan = plan_of(Config(composer.settings(composed)))
    return recipe_of(plan, contexts(plan, cache)[0]), cache


@pytest.mark.slow
def test_one_network_tags_and_parses_in_its_own_treebanks_terms(shared):
    """The other treebank has the same words in other terms."""
    other = EN_TRAIN.read_text().replace("\tnsubj\t", "\tnsubj:x\t").replace("\tNOUN\t", "\tN\t")
    Path("other.conllu").write_text(other)
    given = ["parser=neural", *shared, *QUICK, "learner.epochs=20", f"learner.{RATE}"]
    given.append("neural.treebanks=[other.conllu]")
    assert not {"jackknife", "tagger"} & set(computed(depx("run", *given, "output=out")))
    scores = metrics("out")
    assert scores["test.upos"] > 88 and scores["test.lemma"] > 90 and scores["test.las"] > 65
    validate("out/test.conllu")
    parsed, train = conll.read("out/test.conllu"), conll.read(EN_TRAIN)
    for names in (("upos", "xpos", "feats"), ("deprel",)):
        assert fields(parsed, *names) <= fields(train, *names)

    parser, gold = package.load("out/model"), conll.read(EN_TEST)
    assert not parser.tagger and parser.annotate(gold).text == parsed.text  # gold tags are ignored


def test_another_treebank_gives_no_sentence_of_dev_or_test():
    Path("other.conllu").write_text("".join(p.read_text() for p in (EN_DEV, EN_TRAIN, EN_TEST)))
    recipe, cache = planned("data=starter_en", "split.train=20", "neural.treebanks=[other.conllu]")
    for stage in (recipe.train, _tags_to_learn(recipe)):
        assert cache.value(stage).sentences()[20:] == conll.read(EN_TRAIN).sentences()


@pytest.mark.parametrize(
    ("override", "reads_tags"),
    [
        ("features=[base,classes]", False),
        ("ensemble.size=2", False),
        ("ensemble.linear=1", True),
        ("features=[base,character]", True),
        ("boost.lam=0.1", True),
        ("neural.inputs=[lower,feats.Case]", True),
        ("neural.inputs=[landmark]", True),
        ("neural.tags=false", True),
    ],
)
def test_tags_are_jackknifed_just_when_something_reads_them(override, reads_tags):
    recipe, _ = planned("data=starter_en", override)
    assert (recipe.trees is not recipe.split.train) == reads_tags


def test_a_treebank_of_crossing_arcs_gets_their_decoder_unless_one_is_named():
    crossing = conllu("hearing/X/2/r is/X/0/root today/X/2/r on/X/1/r it/X/4/r") * 40
    Path("crossing.conllu").write_text(crossing + EN_TRAIN.read_text())
    given = ["data=starter_en", f"encoder={ENCODERS / 'bert'}"]
    assert planned(*given)[0].plan.search.decoder == "eisner"
    given.append("data.train=crossing.conllu")
    assert planned(*given)[0].plan.search.decoder == "cle"
    for override in ("decoder=eisner", "order=sibling"):
        assert planned(*given, override)[0].plan.search.decoder == "eisner"


def test_a_new_word_gets_the_networks_rule_if_that_fits_and_a_known_one_its_own_lemma():
    lemmas = {"walks": "walk", "talks": "talk", "tries": "try", "cries": "cry", "is": "be"}
    train = conll.from_string(conllu(*(f"{form}/VERB/0/root" for form in lemmas)))
    tags, _, question = answers.tags_and_rules(
        train.replace(lemma=Column.of(lemmas.values())), None
    )
    drops_s, ends_in_y = question.answers[[0, 2]]
    assert question.answers.tolist() == [drops_s, drops_s, ends_in_y, ends_in_y, -1]
    new = conll.from_string(conllu(*(f"{w}/_/0/root" for w in ("lies", "lies", "sits", "is"))))
    rules = np.array([drops_s, ends_in_y, ends_in_y, drops_s])
    written = tags.write(new, np.zeros(4, int), rules)
    assert written.column("lemma").strings().tolist() == ["lie", "ly", "sit", "be"]


def test_treebanks_share_traits_but_not_choices():
    own = conll.from_string(conllu("a/NOUN/2/obl:mod b/VERB/0/root c/ADV/2/advmod"))
    other = conll.from_string(conllu("a/NOUN/2/obl b/VERB/0/root c/X/2/_"))
    labels, question = answers.relations(sources.mixed(own, [sources.of_treebank(other, 1)]))
    assert labels == ["obl:mod", "advmod"] and question.answers.tolist() == [0, -1, 1, 2, -1, -1]
    assert question.choices.offered.tolist() == [[True, True, False], [False, False, True]]
    assert question.choices.traits.tolist() == [[1, 0, 1]]


def test_other_treebanks_are_sampled_by_weight_until_the_last_epochs():
    own = conll.read(EN_TRAIN)
    other = sources.of_treebank(sources.weighted(own, 0.25), 1)
    schedule = Schedule.of(sources.mixed(sources.weighted(own, 2), [other]), 10, 1024, 0.2, False)
    for epoch in range(10):
        packs = schedule.packs(epoch, schedule.lengths + 1, np.random.default_rng(epoch))
        visits = np.bincount(np.concatenate([p.sentences for p in packs]), minlength=2 * len(own))
        assert (visits[: len(own)] == 2).all()
        assert visits[len(own) :].mean() == (pytest.approx(0.25, abs=0.1) if epoch < 8 else 0)


@pytest.mark.slow
def test_a_tuned_encoder_teaches_students_that_parse_without_it(shared):
    shutil.copytree(ENCODERS / "xlm-roberta", "encoder")
    given = [*shared, *QUICK, "encoder=encoder", "split.train=60", "autoparse.parser=neural"]
    given += ["neural.tuning={layers:1,epochs:2}", "autoparse.precision=int8"]
    given += [
        "autoparse.self_train=300",
        "autoparse.learner.epochs=25",
        f"autoparse.learner.{RATE}",
    ]
    stages = computed(depx("run", *given, "output=linear"))
    assert {"tuned-encoder", "labelled"} <= set(stages) and "jackknife" not in stages
    student = ["parser=student", f"parser.network={SMALL}", "learner.epochs=20", f"learner.{RATE}"]
    assert "labelled" not in computed(depx("run", *given, *student, "output=network"))
    for folder in ("linear", "network"):
        assert metrics(folder)["test.las"] > 45 and metrics(folder)["raw.words"] >= 300

    shutil.rmtree("encoder")
    script = """
import sys, depx
sys.modules.update(dict.fromkeys(["tokenizers", "safetensors", "onnxruntime", "huggingface_hub"]))
for folder in ("linear", "network"):
    assert "\\tVERB\\t" in depx.load(folder + "/model").parse("She likes tea.")
assert "jax" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_multilingual_model_stands_alone_and_workers_encode_its_text(lab_cache, monkeypatch):
    monkeypatch.setattr(encoder, "_WORDS_AT_ONCE", 150)
    shutil.copytree(ENCODERS / "bert", "bert")
    given = [*QUICK[1:], "encoder=bert", "learner.epochs=2", "tagger.folds=3", "data=starter"]
    depx("run", lab_cache, *given, "data.source=starter_en", "parser=multilingual", "output=out")
    shutil.rmtree("bert")
    text = Path("out/test.conllu").read_text()
    assert package.load("out/model").parse(text) == text


def test_the_text_to_label_is_like_the_treebank_and_has_new_words(monkeypatch):
    monkeypatch.setattr(choosing, "_SHORTLIST", 1)
    train = Corpus(conllu("we/X/0/root like/X/1/x the/X/1/x tea/X/1/x").encode() * 50)
    foreign = [["q", "w", "e", f"r{i}"] for i in range(50)]
    stale = [list(words) for words in permutations(["we", "like", "the", "tea"])][:3]
    fresh = [["we", "like", "the", "milk"], ["the", "milk", "we", "like"]]
    texts = [foreign + stale * 9, [["jam"], *fresh, ["we", "like", "the", "jam"]]]
    chosen = choosing.choose_text.function(texts, train, 8, True).sentences()
    assert len(chosen) == 2 and {"milk", "jam"} <= {word for words in chosen for word in words}
    assert choosing.choose_text.function(texts, train, 8, False).sentences() == foreign[:2]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("neural.tuning.layers=2", "Set encoder=NAME"),
        ("neural.tuning.layers=some", "a valid integer or 'all'"),
        ("neural.sampling=[0.5]", "should be 0 numbers"),
        ("neural.treebanks=[nothing.conllu]", "neural.treebanks[0]"),
        ("encoder=x neural.precision=int4", "bfloat16, float32, int8"),
        ("encoder=x neural.precision=int8", "pip install '.[int8]'"),
    ],
)
def test_wrong_keys_are_refused_before_any_work(override, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    failed = depx("run", "parser=neural", *override.split(), status=1)
    assert message in failed.err and not computed(failed)
