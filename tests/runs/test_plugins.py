import shutil
import tomllib
from pathlib import Path

from helpers import EN_TEST, depx, runs, spawned

EXAMPLE = Path(__file__).parents[2] / "docs" / "example"


def install_example():
    """What pip would leave: the package, and its entry points beside it."""
    shutil.copytree(EXAMPLE / "lefty", "site/lefty")
    (info := Path("site/lefty-0.1.dist-info")).mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lefty\nVersion: 0.1\n")
    groups = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]
    lines = (
        f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in points.items())
        for group, points in groups.items()
    )
    (info / "entry_points.txt").write_text("".join(lines))


def test_the_worked_example_adds_configs_a_column_and_a_decoder(shared, monkeypatch):
    install_example()
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    spawned("run", *shared, "experiment=lefty", "output=out")
    assert [run.metrics["test.uas"] > 80 for run in runs()[1:]] == [True] * 4
    folder = Path("out/features=[base,verbs],decoder=greedy")
    assert spawned("parse", folder / "model", EN_TEST).out == (folder / "test.conllu").read_text()
    assert "no column 'verbs_before'" in depx("parse", folder / "model", EN_TEST, status=1).err
