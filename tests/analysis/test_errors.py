import json
import random
from collections import Counter
from pathlib import Path

import conllu as other_reader
import numpy as np
import pytest
from helpers import EN_TEST, EN_TRAIN, conllu, depx, official, random_heads, runs
from scipy import stats
from sklearn.metrics import precision_recall_fscore_support

import depx as package
from depx.corpus import conll
from depx.evaluation.verdicts import Verdicts


def table(analysis, name):
    frame = analysis.tables[name]
    return frame.set_index(frame.columns[0])


def words_of(path):
    sentences = other_reader.parse(Path(path).read_text())
    return [word for sentence in sentences for word in sentence if isinstance(word["id"], int)]


def random_parse(chance, text):
    """The text, with its own words, sentences, tags and trees."""
    words = "".join(c + " " * (chance.random() < 0.8) for c in text).split()
    sentences = []
    while words:
        size = chance.choice([3, 3, 3, 4])
        some, words = words[:size], words[size:]
        heads = random_heads(chance, len(some))
        labels = [chance.choice(["obl", "obl:x", "nmod"]) if head else "root" for head in heads]
        tags = chance.choices(["NOUN", "VERB", "PUNCT"], [8, 1, 1], k=len(some))
        sentences.append(" ".join(map("{}/{}/{}/{}".format, some, tags, heads, labels)))
    return conllu(*sentences)


@pytest.mark.parametrize("seed", range(5))
def test_however_the_text_is_split_all_tables_agree_with_the_official_scorer(seed):
    chance = random.Random(seed)
    text = "".join(chance.choices("abc", k=300))
    texts = {name: random_parse(chance, text) for name in ("gold", "a", "b")}
    for name, content in texts.items():
        Path(name).write_text(content)
    both = package.compare("a", "b", gold="gold")
    for name in "ab":
        las, one = official(texts["gold"], texts[name])["las"], package.evaluate(name, gold="gold")
        losses = table(one, "losses")["LAS lost"]
        assert losses["all"] == pytest.approx(100 - las) == losses.drop("all").sum()
        assert table(one, "relations")["LAS lost"].sum() == pytest.approx(100 - las)
        assert both.scores["las"][name] == pytest.approx(las)
        assert both.scores["uas_no_punct"][name] == pytest.approx(one.scores["uas_no_punct"])
        assert table(both, "losses")[f"LAS lost {name.upper()}"].tolist() == losses.tolist()
    assert "LAS recall" in one.tables["sentence length"]


def test_the_credit_of_a_parse_with_its_own_words_scatters_as_its_f1_does():
    chance = random.Random(0)
    text = "".join(chance.choices("abc", k=3000))
    verdicts = Verdicts.of(*(conll.from_string(random_parse(chance, text)) for _ in range(2)))
    right, sizes = verdicts.by_sentence(verdicts.head), verdicts.sizes("uas")
    own = sizes + verdicts.by_sentence(verdicts.spurious[:, 0] - verdicts.missing)
    drawn = np.random.default_rng(0).integers(len(sizes), size=(50, len(sizes)))
    f1 = 2 * right[drawn].sum(1) / (sizes + own)[drawn].sum(1)
    assert verdicts.credit("uas")[drawn].sum(1) / sizes[drawn].sum(1) == pytest.approx(f1, abs=4e-4)


def test_each_source_of_loss_on_a_worked_example():
    right = "a/X/0/root b/X/1/obl c/X/1/obl"
    wrong = [
        "a/X/0/root bc/X/1/obl",
        *("a/X/0/root b/X/1/obl", "c/X/0/root"),
        "a/X/0/root b/Y/1/nmod c/Y/1/obl",
        "a/X/0/root b/X/3/obl c/X/1/obl:tmod",
        "a/X/0/root b/X/1/nmod c/X/1/nmod",
    ]
    Path("gold").write_text(conllu(*[right] * 5))
    Path("parse").write_text(conllu(*wrong))
    analysis = package.evaluate("parse", gold="gold")
    sides = {"tokens": 3, "sentences": 2, "tags": 2, "heads": 2, "labels": 4, "all": 13}
    assert (table(analysis, "losses")["LAS lost"] * 29 / 100).to_dict() == pytest.approx(sides)
    assert table(analysis, "confusions")["words"].to_dict() == {
        "obl parsed as nmod": 3,
        "obl on a wrong head": 1,
        "obl parsed as root": 1,
    }
    assert table(analysis, "tag confusions")["words"].to_dict() == {"X tagged as Y": 2}


def test_a_run_is_analysed_by_tag_relation_unseen_word_and_attribute(lab):
    run, uri = runs(lab / "mlruns")[0], lab / "mlruns"
    gold, parsed = words_of(EN_TEST), words_of(lab / "text" / "test.conllu")
    analysis = package.evaluate(run.id, by="SpaceAfter", uri=str(uri))
    tags = table(analysis, "tags").query("gold > 0 and predicted > 0")
    expected = precision_recall_fscore_support(
        *([word["upos"] for word in side] for side in (gold, parsed)), labels=list(tags.index)
    )
    assert (
        pytest.approx(100 * np.array(expected[:3]))
        == tags[["precision", "recall", "F1"]].to_numpy().T
    )
    labels = [[word["deprel"].split(":")[0] for word in side] for side in (gold, parsed)]
    right = [
        g["head"] == p["head"] and a == b for g, p, a, b in zip(gold, parsed, *labels, strict=True)
    ]
    hits = Counter(label for label, is_right in zip(labels[0], right, strict=True) if is_right)
    obj = table(analysis, "relations").loc["obj"]
    assert (obj["gold"], obj["predicted"]) == (labels[0].count("obj"), labels[1].count("obj"))
    assert obj["precision"] == pytest.approx(100 * hits["obj"] / obj["predicted"])

    def las(chosen):
        return pytest.approx(
            100 * np.mean([r for r, w in zip(right, gold, strict=True) if chosen(w)])
        )

    seen = {word["form"] for word in words_of(EN_TRAIN)}
    assert table(analysis, "frequency in training")["LAS"]["unseen"] == las(
        lambda w: w["form"] not in seen
    )
    assert table(analysis, "SpaceAfter")["LAS"]["No"] == las(
        lambda w: "SpaceAfter" in (w["misc"] or ())
    )
    flags = ["--train", EN_TRAIN, "--by", "SpaceAfter", "--json"]
    assert (
        json.loads(depx("eval", EN_TEST, lab / "text", *flags).out)["tables"] == analysis.records()
    )
    assert (
        "Did you mean SpaceAfter"
        in depx("eval", run.id, "--uri", uri, "--by", "spaceafter", status=1).err
    )


def test_compare_files_on_a_worked_example():
    right, wrong = "<b>/X/0/root b/Y/1/x c/Y/1/x", "<b>/X/0/root b/Y/1/x c/Y/2/x"
    for name, mistakes in (("gold", 0), ("a", 9), ("b", 1)):
        Path(name).write_text(conllu(*[right] * (10 - mistakes), *[wrong] * mistakes))
    found = json.loads(depx("compare", "a", "b", "--gold", "gold", "--json").out)
    assert found["uas"]["difference"] == pytest.approx(100 * 8 / 30)
    assert found["uas"]["p_mcnemar"] == pytest.approx(stats.binomtest(8, 8).pvalue)
    assert 0 < found["uas"]["low"] < found["uas"]["high"]
    assert [
        (row["group"], row["difference"]) for row in found["breakdowns"]["dependency length"]
    ] == [("root", 0), ("1", 0), ("2", 80)]
    assert found["tables"]["relations"][0]["precision Δ"] == pytest.approx(40)
    assert "<b>" not in Path("compare.html").read_text()
    assert "--gold" in depx("compare", "a", "b", status=1).err


def test_bad_requests_are_refused_and_nothing_is_replaced():
    Path("gold").write_text(conllu("a/X/0/root b/X/1/x"))
    Path("other").write_text(conllu("a/X/0/root c/X/1/x"))
    assert "other:2: the text differs from gold:2" in depx("eval", "gold", "other", status=1).err
    assert "needs the gold trees" in depx("eval", "gold", status=1).err
    assert "Did you mean losses" in depx("eval", "gold", "gold", "--only", "loss", status=1).err
    assert "overwritten" in depx("eval", "gold", "gold", "-o", "gold", status=1).err
    perfect = package.evaluate("gold", gold="gold")
    with pytest.raises(package.DepxError, match="overwrite=True"):
        perfect.save("other")
    perfect.save("perfect.tex")
    assert "The commonest" not in Path("perfect.tex").read_text() + repr(perfect)


def test_a_difference_lists_no_word_that_both_get_wrong():
    for name, labels in {"gold": "nsubj obj", "a": "iobj obj", "b": "obl iobj"}.items():
        first, second = labels.split()
        Path(name).write_text(conllu(f"She/PRON/2/{first} likes/VERB/0/root tea/NOUN/2/{second}"))
    both = package.compare("a", "b", gold="gold")
    listed = {
        place
        for finding in both.findings.values()
        for measure in finding.measures
        for places in measure.examples.values()
        for place in places.tolist() * ("Δ" in measure.heading)
    }
    assert listed == {2}
    with pytest.raises(package.DepxError, match=r"written as \.html or \.tex"):
        both.save("errors.csv")
