from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers import EN_DEV

from depx.corpus import conll, lists
from depx.features import columns
from depx.features.nodes import VECTORS, Nodes
from depx.parsers.neural import jax_backend, packing, weights
from depx.parsers.neural.dropout import dropout
from depx.parsers.neural.model import Neural
from depx.parsers.neural.products import Arithmetic
from depx.parsers.neural.vocabulary import Inputs, WordVectors


@pytest.mark.parametrize("backwards", [False, True])
def test_the_lstms_own_backward_pass_is_the_automatic_one(backwards):
    inputs, weights, slopes = (
        np.random.default_rng(0).normal(size=s).astype("f")
        for s in ((5, 2, 12), (3, 12), (5, 2, 3))
    )
    order = slice(None, None, -1 if backwards else 1)
    carry = np.array([[0, 1, 1, 0, 1], [0, 1, 0, 1, 1]], "f").T[order, :, None]

    def plain(inputs, weights, carry):
        hidden = memory = jnp.zeros((2, 3))
        outputs = []
        for now, kept in zip(inputs[order], carry[order], strict=True):
            i, f, g, o = jnp.split(now + (hidden * kept) @ weights, 4, axis=1)
            memory = jax.nn.sigmoid(f + 1) * memory * kept + jax.nn.sigmoid(i) * jnp.tanh(g)
            outputs.append(hidden := jax.nn.sigmoid(o) * jnp.tanh(memory))
        return jnp.stack(outputs)[order]

    ours, wanted = (
        jax.jit(jax.value_and_grad(lambda x, w, f=f: (f(x, w, carry) * slopes).sum(), (0, 1)))(
            inputs, weights
        )
        for f in (partial(jax_backend.recur, Arithmetic("float32", False), backwards), plain)
    )
    for a, b in zip(jax.tree.leaves(ours), jax.tree.leaves(wanted), strict=True):
        np.testing.assert_allclose(a, b, atol=1e-4)


@pytest.mark.parametrize("pieces_to_a_word", [0, 1.2, 3])
@pytest.mark.parametrize(("longest", "count"), [(20, 1), (150, 2), (600, 3)])
def test_packs_of_few_shapes_hold_each_sentence_once_and_waste_little(
    longest, count, pieces_to_a_word
):
    random = np.random.default_rng(0)
    nodes = 1 + np.append(random.geometric(0.08, 3000).clip(max=min(longest, 110)), [longest, 1])
    pieces = nodes + random.poisson(max(pieces_to_a_word - 1, 0) * nodes)
    shapes = packing.training_shapes(nodes, pieces, np.ones(len(nodes)), 1024)
    assert len(shapes) == count
    packs = list(packing.packs(shapes, nodes, pieces, random))
    halves = [half for pack in packs for half in pack.halves()]
    for sizes, of_pieces in ((nodes, False), (pieces, True)):
        starts = 1 + np.append(0, sizes.cumsum())
        placed = [half.placed(starts, of_pieces) for half in halves]
        assert sorted(np.concatenate([p[p > 0] for p in placed])) == list(range(1, starts[-1]))
        for rows in placed:  # a row begins with a sentence, which goes on in order
            goes_on = (rows > 0) & ~np.isin(rows, starts)
            assert (np.diff(rows, prepend=-9)[goes_on] == 1).all()
    assert pieces.sum() > 0.9 * sum(pack.shape.rows * pack.shape.pieces for pack in packs)


def test_dropout_keeps_the_mean_and_drops_other_numbers_at_each_call_and_seed():
    ones, drop = jnp.ones((100, 200)), dropout(0.25, jnp.uint32(0))
    first, second, other = drop(ones), drop(ones), dropout(0.25, jnp.uint32(7))(ones)
    assert first.mean() == pytest.approx(1, abs=0.02)
    for again in (second, other, jnp.roll(first, 1)):
        assert ((first == 0) & (again == 0)).mean() == pytest.approx(0.25**2, abs=0.01)
    assert len(np.unique(drop(ones, whole=True).sum(axis=1))) == 2


@pytest.mark.parametrize("is_full", [True, False])
def test_numpy_and_a_device_give_the_same_numbers(is_full):
    random, text = np.random.default_rng(0), conll.read(EN_DEV)
    text = text.attach({VECTORS: random.normal(3, 2, (text.words, 2, 6)).astype(np.float16)})
    nodes = Nodes.build(text, text.offsets, Inputs.columns_of(["lower", "upos"], is_full))
    inputs = Inputs.count(nodes, ["lower", "upos"], is_full, None)
    settings = {"embedding": 4, "hidden": 5, "layers": 1, "arc": 4, "label": 3}
    if is_full:
        vectors = WordVectors(columns.hashes(["the", "."]), np.arange(6, dtype=np.float16))
        inputs = replace(inputs.with_encoder(text.attached[VECTORS]), vectors=vectors)
        settings |= {"layers": 3, "tags": 7, "rules": 4, "treebanks": 1}
    neural = Neural(inputs, settings, ["sibling", "grandchild"] if is_full else [], "abc", {})
    shaped = weights.untrained(neural.sizes, 0).items()
    neural = replace(neural, weights={n: 0.4 * random.normal(size=w.size) for n, w in shaped})
    in_numpy, in_jax = neural.encode(nodes), neural.encode(nodes, neural.on_device)
    assert in_numpy.arcs.std() > 0.1 and in_numpy.tags.any() == is_full
    for ours, theirs in zip(in_numpy, in_jax, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-4)


@pytest.mark.parametrize(
    "names, has_encoder, kinds", [(["lower"], False, 4), (["upos"], False, 5), (["lower"], True, 7)]
)
def test_only_words_with_the_same_inputs_share_a_row(names, has_encoder, kinds):
    tagged = [["We/PRON", "fish/VERB", "fish/NOUN"], ["we/PRON", "fish/VERB", "fish/NOUN"]]
    corpus = lists.corpus_of(
        [[dict(zip(("form", "upos"), word.split("/"), strict=True)) for word in s] for s in tagged]
    )
    vectors = np.random.default_rng(0).normal(size=(6, 2, 3)).astype("f")
    corpus = corpus.attach({VECTORS: vectors} if has_encoder else {})
    nodes = Nodes.build(corpus, corpus.offsets, Inputs.columns_of(names, True))
    inputs = Inputs.count(nodes, names, True, None)
    inputs = inputs.with_encoder(vectors) if has_encoder else inputs
    distinct, rows = inputs.distinct(nodes)
    assert len(distinct) == kinds  # the roots are one of them
    shared, whole = (inputs.words(nodes, chosen) for chosen in (distinct[rows], slice(1, -1)))
    np.testing.assert_equal(shared, whole)
