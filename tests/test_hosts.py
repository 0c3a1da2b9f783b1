"""Locked-down installs, killed parents and forks."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import depx

PACKAGE = Path(depx.__file__).parent


def python(script, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment, timeout=200
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def install():
    """A kernel that calls a constant through another module, beside depx's own decorator."""
    Path("depx/kernels").mkdir(parents=True)
    for module in ("arrays.py", "machine_code.py"):
        shutil.copy(PACKAGE / "kernels" / module, "depx/kernels")
    Path("depx/__init__.py").touch()
    Path("depx/constant.py").write_text("VALUE = 1\n")
    Path("depx/between.py").write_text("from depx.constant import VALUE\n")
    Path("depx/loop.py").write_text(
        "from depx.kernels.arrays import kernel\nfrom depx.between import VALUE\n"
        "@kernel\ndef value():\n    return VALUE\n"
    )
    return "from depx.loop import value; print(value(), len(value.stats.cache_hits))"


def test_compiled_code_is_kept_until_anything_that_it_imports_is_edited(install):
    assert [python(install), python(install)] == ["1 0", "1 1"]
    Path("depx/constant.py").write_text("VALUE = 22\n")
    assert python(install) == "22 0"


def test_kernels_compile_where_nothing_can_be_written(install):
    for blocker in ("depx/__pycache__", "home"):  # files, since permissions do not bind root
        Path(blocker).touch()
    home = str(Path("home").absolute())
    assert python(install, HOME=home, XDG_CACHE_HOME=home) == "1 0"


def test_a_network_parses_without_jax():
    model = Path(__file__).parent / "fixtures/format-2/neural/model"
    script = (
        f"import sys, depx; print(depx.load({str(model)!r}).parse('She likes tea.'), *sys.modules)"
    )
    printed = python(script).split()
    assert "root" in printed and "numpy" in printed and "jax" not in printed


def test_an_encoder_fails_at_once_after_a_fork():
    model = Path(__file__).parent / "fixtures/format-2/encoder/model"
    script = f"""
import os, signal, depx
parser = depx.load({str(model)!r})
parser.parse("She likes tea.")
if not os.fork():
    signal.alarm(60)
    try:
        parser.parse("She likes tea.")
    except depx.DepxError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
"""
    assert 'get_context("spawn")' in python(script)


def test_only_a_command_that_compiles_says_so():
    Path("one.conllu").write_text("1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n\n")
    command = [sys.executable, "-m", "depx", "lm", "one.conllu"]
    empty = os.environ | {"NUMBA_CACHE_DIR": str(Path("compiled").absolute())}
    first, second = (
        subprocess.run(command, capture_output=True, text=True, env=empty, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr and not second.stderr and first.stdout == second.stdout
