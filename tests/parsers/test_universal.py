"""The parser for any language, built here in miniature over a tiny encoder in the hub's cache."""

import json
import re
import shutil
import unicodedata
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from helpers import (
    DATA,
    EN_DEV,
    EN_TEST,
    EN_TRAIN,
    FIXTURES,
    STARTER,
    computed,
    depx,
    metrics,
    needs_data,
)
from huggingface_hub import constants

import depx as package
from depx.annotation import familiarity
from depx.composing import search_path
from depx.corpus import conll, pool
from depx.corpus.corpus import Corpus
from depx.corpus.credits import stated
from depx.corpus.spans import Spans
from depx.model.locating import shipped_model
from depx.parsers.encoder import named
from depx.parsers.universal import unspaced


def test_a_pool_keeps_only_what_languages_share():
    line = "{}\tw\tlemma\tNOUN\tNN\t{}\t{}\t{}\t_\t_\n"
    sentence = line.format(1, "Case=Gen|Number[psor]=Sing", 2, "nmod:poss")
    sentence += line.format(2, "Case=Nom|Typo=Yes", 0, "root")
    shared = pool.universal(conll.from_string(f"# newpar\n{sentence}\n"))
    assert shared.text.decode().split() == [
        *("1", "w", "_", "NOUN", "_", "Case=Gen", "2", "nmod", "_", "_"),
        *("2", "w", "_", "NOUN", "_", "Case=Nom", "0", "root", "_", "_"),
    ]


@pytest.mark.parametrize(("name", "size"), [("universal", "base"), ("universal-large", "large")])
def test_a_shipped_model_is_small_and_has_no_words_of_its_treebanks(name, size):
    assert sum(path.stat().st_size for path in shipped_model(name).iterdir()) < 12e6
    parser = package.load(name)
    assert parser.calibration and parser.learnt and parser.is_universal
    assert isinstance(parser.aids["encoder"], named.NamedEncoder)
    assert parser.aids["encoder"].name == f"FacebookAI/xlm-roberta-{size}"
    segmenter, network = parser.segmenter, parser.graph.biaffine
    assert not (segmenter.multiwords or network.tags.lemmatiser or parser.normaliser.truecaser)
    lists = [segmenter.common, segmenter.known.keys, segmenter.orthography.units]
    assert not any(map(len, [*lists, network.network.inputs.known["0"]]))
    assert set(network.tags.tags.xpos) == {"_"} and not any(":" in n for n in network.labels)


def test_its_card_credits_each_treebank():
    config = yaml.safe_load((search_path.SHIPPED / "conf" / "data" / "pool.yaml").read_text())
    names = [entry.partition("/")[0] for entry in config["pool"]]
    assert re.findall(r"(?m)^\| (\w+_\w+) \|", depx("info", "universal").out) == names
    assert not {"hu", "ta", "la", "mt", "ug", "th"} & {name.split("_")[0] for name in names}


@needs_data
def test_its_card_names_all_whom_the_treebanks_do():
    card = depx("info", "universal").out
    rows = dict(re.findall(r"(?m)^\| (\w+_\w+) \|.*\| (.*) \|$", card))
    files = [path for name in rows for path in DATA.glob(f"pool/{name}/CREDITS.txt")]
    assert len(files) > 20
    for path in files:
        assert rows[path.parent.name] == stated(path.read_text(), "Contributors")


@pytest.mark.slow
def test_it_reads_any_script_by_its_name_alone(universal):
    Path("in.txt").write_text("She likes tea. 他喜欢茶。\nஅவள் தேநீர் குடிக்கிறாள்.\n")
    parsed = conll.from_string(depx("parse", "universal", "in.txt", "--confidence").out)
    assert parsed.sentences()[0] == ["She", "likes", "tea", "."]
    assert parsed.sentences()[-1] == ["அவள்", "தேநீர்", "குடிக்கிறாள்", "."]
    assert all("HeadProb=" in cell for cell in parsed.column("misc").values)


def test_thai_is_cut_where_pieces_end_but_not_before_a_vowel_sign():
    pieces = {"ฉันชอบชา": ["", "ฉ", "ัน", "ชอบ", "ชา"], "ดี": ["ดี"]}
    cut = unspaced.cut_into_pieces(Spans.of_spaced_words("tea ฉันชอบชา\nดี"), pieces.get)
    assert [words for words, _ in cut.sentences_of_words()] == [["tea", "ฉัน", "ชอบ", "ชา"], ["ดี"]]


def test_a_piece_that_is_respelt_or_unknown_does_not_shift_the_later_cuts():
    water = "น้ำ"  # whose last letter NFKC makes two
    pieces = [unicodedata.normalize("NFKC", water), "<unk>", "ชา", "ดี"]
    cut = unspaced.cut_into_pieces(Spans.of_spaced_words(f"{water}ฦชาดี"), lambda token: pieces)
    assert [words for words, _ in cut.sentences_of_words()] == [[water, "ฦ", "ชา", "ดี"]]


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("ይህ መጽሐፍ ነው። እሱ ወደ ቤት ሄደ።", [4, 5]),
        ("यह किताब है। वह घर गया।", [4, 4]),
        ("Ο σκύλος κοιμάται. Η γάτα τρώει ψάρι.", [4, 5]),
    ],
)
def test_its_segmenter_ends_sentences_in_scripts_that_it_never_saw(text, lengths):
    assert list(map(len, package.load("universal").segmenter.segment([text]))) == lengths


@pytest.mark.slow
def test_it_says_once_when_it_is_unsure_of_a_language(universal, caplog):
    def with_chance(chance):
        parser = package.load("universal")
        sure = SimpleNamespace(probabilities=lambda _, labels: np.full(len(labels.codes), chance))
        return replace(parser, calibration=replace(parser.calibration, head=sure))

    english, unsure = conll.read(EN_TEST).sentences(), with_chance(0.5)
    with_chance(0.72).parse(english)
    unsure.parse(english[:1])  # too few words to judge by
    assert familiarity.UNFAMILIAR not in caplog.text
    for _ in range(2):
        unsure.parse(english)
    assert caplog.text.count(familiarity.UNFAMILIAR) == 1


def test_a_folder_of_that_name_comes_first():
    shutil.copytree(FIXTURES / "format-3" / "graph" / "model", "universal")
    assert not package.load("universal").is_universal


@pytest.mark.slow
def test_a_copy_with_the_encoder_needs_no_hub(universal, monkeypatch):
    depx("offline", "universal", "-o", "copy")
    text = package.load("universal").parse("She likes tea.")
    monkeypatch.setattr(constants, "HF_HUB_CACHE", "nowhere")
    named._fetched.cache_clear()
    assert package.load("copy").parse("She likes tea.") == text
    with pytest.raises(package.DepxError, match="the hub did not give"):
        package.load("universal").parse("She likes tea.")
    assert "offline already" in depx("offline", "copy", "-o", "again", status=1).err
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("mine")
    assert "left alone" in depx("offline", "universal", "-o", "mine", status=1).err


@pytest.mark.slow
def test_another_encoder_under_the_same_name_is_refused(
    universal, hub_cache, tmp_path, monkeypatch
):
    shutil.copytree(hub_cache, "changed")
    (config,) = Path("changed").glob("*/snapshots/*/config.json")
    config.write_text(json.dumps(json.loads(config.read_text()) | {"layer_norm_eps": 0.1}))
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "changed"))
    named._fetched.cache_clear()
    with pytest.raises(package.DepxError, match="its digest differs"):
        package.load("universal").parse("She likes tea.")


@pytest.mark.parametrize("name", ["../up", "/etc", "a/b/c", "https://example.org/x"])
def test_a_model_cannot_name_a_path_for_its_encoder(name):
    with pytest.raises(ValueError, match="not the name of an encoder"):
        named.NamedEncoder(name, [1], "")


def with_conventions(path):
    """Give a treebank XPOS and a subtype of its own."""
    trees = conll.read(path)
    labels = trees.column("deprel").mapped(lambda label: "det:own" if label == "det" else label)
    return trees.replace(xpos=trees.column("upos").mapped(str.lower), deprel=labels)


@pytest.mark.slow
def test_five_sentences_teach_it_their_conventions(universal):
    conll.write(with_conventions(EN_DEV).take(range(6)), "train.conllu")
    conll.write(with_conventions(EN_DEV).take(range(6, 35)), "test.conllu")
    files = ["data=files", "data.train=train.conllu", "data.test=test.conllu"]
    depx("run", *files, "init=universal", "output=out")
    gold, parsed = conll.read("test.conllu"), conll.read("out/test.conllu")
    articles = gold.column("deprel").strings() == "det:own"
    for field in ("xpos", "deprel", "lemma"):
        assert parsed.column(field).equals(gold.column(field))[articles].mean() > 0.7
    before = package.load("universal").annotate(gold.untagged())
    assert metrics("out")["test.uas"] > 100 * np.mean(before.heads == gold.heads) - 3
    continued = package.load("out/model")
    assert len(continued.graph.biaffine.network.inputs.known["0"]) and not continued.is_universal
    assert isinstance(continued.aids["encoder"], named.NamedEncoder)


@pytest.mark.slow
def test_it_learns_to_split_multiword_tokens(universal):
    def sentence(verb):
        rest = "\t_\t_\t_\t_\t_\t_\t_\t_\n"
        words = [(verb, "VERB", 0, "root"), ("lo", "PRON", 1, "obj"), (".", "PUNCT", 1, "punct")]
        lines = (
            f"{n}\t{w}\t_\t{t}\t_\t_\t{h}\t{r}\t_\t_\n" for n, (w, t, h, r) in enumerate(words, 1)
        )
        return f"1-2\t{verb}lo{rest}{''.join(lines)}\n"

    Path("train.conllu").write_text("".join(map(sentence, ["ver", "dar", "leer", "usar", "amar"])))
    Path("test.conllu").write_text(sentence("comer"))
    files = ["data=files", "data.train=train.conllu", "data.test=test.conllu"]
    depx("run", *files, "init=universal", "output=out")
    assert [word.form for word in package.load("out/model")("darlo .").words] == ["dar", "lo", "."]


@pytest.mark.slow
def test_it_says_when_it_has_learnt_the_test_set_or_dev(universal):
    conll.write(Corpus.join(map(conll.read, (EN_DEV, EN_TEST))).take(range(35)), "train.conllu")
    run = ["run", "data=files", "data.train=train.conllu", "init=universal"]
    assert "would be too high" in depx(*run, f"data.test={EN_TRAIN}", status=1).err
    told = depx(*run, f"data.dev={EN_TRAIN}", f"data.test={EN_TEST}").err
    assert "are left out of dev" in told and "too high" not in told
    its_own = ["data=starter_en", "split.train=5", "parser=universal"]
    assert "sentences of data.train already" in depx("run", *its_own).err


@pytest.fixture
def english(tmp_path_factory):
    """Sentences that the tiny universal parser has not learnt, with a cache for all these tests."""
    conll.write(conll.read(EN_DEV).take(range(20)), "train.conllu")
    conll.write(conll.read(EN_DEV).take(range(20, 35)), "dev.conllu")
    files = ["data=files", "data.train=train.conllu", "data.dev=dev.conllu", f"data.test={EN_TEST}"]
    cache = tmp_path_factory.getbasetemp() / "universal-cache"
    return [
        *files,
        f"data.raw={STARTER / 'en-raw.txt'}",
        f"cache.dir={cache}",
        "engine=numba",
        "tagger.folds=2",
    ]


@pytest.mark.slow
def test_without_trees_it_is_scored_as_it_is_and_teaches_a_fast_parser(universal, english):
    depx("run", *english, "parser=universal", "output=alone")
    assert Path("alone/test.conllu").read_text() == depx("parse", "universal", EN_TEST).out
    assert metrics("alone")["train.sentences"] == 0
    Path("raw.txt").write_text("\n".join(map(" ".join, conll.read(EN_TRAIN).sentences())))
    others = [line for line in english if not re.match(r"data\.(train|dev|raw)", line)]
    result = depx("run", *others, "data.raw=raw.txt", "parser=distilled", "output=student")
    assert "agreement with the universal parser" in result.err
    assert metrics("student")["test.uas"] > 0.8 * metrics("alone")["test.uas"]
    assert not package.load("student/model").aids


@pytest.mark.slow
def test_it_teaches_a_student_after_learning_the_treebank(universal, english):
    teacher = ["autoparse.init=universal", "autoparse.self_train=300"]
    depx("run", *english, "init=universal")
    stages = computed(depx("run", *english, *teacher, "output=student"))
    assert "labelled" in stages and "continued-parser" not in stages
    assert metrics("student")["raw.words"] > 200 and not package.load("student/model").aids


@pytest.mark.slow
def test_its_encoder_is_tuned_with_it_and_saved(universal, english):
    """An epoch is one step here, and a few dozen of them move only a head or two, either way."""
    tuning = ["init=universal", "neural.tuning={layers:all,epochs:200,learning_rate:0.03}"]
    depx("run", *english, *tuning, "output=out")
    assert depx("parse", "out/model", EN_TEST).out == Path("out/test.conllu").read_text()
    tuned, start = package.load("out/model"), package.load("universal")
    untuned = replace(tuned, aids=start.aids)
    train = conll.read("train.conllu")
    right = [(p.annotate(train.untagged()).heads == train.heads).sum() for p in (tuned, untuned)]
    assert right[0] > max(0.9 * train.words, right[1] + 5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "helped",
    [
        ["features=[base,guide]", "data.guide=universal"],
        ["features=[base,classes]", "features.classes.dimensions=8", "ensemble.universal=0.2"],
    ],
)
def test_it_helps_a_linear_parser_whose_saved_model_parses_alike(universal, english, helped):
    depx("run", *english, "output=plain")
    depx("run", *english, *helped, "output=out")
    assert metrics("out")["test.uas"] > metrics("plain")["test.uas"]
    depx("offline", "out/model", "-o", "copy")
    assert "NamedEncoder" not in Path("copy/model.json").read_text()
    assert depx("parse", "copy", EN_TEST).out == Path("out/test.conllu").read_text()


@pytest.mark.slow
def test_it_parses_a_bitexts_other_side_but_has_no_trees_to_lend(universal, english):
    bitext = [
        "data.source=universal",
        f"data.bitext=[{STARTER / 'zh-raw.txt'},{STARTER / 'en-raw.txt'}]",
    ]
    depx("run", *english, *bitext, "features=[base,projected]", "output=out")
    assert metrics("out")["projection.known_heads"] > 0
    depx(
        "run",
        *english,
        *bitext,
        "features=[base,bilingual]",
        f"data.source_raw={STARTER / 'zh-raw.txt'}",
        "output=two",
    )
    assert metrics("two")["translation.linked"] > 0
    refused = depx("run", *english, *bitext, "parser=delexicalised", status=1)
    assert "is a parser, but this run needs a treebank" in refused.err
