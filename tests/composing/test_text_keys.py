from pathlib import Path

import pytest

from depx.composing.compose import Composer
from depx.sweeps import sweep


def settings_of(*overrides):
    return [point.settings for point in sweep.expand(Composer(), overrides).distinct]


@pytest.mark.parametrize("typed", ["1e3", "1.10", "007", "1_000", "true"])
def test_text_stays_as_typed_in_an_override_and_in_a_file(typed):
    Path("exp.yml").write_text(f"output: {typed}\ntracking.experiment: {typed}\nlearner.c: 1e-1\n")
    (of_file,) = settings_of("experiment=exp.yml")
    (of_line,) = settings_of(f"output={typed}", f"tracking.experiment={typed}", "learner.c=1e-1")
    for settings in (of_file, of_line):
        assert settings["output"] == settings["tracking"]["experiment"] == typed
        assert settings["learner"]["c"] == 0.1


def test_swept_paths_stay_as_typed():
    for name in ("1.10", "1.20"):
        Path(name).write_text("")
    assert [s["data"]["train"] for s in settings_of("data=files", "data.train=1.10,1.20")] == [
        "1.10",
        "1.20",
    ]
