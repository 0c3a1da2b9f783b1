"""Each test plants a change in held-out data, and sees that nothing trained changes."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TRAIN, STARTER, conllu, depx

import depx as package
from depx.corpus import conll
from depx.features.columns import hashes
from depx.methods.guide.model import OFFSET

PAIRS = 40
QUICK = ["tagger.folds=2", "tracking.models=false", "projection.source_order=first"]


def weights(folder, pattern="*.npy"):
    paths = [path for path in Path(folder).glob(pattern) if not path.name.startswith("held_out")]
    files = {path.name: path.read_bytes() for path in paths}
    assert files
    return files


def write_bitext(planted=()):
    """With given links, so that no aligner is trained. A planted pair has other words."""
    sides = [(STARTER / "zh-raw.txt").read_text(), (STARTER / "en-raw.txt").read_text()]
    source = [list(line) for line in sides[0].splitlines()]
    target = [re.findall(r"\w+|\S", line) for line in sides[1].splitlines()]
    for pair in planted:
        source[pair].reverse()
        target[pair] = [f"{word}x" for word in target[pair]]
    for name, side in (("source.txt", source), ("target.txt", target)):
        Path(name).write_text("".join(" ".join(words) + "\n" for words in side))
    shorter = map(min, map(len, source), map(len, target))
    Path("links.txt").write_text(
        "".join(" ".join(f"{i}-{i}" for i in range(n)) + "\n" for n in shorter)
    )
    return ["data.source=starter", "data.bitext=[source.txt,target.txt]", "data.links=links.txt"]


@pytest.mark.slow
def test_similarization_does_not_train_on_the_pairs_that_bleu_holds_out(shared):
    method = ["similarize.lam=0.6", "similarize.iterations=1", "similarize.bleu=true"]
    method += ["translation.rounds=0", "boost.lam=0.2"]
    for_bleu = np.random.default_rng(0).permutation(PAIRS)[: 2 * PAIRS // 10]
    for output, planted in (("clean", ()), ("planted", for_bleu)):
        depx("run", *shared, *QUICK, *write_bitext(planted), *method, f"output={output}")
    assert weights("clean/model") == weights("planted/model")


def test_nothing_trains_on_the_pairs_that_stand_in_for_dev_and_test(lab_cache):
    for output, planted in (("clean", ()), ("planted", range(PAIRS // 5))):
        given = ["data=files", lab_cache, *QUICK, *write_bitext(planted)]
        depx("run", *given, "parser=projected", f"output={output}")
    assert "tagger.chain.linear.weights.npy" in weights("clean/model")
    assert weights("clean/model") == weights("planted/model")


def test_a_guide_parser_does_not_stop_early_on_the_runs_dev_set(shared, monkeypatch):
    (folder := Path("data/treebanks/en_other")).mkdir(parents=True)
    monkeypatch.setenv("DEPX_DATA", str(Path("data").absolute()))
    train, dev = conll.read(EN_TRAIN), conll.read(EN_DEV)
    conll.write(train.take(range(100, len(train))), folder / "train.conllu")
    conll.write(train.take(range(60)), "train.conllu")
    guided = ["features=[base,guide]", "data.guide=en_other", "data.train=train.conllu"]
    depx("run", *shared, *QUICK, *guided, "output=clean")
    conll.write(dev, folder / "dev.conllu")
    depx("run", *shared, *QUICK, *guided, "output=planted")
    assert weights("clean/model", "aids.guide.*") == weights("planted/model", "aids.guide.*")


@pytest.mark.slow
def test_the_adapters_guide_labels_come_from_a_labeller_that_never_saw_the_sentence():
    train = conll.read(EN_TRAIN).take(range(30))
    first_fold, rest = train.take(range(6)), train.take(range(6, 30))
    planted = re.sub(rb"(?m)^((?:[^\t\n]+\t){6}[1-9]\d*\t)[^\t]+", rb"\1secret", first_fold.text)
    Path("train.conllu").write_bytes(planted + rest.text)
    data = ["data=starter_en", "data.train=train.conllu", "parser.labeller.learner.epochs=20"]
    depx("run", *data, *QUICK, "similarize.lam=0.1", "similarize.iterations=1", "output=out")
    assert "secret" in package.load("out/model").labeller.labels
    guides = map(np.load, Path(".depx/cache").glob("*guide-trees/*/result/*guide_deprel.npy"))
    (labels,) = (array.astype(np.uint32) for array in guides if len(array) == train.words)
    assert hashes(["secret"])[0] not in labels[: first_fold.words]


@pytest.mark.slow
def test_the_adapters_guide_heads_come_from_a_grammar_that_never_saw_the_sentence():
    """The planted trees are chains, which only a grammar that trained on them would give."""
    chain = conllu(" ".join(f"{head}#/X/{head}/{'dep' if head else 'root'}" for head in range(5)))
    rest = conll.read(EN_TRAIN).take(range(20)).text
    Path("train.conllu").write_bytes(10 * chain.encode() + rest)
    method = ["similarize.lam=0.1", "similarize.iterations=1", "similarize.treebank=5"]
    method += ["parser.pruner.enabled=false", "tagger.folds=6"]  # a fold splits the chains
    depx("run", "data=starter_en", "data.train=train.conllu", *QUICK, *method, "output=out")
    assert conll.read("out/similarized-train.conllu").heads[:5].tolist() == [0, 1, 2, 3, 4]
    guides = map(np.load, Path(".depx/cache").glob(f"*guide-trees/*/result/*{OFFSET}.npy"))
    (offsets,) = (array for array in guides if len(array) == conll.read("train.conllu").words)
    assert offsets[1:5].tolist() != [-1] * 4
