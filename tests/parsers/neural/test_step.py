"""The step of training: its gradient, and what it must be like for a GPU."""

import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pytest
from helpers import COMMAND, EN_DEV, EN_TEST, EN_TRAIN, FIXTURES, conllu, depx, metrics

import depx as package
from depx.corpus import conll, sources
from depx.decoding.search import Search
from depx.features.nodes import VECTORS, Nodes
from depx.linear.model import Linear
from depx.linear.plan import Backprop
from depx.parsers.encoder import hub, transformer, tuning
from depx.parsers.encoder.plan import FineTuning
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.neural import feeding, network_plan, on_device, train
from depx.parsers.neural.inference import OnHost
from depx.parsers.neural.jax_backend import by_place
from depx.parsers.neural.losses.parts import PartLoss
from depx.parsers.neural.products import Arithmetic
from depx.parsers.neural.schedule import Schedule
from depx.process import devices

DEV = conll.read(EN_DEV).take(range(6))
SMALL = "neural={hidden:16,layers:1,arc:16,label:8,embedding:16}"


def encoder_of(family="bert"):
    return hub.fetch(str(FIXTURES / "encoders" / family), [2, 3])


def training(trees=DEV, search=None, encoder=None, tuned=None, margin=0.0):
    """A run that is ready for its first step, and that step's data."""
    trees = trees.attach(encoder.arrays(trees)) if encoder else trees
    plan = network_plan.NetworkPlan(network_plan.SizeKeys(4, 6, 1, 5, 3), ("lower",), True, None, 0)
    inputs = plan.inputs_of(trees, None, trees.attached.get(VECTORS))
    model = GraphModel(search or Search(), ["arc"], None, {MAIN: Linear({"arc": []})})
    learner = Backprop(epochs=2, margin=margin, optimizer={"name": "adam", "learning_rate": 0.01})
    setup = network_plan._setup(plan, inputs, model, trees, trees, None, learner, 8, 0)
    tuner = tuning.Tuner(encoder, trees, tuned, 0) if tuned else None
    run = train.Training(setup, tuner)
    pack, *_ = setup.schedule.packs(0, run.feeder.pieces, np.random.default_rng(0))
    return run, run.feeder.of_pack(pack, 0), tuner


def gradient(run, fed, **changes):
    return jax.jit(replace(run.step, **changes).gradient)(run.state.weights, *fed)


def assert_close(ours, theirs, tolerance=1e-6):
    for a, b in zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-3, atol=tolerance)


@pytest.fixture
def in_float32(monkeypatch):
    monkeypatch.setattr(devices, "_prefers_bfloat16", lambda: False)


@pytest.mark.parametrize(
    ("search", "is_partial"),
    [(Search(), False), (Search(single_root=False), True), (Search("cle"), True)],
)
def test_the_loss_in_jax_is_the_one_that_the_decoders_give(search, is_partial, in_float32):
    trees = DEV.attach({sources.GUESSED_HEAD: np.arange(DEV.words) % 3 == 0}) if is_partial else DEV
    run, fed, _ = training(trees, search, margin=0.5)
    nodes = Nodes.build(trees, trees.offsets, run.setup.model.columns)
    heads = train.reachable_heads(nodes, trees.heads, search)
    on_host = PartLoss(run.setup.model, nodes, heads, sources.guessed_heads(trees), 0.5)
    assert_close(gradient(run, fed), gradient(run, fed, tree_loss=on_host))


def test_an_accelerators_ways_and_a_table_on_the_host_give_the_same_gradient(
    in_float32, monkeypatch, request
):
    usual = gradient(*training(encoder=encoder_of(), tuned=FineTuning(1, 4))[:2])
    monkeypatch.setattr(feeding, "_MOST_COPIED", 0)
    request.getfixturevalue("pretended_gpu")
    run, fed, _ = training(encoder=encoder_of(), tuned=FineTuning(1, 4))
    assert run.step.arithmetic.is_accelerated and isinstance(fed[0].entering, np.ndarray)
    assert_close(gradient(run, fed), usual, 1e-4)


@pytest.mark.parametrize(
    ("family", "layers", "rank"),
    [("bert", "all", 4), ("bert", "all", 0), ("deberta-v3", 1, 0), ("modernbert", 3, 4)],
)
def test_tuning_follows_the_losss_slope_and_saves_what_it_ran(
    family, layers, rank, in_float32, monkeypatch
):
    monkeypatch.setattr(tuning, "_DROPOUT", 0)
    encoder, random = encoder_of(family), np.random.default_rng(0)
    run, (data, batch), tuner = training(encoder=encoder, tuned=FineTuning(layers, rank))
    start = jax.tree.map(lambda w: w + random.normal(0, 0.02, w.shape), tuner.weights)
    find = jax.jit(lambda w: run.step.gradient(run.state.weights | {"encoder": w}, data, batch))
    slopes = find(start).slopes["encoder"]
    length = np.sqrt(sum((each**2).sum() for each in jax.tree.leaves(slopes)))
    up, down = (
        find(jax.tree.map(lambda w, s, by=by: w + by * s / length, start, slopes)).loss
        for by in (0.002, -0.002)
    )
    assert (up - down) / 0.004 == pytest.approx(length, rel=0.05)

    tuned, width = tuner.encoder(start), batch.nodes.shape[1]
    arguments = jax.device_put(start), data.fixed, data.entering, batch.pieces, width, batch.seed
    ran = by_place(jax.jit(tuner.layers.__call__, static_argnums=4)(*arguments))
    is_word = np.asarray(data.examples.words.is_word[by_place(batch.nodes)])
    saved = tuned.arrays(DEV)[VECTORS][batch.words, -len(tuner.kept) :]
    np.testing.assert_allclose(ran[is_word], saved[is_word], atol=0.02)
    for layer in range(4):
        pairs = zip(encoder.of_layer(layer).values(), tuned.of_layer(layer).values(), strict=True)
        is_frozen = layer < FineTuning(layers, rank).first_layer(3)
        assert all((a == b).all() for a, b in pairs) == is_frozen


@pytest.mark.parametrize("rank", [4, 0])
def test_bfloat16_gives_nearly_the_gradient_of_float32(rank, monkeypatch):
    found = []
    for is_short in (False, True):
        monkeypatch.setattr(devices, "_prefers_bfloat16", lambda is_short=is_short: is_short)
        run, fed, _ = training(encoder=encoder_of(), tuned=FineTuning("all", rank))
        found.append(np.concatenate(jax.tree.leaves(gradient(run, fed).slopes), axis=None))
    assert 0 < np.linalg.norm(found[1] - found[0]) < 0.1 * np.linalg.norm(found[0])


@pytest.mark.parametrize(
    ("words", "tunes", "nodes"),
    [(20_000, True, 512), (200_000, False, 1024), (200_000, True, 2048), (700_000, False, 4096)],
)
def test_a_gpus_steps_are_as_large_as_the_treebank_bears(words, tunes, nodes, pretended_gpu):
    trees = sources.weighted(DEV, words / DEV.words)
    assert Schedule.of(trees, 1, 0, 0, tunes).nodes == nodes


def for_cuda(function, *arguments):
    return jax.export.export(jax.jit(function), platforms=["cuda"])(*arguments).mlir_module()


@pytest.mark.parametrize("decoder", ["eisner", "cle"])
def test_a_first_order_step_is_all_on_the_gpu_with_no_scatter(decoder, monkeypatch):
    encoder = encoder_of()
    monkeypatch.setattr(devices, "device_kind", lambda: "a GPU")
    monkeypatch.setattr(devices, "_prefers_bfloat16", lambda: True)
    run, (data, batch), _ = training(DEV, Search(decoder), encoder, FineTuning("all", 4))
    assert all(isinstance(each, jax.Array) for each in jax.tree.leaves((run.state, data)))
    leaves, structure = jax.tree.flatten((run.state, np.float32(1), data, batch))

    def step(*leaves):
        return jax.tree.leaves(run.step.whole(*jax.tree.unflatten(structure, leaves)))

    assert "callback" not in str(jax.make_jaxpr(step)(*leaves))
    lowered = for_cuda(step, *leaves)
    assert "bf16" in lowered and not re.findall(r"stablehlo\.(?:custom_call|scatter)", lowered)


def test_parsing_lowers_for_a_gpu(pretended_gpu):
    encoder = replace(encoder_of(), precision="bfloat16")
    run, _, _ = training(encoder=encoder)
    neural = run.model_of(run.weights()).biaffine.network
    windows, settings = encoder.windows(DEV), encoder.architecture(1)
    rows = windows.rows(windows.packed()[0])
    nodes = Nodes.build(DEV, DEV.offsets, neural.inputs.columns)
    words = neural.inputs.words(nodes, np.arange(32))

    def parse(pieces):
        states = [transformer.embed(encoder._embeddings, pieces, rows.positions, settings)]
        for layer in encoder._stack:
            states.append(layer(states[-1], rows.window))
        vectors = transformer.as_stored(encoder._embeddings, states[2:], rows, settings)
        pretrained = neural.inputs.standardising(vectors[0, :32])
        return on_device.encode(neural._weights, words, pretrained, 2, Arithmetic.here()).arcs

    lowered = for_cuda(parse, np.zeros((*rows.pieces.shape, encoder.size), np.float16))
    assert "bf16" in lowered and "custom_call" not in lowered


@pytest.fixture
def compiled():
    """The names of the functions that XLA is given."""
    names = []

    def listen(event, *_, fun_name=None, **__):
        if event.endswith("backend_compile_duration"):
            names.append(fun_name)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield names
    jax.monitoring.unregister_event_duration_listener(listen)


@pytest.mark.slow
def test_a_run_on_a_gpu_compiles_two_steps_and_parses_there_as_numpy_does(
    pretended_gpu, compiled, lab_cache, monkeypatch
):
    long = conllu("so/ADV/0/root" + " so/ADV/1/advmod" * 99)
    Path("train.conllu").write_text(EN_TRAIN.read_text() * 3 + long)
    given = ["data=starter_en", "data.train=train.conllu", "parser=neural", SMALL, lab_cache]
    given += [f"encoder={FIXTURES / 'encoders' / 'bert'}", "learner.epochs=4", "output=out"]
    given += ["learner.optimizer.learning_rate=0.02", "tracking.models=false"]
    with monkeypatch.context() as patch:
        patch.setattr(OnHost, "__call__", None)
        depx("run", *given)
        assert compiled.count("jit(whole)") == 2 and len(compiled) < 20, compiled
        monkeypatch.setattr("depx.model.parser._WORDS_AT_ONCE", 100)
        on_gpu = package.load("out/model").parse(EN_TEST.read_text())
    assert metrics("out")["test.las"] > 45
    monkeypatch.setattr(devices, "device_kind", lambda: "cpu")
    assert on_gpu == package.load("out/model").parse(EN_TEST.read_text())


@pytest.mark.slow
def test_the_number_of_cores_and_threads_changes_no_weight(lab_cache):
    """The network is large enough for XLA to share its sums out."""
    command = [*COMMAND, "run", "data=starter_en", "data.tags=gold", "parser=neural"]
    command += ["neural={layers:1,hidden:128}", "learner.epochs=1", "tracking.models=false"]
    one_core = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    for name, start in (("one", one_core), ("five", ["env", "PJRT_NPROC=5"])):
        places = [f"cache.dir={name}-cache", f"output={name}"]
        subprocess.run([*start, *command, *places], check=True, capture_output=True)
    assert Path("one/model/model.json").read_text() == Path("five/model/model.json").read_text()
