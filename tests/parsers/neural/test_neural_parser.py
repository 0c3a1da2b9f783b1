from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, depx, metrics, validate

import depx as package
from depx.corpus import conll
from depx.features.nodes import Nodes
from depx.parsers.neural.stepping import HalvedSteps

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


@pytest.mark.slow
def test_it_learns_resumes_and_takes_every_decoder_and_an_ensemble(lab_cache, monkeypatch):
    Path("vectors.txt").write_text("the 1 0 0.5\nlike 0 1 -1\n")
    given = [
        *QUICK,
        "order=grandchild",
        "neural.vectors=vectors.txt",
        "data=starter_en",
        "data.tags=gold",
    ]
    depx("run", *given, lab_cache, "output=whole", "tracking.uri=other")
    assert metrics("whole")["test.uas"] > 75 and metrics("whole")["test.las"] > 65
    validate("whole/test.conllu")

    step, steps = HalvedSteps.__call__, iter(range(20))
    with monkeypatch.context() as patch:
        patch.setattr(
            HalvedSteps,
            "__call__",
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

    depx("run", *given, lab_cache, "ensemble.linear=2", "output=both")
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
