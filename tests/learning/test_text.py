import pytest
import yaml
from helpers import EN_TEST, EN_TRAIN, STARTER

from depx.config.sources import SHIPPED
from depx.corpus import conll, tokens
from depx.corpus.tokens import Token
from depx.learners.crf import Crf
from depx.learning.text.segmenter import train_segmenter
from depx.learning.text.tagger import train_tagger
from depx.models.linear import Linear
from depx.models.text.lemmatiser import Lemmatiser


def trained(train, group, kind, corpus):
    config = yaml.safe_load((SHIPPED / "conf" / group / "crf.yaml").read_text())
    return train(Linear({kind: config["templates"]}), corpus, Crf(**config["learner"]), 18)


def test_the_tagger_tags_and_lemmatises_unseen_sentences():
    gold = conll.read(EN_TEST)
    tagged = trained(train_tagger, "tagger", "tag", conll.read(EN_TRAIN)).tag(gold.untagged())
    for field in ("upos", "lemma"):
        assert (tagged.column(field).strings() == gold.column(field).strings()).mean() > 0.85


def test_lemmas_follow_endings_and_exceptions():
    pairs = [
        ("cities", "city"),
        ("ladies", "lady"),
        ("dogs", "dog"),
        ("cats", "cat"),
        ("hats", "hat"),
        ("mice", "mouse"),
    ]
    lemmatiser = Lemmatiser.learn((form, "N", lemma) for form, lemma in pairs)
    assert [lemmatiser.lemma(form, "N") for form in ("ponies", "pigs", "mice", "Mice")] == [
        "pony",
        "pig",
        "mouse",
        "mouse",
    ]


@pytest.mark.parametrize("space_after", ["SpaceAfter=No", "_"])
def test_chinese_is_cut_into_words_and_sentences(space_after):
    train = conll.from_string(
        (STARTER / "zh-train.conllu").read_text().replace("SpaceAfter=No", space_after)
    )
    found = trained(train_segmenter, "segmenter", "segment", train).segment(
        ["我们喜欢音乐。他已经离开了。"]
    )
    assert [[token.text for token in sentence] for sentence in found] == [
        ["我们", "喜欢", "音乐", "。"],
        ["他", "已经", "离开", "了", "。"],
    ]


def test_multiword_tokens_are_expanded_and_spaced_words_kept():
    def sentence(noun, verb):
        words = [
            Token("Du", ["De", "le"]),
            Token(noun, ()),
            Token(verb + "n't", [verb, "n't"]),
            Token("10 000", (), False),
        ]
        return [*words, Token(".", ())]

    train = tokens.write(
        sentence(n, v)
        for n in ("pain", "vin", "riz", "lait")
        for v in ("do", "is", "has", "did") * 3
    )
    (found,) = trained(train_segmenter, "segmenter", "segment", train).segment(
        ["Du sel wasn't 10 000."]
    )
    parsed = tokens.write([found])
    assert parsed.sentences() == [["De", "le", "sel", "was", "n't", "10 000", "."]]
    assert b"# text = Du sel wasn't 10 000.\n1-2\tDu\t" in parsed.text
