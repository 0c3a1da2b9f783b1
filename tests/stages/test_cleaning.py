import zipfile
from pathlib import Path

from helpers import EN_TRAIN, computed, depx

from depx.stages import cleaning

RUN = ["run", "data=starter_en", "data.tags=gold", "engine=numba", "split.train=10"]


def test_unpacked_files_are_listed_and_nothing_is_pruned_during_a_run():
    with zipfile.ZipFile("train.zip", "w") as archive:
        archive.write(EN_TRAIN, "train.conllu")
    depx(*RUN, "data.train=train.zip")
    listed = depx("cache").out
    assert "unpacked" in listed
    with cleaning.in_use(Path(".depx/cache")):
        assert "a run is using" in depx("cache", "prune", "--all", status=1).err
    assert depx("cache").out == listed
    depx("cache", "prune", "--all")
    assert not list(Path(".depx").rglob("*.conllu*"))


def test_a_cached_stage_repeats_its_warning():
    run = [
        *RUN,
        "features=[base,dlm]",
        "autoparse=paper",
        "autoparse.words=99999",
        "tagger.folds=2",
    ]
    depx(*run)
    again = depx(*run)
    assert not computed(again) and "99999 words of raw text were asked for" in again.err
