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
_forked_from_jax = False


def may_have_accelerator() -> bool:
    """Tell, without importing JAX, whether it will look for any device but the CPU."""
    from importlib.metadata import entry_points  # which a linear model's parse does without

    if os.environ.get("JAX_PLATFORMS") == CPU:
        return False
    return bool(
        entry_points(group="jax_plugins") or find_spec("jax_plugins") or find_spec("libtpu")
    )


def _with_gpu_flags(users: str) -> str:
    """Add those that the user's XLA_FLAGS leaves open. It may also be the name of a file."""
    if users.strip() and not users.lstrip().startswith("--"):
        return users
    ours = [f"--{name}={value}" for name, value in _GPU_FLAGS.items() if name not in users]
    return " ".join([*ours, users]).strip()


def accelerator_settings() -> dict[str, str]:
    """Give the environment in which JAX should start. What the user has set stays in force."""
    if not may_have_accelerator():
        return {}
    # Or the first process to reach a GPU takes most of its memory, and leaves workers none.
    preallocate = "XLA_PYTHON_CLIENT_PREALLOCATE"
    return {
        preallocate: os.environ.get(preallocate, "false"),
        "XLA_FLAGS": _with_gpu_flags(os.environ.get("XLA_FLAGS", "")),
    }


def _after_fork() -> None:
    global _forked_from_jax
    _forked_from_jax = bool(getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", None))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@cache
def _started() -> Any:
    with environment_restored():
        os.environ.update(settings := accelerator_settings())
        import jax

        if settings:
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


def jax_cpu() -> Any:
    """Give the device of linear models. Their sparse sums would gain nothing on a GPU."""
    _started()
    import jax

    return jax.devices(CPU)[0]
