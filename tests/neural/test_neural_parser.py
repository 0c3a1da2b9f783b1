import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TRAIN, depx, metrics, validate

import depx as package
from depx.corpus import conll, records
from depx.features.nodes import Nodes
from depx.learning import neural
from depx.neural.pretrained import Encoder

SMALL = [
    "neural.hidden=16",
    "neural.layers=1",
    "neural.arc=16",
    "neural.label=8",
    "neural.embedding=16",
]
QUICK = [
    "parser=neural",
    *SMALL,
    "learner.epochs=25",
    "learner.optimizer.learning_rate=0.02",
    "tracking.models=false",
]


def test_it_learns_resumes_and_takes_every_decoder_and_an_ensemble(shared, monkeypatch):
    Path("vectors.txt").write_text("the 1 0 0.5\nlike 0 1 -1\n")
    given = [*QUICK, "order=grandchild", "neural.vectors=vectors.txt", "data=starter_en"]
    depx("run", *given, *shared, "output=whole")
    assert metrics("whole")["test.uas"] > 75 and metrics("whole")["test.las"] > 65
    validate("whole/test.conllu")

    step, steps = neural._Training.step, iter(range(20))
    with monkeypatch.context() as patch:
        patch.setattr(
            neural._Training,
            "step",
            lambda *a: step(*a) if next(steps, None) is not None else 1 / 0,
        )
        assert "ZeroDivisionError" in depx("run", *given, status=70).err
    assert "Going on after epoch" in depx("run", *given, "output=resumed").err
    for file in Path("whole/model").iterdir():
        assert file.read_bytes() == Path("resumed/model", file.name).read_bytes()
    assert not list(Path(".depx").rglob("*.checkpoint"))

    parser, dev = package.load("whole/model"), conll.read(EN_DEV)
    together = parser.marginals(dev.text.decode())
    np.testing.assert_allclose(
        together[7], parser.marginals(dev.take([7]).text.decode())[0], atol=1e-3
    )
    assert (
        parser.k_best(dev.take([7]).text.decode(), 3)[0][0][1]
        == parser.annotate(dev.take([7])).heads.tolist()
    )

    depx("run", *given, *shared, "ensemble.linear=2", "output=both")
    both = package.load("both/model").graph
    linear = both.scorers["member001"].scorer
    layout = both.layout(Nodes.build(dev, dev.offsets, both.columns))
    wanted = parser.graph.scores(layout) + 2 * linear.scores(layout)
    np.testing.assert_allclose(both.scores(layout), wanted, atol=1e-3)


def test_the_linear_term_trains_with_the_network(shared):
    """Two epochs teach this network little, but a guide that is the answer is soon trusted."""
    Path("all.conllu").write_bytes(
        b"".join(p.read_bytes() for p in EN_DEV.parent.glob("en-*.conllu"))
    )
    guided = ["features=[base,guide]", "features.guide.given=true", "data.guide=all.conllu"]
    depx("run", *shared, *QUICK[:6], "learner.epochs=2", *guided, "output=out")
    assert metrics("out")["test.uas"] > 97


@pytest.fixture
def tiny_bert():
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    letters = sorted(set("".join(conll.read(EN_TRAIN).column("form").values)))
    pieces = [
        "[PAD]",
        "[UNK]",
        "[CLS]",
        "[SEP]",
        "[MASK]",
        "tea",
        *letters,
        *(f"##{c}" for c in letters),
    ]
    transformers.BertTokenizer(
        {p: i for i, p in enumerate(pieces)}, do_lower_case=False
    ).save_pretrained("bert")
    sizes = {
        "hidden_size": 16,
        "num_attention_heads": 2,
        "intermediate_size": 16,
        "max_position_embeddings": 20,
    }
    torch.manual_seed(0)
    model = transformers.BertModel(
        transformers.BertConfig(vocab_size=len(pieces), num_hidden_layers=3, **sizes)
    ).eval()
    model.save_pretrained("bert")
    return lambda *own: (
        model(
            torch.tensor([[pieces.index(p) for p in own]]), output_hidden_states=True
        ).hidden_states
    )


def test_an_encoders_vectors_are_the_librarys_and_its_model_stands_alone(tiny_bert, shared):
    encoder = Encoder.fetch("bert", [1, 2])
    found = encoder.arrays(
        records.corpus_of([["tea", "is", "\u200b"], ["tea"] * 50 + ["likes"] * 9])
    )["vectors"]
    for i, layer in enumerate(tiny_bert("[CLS]", "tea", "i", "##s", "[UNK]", "[SEP]")[1:3]):
        own = layer[0].detach().numpy()
        np.testing.assert_allclose(found[:3, i], [own[1], own[2:4].mean(axis=0), own[4]], atol=0.06)
    assert found.shape == (62, 2, 16) and (found.astype(float).std(axis=2) > 0.3).all()

    small = [
        *SMALL,
        "encoder=bert",
        "learner.epochs=2",
        "tagger.folds=3",
        "data=starter",
        "data.source=starter_en",
    ]
    depx("run", shared[1], *small, "parser=multilingual", "output=out")
    shutil.rmtree("bert")
    text = Path("out/test.conllu").read_text()
    assert package.load("out/model").parse(text) == text
    with pytest.raises(ValueError, match="unknown kind"):
        replace(encoder, settings={"attn_implementation": "someone/code"})


def test_an_encoder_without_a_fast_tokenizer_is_refused_by_name():
    transformers = pytest.importorskip("transformers")
    pytest.importorskip("torch")
    Path("vocab.txt").write_text("tea 1\n")
    Path("bpe.codes").write_text("t e 1\n")
    transformers.PhobertTokenizer("vocab.txt", "bpe.codes").save_pretrained("pho")
    transformers.RobertaConfig().save_pretrained("pho")
    assert "has no fast tokenizer" in depx("run", "parser=neural", "encoder=pho", status=1).err
