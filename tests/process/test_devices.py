"""What a GPU needs, as far as it shows without one."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import COMMAND

PLUG_IN = """
import json, os, pathlib

def initialize():
    pathlib.Path("seen.json").write_text(json.dumps(dict(os.environ)))
"""
OURS = (
    "PJRT_NPROC",
    "XLA_FLAGS",
    "XLA_PYTHON_CLIENT_PREALLOCATE",
    "JAX_PLATFORMS",
    "DEPX_CLAIMS_JAX",
)
AS_COMMAND = "from depx.process import runtime; runtime.configure()"
DEVICE_KIND = "from depx.process.devices import device_kind; device_kind()"


def python(script, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in OURS}
    subprocess.run([sys.executable, "-c", script], env=environment | variables, check=True)


def seen_by_a_plug_in(script, **variables):
    Path("site/jax_plugins").mkdir(parents=True)
    Path("site/jax_plugins/fake.py").write_text(PLUG_IN)
    python(script, PYTHONPATH="site", **variables)
    return json.loads(Path("seen.json").read_text())


@pytest.mark.parametrize(
    "script",
    [
        f"{AS_COMMAND}; {DEVICE_KIND}",
        f"{DEVICE_KIND}; import os; assert 'XLA_FLAGS' not in os.environ",
    ],
    ids=["the command", "Python"],
)
def test_a_gpu_starts_with_all_threads_no_reserved_memory_and_repeatable_sums(script):
    seen = seen_by_a_plug_in(script)
    assert "PJRT_NPROC" not in seen or len(os.sched_getaffinity(0)) == 1
    assert seen["XLA_PYTHON_CLIENT_PREALLOCATE"] == "false"
    assert set(seen["XLA_FLAGS"].split()) >= {
        "--xla_gpu_deterministic_ops=true",
        "--xla_gpu_enable_triton_gemm=false",
        "--xla_gpu_autotune_level=0",
    }


def test_the_users_own_settings_stay_in_force():
    users = {"XLA_FLAGS": "--xla_gpu_autotune_level=3", "XLA_PYTHON_CLIENT_PREALLOCATE": "true"}
    seen = seen_by_a_plug_in(f"{AS_COMMAND}; {AS_COMMAND}; {DEVICE_KIND}", **users)
    flags = seen["XLA_FLAGS"].split()
    assert [flag for flag in flags if "autotune" in flag] == ["--xla_gpu_autotune_level=3"]
    assert flags.count("--xla_gpu_deterministic_ops=true") == 1
    assert seen["XLA_PYTHON_CLIENT_PREALLOCATE"] == "true"


def test_a_file_of_flags_is_left_as_it_is():
    Path("flags").write_text("--xla_gpu_autotune_level=3")
    assert seen_by_a_plug_in(DEVICE_KIND, XLA_FLAGS="flags")["XLA_FLAGS"] == "flags"


def test_linear_models_train_on_the_cpu_whatever_the_default_device():
    """A second CPU device stands in for a GPU."""
    script = """
import jax
from depx.linear import gradient, learners
jax.config.update("jax_num_cpu_devices", 2)
cpu, other = jax.devices()
with jax.default_device(other):
    adagrad = gradient.Gradient(8, gradient.optimizer_named("adagrad", learning_rate=0.1))
    for updater in map(gradient.on_device, (adagrad, learners.Online(8, None))):
        assert updater.weights.devices() == {cpu}
    adagrad.step(1.0, [], None)
    assert adagrad.average().devices() == {cpu}
"""
    python(script)


@pytest.mark.slow
def test_a_signal_stops_a_run_while_xla_compiles(lab_cache):
    """This compiler never ends, and like XLA's it gives Python no chance to handle a signal."""
    Path("sitecustomize.py").write_text("""
import ctypes, sys
from jax._src import compiler

def compile_for_ever(backend, module, *rest, compile=compiler.compile_or_get_cached, **named):
    while "stablehlo.while" in str(module):
        print("compiling", file=sys.stderr)
        ctypes.CDLL(None).system(b"sleep 100 2> /dev/null")
    return compile(backend, module, *rest, **named)

compiler.compile_or_get_cached = compile_for_ever
""")
    command = [*COMMAND, "run", "data=starter_en", "data.tags=gold", "parser=neural", lab_cache]
    environment = os.environ | {"PYTHONPATH": "."}
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=environment, start_new_session=True
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith("compiling"))
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 130
        finally:
            os.killpg(process.pid, signal.SIGKILL)
