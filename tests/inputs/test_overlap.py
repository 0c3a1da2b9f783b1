"""No test sentence trains, and a model knows its own sentences."""

import html
import os
import time
import unicodedata
from pathlib import Path

import pytest
from helpers import (
    DATA,
    EN_DEV,
    EN_TEST,
    EN_TRAIN,
    FIXTURES,
    STARTER,
    conllu,
    depx,
    metrics,
    needs_data,
    runs,
)

import depx as package
from depx.corpus import conll, ud
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences, gist, gists_of
from depx.corpus.splits import Splitter, Treebank
from depx.inputs import overlap
from depx.process.progress import collecting

QUICK = ["data=files", "data.tags=gold", "engine=numba", "learner.epochs=1"]
HELD_OUT = [f"data.dev={EN_DEV}", f"data.test={EN_TEST}"]


def test_a_glob_that_takes_in_the_test_set_is_refused_even_for_a_sample():
    train, count = f"data.train={STARTER}/en-*.conllu", len(conll.read(EN_TEST))
    err = depx("run", *QUICK, train, f"data.test={EN_TEST}", "split.train=5", status=1).err
    assert f"{count} of the {count} sentences of data.test (en-test.conllu)" in err
    assert "data.train (en-dev.conllu, en-test.conllu, en-train.conllu)" in err


def test_an_overlap_that_is_asked_for_stands_wherever_its_scores_do():
    depx("run", *QUICK, f"data.train={EN_TEST}", *HELD_OUT, "data.overlap=true", "output=out")
    depx("report")
    for file in ("report/report.html", "out/model/README.md", "out/metrics.json"):
        assert "so their scores are too high" in Path(file).read_text()
    assert metrics("out")["test.repeated"] == len(conll.read(EN_TEST))
    assert str(STARTER) not in Path("out/model/README.md").read_text()


def without_comments(corpus):
    return Corpus(b"".join(line for line in corpus.text.splitlines(True) if line[:1] != b"#"))


def respelt(corpus, spell):
    return without_comments(corpus.replace(form=corpus.column("form").mapped(spell)))


SPELLINGS = [
    str.lower,
    str.upper,
    str.title,
    lambda form: unicodedata.normalize("NFD", form),
    lambda form: "".join(chr(ord(c) + 0xFEE0) if "!" <= c <= "~" else c for c in form),
    lambda form: html.escape(form).replace("é", "&eacute;"),
    lambda form: form.replace("'", "’").replace(".", "!"),
    "\xad".join,
]


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize(
    "text",
    [
        "L'été, Straße 12.",
        "İstanbul ılık mı?",
        "Ο δρόμος είναι στενός.",
        "Tiếng Việt khó",
        "한국어 문장입니다.",
        "ガラスが割れた。",
    ],
)
def test_every_spelling_of_a_sentence_has_one_gist(text, spell):
    assert gist(spell(text)) == gist(text) != gist(text + "a")


@pytest.mark.parametrize("spell", SPELLINGS[:2])
def test_a_respelt_test_set_is_refused_whatever_the_files_are_called(spell):
    train, test = conll.read(EN_TRAIN), conll.read(EN_TEST)
    part = respelt(test.take(range(len(test) // 3)), spell)
    conll.write(Corpus.join([train, part]), "en_mine-ud-train.conllu")
    conll.write(test, "en_mine-ud-test.conllu")
    files = ["data.train=en_mine-ud-train.conllu", "data.test=en_mine-ud-test.conllu"]
    assert "would be too high" in depx("run", *QUICK, *files, status=1).err


def test_a_release_that_depx_downloaded_may_repeat_more_until_it_is_edited():
    test = conll.read(EN_TEST)
    part = without_comments(test.take(range(len(test) // 3)))
    for name in ("train", "test", ud.COMPLETE):
        Path(name).touch()
    sets = overlap.NamedSet(part, "train", ["train"]), overlap.NamedSet(test, "test", ["test"])
    overlap.check(*sets, is_allowed=False)
    os.utime("train", (time.time() + 5,) * 2)
    with pytest.raises(package.DepxError, match="too high"):
        overlap.check(*sets, is_allowed=False)


def test_a_copy_is_known_with_or_without_its_multiword_tokens():
    words = conllu("de/ADP/2/case le/DET/0/root")
    split = Corpus(("1-2\tdu" + "\t_" * 8 + "\n" + words).encode())
    for other in (words, conllu("Du/ADP/0/root")):
        assert KnownSentences.of(split).among(Corpus(other.encode())).all()
        assert KnownSentences.of(Corpus(other.encode())).among(split).all()


def test_raw_text_loses_a_treebanks_sentence_in_any_spelling():
    trees = conll.read(EN_TEST)
    text = " ".join(max(trees.sentences(), key=len))
    paragraphs = [f"Before. {spell(text)} After." for spell in SPELLINGS]
    assert KnownSentences.of(trees).without([*paragraphs, "Something new."]) == ["Something new."]


def test_a_model_of_format_4_still_knows_its_sentences():
    learnt = package.load(FIXTURES / "format-4" / "calibrated" / "model").learnt
    more = KnownSentences.of(conll.read(EN_TEST)).union(learnt)
    assert more.among(conll.read(EN_TRAIN).take(range(40))).all()
    assert more.among(respelt(conll.read(EN_TEST), str.upper)).all()


def test_copies_stay_in_one_fold_and_the_parse_keeps_the_files_order():
    trees = without_comments(conll.read(EN_DEV))
    doubled = Corpus.join([trees, respelt(trees.take(range(len(trees))[::-1]), str.lower)])
    for split in Splitter(kfold=True).splits(Treebank(doubled, None, None)):
        train, dev, test = (set(gists_of(part)) for part in split)
        assert not (train & dev or train & test or dev & test)
    conll.write(doubled, "doubled.conllu")
    depx("run", *QUICK, "data.train=doubled.conllu", "split.folds=2", "output=out")
    assert conll.read("out/test.conllu").sentences() == doubled.sentences()
    assert metrics("out")["test.repeated"] == metrics("out")["dev.repeated"] == 0


def test_short_repeats_are_logged_and_long_ones_refused(caplog):
    train, test = conll.read(EN_TRAIN), conll.read(EN_TEST)
    greetings = Corpus(conllu(*["Thanks/INTJ/0/root !/PUNCT/1/punct"] * 20).encode())
    held_out = overlap.NamedSet(Corpus.join([test, greetings]), "test", ["b"])

    def check(more):
        overlap.check(overlap.NamedSet(Corpus.join([train, more]), "train", ["a"]), held_out, False)

    check(greetings)
    assert f"20 of the {len(test) + 20} sentences of test (b) are also in train (a)" in caplog.text
    with pytest.raises(package.DepxError, match=r"^5 of the"):
        check(without_comments(test.take((test.lengths >= 5).nonzero()[0][:5])))


@needs_data
@pytest.mark.parametrize("name", ["en_ewt", "en_atis", "tr_atis", "fr_sequoia", "zh_wiki"])
def test_official_splits_pass_under_any_name(name):
    train, *held_out = (
        overlap.NamedSet(
            conll.read(DATA / f"treebanks/{name}/{name}-ud-{part}.conllu.gz"), part, ["a"]
        )
        for part in ("train", "dev", "test")
    )
    with collecting(warnings := []):
        for part in held_out:
            overlap.check(train, part, is_allowed=True)
    assert not warnings


def test_dev_sentences_that_init_learnt_change_neither_scores_nor_calibration(model):
    dev, learnt = conll.read(EN_DEV), conll.read(EN_TRAIN).take(range(30))
    conll.write(dev.take(range(20)), "train.conllu")
    conll.write(dev.take(range(20, 35)), "clean.conllu")
    conll.write(Corpus.join([learnt, dev.take(range(20, 35))]), "mixed.conllu")
    conll.write(learnt, "learnt.conllu")
    run = ["run", "data=files", f"init='{model}'", "learner.epochs=1", f"data.test={EN_TEST}"]
    for name in ("clean", "mixed", "learnt"):
        depx(*run, "data.train=train.conllu", f"data.dev={name}.conllu", f"output={name}")
    assert metrics("mixed")["dev.las"] == metrics("clean")["dev.las"]
    assert metrics("learnt")["train.sentences"] == 18
    clean, mixed = (package.load(f"{name}/model").calibration for name in ("clean", "mixed"))
    assert repr(clean) == repr(mixed)
    assert "Set data.dev to new" in depx(*run, "data.train=learnt.conllu", status=1).err


def test_init_refuses_a_model_that_learnt_the_test_set_and_logs_what_runs(model):
    common = ["run", "data=files", f"init='{model}'", "learner.epochs=1", f"data.train={EN_TEST}"]
    err = depx(*common, f"data.dev={EN_DEV}", f"data.test={EN_TRAIN}", status=1).err
    assert "learnt from, so their scores would be too high" in err
    depx(*common, "split.fold=0", "order=sibling", "output=out")
    logged = runs()[-1].parameters
    assert (logged["data.tags"], logged["order"]) == ("gold", "grandchild")
    assert package.load("out/model").learnt.among(conll.read(EN_TRAIN)).all()


def test_select_leaves_out_the_models_own_sentences_however_they_are_cut(text_model):
    known = [line[9:] for line in EN_TEST.read_text().split("\n") if line.startswith("# text = ")]
    Path("text.txt").write_text(" ".join(known) + "\nPurple otters juggle lanterns nightly.\n")
    depx("select", text_model, "text.txt", "-n", "20", "-o", "new.conllu")
    chosen = "".join(gists_of(conll.read("new.conllu")))
    assert "otters" in chosen
    assert not any(text in chosen for text in gists_of(conll.read(EN_TEST)) if len(text) > 15)


def test_a_known_sentence_is_found_across_two_sentences():
    def corpus(*texts):
        return Corpus(conllu(*(f"{text}/X/0/root" for text in texts)).encode())

    known = KnownSentences.of(corpus("abcdefghijklmnopqrst", "Hi"))
    text = corpus("new", "xabcdefghij", "klmnopqrst", "Hi", "Hit")
    assert known.touching(text).tolist() == [False, True, True, True, False]
