"""An edit to an input recomputes the stages that read it, and no others."""

import gzip
import shutil
from pathlib import Path

import pytest
from helpers import EN_TRAIN, STARTER, computed, depx, metrics

from depx.corpus import conll


def test_tuning_lambda_sees_the_ensemble(shared):
    command = ["run", "-m", *shared, "boost.lam=tune", "ensemble.size=1,5", "tagger.folds=3"]
    assert computed(depx(*command, "split.train=25")).count("boost") == 2


def test_the_training_words_choose_which_way_a_dictionary_faces():
    """An ARPA file, so that the training set reaches the translation in no other way."""
    Path("words.txt").write_text("貓 猫 [mao1] /cat/\n茶 茶 [cha2] /tea/\n")
    Path("text.txt").write_text("猫 tea\n")
    depx("lm", "text.txt", "-o", "model.arpa")
    command = ["run", "data=files", "data.source=starter_en", "data.lexicon=words.txt"]
    command += ["features=[base,translated_treebank]", "language_model.arpa=model.arpa"]
    for language in ("en", "zh"):
        data = [f"data.{part}={STARTER}/{language}-dev.conllu" for part in ("train", "dev", "test")]
        depx(*command, *data, "data.overlap=true", "learner.epochs=1", f"output={language}")
    assert "茶" in conll.read("zh/translated.conllu").column("form").values
    assert "茶" not in conll.read("en/translated.conllu").column("form").values


def test_scores_count_the_training_set_that_a_transfer_parser_does_not_read(shared):
    depx("run", "-m", *shared, "parser=delexicalised", "split.train=20,100", "output=out")
    assert [metrics(f"out/split.train={n}")["train.sentences"] for n in (20, 100)] == [20, 100]


@pytest.mark.slow
def test_editing_a_resource_recomputes_just_what_reads_it(lab):
    shutil.copytree(lab / ".depx", ".depx")
    shutil.copy(STARTER / "en-raw.txt", "raw.txt")
    Path("words.tsv").write_text("茶\ttea\n")
    command = ["run", "data=starter_en", "data.raw=raw.txt", "data.lexicon=words.tsv"]
    command += ["features=[base,dlm,translated_treebank]", "tagger.folds=3", "learner.epochs=1"]
    command += ["autoparse=paper"]  # with classes, the auto-parser itself would read the raw text
    after = ["parser", "model", "predictions", "text-predictions", "scores"]
    after += ["calibrated-model", "saved-model"]
    depx(*command)

    Path("words.tsv").write_text("茶\tcoffee\n")
    assert sorted(computed(depx(*command))) == sorted(["translated-treebank", "pairs", *after])
    Path("raw.txt").write_text(Path("raw.txt").read_text() + "We like the music.\n")
    assert {"shard", "dlm"} < (again := set(computed(depx(*command))))
    assert not again & {"tagger", "segmenter", "pruner", "labeller"}

    # A treebank that is only saved in another way is the same treebank.
    Path("train.gz").write_bytes(gzip.compress(EN_TRAIN.read_bytes().replace(b"\n", b"\r\n")))
    assert computed(depx(*command, "data.train=train.gz")) == []
