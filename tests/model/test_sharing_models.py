"""A model's card, and its ways of travelling."""

import hashlib
import json
import os
import shutil
import zipfile
import zlib
from pathlib import Path

import pytest
from helpers import EN_TEST, EN_TRAIN, FIXTURES, depx, metrics, runs
from huggingface_hub import ModelCard, constants
from loopback_hub import commit_of

import depx as package
from depx.model import card
from depx.parsers.encoder import hub as encoders
from depx.parsers.encoder import named

WITHOUT_CARD = FIXTURES / "format-3" / "calibrated" / "model"
TEXT = "She likes tea."
QUICK = ["data=files", "data.tags=gold", "engine=numba", "split.train=20", f"data.test={EN_TEST}"]


def files_of(model):
    return {path.name: path.read_bytes() for path in model.iterdir()}


@pytest.fixture(autouse=True)
def own_hub_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))


def test_a_card_credits_the_data_gives_the_scores_and_names_no_folder():
    (folder := Path("private/UD_Welsh-CCG")).mkdir(parents=True)
    train = Path(shutil.copy(EN_TRAIN, folder / "cy_ccg-ud-train.conllu")).absolute()
    (folder / "README.md").write_text("Contributors: A | <b>B</b>\r\nContact: x\r\n")
    (folder / "LICENSE.txt").write_text("See\nhttp://creativecommons.org/licenses/by-nc-sa/3.0/")
    depx("run", *QUICK, f"data.train={train}", "output=out")
    card = ModelCard.load("out/model/README.md")
    assert (card.data.language, card.data.library_name) == ("cy", "depx")
    assert "private" not in card.content and str(EN_TEST.parent) not in card.content
    shown = depx("info", "out/model").out
    assert r"| cy_ccg | treebank | CC BY-NC-SA 3.0 | A \| \<b\>B\</b\> |" in shown
    scores = metrics("out")
    assert f"words | {scores['test.uas']:.2f} | {scores['test.las']:.2f} |" in shown
    said = ("data.train=cy_ccg-ud-train.conllu", package.__version__, "holds words", "gold tags")
    assert all(words in shown for words in said)
    assert (
        depx("info", runs()[0].run.info.artifact_uri.removeprefix("file://") + "/model").out
        == shown
    )

    depx("pack", "out/model", "-o", "first.zip")
    shutil.copy(EN_TRAIN, "mine.conllu")
    stated = ["card.language=br", "card.licence=CC0", "card.credit='our group'"]
    depx("run", *QUICK, "data.train=mine.conllu", *stated, "init=first.zip", "output=out")
    shown = depx("info", "out/model").out
    assert "for `br`" in shown and "| mine.conllu | treebank | CC0 | our group |" in shown
    assert "| cy_ccg | treebank, through init | CC BY-NC-SA 3.0 |" in shown


def test_an_edited_card_is_the_users_own(shared):
    depx("run", *shared, "output=out")
    card = Path("out/model/README.md")
    card.write_text(card.read_text().replace("# A dependency parser", "# Mine\x1b[2J"))
    assert "README.md is not as depx wrote it" in depx("run", *shared, "output=out", status=1).err
    assert depx("info", "out/model").out.startswith("# Mine[2J")
    card.write_text("---\nlanguage: [\n---\nBroken.")
    assert "Broken." in depx("info", "out/model").out


def test_a_zip_is_a_model_however_it_was_made(text_model):
    expected = package.load(text_model).parse(TEXT)
    shutil.copytree(text_model, "sent/out/model")
    Path("sent/out/model/notes.txt").write_text("not for others")
    for name in ("a.zip", "b.zip"):
        depx("pack", "sent/out/model", "-o", name)
        os.utime("sent/out/model/model.json", (0, 10**9))
    assert Path("a.zip").read_bytes() == Path("b.zip").read_bytes()
    assert set(zipfile.ZipFile("a.zip").namelist()) == set(files_of(text_model))
    with zipfile.ZipFile(shutil.make_archive("by-hand", "zip", "sent"), "a") as archive:
        archive.writestr("../escaped.npy", "")
    assert package.load("a.zip").parse(TEXT) == package.load(Path("by-hand.zip")).parse(TEXT)
    assert package.load("a.zip").parse(TEXT) == expected and not list(Path().rglob("escaped*"))

    Path("cut.zip").write_bytes(Path("a.zip").read_bytes()[:-99])
    assert "cut.zip: not a depx model" in depx("info", "cut.zip", status=1).err
    shutil.copytree(text_model, "sent/other")
    assert (
        "holds 2 depx models"
        in depx("info", shutil.make_archive("two", "zip", "sent"), status=1).err
    )


def test_an_older_model_is_packed_with_a_card_and_opens_from_a_url(hub):
    depx("pack", WITHOUT_CARD, "-o", "old.zip")
    hub.repositories["lab/files"] = {"main": {"old.zip": (packed := Path("old.zip").read_bytes())}}
    url = f"{hub.url}/lab/files/resolve/main/old.zip#sha256="
    assert "holds words" in depx("info", url + hashlib.sha256(packed).hexdigest()).out
    assert "has the SHA-256 digest" in depx("info", url + "0" * 64, status=1).err


def test_what_is_pushed_loads_by_its_name_and_revision(hub, text_model, monkeypatch):
    pinned = depx("push", WITHOUT_CARD, "lab/english").out.strip()
    revisions = hub.repositories["lab/english"]
    revisions["v1"] = dict(revisions["main"])
    assert pinned == f"hf://lab/english@{commit_of(revisions['v1'])}"
    depx("push", text_model, "lab/english")
    assert revisions["main"] == files_of(text_model) and hub.private == {"lab/english"}

    revisions["main"]["setup.py"] = b"raise SystemExit"
    old, new = (depx("parse", model, EN_TEST).out for model in (WITHOUT_CARD, text_model))
    assert depx("parse", "lab/english", EN_TEST).out == new != old
    for name in ("lab/english@v1", pinned):
        assert package.load(name).parse(EN_TEST.read_text()) == old
    assert not list(Path().rglob("setup.py"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert depx("parse", "lab/english", EN_TEST).out == new


def test_a_mistyped_path_asks_the_hub_nothing_and_its_refusals_are_clear(hub, monkeypatch):
    for name in ("best/model", "here/parser"):
        depx("push", WITHOUT_CARD, name, "--public")
    Path("here").mkdir()
    for name in ("best/model", "here/parser"):
        assert "there is no model.json" in depx("info", name, status=1).err
        assert package.load(f"hf://{name}").parse(TEXT) and not hub.private
    assert "answered 404" in depx("info", "lab/nothing", status=1).err
    hub.repositories["lab/bert"] = {"main": {"README.md": b"Theirs"}}
    assert "not a depx model" in depx("info", "lab/bert", status=1).err
    assert "left alone" in depx("push", WITHOUT_CARD, "lab/bert", status=1).err
    monkeypatch.setenv("HF_TOKEN", "hf_wrong")
    assert "hf auth login" in depx("push", WITHOUT_CARD, "lab/new", status=1).err


def test_nothing_is_published_without_public_and_all_is_with_it(hub):
    depx("push", WITHOUT_CARD, "lab/english")
    assert "is now public" in depx("push", WITHOUT_CARD, "lab/english", "--public").err
    assert not hub.private
    hub.repositories["lab/open"] = {"main": {}}
    assert "would publish" in depx("push", WITHOUT_CARD, "lab/open", status=1).err
    assert not hub.repositories["lab/open"]["main"]
    told = depx("push", WITHOUT_CARD, "lab/refused", status=1).err
    assert "Your storage is full" in told and "Root=" not in told


@pytest.mark.parametrize(
    ("licences", "name"),
    [
        (["CC BY-SA 4.0", "CC BY-SA 4.0"], "cc-by-sa-4.0"),
        (["MIT"], "mit"),
        (["CC BY-NC-SA 2.5"], "other"),
        (["CC BY-SA 4.0", "CC BY-NC-SA 3.0"], "other"),
        (["CC BY 4.0", "not stated"], "unknown"),
    ],
)
def test_a_card_names_the_licence_that_its_treebanks_share(licences, name):
    sources = [card.Provenance("a", "treebank", licence, "") for licence in licences]
    text = card.card_text(package.load(WITHOUT_CARD), card.Making("", "", sources, {}, []))
    assert card.Card.parsed(text).metadata["license"] == name


def test_a_cards_language_is_a_code_or_is_refused_before_training(shared):
    assert "no ISO 639 code" in depx("run", *shared, "card.language=Elvish", status=1).err
    for typed, code in {"Welsh": "cy", "pt-BR": "pt"}.items():
        depx("run", *shared, f"card.language={typed}", "output=out")
        assert card.Card.of(Path("out/model")).language == code


def test_a_named_encoder_survives_an_edit_upstream(hub, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_CACHE", "here")
    files = files_of(FIXTURES / "encoders" / "bert")
    hub.repositories["lab/bert"] = {"main": files}
    encoder = named.NamedEncoder.of(encoders.fetch("lab/bert", [1]), "lab/bert")
    edited = files | {"config.json": files["config.json"].replace(b"1e-12", b"0.1")}
    hub.repositories["lab/bert"] = {"v1": files, "main": edited}
    monkeypatch.setattr(constants, "HF_HUB_CACHE", "on-a-new-machine")
    assert encoder.whole().settings["layer_norm_eps"] == 1e-12


def test_an_encoder_that_cannot_be_named_is_refused_before_training(hub, shared, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_CACHE", "here")
    files = files_of(FIXTURES / "encoders" / "bert")
    files["model.safetensors.index.json"] = b'{"weight_map": {"a": "1.safetensors"}}'
    files["1.safetensors"] = files.pop("model.safetensors")
    hub.repositories["lab/shards"] = {"main": files}
    given = ["parser=neural", "encoder=lab/shards", "neural.encoder_copy=false"]
    told = depx("run", *shared, *given, status=1).err
    assert "no model can only name it" in told and "epoch" not in told


def described(node):
    for child in (node.get("fields") or node.get("items") or {}).values():
        yield child
        yield from described(child)


@pytest.mark.parametrize("value", [1e99, "x", [[1]], {"a": {}}])
def test_a_forged_field_is_a_clear_error_or_does_no_harm(value):
    shutil.copytree(FIXTURES / "format-4" / "calibrated" / "model", "forged")
    text, refused = Path("forged/model.json").read_text(), 0
    for number in range(len(list(described(json.loads(text)["model"])))):
        manifest = json.loads(text)
        node = list(described(manifest["model"]))[number]
        node.clear()
        node["value"] = value
        manifest["crc32"] = zlib.crc32(json.dumps(manifest["model"]).encode())
        Path("forged/model.json").write_text(json.dumps(manifest))
        try:
            package.load("forged").parse("She doesn't like tea.")
        except package.DepxError:
            refused += 1
    assert refused > 80
