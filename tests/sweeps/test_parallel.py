"""A sweep on several workers: the same results, one display, and nothing lost to a kill."""

import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, computed, depx, runs, spawned

from depx.recording.store import open_store

pytestmark = pytest.mark.slow
SWEEP = ["run", "-m", "data=starter_en", "data.tags=gold", "order=first,grandchild", "seed=0,1"]
SWEEP += ["output=out"]


def assert_as_in(lab):
    files = [*Path("out").rglob("*.npy"), *Path("out").rglob("test.conllu")]
    assert len(files) > 12 and all(f.read_bytes() == (lab / f).read_bytes() for f in files)


@pytest.mark.parametrize("how", ["workers=3", "hydra/launcher=joblib hydra.launcher.n_jobs=2"])
def test_workers_share_stages_and_give_the_same_bytes(how, lab):
    result = spawned(*SWEEP, *how.split(), log="debug")
    assert computed(result).count("pruner") == computed(result).count("labeller") == 1
    assert [run.finished for run in runs()] == [True] * 5
    assert_as_in(lab)


def test_a_script_needs_no_guard_and_its_workers_give_the_same_bytes(lab):
    """With JAX loaded, workers cannot be forked."""
    open_store("mlruns")
    script = f"import jax, depx\nprint('once')\ndepx.sweep(*{SWEEP[2:]!r}, 'workers=2')"
    Path("script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "once\n") and "Traceback" not in done.stderr
    assert_as_in(lab)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_leaves_no_process_and_goes_on_from_where_it_was(stop, lab, monkeypatch):
    monkeypatch.setenv("DEPX_LOG", "debug")
    open_store("mlruns")
    command = [*COMMAND, *SWEEP, "workers=2", "replicate=0,1,2,3"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Point 1 of"))
        workers = psutil.Process(process.pid).children()
        for each in [process, *workers] if stop == signal.SIGINT else [process]:
            each.send_signal(stop)
        assert "Traceback" not in process.stderr.read()  # which ends when all its writers have
    assert len(workers) == 2
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            assert worker.status() == psutil.STATUS_ZOMBIE or worker.wait(5) is None
    trained = len(list(Path(".depx/cache/parser").glob("[!.]*")))
    again = depx(*SWEEP, "replicate=0,1,2,3", "engine=jax")
    assert "Going on" in again.err and computed(again).count("parser") == 16 - trained
    assert not list(Path(".depx/cache/inputs").iterdir())
    parent, *children = runs()
    assert parent.finished and sum(run.finished for run in children) == 16
    assert all(run.finished == ("test.uas" in run.metrics) for run in children)
    for folder in (lab / "out").glob("order=*"):
        ours = Path("out", f"{folder.name},replicate=0", "test.conllu")
        assert ours.read_bytes() == (folder / "test.conllu").read_bytes()


def test_a_terminal_gets_one_live_line():
    open_store("mlruns")
    reader, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 120, 0, 0))
    command = [*COMMAND, *SWEEP, "replicate=0,1,2", "workers=2"]
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.DEVNULL) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # once the terminal has no writer
            while more := os.read(reader, 4096):
                shown += more
    os.close(reader)
    assert process.returncode == 0
    line = r"\r\d+/12 points, best dev UAS [\d.]+ \| about \d+ s left \| \w"
    assert re.search(line, shown.decode()) and b"Point 1" not in shown
