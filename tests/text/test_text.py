import itertools
import random
from functools import partial

import numpy as np
import pytest
import yaml
from helpers import EN_TEST, EN_TRAIN, STARTER

from depx.composing.search_path import SHIPPED
from depx.corpus import conll, lists, tokens
from depx.corpus.corpus import Column
from depx.corpus.tokens import Token
from depx.linear.model import Linear
from depx.linear.plan import Crf
from depx.text.dictionary import Dictionary, Entry
from depx.text.lemmatiser.train import Lemmatised, train_lemmatiser
from depx.text.multiwords.train import train_multiwords
from depx.text.segmenter.train import train_segmenter
from depx.text.tagger.train import train_tagger

LEARNER = Crf(optimizer={"name": "adagrad", "learning_rate": 0.1})


def trained(train, group, kind, corpus):
    config = yaml.safe_load((SHIPPED / "conf" / group / "crf.yaml").read_text())
    return train(Linear({kind: config["templates"]}), corpus, Crf(**config["learner"]), 18)


def test_the_tagger_tags_and_lemmatises_unseen_sentences():
    gold = conll.read(EN_TEST)
    tagged = trained(train_tagger, "tagger", "tag", conll.read(EN_TRAIN)).tag(gold.untagged())
    for field in ("upos", "lemma"):
        assert (tagged.column(field).strings() == gold.column(field).strings()).mean() > 0.85


def lemmatiser_of(upos, pairs):
    words = [pair.split(">") for pair in pairs.split()]
    lemmatiser = train_lemmatiser(Lemmatised(form, upos, "tag", lemma) for form, lemma in words)
    return lambda forms: " ".join(lemmatiser.lemma(form, upos, "tag") for form in forms.split())


def test_lemmas_follow_endings_beginnings_and_exceptions():
    nouns = lemmatiser_of("NOUN", "cities>city ladies>lady dogs>dog Cats>cat hats>hat mice>mouse")
    assert nouns("ponies Pigs mice Mice rice s") == "pony pig mouse mouse rice s"
    verbs = lemmatiser_of("VERB", "gesagt>sagen gemacht>machen gelobt>loben")
    assert verbs("gekauft verkauft") == "kaufen verkauft"


def test_a_rule_adds_letters_only_on_evidence():
    names = lemmatiser_of("PROPN", "Sept.>September Nov.>November Dec.>December")
    assert names("Sept. Tab. Rev. Inc.") == "September Tab. Rev. Inc."
    verbs = lemmatiser_of("VERB", "mange>manger parle>parler chante>chanter")
    assert verbs("danse שלום") == "danser שלום"


def test_a_rule_from_one_name_does_not_rewrite_another():
    names = lemmatiser_of("PROPN", "Nov>November thurs>Thursday canda>Canada paris>Paris Oslo>Oslo")
    assert names("Lermontov lars amanda McKay") == "Lermontov Lars Amanda McKay"


def invented(stems, tags_of):
    """Two-word sentences in which each word's ending spells its features."""
    rows = [
        [{"form": "ke", "upos": "DET"}, {"form": stem + ending, "lemma": stem, **tags}]
        for stem in stems
        for ending, tags in tags_of(stem)
    ]
    return lists.corpus_of(rows)


def test_a_tag_set_may_be_larger_than_a_row_of_weights():
    letters = "abcdefghijk"

    def tags_of(stem):
        for i, (a, b, c) in enumerate(itertools.product(letters, repeat=3)):
            if (i + len(stem)) % 3:
                yield a + b + c, {"upos": "NOUN", "xpos": a + b + c, "feats": f"A={a}|B={b}|C={c}"}

    linear = Linear({"tag": ["w.lower[-1]|w.lower[-2]|w.lower[-3]"]})
    tagger = train_tagger(linear, invented(["tor", "mino", "salut"], tags_of), LEARNER, 18)
    gold = invented(["pelpel"], tags_of)
    assert len(tagger.tags) > 1300
    for field in ("xpos", "feats"):
        assert tagger.tag(gold.untagged()).column(field).equals(gold.column(field)).mean() > 0.9


def test_missing_annotation_is_not_a_tag():
    train, gold = conll.read(EN_TRAIN), conll.read(EN_TEST)
    kept = np.random.default_rng(0).random(train.words) < 0.5
    blanked = {
        field: Column.of(np.where(kept, train.column(field).strings(), "_"))
        for field in ("lemma", "upos", "feats")
    }
    tagged = trained(train_tagger, "tagger", "tag", train.replace(**blanked)).tag(gold.untagged())
    assert "_" not in tagged.column("upos").values and "_" not in tagged.column("lemma").values
    assert tagged.column("upos").equals(gold.column("upos")).mean() > 0.8


def test_sentences_without_feats_do_not_teach_that_words_have_none():
    word = {"form": "dogs", "upos": "NOUN", "feats": "Number=Plur"}
    train = lists.corpus_of([[word] * 3] * 5 + [[word | {"feats": "_"}] * 3] * 20)
    tagged = trained(train_tagger, "tagger", "tag", train).tag(train.untagged())
    assert tagged.column("feats").values == ["Number=Plur"]


def test_a_dictionary_gives_the_tags_and_lemmas_of_unseen_words():
    chance = random.Random(0)
    words = {"".join(chance.choices("abcdefg", k=7)): chance.random() < 0.5 for _ in range(400)}
    entries = [Entry(form, form[::-1], "V;PST" if verb else "N;SG") for form, verb in words.items()]
    rows = [
        [{"form": form, "lemma": form[::-1], "upos": "VERB" if verb else "NOUN"}]
        for form, verb in words.items()
    ]
    train = partial(train_tagger, dictionary=Dictionary.of(entries))
    gold = lists.corpus_of(rows[300:])
    tagger = trained(train, "tagger", "tag", lists.corpus_of(rows[:300]))
    assert tagger.tag(gold.untagged()).text == gold.text


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("wa{}", "wa {}"),
        ("{}melo", "{} me lo"),
        ("{}tak", "{}d ak"),
        ("bil{}hu", "bi al {} hu"),
    ],
)
def test_unseen_multiword_tokens_of_any_shape_are_split(pattern, words):
    chance = random.Random(0)
    *stems, unseen, whole = ("".join(chance.choices("cfgnprs", k=5)) for _ in range(62))
    seen = [Token(pattern.format(stem), words.format(stem).split()) for stem in stems[:30]]
    seen += [Token(stem, ()) for stem in stems[30:]]
    found = train_multiwords(tokens.write([seen]), LEARNER, 16).expand(
        [whole, pattern.format(unseen)], [0, 0]
    )
    assert found == {1: words.format(unseen).split()}


def test_two_clitics_are_split_from_a_verb_that_was_seen_alone():
    def with_clitics(*words):
        tags = ["VERB", "PRON", "PRON"]
        rest = "\t_" * 6
        lines = [f"1-{len(words)}\t{''.join(words)}\t_\t_{rest}"] if len(words) > 1 else []
        lines += [f"{i}\t{word}\t_\t{tags[i - 1]}{rest}" for i, word in enumerate(words, 1)]
        return "\n".join(lines) + "\n\n"

    seen = [("trae", "se", "lo"), ("ver", "me"), ("oler", "las"), ("pedir",), ("canta",)]
    train = conll.from_string("".join(with_clitics(*words) for words in seen), trees=False)
    multiwords = train_multiwords(train, LEARNER)
    found = multiwords.expand(["Pedírmelas", "cántaselo"], [0, 0])
    assert found == {0: ["Pedir", "me", "las"], 1: ["canta", "se", "lo"]}
    assert multiwords.clitics.split("pomelo") is None


def test_the_context_chooses_among_a_tokens_splits():
    sentences = [
        [Token("he'd", ["he", "would"]), Token("go", ())],
        [Token("he'd", ["he", "had"]), Token("gone", ())],
    ]
    multiwords = train_multiwords(tokens.write(sentences * 8), LEARNER)
    found = multiwords.expand(["He'd", "gone", "HE'D", "GO"], [1, 0, 1, 0])
    assert found == {0: ["He", "had"], 2: ["HE", "WOULD"]}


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
