"""The lexicon, bilingual and similarization methods, from the command line to a saved model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, STARTER, depx, metrics, runs, validate

import depx as package
from depx.corpus import conll, trees
from depx.decoding.arc_eager import States
from depx.features.nodes import Nodes

ZH_TEST = STARTER / "zh-test.conllu"


@pytest.fixture
def quick(shared):
    return [*shared, "tagger.folds=3", "tracking.models=false"]


def test_both_parsers_take_characters_and_a_translated_treebank(quick):
    Path("more.tsv").write_text("绿 茶\tgreen tea\n")
    features = [
        "features=[base,character,preact,translated_treebank]",
        "data.lexicon=[more.tsv,induced]",
    ]
    depx(
        "run", "-m", *quick, *features, "parser=transition,graph", "learner.epochs=15", "output=out"
    )
    validate("out/parser=graph/translated.conllu")
    assert "green tea" in conll.read("out/parser=graph/translated.conllu").column("form").values
    for name in ("graph", "transition"):
        found = metrics(f"out/parser={name}")
        assert found["test.las"] > 75 and sum(
            v for k, v in found.items() if "match." in k
        ) == pytest.approx(100)
        assert (
            depx("parse", f"out/parser={name}/model", EN_TEST).out
            == Path(f"out/parser={name}/test.conllu").read_text()
        )
    validate("out/parser=transition/test.conllu")
    assert (
        "scores actions"
        in depx("explain", "out/parser=transition/model", EN_TEST, "--word", 1, status=1).err
    )

    # A beam that holds every sequence finds the most probable one.
    model, short = package.load("out/parser=transition/model").graph, conll.read(EN_DEV)
    short = short.take(np.flatnonzero(short.lengths <= 5)[:3])
    short = short.replace(upos=short.column("upos").take(np.arange(short.words)[::-1]))
    nodes = Nodes.build(short, short.offsets, model.columns)

    def best(states):
        if not states.live[0]:
            return 0, states.words[0, 0, 1:].tolist()
        scores, found = (
            model.log_probabilities(nodes, model.rows(nodes, states), states.legal)[0],
            [],
        )
        for action in np.flatnonzero(states.legal[0]):
            model.step(nodes, following := states.take([0]), action[None])
            total, heads = best(following)
            found.append((total + scores[action], heads))
        return max(found)

    wanted = [h for s in range(3) for h in best(States.initial(nodes.starts[s : s + 2]))[1]]
    assert replace(model, k=1000).heads(nodes).tolist() == wanted


@pytest.mark.slow
def test_a_bilingual_model_translates_or_takes_a_translation_or_does_without(quick):
    depx(
        "run",
        "-m",
        *quick,
        "order=sibling",
        "features=[base,subtree],[base,subtree,bilingual]",
        "split.train=80",  # with all of them, the two models make the same few errors
        "translation.rounds=1",
        "output=out",
    )
    plain, ours = (f"out/features=[base,subtree{more}]" for more in ("", ",bilingual"))
    model, parsed = f"{ours}/model", Path(f"{ours}/test.conllu").read_text()
    assert metrics(ours)["test.uas"] > 80 and metrics(ours)["translation.linked"] > 50
    validate(f"{ours}/translation.conllu", "zh")
    assert depx("parse", model, EN_TEST).out == parsed

    depx("translate", model, EN_TEST, "-o", "zh.txt", "--links-output", "links.txt")
    assert Path("links.txt").read_text() == Path(f"{ours}/translation.links").read_text()
    for translation in ("zh.txt", f"{ours}/translation.conllu"):
        assert (
            depx("parse", model, EN_TEST, "--translation", translation, "--links", "links.txt").out
            == parsed
        )
    best = depx("translate", model, EN_TEST, "--n-best", 3).out.split(" ||| ")[1]
    assert best == Path("zh.txt").read_text().split("\n")[0]

    Path("none.txt").write_text("\n" * len(conll.read(EN_TEST)))
    baseline = Path(f"{plain}/test.conllu").read_text()
    assert depx("parse", model, EN_TEST, "--translation", "none.txt").out == baseline != parsed
    assert (
        depx("parse", model, EN_TEST, "--translation", "zh.txt", "--links", "none.txt").out
        == baseline
    )
    with_confidence = ["parse", model, EN_TEST, "--confidence", "--translation"]
    assert depx(*with_confidence, ZH_TEST).out != depx(*with_confidence, "none.txt").out
    assert (
        "has 40 translations, but"
        in depx("parse", model, EN_TEST, "--translation", STARTER / "zh-raw.txt", status=1).err
    )
    assert "no use for a translation" in depx("translate", f"{plain}/model", EN_TEST, status=1).err


def test_given_translations_follow_their_sentences_through_folds(quick):
    """The "translation" is the sentence itself, so a mix-up would show."""
    dev = conll.read(EN_DEV)
    Path("same.txt").write_text("".join(" ".join(words) + "\n" for words in dev.sentences()))
    Path("links.txt").write_text(
        "".join(" ".join(f"{i}-{i}" for i in range(n)) + "\n" for n in dev.lengths)
    )
    files = [
        "data=files",
        f"data.test={EN_DEV}",
        "data.translation=same.txt",
        "data.translation_links=links.txt",
    ]
    own = [
        "data.source=starter_en",
        "features=[base,bilingual]",
        "features.bilingual.verified=false",
        "features.bilingual.order=first",
    ]
    depx("run", *quick[1:], *files, *own, "split.folds=2", "split.train=5", "output=out")
    assert conll.read("out/translation.conllu").sentences() == dev.sentences()[:18]
    assert metrics("out")["translation.linked"] == 100 and metrics("out")["test.uas"] > 70


def test_given_translations_are_their_own_bitext_where_there_is_no_other(quick):
    files = [f"data.{part}={STARTER}/en-{part}.conllu" for part in ("train", "dev", "test")]
    given = ",".join(f"{part}:{STARTER}/zh-{part}.conllu" for part in ("train", "dev", "test"))
    own = ["data.source=starter", f"data.translation={{{given}}}", "features=[base,bilingual]"]
    own += ["features.bilingual.order=first"]
    depx("run", "data=files", *quick[1:], *files, *own, "output=out")
    assert metrics("out")["translation.linked"] > 60
    parsed = depx("parse", "out/model", EN_TEST, "--translation", ZH_TEST).out
    assert (conll.from_string(parsed).heads == conll.read(EN_TEST).heads).mean() > 0.8


def test_the_papers_own_dlm_needs_no_classes_and_no_attachment_rates(quick):
    keys = ("unit=form", "backoff=false", "counts=false", "attachments=false")
    own = ["features=[base,dlm]", "autoparse=paper", "data.tags=paper"]
    assert "needs the classes" in depx("run", *quick, *own, "features.dlm.unit=class", status=1).err
    depx("run", *quick, *own, *(f"features.dlm.{key}" for key in keys), "output=out")
    parser = package.load("out/model")
    assert parser.tagger and not parser.aids  # English, so its tags are predicted
    model = parser.graph.main.resources["dlm"]
    assert not (model.attachments or model.counted or model.apart)


def test_a_dlm_of_classes_has_them_though_no_template_reads_one(quick):
    depx("run", *quick, "features=[base,dlm]", "features.dlm.attachments=false", "output=out")
    assert package.load("out/model").graph.main.resources["dlm"].unit == "class"
    assert depx("parse", "out/model", EN_TEST).out == Path("out/test.conllu").read_text()


@pytest.mark.slow
def test_a_guided_model_converts_between_styles(quick):
    Path("ud.conllu").write_bytes(
        b"".join(part.read_bytes() for part in (EN_TRAIN, EN_DEV, EN_TEST))
    )
    given = [
        *quick,
        "data.heads=function",
        "features=[base,guide]",
        "data.guide=ud.conllu",
        "split.train=120",
    ]
    depx("run", *given, "features.guide.given=true", "output=out")
    converted, wanted = (
        conll.from_string(depx("convert", "out/model", EN_TEST).out),
        trees.function_heads(conll.read(EN_TEST)),
    )
    assert (
        (converted.heads == wanted.heads).mean()
        > 0.95
        > 0.8
        > (conll.read(EN_TEST).heads == wanted.heads).mean()
    )
    assert "depx convert" in depx("parse", "out/model", EN_TEST, status=1).err

    # A guide parser must not have seen the sentences that it guides in training.
    depx(
        "run", *given, "features.guide.folds=2", "cache.dir=own", "tagger.folds=2", "output=parsed"
    )
    assert len(list(Path("own/tagger").glob("*/stage.json"))) == 3
    assert depx("parse", "parsed/model", EN_TEST).out == Path("parsed/test.conllu").read_text()


@pytest.mark.slow
def test_similarization_logs_its_iterations_and_goes_on_from_the_cache(quick):
    given = [*quick, "similarize.lam=0.6", "similarize.iterations=1", "translation.rounds=0"]
    modes = ["similarize.bleu=true", "similarize.own=nonprojective", "similarize.other=fixed"]
    depx(
        "run",
        *given,
        *modes,
        "output=out",
    )
    found, (run,) = metrics("out"), runs()
    assert run.history("iteration.similarity") == {
        0: found["original.similarity"],
        1: found["similarity"],
    }
    assert found["source_direct_uas"] == found["original.source_direct_uas"] and found["depth"] > 2
    assert (
        found["adaptive.uas"] > found["test.uas"]
        and {"bleu.original", "bleu.similarized", "bleu.p"} < found.keys()
    )
    assert package.load("out/model").graph.search.decoder == "cle"
    validate("out/similarized.conllu")
    assert depx(
        "similarity",
        "out/similarized.conllu",
        "out/similarized-source.conllu",
        "--links",
        "out/similarized.links",
    ).out
    assert (
        len(package.load("out/source-model").parse("我喜欢茶。"))
        and "After: similarity" in Path("out/similarized.html").read_text()
    )
    again = depx("run", *given, *modes, "similarize.curves=true").debug
    assert "similarization 1:" in again and "Computed cooperation" not in again
