"""Outside packages, installed by pip, add every kind of thing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import EN_TEST, computed, depx, metrics, runs, spawned

import depx as package

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    packages = [ROOT / name for name in ("docs/example", "docs/method", "tests/fixtures/plugin")]
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", folder]
    subprocess.run([*install, *packages], check=True)
    return folder


@pytest.fixture
def installed(site, monkeypatch):
    """For spawned commands only. The copy is the test's to edit."""
    shutil.copytree(site, "site")
    paths = [str(Path("site").absolute()), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, paths)))


def edit(name):
    with Path("site", name, "__init__.py").open("a") as module:
        module.write("# edited\n")


@pytest.mark.slow
def test_the_worked_example_adds_configs_a_column_and_a_decoder(shared, installed):
    spawned("run", *shared, "experiment=lefty", "output=out")
    assert [run.metrics["test.uas"] > 80 for run in runs()[1:]] == [True] * 4
    folder = Path("out/features=[base,verbs],decoder=greedy")
    assert spawned("parse", folder / "model", EN_TEST).out == (folder / "test.conllu").read_text()
    assert "no column 'verbs_before'" in depx("parse", folder / "model", EN_TEST, status=1).err


@pytest.mark.slow
def test_the_worked_method_is_one_module_and_one_yaml_file(shared, installed):
    command = ["run", "-m", *shared, "features=[base,association]", "output=out"]
    result = spawned(*command, "parser=graph,direct", "features.association.window=1,3")
    assert "parser=direct cannot use features.association. Use parser=graph or" in result.out
    narrow, wide = (Path(f"out/parser=graph,features.association.window={n}") for n in (1, 3))
    assert metrics(narrow)["association.pairs"] < metrics(wide)["association.pairs"]

    script = (
        "import sys, depx\n"
        f"print(depx.load({str(wide / 'model')!r}).parse(sys.stdin.read()), end='')\n"
        "assert not {'hydra', 'mlflow', 'jax'} & sys.modules.keys()"
    )
    parsed = subprocess.check_output([sys.executable, "-c", script], input=EN_TEST.read_bytes())
    assert parsed == (wide / "test.conllu").read_bytes()
    explained = spawned("explain", wide / "model", EN_TEST, "--word", 1, "--json").out
    assert "pmi(h,d)" in explained
    with pytest.raises(package.DepxError, match="Install the plug-in"):
        package.load(wide / "model")

    edit("association")
    assert computed(spawned(*command, log="debug"))[:2] == ["association", "parser"]


@pytest.mark.slow
def test_a_package_adds_a_family_a_learner_components_and_a_scorer(shared, installed):
    choices = {
        "plain": "{}",
        "counts": "{parser: {name: counts, smoothing: 0.5}}",
        "sgd": "{learner: {name: sgd, rate: 0.01}}",
        "nearness": "{nearness: {weight: 100}}",
        "pruner": "{parser: {pruner: {name: distances, heads: 2}}}",
        "labeller": "{parser: {labeller: {name: few}}}",
        "tagger": "{tagger: {name: few, sentences: 4}}",
        "segmenter": "{segmenter: {name: few}}",
    }
    Path("experiments").mkdir()
    for name, keys in choices.items():
        Path(f"experiments/{name}.yaml").write_text(f"# @package _global_\n{keys}\n")
    given = [*shared, "data.tags=predicted", "tagger.folds=3", "tracking.models=false"]
    spawned("run", "-m", *given, f"experiment={','.join(choices)}", "output=out")
    plain, *_ = (scores := {name: metrics(f"out/experiment={name}") for name in choices}).values()
    assert 20 < scores["counts"]["test.uas"] < scores["nearness"]["test.uas"] < plain["test.uas"]
    assert scores["sgd"]["test.uas"] > 70
    assert scores["pruner"]["pruner.recall"] < plain["pruner.recall"]
    assert scores["labeller"]["test.uas"] == plain["test.uas"]
    assert scores["labeller"]["test.las"] < plain["test.las"]
    assert scores["tagger"]["test.upos"] < plain["test.upos"]
    segmenters = [
        Path(f"out/experiment={name}/model/segmenter.chain.linear.weights.npy").read_bytes()
        for name in ("plain", "segmenter")
    ]
    assert segmenters[0] != segmenters[1]
    parsed = spawned("parse", "out/experiment=counts/model", EN_TEST).out
    assert parsed == Path("out/experiment=counts/test.conllu").read_text()
    refusal = spawned("run", "parser=counts", "learner=maxent", status=1).err
    assert "Use learner=crf or mira or perceptron or sgd." in refusal


def test_a_plug_in_column_is_in_the_key_wherever_a_template_reads_it(installed):
    script = """
from depx.sweeps import sweep
from depx.composing.compose import Composer
from depx.planning.experiment import experiment_of

for overrides in (
    ["parser=transition", "parser.relations.templates=[d.verbs_before]"],
    ["data.tags=predicted", "segmenter.templates=[w.verbs_before]"],
    ["data.tags=predicted"],
):
    (point,) = sweep.expand(Composer(), overrides).distinct
    print(experiment_of(point.plan, point.open_cache()).scores.key)
"""
    before = subprocess.check_output([sys.executable, "-c", script]).split()
    edit("lefty")
    after = subprocess.check_output([sys.executable, "-c", script]).split()
    assert [old == new for old, new in zip(before, after, strict=True)] == [False, False, True]
