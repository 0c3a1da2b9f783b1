import csv
import html
import io
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, computed, depx, runs

from depx.corpus import conll
from depx.typesetting import latex
from depx.typesetting.table import Table

HOSTILE = "=<b>a_b</b> & 5% | \\x $y$"


def test_text_stays_text_in_every_format():
    table = Table([("name", None), ("Δ", "+.1f")], [[HOSTILE, -1.5]])
    assert "<td>=&lt;b&gt;a_b&lt;/b&gt; &amp; 5% | \\x $y$</td>" in table.html()
    assert list(csv.reader(io.StringIO(table.csv())))[1] == [f"'{HOSTILE}", "-1.5"]
    escaped = r"b\textgreater{} \& 5\% \textbar{} \textbackslash{}x \$y\$ & $-$1.5 \\"
    assert escaped in latex.of_table(table, "", "")
    assert r"| =&lt;b&gt;a\_b&lt;/b&gt; &amp; 5% \| \\x \$y\$ | -1.5 |" in " ".join(
        table.markdown().split()
    )


def test_the_report_averages_seeds_chooses_on_dev_and_is_attached(shared):
    sweep = [
        "order=first,sibling",
        "learner.epochs=1,3",
        "seed=0,1",
        "report.breakdown=children",
        "tracking.models=false",
    ]
    depx("run", "-m", *shared, *sweep, "report.title='<i>x</i>'")
    depx("report", "--baseline", "learner.epochs=1")
    parent, *children = runs()
    dev, test = (
        np.array([run.metrics[key] for run in children]).reshape(4, 2)
        for key in ("dev.uas", "test.uas")
    )
    rows = list(csv.DictReader(Path("report/report.csv").read_text().splitlines()))
    assert [float(row["test UAS"]) for row in rows] == pytest.approx(test.mean(axis=1))
    assert [float(row["sd"]) for row in rows] == pytest.approx(test.std(axis=1, ddof=1))
    assert [float(row["difference"]) for row in rows[1::2]] == pytest.approx(
        np.diff(test.mean(axis=1))[::2]
    )
    assert [row["best on dev"] for row in rows].index("1") == dev.mean(axis=1).argmax()
    page = Path("report/report.html").read_text()
    assert page.count('src="data:image/svg+xml') == 4 and "<i>" not in page and "://" not in page
    assert "accuracy by children" in page and r"\toprule" in Path("report/report.tex").read_text()
    with parent.artifact("report/report.html") as attached:
        assert attached.read_text() == page


@pytest.mark.slow
def test_an_ablation_is_tested_against_its_baseline_and_fills_the_results_page(shared):
    Path("experiments").mkdir()
    Path("experiments/few.yaml").write_text(
        "# @package _global_\nfeatures: {base: {arc: [dist, h.upos d.upos dir]}}\nparser: {pruner: "
        "{enabled: false}}\n"
        "ablation: {over: [{arc: each}], seeds: [0, 1]}\n"
    )
    depx("run", *shared, "experiment=few")
    depx("report")
    baseline, _, tags = csv.DictReader(Path("report/report.csv").read_text().splitlines())
    assert (baseline["ablation.item"], baseline["difference"], baseline["seeds"]) == (
        "baseline",
        "",
        "2",
    )
    assert float(tags["difference"]) < -20 and float(tags["p"]) < 0.05
    Path("results.md").write_text(
        f"Kept.\n<!-- depx run {runs()[0].name} -->\nstale\n<!-- end -->\n<!-- depx run other "
        f"-->\nkept\n<!-- end -->\n"
    )
    depx("report", "--page", "results.md")
    page = Path("results.md").read_text()
    assert (
        page.startswith("Kept.")
        and "stale" not in page
        and "kept\n" in page
        and "without arc: dist" in page
    )
    assert Path(re.search(r"\]\((.+)\)", page)[1]).is_file()


def report_rows():
    return list(csv.DictReader(Path("report/report.csv").read_text().splitlines()))


def write_experiments(**bodies):
    (folder := Path("my conf/experiments")).mkdir(parents=True)
    for name, body in bodies.items():
        (folder / f"{name}.yaml").write_text(body)
    return ["--config-dir", "my conf"]


@pytest.mark.slow
def test_rows_of_several_experiments_show_the_keys_that_differ_and_the_command_runs(shared):
    flags = write_experiments(
        a="learner.epochs: 1",
        b="learner.epochs: 2",
        c="learner.epochs: 1\nhydra.sweeper.params: {features: '[base,collins],[base,character]'}",
    )
    depx(
        "run",
        *flags,
        "-m",
        *shared,
        "experiment=a,b,c",
        "tracking.models=false",
        "report.title='A & B'",
    )
    depx("report")
    assert [(row["features"], row["learner.epochs"]) for row in report_rows()[:3]] == [
        ("[base]", "1"),
        ("[base]", "2"),
        ("[base,collins]", "1"),
    ]
    figure, table = Path("report/ablation.svg").read_text(), Path("report/report.tex").read_text()
    assert all(f">{name}<" in figure for name in ("learner.epochs=2", "+collins", "+character"))
    assert r"\caption{A \& B." in table and table.count(r"$\pm$") == 4
    depx("report", "--latex-columns", "test UAS", "difference", "words/s")
    table = Path("report/report.tex").read_text()
    assert r"& $\Delta$ & words/s \\" in table and "textbf" not in table and "Bold" not in table
    assert "Did you mean dev UAS" in depx("report", "--latex-columns", "dev uas", status=1).err
    printed = re.search(r">depx (run .+?)</p>", Path("report/report.html").read_text())[1]
    assert not computed(depx(*shlex.split(html.unescape(printed))))


def test_an_ablation_of_settings_tests_each_omission_against_the_full_system(shared):
    over = "[character, learner.epochs: 1, wider: [order: sibling, parser.bits: 12]]"
    flags = write_experiments(few=f"ablation: {{seeds: [0], over: {over}}}")
    depx("run", *flags, *shared, "experiment=few", "tracking.models=false")
    depx("report")
    keys = ("learner.epochs", "order", "parser.bits")
    points = runs()[0].points()
    full, _, longer, narrower = ([run.parameters[key] for key in keys] for run in points)
    assert (full, longer) == (["1", "sibling", "12"], ["12", "sibling", "12"])
    assert narrower == ["1", "first", "23"]
    first, *others = report_rows()
    names = [row["ablation.item"] for row in others]
    best = max(others, key=lambda row: float(row["dev UAS"]))["ablation.item"]
    assert f"Best on dev: {best}, with" in Path("report/report.html").read_text()
    assert names == ["without character", "without learner.epochs=1", "without wider"]
    for row in others:
        gain = float(row["test UAS"]) - float(first["test UAS"])
        assert float(row["difference"]) == pytest.approx(gain)
    refused = depx("run", *flags, *shared, "experiment=few", "learner.epochs=1", status=1)
    assert "ablation.over sets learner.epochs" in refused.err


def test_a_sweep_over_training_files_gets_differences(shared):
    conll.write(conll.read(EN_TRAIN).take(range(10)), "few.conllu")
    depx("run", "-m", *shared, f"data.train=few.conllu,{EN_TRAIN}", "tracking.models=false")
    depx("report")
    assert float(report_rows()[1]["difference"]) > 0


def test_compare_runs_warns_about_different_data(shared):
    depx("run", "-m", *shared, "split.max_length=100,7")
    depx("run", *shared, f"data.test={EN_DEV}")
    _, whole, short, other = (run.id[:8] for run in runs())
    assert "scored on different data" in depx("compare", whole, short).err
    assert "no sentence in common" in depx("compare", whole, other, status=1).err
    result = depx("compare", whole, EN_TEST)
    assert not result.err and "100.00" in result.out


def test_a_single_run_is_reported_as_its_report_keys_say(shared):
    keys = ["metric=las", "columns=[dev.uas]", "breakdown=children", "baseline={order:sibling}"]
    depx("run", *shared, "tracking.models=false", *(f"++report.{key}" for key in keys))
    (run,) = runs()
    depx("report", run.id)
    (row,) = report_rows()
    assert float(row["dev LAS"]) == pytest.approx(run.metrics["dev.las"])
    assert float(row["dev.uas"]) == pytest.approx(run.metrics["dev.uas"])
    assert Path("report/breakdown.csv").exists()
    assert "No row is the baseline" not in Path("report/report.html").read_text()
