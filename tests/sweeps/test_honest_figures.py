"""A figure is reported only if it was measured, and with what its reader must know."""

import re
import shutil
from pathlib import Path

import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, depx, metrics, official, runs

import depx as package
from depx.corpus import conll
from depx.planning.graph import plan
from depx.sweeps import running

FILES = ["data=files", "data.train=train.conllu", f"data.dev={EN_DEV}", f"data.test={EN_TEST}"]


def with_column(source, column, value):
    rows = [line.split("\t") for line in source.read_text().split("\n")]
    return "\n".join(
        "\t".join([*row[:column], value, *row[column + 1 :]] if len(row) == 10 else row)
        for row in rows
    )


def test_a_treebank_without_its_text_is_refused():
    Path("train.conllu").write_text(with_column(EN_TRAIN, 1, "_"))
    assert "train.conllu: every FORM is _" in depx("run", *FILES, status=1).err


@pytest.mark.slow
def test_a_file_edited_during_a_sweep_changes_no_row(monkeypatch):
    shutil.copy(EN_TRAIN, "train.conllu")

    def then_edit(points):
        graph = plan(points)
        shutil.copy(EN_DEV, "train.conllu")
        return graph

    monkeypatch.setattr(running, "plan", then_edit)
    result = depx("run", "-m", *FILES, "learner.epochs=1,2")
    _, first, second = runs()
    assert (
        first.metrics["train.words"] == second.metrics["train.words"] == conll.read(EN_TRAIN).words
    )
    assert "no axis explains" not in result.out + result.err
    assert not list(Path(".depx/cache/inputs").iterdir())

    second.store.client.set_tag(second.id, "digest.train", "another")
    result = depx("report")
    assert "train data differs in a way that no axis explains" in result.out + result.err


def test_data_that_an_axis_changes_brings_no_warning(shared):
    result = depx("run", "-m", *shared, "split.train=10,20", "seed=0,1")
    assert "no axis explains" not in result.out + result.err


def test_a_tagger_passes_off_no_gold_annotation_as_its_own(text_model):
    gold = with_column(EN_TEST, 5, "Case=Nom")
    Path("gold.conllu").write_text(gold)
    assert official(gold, depx("parse", text_model, "gold.conllu").out)["ufeats"] == 0


def test_only_what_was_predicted_has_a_score(lab, model):
    assert not {"test.upos", "test.lemma"} & metrics(model.parent).keys()
    tagged = metrics(lab / "text")
    assert 50 < tagged["test.upos"] < 100
    assert not {"test.words", "test.sentences", "test.xpos"} & tagged.keys()


def test_templates_on_a_blank_column_are_marked_and_not_tested(shared):
    Path("conf/features").mkdir(parents=True)
    Path("conf/features/fine.yaml").write_text("# @package features.fine\narc: [h.xpos d.lower]\n")
    result = depx("run", "-m", *shared, "--config-dir", "conf", "features=[base],[base,fine]")
    (row,) = [line for line in result.out.splitlines() if line.endswith("blank column")]
    assert "fine" in row and "+0.00" not in row
    assert re.search("Templates that read .*XPOS are left out", result.err)


def test_a_row_with_working_templates_of_its_own_is_not_marked(shared):
    result = depx("run", "-m", *shared, "order=first,grandchild")
    assert "blank column" not in result.out + result.err


def test_a_run_says_that_its_model_is_one_folds():
    result = depx(
        "run",
        "data=files",
        f"data.train={EN_DEV}",
        "split.folds=3",
        "refit=false",
        "data.tags=gold",
        "output=out",
    )
    assert re.search(r"saved model is one fold's, trained on \d+ of the", result.out + result.err)


@pytest.mark.parametrize(
    ("text", "said"),
    [(EN_DEV.read_text(), "data.source has no dev set"), (with_column(EN_DEV, 3, "_"), "no UPOS")],
    ids=["no dev", "no tags"],
)
def test_a_message_about_the_source_treebank_names_its_key(text, said):
    Path("source.conllu").write_text(text)
    result = depx("run", "parser=projected", "data.source=source.conllu", status=None)
    assert re.search(rf"(?m)^(?=.*data\.source).*{said}", result.err), result.err


def test_a_beam_with_nothing_to_score_runs_once_and_a_row_names_all_its_runs(shared):
    swept = ["features.dlm.n=0,1", "decoder.k=1,4", "replicate=0,1", "split.train=20"]
    result = package.sweep(*shared, "features=[base,dlm]", *swept, "tracking.models=false")
    report = package.report(result)
    assert [row.axes["decoder.k"] for row in report.summary.rows] == ["any", "1", "4"]
    report.save("report")
    for file in ("report.md", "report.tex", "curve.tex", "report.html"):
        assert "Cochran" in Path("report", file).read_text()
    assert all(
        run.id[:8] in Path("report/report.csv").read_text() for run in result.record.points()
    )


def test_a_resumed_sweep_keeps_no_run_of_data_that_has_changed(shared):
    train = conll.read(EN_TRAIN)
    command = ["run", "-m", *shared, "data.train=train.conllu", "split.train=20,60"]
    conll.write(train.take(range(30)), "train.conllu")
    depx(*command, status=1)
    conll.write(train.take(range(70)), "train.conllu")
    assert "Going on" in depx(*command).err
    finished = [run for run in runs() if run.finished and not run.is_sweep]
    assert len(finished) == 3 and {run.id for run in runs()[0].members} == {
        r.id for r in finished[1:]
    }
