"""Sweeps, runs and outside systems in one report, under the names that a paper gives them."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import EN_DEV, EN_TEST, depx, official, runs

import depx as package
from depx.corpus import conll, tokens
from depx.evaluation.scored_files import GOLD, METRICS, PREDICTIONS
from depx.recording import names


@pytest.fixture
def quick(shared):
    return [*shared, "tracking.models=false"]


def rows():
    return pd.read_csv("report/report.csv", keep_default_na=False)


def test_sweeps_and_runs_share_a_table_and_a_point_counts_once(quick):
    first = package.sweep(*quick, "order=first,grandchild", "seed=0,1", "report.metric=las")
    second = package.sweep(*quick, "learner.epochs=12,1", "seed=0,1")
    singles = [package.train(*quick, "learner.epochs=2", f"seed={seed}") for seed in (0, 1)]
    report = package.report(first, second.run_id, *singles, names={"learner.epochs=1": "hasty"})
    table = report.table
    assert table[["order", "learner.epochs", "seeds"]].to_numpy().tolist() == [
        ["first", "12", 2],
        ["grandchild", "12", 2],
        ["first", "1", 2],
        ["first", "2", 2],
    ]
    mean = sum(run.metrics["test.las"] for run in singles) / 2
    assert table["Δ"].iloc[-1] == pytest.approx(mean - table["test LAS"][0])
    assert "words/s" not in table and "hasty" in repr(report)
    report.save()
    latex = Path("report/report.tex").read_text()
    for said in ("Test LAS", r"starter\_en", "246 training", "gold tags", "2 seeds", "tab:report"):
        assert said in latex
    assert "\nhasty & " in latex and "what would settle it" in depx("report").out
    point = first.results[-1].run_id
    assert "dev LAS" in package.report(point).table
    assert "words/s" in depx("report", point, "--columns", "test.words_per_second").out
    assert "Did you mean order" in depx("report", first.run_id, "--name", "ordre", "x").err


@pytest.mark.parametrize("with_text", [True, False])
def test_an_outside_system_is_logged_once_and_tested_like_any_row(quick, text_model, with_text):
    depx("run", "-m", *quick, "order=first,grandchild", f"tracking.text={with_text}")
    text = tokens.text_of(tokens.paragraphs_of(conll.read(EN_TEST)))
    parsed = package.load(text_model).parse(text)
    Path("rival.conllu").write_text(parsed)
    command = ["report", "--metric", "las", "--system", "R&D", "rival.conllu"]
    if not with_text:
        assert "--gold" in depx(*command, status=1).err
        assert "not the test set" in depx(*command, "--gold", EN_DEV, status=1).err
        command += ["--gold", EN_TEST]
    depx(*command)
    base, _, rival = (row for _, row in rows().iterrows())
    las = official(EN_TEST.read_text(), parsed)["las"]
    assert (rival["system"], rival["test LAS"]) == ("R&D", pytest.approx(las))
    assert float(rival["difference"]) == pytest.approx(las - base["test LAS"])
    assert r"R\&D is an outside system" in Path("report/report.tex").read_text()
    depx(*command, "--baseline", "system=R&D")
    assert float(rows()["difference"][0]) == pytest.approx(base["test LAS"] - las)
    assert "the text differs" in depx(*command, "--system", "other", EN_DEV, status=1).err
    _, first, _, logged = runs()
    with logged.artifact(METRICS) as path:
        assert path.with_name(PREDICTIONS).exists() == with_text
    compared = json.loads(depx("compare", first.id, logged.id, "--json").out)
    assert compared["las"]["b"] == pytest.approx(las)
    assert "depx only scored" in depx("rerun", logged.id, status=1).err


def test_an_outside_system_meets_each_training_size_unless_it_names_its_own(quick):
    sweep = package.sweep(*quick, "split.train=10,20", "learner.epochs=1,2")
    systems = {"fixed": EN_TEST, "retrained": [EN_TEST, "split.train=20"]}
    table = package.report(sweep, systems=systems).table
    outside = table[table["system"] != "depx"]
    assert outside[["system", "split.train"]].to_numpy().tolist() == [
        ["fixed", "10"],
        ["fixed", "20"],
        ["retrained", "20"],
    ]
    assert (100 - outside["Δ"]).tolist() == pytest.approx(table["test UAS"][[0, 3, 3]].tolist())
    depx("report", "--system", "fixed", EN_TEST)
    assert Path("report/curve.svg").read_text().count(">fixed<") == 1


def test_the_written_sample_trains_the_same_parser(quick):
    small = ["split.train=20", "split.dev=10"]
    sweep = package.sweep(*quick, *small, "replicate=0,1", "learner.epochs=1,2")
    assert depx("data", sweep.run_id[:8], "-o", "samples").out.count("train.conllu: 20 sent") == 2
    files = [f"data.{part}=samples/replicate=1/{part}.conllu" for part in ("train", "dev", "test")]
    quoted = [re.sub(r"=(.*)", r"='\1'", file, count=1) for file in files]
    again = package.train(*quick, *quoted, "replicate=1", "learner.epochs=2")
    assert again.record.tags[names.PARSE] == sweep.results[-1].record.tags[names.PARSE]
    folds = package.train(*quick, "split=kfold", "split.folds=2", "learner.epochs=1")
    written = package.data(folds, "folds")
    held_out = [conll.read(path) for path in written if path.name == "test.conllu"]
    assert b"".join(part.text for part in held_out) == folds.record.corpus(GOLD).text
    Path("folds/fold-0/train.conllu").write_text("mine")
    assert "left alone" in depx("data", folds.run_id, "-o", "folds", status=1).err


def test_a_sweep_is_rerun_whole_and_its_runs_say_what_they_lack(quick):
    Path("ablation.yaml").write_text(  # depx ships an experiment of that name too
        "split.train: 20\nablation: {over: [character], seeds: [0]}\n"
        "report: {metric: las, names: {without character: plain}}\n"
    )
    sweep = package.sweep(*quick, "experiment=ablation.yaml", "learner.epochs=1")
    assert [run.name for run in sweep.record.points()] == ["baseline", "without character"]
    again = package.rerun(sweep, output="again")
    report = package.report(again.run_id)
    unchanged = ["ablation.item", "dev LAS", "test LAS", "Δ", "95% interval"]
    assert again.identical and report.table[unchanged].equals(sweep.table[unchanged])
    assert "plain" in repr(report) and Path("again/ablation.item=character/test.conllu").exists()
