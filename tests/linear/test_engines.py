"""JAX and numba give the same sums, bit for bit, and so the same models."""

from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers import EN_DEV, EN_TRAIN, computed, depx
from hypothesis import given, settings
from hypothesis import strategies as st

from depx import extend
from depx.corpus import conll
from depx.decoding.search import Search
from depx.features.nodes import Nodes
from depx.linear import engine, jax_engine
from depx.parsers.graph.model import MAIN, GraphModel
from depx.process import timing
from depx.stages.cache import Cache

TRAIN, DEV = conll.read(EN_TRAIN), conll.read(EN_DEV)
LINEAR = extend.Linear({"arc": ["h.upos d.upos dist", "h.form d.form", "h.upos between.upos dir"]})
LAYOUT = extend.Layout.of(TRAIN, LINEAR.columns)
SIZE = engine.table_size(8)  # small, so that many features share a weight and order matters


@settings(max_examples=25)
@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([0, 1, 1023, 1025, 9000]),
    st.sampled_from([(1, 0), (1, 0.2), (1, 0.7), (4, 0), (19, 0)]),
)
def test_scores_and_gradients_are_identical(seed, count, shape):
    random, (width, rate) = np.random.default_rng(seed), shape
    roles = LAYOUT.roles["arc"][:, random.integers(len(LAYOUT.arcs.head), size=count)]
    parts = LINEAR.parts("arc", LAYOUT.nodes, roles, width)
    noise = engine.Noise(np.uint32(seed), np.float32(rate)) if rate else None
    weights = random.normal(size=SIZE).astype(np.float32)
    blocks = [parts, parts.take(np.arange(count)[::2])]
    expected = engine.score_all(weights, blocks, noise)
    assert jax_engine.score_all(jnp.asarray(weights), blocks, noise).tobytes() == expected.tobytes()

    slopes = random.normal(size=(count, width)).astype(np.float32)
    gradient = np.asarray(jax_engine.add_gradient(jnp.array(weights), parts, slopes, noise))
    engine.accumulate(weights, parts, slopes, noise)
    assert gradient.tobytes() == weights.tobytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [
        "order=grandchild",
        "learner=perceptron learner.dropout=0.3 decoder=cle",
        "learner=crf order=sibling learner.epochs=2",
        "features=[base,dlm] data.tags=predicted tagger.folds=2 split.train=20 learner.epochs=2",
        "parser=transition split.train=20 learner.epochs=3",
        "parser=word_pair split.train=20 learner.epochs=3",
    ],
)
def test_each_engine_trains_the_same_model_from_its_own_cache(overrides):
    command = [
        "run",
        "data=starter_en",
        "data.tags=gold",
        *overrides.split(),
        "tracking.models=false",
    ]
    for name in ("jax", "numba"):
        depx(*command, f"engine={name}", f"cache.dir={name}-cache", f"output={name}")
    assert Path("jax/model/model.json").read_bytes() == Path("numba/model/model.json").read_bytes()
    assert computed(depx(*command, "engine=numba", "cache.dir=jax-cache")) == []


def test_the_default_engine_trains_a_parser_without_numbas_sums(lab_cache, monkeypatch):
    command = ["run", "data=starter_en", "data.tags=gold", lab_cache]
    depx(*command)  # the labeller, which numba trains
    with monkeypatch.context() as patch:
        patch.setattr("depx.linear.train.HostBatches", None)
        patch.setattr(engine, "accumulate", None)
        assert "parser" in computed(depx(*command, "learner=crf", "seed=77"))


@pytest.mark.slow
def test_another_device_has_keys_of_its_own(monkeypatch):
    command = ["run", "split.train=10", "data.tags=gold", "tracking.models=false"]
    first = computed(depx(*command))
    monkeypatch.setattr("depx.planning.point.Cache", partial(Cache, device="a GPU"))
    assert computed(depx(*command)) == first and computed(depx(*command)) == []


def test_the_scorer_works_under_jit_grad_and_vmap():
    slots = LINEAR.slots(LAYOUT, 8)["arc"][:, :50]
    weights = np.random.default_rng(0).normal(size=(3, SIZE)).astype(np.float32)
    scores = jax.jit(jax.vmap(extend.jax_score, (0, None)))(weights, slots)
    np.testing.assert_allclose(scores[..., 0], weights[:, slots].sum(axis=1), atol=1e-5)
    counts = jax.grad(lambda table: extend.jax_score(table, slots).sum())(weights[0])
    assert counts.tolist() == np.bincount(slots.ravel(), minlength=SIZE).tolist()


def test_the_documented_loss_trains_a_parser():
    page = (Path(__file__).parents[2] / "docs/extending.md").read_text()
    exec(
        page.split("## Scoring in JAX")[1].split("```")[1].removeprefix("python"),
        names := {"train": TRAIN},
    )
    model = GraphModel(Search(), ["arc"], None, {MAIN: names["scorer"]})
    assert (model.heads(Nodes.build(DEV, DEV.offsets, model.columns)) == DEV.heads).mean() > 0.7


def test_the_stopwatch_leaves_out_compiling(monkeypatch):
    """Time passes only where this test says."""
    now = [0.0]
    monkeypatch.setattr("time.time", lambda: now[0])

    def traced(x):
        now[0] += 100
        return x

    with timing.stopwatch() as watch:
        now[0] += 2
        jax.jit(lambda x: traced(jax.jit(traced)(x)))(1)
        with timing.untimed():
            now[0] += 10
        now[0] += 1
    assert watch.seconds == 3
