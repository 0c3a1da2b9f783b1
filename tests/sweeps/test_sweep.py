import json
import re
import shutil
from pathlib import Path

import pytest
import yaml
from helpers import (
    DATA,
    EN_DEV,
    EN_TEST,
    EN_TRAIN,
    computed,
    depx,
    needs_data,
    runs,
)

from depx.recording import names

FILES = ["data=files", "data.train=train.conllu", f"data.dev={EN_DEV}", "data.test=test.conllu"]
FILES += ["data.tags=gold"]


def test_a_sweep_is_a_parent_with_a_full_record_of_each_point(lab):
    _, parent, *children = runs(lab / "mlruns")
    assert [child.name for child in children] == [
        f"order={o} seed={s}" for o in ("first", "grandchild") for s in (0, 1)
    ]
    assert all(child.finished and child.tags[names.PARENT] == parent.id for child in children)
    child = children[-1]
    assert {
        "order": "grandchild",
        "seed": "1",
        "data": "starter_en",
        "features": "[base]",
    }.items() <= child.run.data.params.items()
    assert {"digest.train", "digest.test", "version.jax"} <= child.tags.keys()
    assert (
        json.loads((lab / "out/order=grandchild,seed=1/metrics.json").read_text()).items()
        <= child.metrics.items()
    )
    assert child.metrics["pruner.recall"] > 95 and child.metrics["test.words_per_second"] > 0
    curve = child.store.client.get_metric_history(child.id, "epoch.dev_uas")
    assert len(curve) > 3 and max(point.value for point in curve) == pytest.approx(
        child.metrics["dev.uas"]
    )
    with child.artifact("config.yaml") as path:
        assert yaml.safe_load(path.read_text())["order"]["name"] == "grandchild"
    assert (
        child.corpus("test.conllu").text
        == (lab / "out/order=grandchild,seed=1/test.conllu").read_bytes()
    )


def test_an_edit_recomputes_just_the_stages_that_depend_on_it():
    shutil.copy(EN_TRAIN, "train.conllu")
    shutil.copy(EN_TEST, "test.conllu")
    last = ["model", "predictions", "calibrated-model", "scores", "saved-model"]
    assert {"pruner", "parser", "labeller", *last} <= set(computed(depx("run", *FILES)))
    assert computed(depx("run", *FILES)) == []
    assert computed(depx("run", *FILES, "features.base.arc=[dist]")) == ["parser", *last]
    assert computed(depx("run", *FILES, "decoder.min_risk=true")) == last
    Path("test.conllu").write_text(EN_TEST.read_text().split("\n\n", 1)[1])
    again = ["predictions", "repeats", "scores", "known-sentences", "saved-model"]
    assert sorted(computed(depx("run", *FILES))) == sorted(again)


def test_the_cache_is_listed_and_pruned():
    depx("run", "data.tags=gold")
    Path(".depx/cache/parser/notes").mkdir()
    assert "12 entries" in depx("cache", "list").out
    assert "say what to prune" in depx("cache", "prune", status=1).err
    assert "Removed 0 entries" in depx("cache", "prune", "--older-than", 1, "--max-size", "1G").out
    assert "Removed 1 entries" in depx("cache", "prune", "--stage", "pruner").out
    assert "Removed 11 entries" in depx("cache", "prune", "--max-size", 0).out
    (left_over := Path(f".depx/cache/parser/.{'0' * 20}.12345678.tmp")).mkdir()
    depx("cache", "prune", "--all")
    assert not left_over.exists()
    assert Path(".depx/cache/parser/notes").is_dir()


def test_a_failed_point_is_marked_and_the_others_go_on(shared):
    Path("bad.conllu").write_text("1\tbad\n")
    command = ["run", "-m", *shared, f"data.test=bad.conllu,{EN_TEST}"]
    assert "bad.conllu:1: expected 10" in depx(*command, status=1).err
    assert [run.run.info.status for run in runs()] == ["FAILED", "FAILED", "FINISHED"]
    shutil.copy(EN_DEV, "bad.conllu")
    depx(*command)
    assert [run.run.info.status for run in runs()] == ["FINISHED", "FAILED", "FINISHED", "FINISHED"]


def test_rerun_reproduces_a_run_unless_its_data_changed():
    shutil.copy(EN_TRAIN, "train.conllu")
    shutil.copy(EN_TEST, "test.conllu")
    depx("run", *FILES, "seed=5", "learner=perceptron", "output=first")
    result = depx("rerun", runs()[0].id[:8], "-o", "second")
    assert "parser" in computed(result) and "identical" in result.out
    assert (
        Path("first/model/model.json").read_bytes() == Path("second/model/model.json").read_bytes()
    )
    shutil.copy(EN_DEV, "train.conllu")
    assert "train data has changed" in depx("rerun", runs()[0].id, status=1).err


def test_a_test_only_set_is_cross_validated():
    result = depx("run", "data=files", f"data.test={EN_TEST}", "split.folds=2", "output=out")
    assert "2-fold cross-validation" in result.err and "holding out 10%" in result.err
    assert (
        json.loads(depx("eval", EN_TEST, "out/test.conllu", "--json").out)["uas"]
        == runs()[0].metrics["test.uas"]
    )


def test_a_users_own_model_folder_is_left_alone():
    Path("model").mkdir()
    Path("model/thesis.txt").touch()
    assert "left alone" in depx("run", "output=.", status=1).err
    assert Path("model/thesis.txt").exists()


@pytest.mark.slow
def test_raw_text_is_parsed_and_counted_once_for_all_n_and_k(shared):
    Path("raw.txt").write_text(
        "We like the music.\nThe dog likes tea. She opened the window.\n"
        + EN_TEST.read_text().split("\n")[1][9:]
    )
    sweep = [
        "features=[base,dlm]",
        "features.dlm.n=0,1,4",
        "decoder.k=1,4",
        "features.dlm.min_count=1",
    ]
    stages = computed(
        depx("run", "-m", *shared, *sweep, "data.raw=raw.txt", "tagger.folds=3", "learner.epochs=2")
    )
    assert [stages.count(name) for name in ("shard", "dlm-counts", "dlm")] == [1, 1, 2]
    assert (runs()[-1].metrics["raw.words"], runs()[-1].metrics["raw.dropped"]) == (15, 1)


@needs_data
def test_rescoring_does_not_spoil_its_own_first_pass(monkeypatch):
    monkeypatch.setenv("DEPX_DATA", str(DATA))
    sweep = ["decoder=rescore", "decoder.k=1", "decoder.extra=[],[sibling,grandchild]"]
    depx("run", "-m", "data=fr_sequoia", "data.tags=gold", "split.train=200", *sweep)
    plain, rescored = (run.metrics["dev.uas"] for run in runs()[1:])
    assert rescored > plain - 1.5


@pytest.mark.slow
def test_auto_parsing_resumes_by_shard_and_stops_at_enough_words(shared, monkeypatch):
    monkeypatch.setattr("depx.corpus.raw.SHARD_BYTES", 10)
    Path("raw.txt").write_text(
        "".join(f"They like the {word}.\n" for word in ("music", "tea", "dog", "book"))
    )
    command = [
        "run",
        *shared,
        "data.raw=raw.txt",
        "data.tags=predicted",
        "tagger.folds=3",
    ]
    assert computed(depx(*command, "autoparse.self_train=8")).count("shard") == 2
    assert computed(depx(*command, "features=[base,dlm]")).count("shard") == 2
    assert runs()[-1].metrics["raw.words"] == 20


def test_predicted_tags_owe_nothing_to_the_test_sets_tags(shared, lab):
    Path("blank.conllu").write_text(
        re.sub(r"(?m)^(\d+\t[^\t]+)\t[^\t]+\t[^\t]+", r"\1\tx\tX", EN_TEST.read_text())
    )
    depx(
        "run",
        *shared,
        "data.tags=predicted",
        "tagger.folds=3",
        "features=[base,dlm]",
        "data.test=blank.conllu",
        "output=out",
    )
    assert Path("out/test.conllu").read_bytes() == (lab / "text/test.conllu").read_bytes()
