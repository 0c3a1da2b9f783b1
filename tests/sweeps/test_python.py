"""`depx.train` and `depx.sweep`."""

import html
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import EN_TEST, metrics, runs

import depx


def test_the_documented_example_runs(capsys):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    exec(page.split("```python")[1].split("```")[0], names := {})
    assert "\tlikes\t" in capsys.readouterr().out and names["best"].metrics["test.uas"] > 80


def test_train_gives_what_the_command_gives(shared, lab):
    result = depx.train(*shared, "order=grandchild", "seed=1")
    folder = lab / "out/order=grandchild,seed=1"
    assert result.metrics == metrics(folder)
    assert result.parser.parse(EN_TEST.read_text()) == (folder / "test.conllu").read_text()
    assert [run.id for run in runs()] == [result.run_id] and result.run_id[:8] in repr(result)


def test_a_model_that_is_not_kept_is_calibrated_only_when_asked_for(shared, lab):
    result = depx.train(*shared, "seed=31", "learner.epochs=1", "tracking.models=false")
    saved = Path(lab, ".depx/cache", result.record.tags["depx.model"])
    assert not saved.exists()
    assert result.parser.calibration and saved.exists()


@pytest.mark.slow
def test_the_parser_outlives_the_cache_and_the_store_may_be_deleted_between_calls():
    result = depx.train("data=starter_en", "learner.epochs=1", "tagger.folds=2")
    shutil.rmtree(".depx")
    assert result.parser.parse(EN_TEST.read_text())
    shutil.rmtree("mlruns")
    again = depx.train("data=starter_en", "learner.epochs=1", "tagger.folds=2")
    assert [run.id for run in runs()] == [again.run_id] and Path("mlruns/mlflow.db").exists()


def test_a_sweep_has_a_table_its_results_and_a_report(shared):
    sweep = depx.sweep(*shared, "order=first,grandchild", "seed=0,1")
    assert list(sweep.table["order"]) == ["first", "grandchild"]
    assert [result.axes["seed"] for result in sweep.results] == ["0", "1", "0", "1"]
    mean = sum(result.metrics["test.uas"] for result in sweep.results[2:]) / 2
    assert sweep.table["test UAS"][1] == pytest.approx(mean)
    assert sweep.results[3].parser.graph.search.order == "grandchild"
    page = html.unescape(sweep._repr_html_())
    assert "<table" in page and "<img" in page and "grandchild" in repr(sweep)
    assert not Path("report").exists()


def test_mistakes_raise_and_a_failed_point_is_listed(shared):
    with pytest.raises(depx.DepxError, match="Did you mean sibling"):
        depx.train("order=siblings")
    with pytest.raises(depx.DepxError, match=r"Use depx\.sweep"):
        depx.train("seed=0,1")
    with pytest.raises(depx.DepxError, match="as a string"):
        depx.train(["seed=0"])
    Path("bad.conllu").write_text("1\tbad\n")
    sweep = depx.sweep(*shared, f"data.test=bad.conllu,{EN_TEST}")
    assert len(sweep.results) == 1 and "bad.conllu:1:" in sweep.failures[0]
    with pytest.raises(depx.DepxError, match=r"bad\.conllu:1:"):
        depx.sweep(*shared, "data.test=bad.conllu", "seed=0,1")


@pytest.mark.slow
def test_both_work_twice_inside_a_hydra_app_and_change_no_global_setting(shared):
    script = f"""
import gc, logging, os, random, signal, sys, warnings
import hydra, jax, matplotlib, mlflow, numpy
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf.basecontainer import BaseContainer
import depx

def settings():
    loggers = map(logging.getLogger, ["", "depx", "mlflow", "sacrebleu", "jax._src.callback"])
    return dict(
        environment=dict(os.environ), folder=os.getcwd(), gc=gc.isenabled(),
        loggers=[(log.level, log.handlers[:], log.propagate, log.disabled) for log in loggers],
        warnings=(warnings.filters[:], warnings.formatwarning),
        signals=[signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)],
        random=(random.getstate(), numpy.random.get_state()[1].tolist()),
        jax={{name: getattr(jax.config, name, None) for name in names}},
        matplotlib=dict(dict.items(matplotlib.rcParams)),
        mlflow=(mlflow.get_tracking_uri(), mlflow.active_run()),
        hydra=(GlobalHydra.instance().hydra, sorted(BaseContainer._resolvers)),
        theirs=hydra.compose("schema").mine,
    )

names = list(jax.config.values)
ConfigStore.instance().store("schema", dict(mine=1))
with hydra.initialize(version_base="1.2"):
    before = settings()
    for _ in range(2):
        given = *{shared!r}, "tagger.folds=3", "translation.rounds=0"
        depx.train(*given, "features=[base,bilingual]", "features.bilingual.order=first").parser
        depx.train(*given, "parser=word_pair", "learner.epochs=3")
        joblib = "hydra/launcher=joblib", "hydra.launcher.n_jobs=1"
        depx.sweep(*given, "seed=0,1", *joblib)._repr_html_()
    after = settings()
changed = [name for name in before if before[name] != after[name]]
assert not changed, [(before[name], after[name]) for name in changed]
"""
    plain = {"PATH": "", "HOME": str(Path.cwd()), "MLFLOW_DISABLE_TELEMETRY": "true"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=plain)
    assert done.returncode == 0, done.stderr
    assert not done.stdout
