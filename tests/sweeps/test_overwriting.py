"""No command destroys what it reads, or what depx did not write."""

import shutil
from pathlib import Path

import pytest
from helpers import EN_DEV, EN_TEST, EN_TRAIN, computed, depx, metrics

FILES = ["data=files", f"data.train={EN_TRAIN}", f"data.dev={EN_DEV}"]


@pytest.mark.parametrize("more", [[], ["overwrite=true"]])
@pytest.mark.parametrize("name", ["test.conllu", "link.conllu"])
def test_predictions_never_replace_the_gold_file(name, more):
    shutil.copy(EN_TEST, "test.conllu")
    Path("link.conllu").symlink_to("test.conllu")
    result = depx("run", *FILES, f"data.test={name}", "output=.", *more, status=1)
    assert "would be overwritten, but this command reads" in result.err and not computed(result)
    assert Path("test.conllu").read_bytes() == EN_TEST.read_bytes()


@pytest.mark.parametrize("name", ["test.conllu", "metrics.json", "model/notes.txt"])
def test_someone_elses_file_is_replaced_only_when_asked(shared, name):
    (mine := Path("out", name)).parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "overwrite=true" in depx("run", *shared, "output=out", status=1).err
    assert mine.read_text() == "mine"
    depx("run", *shared, "output=out", "overwrite=true")
    assert metrics("out")["test.uas"] > 70


def test_its_own_output_is_replaced_until_someone_edits_it(shared):
    depx("run", *shared, "output=out")
    before = metrics("out")
    depx("run", *shared, "order=grandchild", "output=out")
    assert metrics("out") != before
    with Path("out/test.conllu").open("a") as predictions:
        predictions.write("# corrected\n")
    assert "test.conllu is not as depx wrote it" in depx("run", *shared, "output=out", status=1).err


@pytest.mark.parametrize("sweep", [[], ["-m", "seed=0,1"]])
def test_an_unwritable_output_fails_before_the_work(sweep):
    Path("file").touch()
    result = depx("run", *sweep, "output=file/out", status=1)
    assert "cannot be written" in result.err and not computed(result)


@pytest.mark.parametrize(
    "command",
    [
        "parse MODEL a.conllu -o a.conllu",
        "parse MODEL . -o a.conllu",
        "parse MODEL a.conllu -o MODEL/model.json",
        "align a.conllu b.conllu -o ./b.conllu",
        "lm a.conllu -o a.conllu",
        "compare a.conllu b.conllu --gold c.conllu -o c.conllu",
    ],
)
def test_no_command_writes_over_its_input(model, command):
    shutil.copytree(model, "MODEL")
    for name in "abc":
        shutil.copy(EN_TEST, f"{name}.conllu")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert "would be overwritten" in depx(*command.split(), status=1).err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


@pytest.mark.parametrize("copied", ["model", "."])
def test_a_model_that_was_set_aside_is_not_replaced(shared, copied):
    depx("run", *shared, "output=out")
    shutil.copytree(Path("out", copied), Path("keep", copied))
    before = Path("keep/model/model.json").read_bytes()
    told = depx("run", *shared, "order=grandchild", "output=keep", status=1).err
    assert "keep/model is a model that depx did not write there" in told
    assert Path("keep/model/model.json").read_bytes() == before


def test_a_link_to_a_model_stays_a_link_and_never_leads_over_another_runs(shared):
    for folder in ("out", "other", "big_disk"):
        Path(folder).mkdir()
    Path("out/model").symlink_to("../big_disk")
    for order in ("first", "grandchild"):
        depx("run", *shared, f"order={order}", "output=out")
    assert (
        Path("out/model").is_symlink() and "grandchild" in Path("big_disk/model.json").read_text()
    )
    depx("run", *shared, "output=own")
    Path("other/model").symlink_to("../own/model")
    assert "left alone" in depx("run", *shared, "output=other", status=1).err


@pytest.mark.slow
def test_an_offline_copy_replaces_neither_a_model_nor_the_working_folder(universal, shared):
    depx("run", *shared, "output=out")
    assert "holds a model" in depx("offline", "universal", "-o", "out/model", status=1).err
    for more in ([], ["--overwrite"]):
        assert "working folder" in depx("offline", "universal", "-o", ".", *more, status=1).err
    depx("offline", "universal", "-o", "out/model", "--overwrite")
