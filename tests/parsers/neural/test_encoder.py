import json
import shutil
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
from helpers import EN_DEV, FIXTURES, depx
from safetensors.numpy import load_file, save_file

from depx.corpus import conll, lists
from depx.parsers.encoder import hub
from depx.parsers.encoder.held import HeldVectors
from depx.parsers.encoder.windows import windows
from depx.process.errors import DepxError

ENCODERS = FIXTURES / "encoders"
WORDS = ["She", "likes", "green", "tea", "quickly"]  # which each folder's vectors.npy is for
ERRORS = {"float32": 0.001, "bfloat16": 0.02, "int8": 0.04}


def vectors(encoder, *sentences):
    return encoder.arrays(lists.corpus_of(sentences))["vectors"].astype(np.float32)


def fetched(folder):
    return hub.fetch(str(folder), [1, 2, 3])


@pytest.fixture
def bert():
    return Path(shutil.copytree(ENCODERS / "bert", "bert"))


def is_transformers_bert(folder, tolerance=0.004):
    wanted = np.load(ENCODERS / "bert" / "vectors.npy")
    return np.abs(vectors(fetched(folder), WORDS) - wanted).max() < tolerance


@pytest.mark.parametrize(
    ("family", "precision"),
    [
        *product(["bert", "electra", "roberta", "xlm-roberta"], ERRORS),
        *product(["deberta-v3", "modernbert"], ["float32", "bfloat16"]),
    ],
)
def test_vectors_are_those_of_transformers_whatever_shares_their_row(family, precision):
    encoder = replace(fetched(ENCODERS / family), precision=precision)
    wanted = np.load(ENCODERS / family / "vectors.npy")
    found = vectors(encoder, ["a"], WORDS, ["tea"])[1:-1]
    assert np.sqrt(((found - wanted) ** 2).mean()) < ERRORS[precision] < wanted.std() / 10
    np.testing.assert_allclose(found, vectors(encoder, WORDS), atol=0.004)


@pytest.mark.parametrize("held", [False, True])
def test_a_gpus_full_packs_give_the_vectors_of_trimmed_ones(held, request):
    encoder, text = fetched(ENCODERS / "bert"), conll.read(EN_DEV).take(range(8))
    (small, *_), trimmed = encoder.windows(text).packed(), encoder.arrays(text)["vectors"]
    request.getfixturevalue("pretended_gpu")
    (full,) = encoder.windows(text).packed()
    assert full.size > small.size
    ours, some = encoder.arrays(text, held)["vectors"], np.array([7, 0, 3])
    assert isinstance(ours, HeldVectors) == held
    np.testing.assert_allclose(ours[some].take(np.arange(3), 0), trimmed[some], atol=0.004)


def test_a_word_in_two_windows_is_the_mean_of_all_its_pieces():
    encoder, text = fetched(ENCODERS / "bert"), lists.corpus_of([["q" * 7] * 12])
    laid_out = encoder.windows(text)
    assert len(laid_out.split_words())
    wanted = np.zeros((12, encoder.size))
    for items in laid_out.packed():
        *_, top = encoder.states(rows := laid_out.rows(items))
        np.add.at(wanted, laid_out.words[items], rows.shares[..., None] * top)
    np.testing.assert_allclose(encoder.arrays(text, True)["vectors"][:, -1], wanted, atol=0.004)


def edited(family, **changes):
    folder = Path(shutil.copytree(ENCODERS / family, family))
    config = json.loads((folder / "config.json").read_text()) | changes
    (folder / "config.json").write_text(json.dumps(config))
    return folder


def test_modernberts_config_may_be_as_transformers_4_wrote_it():
    older = {"global_attn_every_n_layers": 2, "local_rope_theta": 50.0}
    folder = edited("modernbert", layer_types=None, rope_parameters=None, **older)
    assert fetched(folder).settings == fetched(ENCODERS / "modernbert").settings


def test_a_shape_or_a_precision_that_would_give_wrong_vectors_is_refused():
    with pytest.raises(DepxError, match="not shaped like DeBERTa-v3: its conv_kernel_size"):
        fetched(edited("deberta-v3", conv_kernel_size=3))
    with pytest.raises(DepxError, match="rope_type"):
        fetched(edited("modernbert", rope_parameters={"full_attention": {"rope_type": "yarn"}}))
    with pytest.raises(DepxError, match="cannot run in int8"):
        replace(fetched(ENCODERS / "modernbert"), precision="int8")


@pytest.mark.parametrize("size", [1, 7, 16])
@pytest.mark.parametrize("length", [1, 16, 17, 50])
def test_windows_keep_each_piece_once_with_context_on_both_sides(length, size):
    found = list(windows(length, size))
    kept = [piece for _, _, first, end in found for piece in range(first, end)]
    assert kept == list(range(length))
    for start, stop, first, end in found:
        assert start <= first and end <= stop and stop - start == min(size, length)
        assert start == 0 or first - start >= size // 4 - 1
        assert stop == length or stop - end >= size // 4


def test_every_word_of_a_long_sentence_gets_one_whole_vector():
    encoder = fetched(ENCODERS / "bert")
    sentence = ["tea", "\u200b", *["quickly"] * 9, "q" * 80]
    found = encoder.windows(lists.corpus_of([sentence]))
    assert np.diff(found.offsets).max() <= 40 < len(found.pieces)
    np.testing.assert_allclose(np.bincount(found.words, found.shares), 1, atol=1e-5)
    assert found.pieces[2] == encoder.marks[2]  # for the word that has no piece
    assert (vectors(encoder, sentence).std(axis=2) > 0.3).all()


def test_a_mark_of_punctuation_loses_its_space_unless_the_model_is_older():
    encoder, text = fetched(ENCODERS / "xlm-roberta"), lists.corpus_of([["?", "q"]])
    older = replace(encoder, drops_spaces=False).windows(text).pieces.tolist()
    assert older[1] == older[3] and encoder.windows(text).pieces.tolist() == [older[0], *older[2:]]


def test_a_checkpoint_may_be_in_shards_of_bfloat16_with_the_first_berts_names(bert):
    shards = [{}, {}]
    for i, (key, array) in enumerate(load_file(bert / "model.safetensors").items()):
        old = key.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta")
        shards[i % 2][old] = array.astype(ml_dtypes.bfloat16)
    (bert / "model.safetensors").unlink()
    for i, shard in enumerate(shards):
        save_file(shard, bert / f"{i}.safetensors")
    index = {key: f"{i}.safetensors" for i, shard in enumerate(shards) for key in shard}
    (bert / "model.safetensors.index.json").write_text(json.dumps({"weight_map": index}))
    assert is_transformers_bert(bert, tolerance=0.1)


def test_a_list_of_pieces_serves_as_a_tokenizer_with_the_extra(bert, monkeypatch):
    pieces = json.loads((bert / "tokenizer.json").read_text())["model"]["vocab"]
    (bert / "vocab.txt").write_text("\n".join(sorted(pieces, key=pieces.get)) + "\n")
    (bert / "tokenizer.json").unlink()
    assert is_transformers_bert(bert)
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(DepxError, match=r"has no tokenizer.json.*\[encoder\]"):
        fetched(bert)


def test_pytorchs_own_format_is_read_with_the_extra(bert):
    torch = pytest.importorskip("torch")
    weights = load_file(bert / "model.safetensors")
    torch.save({k: torch.tensor(array) for k, array in weights.items()}, bert / "pytorch_model.bin")
    (bert / "model.safetensors").unlink()
    assert is_transformers_bert(bert)


def test_an_encoder_without_a_fast_tokenizer_is_refused_by_name(bert):
    import transformers

    (bert / "tokenizer.json").unlink()
    Path("vocab.txt").write_text("tea 1\n")
    Path("bpe.codes").write_text("t e 1\n")
    transformers.PhobertTokenizer("vocab.txt", "bpe.codes").save_pretrained(bert)
    assert "has no fast tokenizer" in depx("run", "parser=neural", "encoder=bert", status=1).err


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("config.json", None, "has no config.json"),
        ("config.json", lambda data: data[:40], "config.json"),
        ("config.json", lambda data: data.replace(b'"bert"', b'"gpt2"'), "is a gpt2"),
        ("config.json", lambda data: data.replace(b'"gelu"', b'"mish"'), "hidden_act"),
        ("config.json", lambda data: data.replace(b'layers": 3', b'layers": 2'), "layers 1 to 2"),
        ("model.safetensors", None, "has no model.safetensors"),
        ("model.safetensors", lambda data: data[:-9], "model.safetensors"),
        ("model.safetensors", lambda data: data.replace(b"layer.2", b"layer.7"), "lacks"),
        ("tokenizer.json", lambda data: data[:99], "tokenizer.json"),
    ],
)
def test_a_damaged_or_foreign_encoder_is_refused_with_the_cause(bert, file, change, message):
    if change:
        (bert / file).write_bytes(change((bert / file).read_bytes()))
    else:
        (bert / file).unlink()
    with pytest.raises(DepxError, match=message):
        fetched(bert)
