"""Steps for the tests of executing, in a module that workers can import."""

import os
import signal
import time
from pathlib import Path

from depx.process.errors import DepxError
from depx.process.progress import warn
from depx.stages.cache import running_cache
from depx.stages.steps import step


def _note(name):
    with (running_cache().root / "ran").open("a") as file:
        file.write(f"{name}\n")


def ran(root):
    return (root / "ran").read_text().split() if (root / "ran").exists() else []


@step("total")
def total(name, inputs=(), fails=False):
    _note(name)
    if fails:
        raise DepxError(f"{name} failed")
    return 1 + sum(inputs)


@step("gathered")
def gathered(names):
    """Asks for stages of its own making."""
    stages = [total(name) for name in names]
    running_cache().require(stages)
    return sum(map(running_cache().value, stages))


@step("patient")
def waits_until(names):
    """Ends only when these other stages have run, so never unless they run beside it."""
    deadline = time.time() + 60
    while not set(names) <= set(ran(running_cache().root)):
        assert time.time() < deadline
        time.sleep(0.02)
    return 0


@step("interval")
def interval(name):
    started = time.time()
    time.sleep(0.3)
    return [started, time.time()]


@step("fatal")
def kills_its_process(only_once):
    marker = Path(running_cache().root, f"killed-{only_once}")
    if not (only_once and marker.exists()):
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return 0


@step("process")
def process(name, after=None):
    warn("from a stage")
    return [os.getpid(), os.environ.get("JAX_PLATFORMS")]


@step("net", network=True)
def network():
    return [os.getpid()]
