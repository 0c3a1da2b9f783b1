"""Which device JAX computes on, and the settings that it starts with there."""

import os
import sys
from functools import cache
from importlib.util import find_spec
from typing import Any

from depx.process.environment import environment_restored
from depx.process.errors import DepxError

CPU = "cpu"
# XLA would time many kernels for each product, which takes minutes, and add up in any order.
_GPU_FLAGS = {
    "xla_gpu_enable_triton_gemm": "false",
    "xla_gpu_autotune_level": "0",
    "xla_gpu_deterministic_ops": "true",
}
# Or the first process to reach a GPU takes most of its memory, and leaves workers none.
_NO_RESERVING = "XLA_PYTHON_CLIENT_PREALLOCATE", "false"
# A network's step has two halves, and sweeps use further cores through processes. XLA adds up in
# the same order with any number of threads but one.
_THREADS = "2"
_CLAIMED = "DEPX_CLAIMS_JAX"
_forked_from_jax = False


def may_have_accelerator() -> bool:
    """Tell, without importing JAX, whether it will look for any device but the CPU."""
    from importlib.metadata import entry_points  # which a linear model's parse does without

    if os.environ.get("JAX_PLATFORMS") == CPU:
        return False
    return bool(
        entry_points(group="jax_plugins") or find_spec("jax_plugins") or find_spec("libtpu")
    )


def with_gpu_flags(users: str) -> str:
    """Add those that the user's XLA_FLAGS leaves open. It may also be the name of a file."""
    if users.strip() and not users.lstrip().startswith("--"):
        return users
    ours = [f"--{name}={value}" for name, value in _GPU_FLAGS.items() if name not in users]
    return " ".join([*ours, users]).strip()


def claim_jax() -> None:
    """Say that JAX serves only depx in this process and its workers, so it may be set up for it."""
    os.environ[_CLAIMED] = "true"
    os.environ.setdefault(*_NO_RESERVING)  # even if a plug-in starts JAX


def _set_environment() -> None:
    """Set what JAX reads when it starts. What the user has set stays in force."""
    if may_have_accelerator():  # whose compiler needs all the threads
        os.environ.setdefault(*_NO_RESERVING)
        os.environ["XLA_FLAGS"] = with_gpu_flags(os.environ.get("XLA_FLAGS", ""))
    if _has_one_core() or (_CLAIMED in os.environ and not may_have_accelerator()):
        os.environ.setdefault("PJRT_NPROC", _THREADS)


def _has_one_core() -> bool:
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    return (len(cores) if cores else os.cpu_count()) == 1


def _after_fork() -> None:
    global _forked_from_jax
    _forked_from_jax = bool(getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", None))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@cache
def _started() -> Any:
    with environment_restored():
        _set_environment()
        import jax

        if _CLAIMED in os.environ:  # the host has little to do while a CPU computes
            jax.config.update("jax_cpu_enable_async_dispatch", False)
        if may_have_accelerator():
            jax.jit(lambda: 0)()  # XLA reads its flags when it first compiles
        return jax.devices()[0]


def start_jax() -> Any:
    """Start JAX with depx's settings, unless the program has started it, and give its device.

    JAX's threads do not survive a fork, so an encoder in a forked child would wait for ever.
    """
    if _forked_from_jax:
        raise DepxError(
            "an encoder cannot run in a process that was forked after JAX had started. Use "
            'multiprocessing.get_context("spawn"), or fork before the first parse.'
        )
    return _started()


@cache
def device_kind() -> str:
    """JAX takes seconds to import, so it is asked only if it has a plug-in for some device."""
    return start_jax().device_kind if may_have_accelerator() else CPU


def is_accelerated() -> bool:
    return device_kind() != CPU


@cache
def _prefers_bfloat16() -> bool:
    from llvmlite.binding import get_host_cpu_features  # numba's own compiler

    try:
        return is_accelerated() or bool(get_host_cpu_features().get("avx512bf16"))
    except RuntimeError:  # a processor that LLVM cannot ask
        return False


def resolved(precision: str) -> str:
    """Say what `auto` stands for here: bfloat16, if the device multiplies it faster."""
    if precision != "auto":
        return precision
    return "bfloat16" if _prefers_bfloat16() else "float32"


def jax_cpu() -> Any:
    """Give the device of linear models. Their sparse sums would gain nothing on a GPU."""
    _started()
    import jax

    return jax.devices(CPU)[0]
