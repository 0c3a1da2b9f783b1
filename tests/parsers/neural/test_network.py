import jax
import jax.numpy as jnp
import numpy as np
import pytest

from depx.corpus import lists
from depx.features.nodes import VECTORS, Nodes
from depx.parsers.neural import layers, network, packing
from depx.parsers.neural.inference import Inference
from depx.parsers.neural.layers import dropout
from depx.parsers.neural.sizes import Sizes
from depx.parsers.neural.vocabulary import Inputs


def test_the_lstms_own_backward_pass_is_the_automatic_one():
    inputs, weights, slopes = (
        np.random.default_rng(0).normal(size=s).astype("f")
        for s in ((5, 2, 12), (3, 12), (5, 2, 3))
    )
    carry = np.array([[0, 1, 1, 0, 1], [0, 1, 0, 1, 1]], "f").T[..., None]

    def plain(inputs, weights, carry):
        hidden = memory = jnp.zeros((2, 3))
        outputs = []
        for now, kept in zip(inputs, carry, strict=True):
            i, f, g, o = jnp.split(now + (hidden * kept) @ weights, 4, axis=1)
            memory = jax.nn.sigmoid(f + 1) * memory * kept + jax.nn.sigmoid(i) * jnp.tanh(g)
            outputs.append(hidden := jax.nn.sigmoid(o) * jnp.tanh(memory))
        return jnp.stack(outputs)

    ours, wanted = (
        jax.jit(jax.value_and_grad(lambda x, w, f=f: (f(x, w, carry) * slopes).sum(), (0, 1)))(
            inputs, weights
        )
        for f in (layers.recur, plain)
    )
    for a, b in zip(jax.tree.leaves(ours), jax.tree.leaves(wanted), strict=True):
        np.testing.assert_allclose(a, b, atol=1e-4)


def test_packs_hold_each_sentence_once_within_a_row_and_waste_little():
    lengths = np.append(np.random.default_rng(0).geometric(0.06, 2000), [600, 1])
    found = list(packing.packs(lengths, np.random.default_rng(1)))
    assert sorted(np.concatenate([pack.sentences for pack in found])) == list(range(len(lengths)))
    for (rows, width), sentences, slots in found:
        assert (
            (rows, width) in packing.SHAPES
            and len(set(slots)) == len(slots)
            and slots.max() < rows * width
        )
        for own in np.split(slots, np.cumsum(lengths[sentences] + 1)[:-1]):
            assert own[0] // width == own[-1] // width and (np.diff(own) == 1).all()
    assert (lengths + 1).sum() > 0.9 * sum(rows * width for (rows, width), _, _ in found)


def test_dropout_keeps_the_mean_and_drops_other_numbers_at_each_call_and_seed():
    ones, drop = jnp.ones((100, 200)), dropout(0.25, jnp.uint32(0))
    first, second, other = drop(ones), drop(ones), dropout(0.25, jnp.uint32(7))(ones)
    assert first.mean() == pytest.approx(1, abs=0.02)
    for again in (second, other, jnp.roll(first, 1)):
        assert ((first == 0) & (again == 0)).mean() == pytest.approx(0.25**2, abs=0.01)
    assert len(np.unique(drop(ones, whole=True).sum(axis=1))) == 2


@pytest.mark.parametrize(
    "sizes",
    [
        Sizes(((9, 4), (5, 3)), 7, (2, 6), 3, 5, 3, 4, 3, 6, 2, tags=7, rules=4, treebanks=1),
        Sizes(((9, 4),), 0, (0, 0), 0, 5, 1, 4, 3, 6, 0),
    ],
)
def test_numpy_parses_with_the_numbers_that_jax_trains_on(sizes):
    random = np.random.default_rng(0)
    zeros = network.leaves_of(network.untrained(sizes, 0))
    weights = {
        name: 0.4 * random.normal(size=leaf.size).astype("f") for name, leaf in zeros.items()
    }
    lengths = np.array([29, 6, 6, 2, 1])
    count = (lengths + 1).sum()
    sentences = np.repeat(np.arange(1, 6, dtype="i"), lengths + 1)
    rows = random.integers(kinds := 20, size=count)
    distinct = [
        random.integers(5, size=(kinds, len(sizes.tables))),
        random.integers(7, size=(kinds, 2, 5 if sizes.characters else 0)),
        random.normal(size=(kinds, *sizes.pretrained)).astype("f"),
        random.normal(size=(kinds, sizes.vectors)).astype("f"),
    ]
    arrays = [sentences, *(array[rows] for array in distinct)]
    pack = packing.Pack((1, 64), np.arange(5), np.arange(count))
    in_jax, in_numpy = network.restored(sizes, weights), Inference(sizes, weights)
    wanted = jax.jit(lambda net, batch: net(batch))(in_jax, network.batch_of(arrays, pack))
    ours, ends = in_numpy(distinct, rows, lengths + 1), np.asarray(wanted.labels[:count])
    for a, b in [
        (ours.arcs, wanted.arcs.ravel()[packing.packed_cells(pack, lengths)]),
        (ours.factors, wanted.factors[:, :, :count]),
        (ours.labels, ends),
        (ours.tags.T, [wanted.tags.argmax(1)[:count], wanted.rules.argmax(1)[:count]]),
        (in_numpy.label_scores(*ends.swapaxes(0, 1)), in_jax.label_scores(*ends.swapaxes(0, 1))),
    ]:
        np.testing.assert_allclose(a, b, atol=2e-4)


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
    distinct, rows = inputs.distinct_arrays(nodes)
    assert len(distinct[0]) == kinds  # the roots are one of them
    for shared, whole in zip(distinct, inputs.arrays(nodes)[1:], strict=True):
        np.testing.assert_array_equal(shared[rows], whole)
