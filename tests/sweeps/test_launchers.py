"""Ray is never started here: its launcher is only named."""

import os
from pathlib import Path

import pytest
from omegaconf import OmegaConf

from depx.sweeps import launchers


def config(target, **keys):
    launcher = {"_target_": target, **keys}
    return OmegaConf.create({"hydra": {"launcher": launcher, "sweep": {"dir": "launches"}}})


def test_ray_starts_in_a_home_that_stops_its_metadata_queries(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("RAY_USAGE_STATS_ENABLED", raising=False)
    ray = config("hydra_plugins.hydra_ray_launcher.ray_launcher.RayLauncher")
    with launchers.launching(ray, tmp_path / "cache"):
        looked_for = Path("~/ray_bootstrap_config.yaml").expanduser()
        assert os.environ["RAY_USAGE_STATS_ENABLED"] == "0"
        launchers.enter_worker(launched_by=-1)
        assert Path.home() == tmp_path
    assert looked_for.is_file() and looked_for.is_relative_to(tmp_path / "cache")
    assert Path.home() == tmp_path and "RAY_USAGE_STATS_ENABLED" not in os.environ


@pytest.mark.parametrize(
    ("launcher", "trials"),
    [
        (config("BasicLauncher"), 1),
        (config("JoblibLauncher", n_jobs=3), 3),
        (config("Slurm"), None),
    ],
)
def test_a_search_runs_as_many_trials_at_once_as_its_launcher(launcher, trials):
    assert launchers.trials_at_once(launcher) == trials
