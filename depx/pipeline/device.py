"""What a result depends on besides a step's arguments: the device that JAX computes on."""

from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec

CPU = "cpu"


@cache
def device_kind() -> str:
    """JAX takes seconds to import, so it is asked only if it has a plug-in for some device."""
    if not (entry_points(group="jax_plugins") or find_spec("jax_plugins") or find_spec("libtpu")):
        return CPU
    import jax

    return jax.devices()[0].device_kind
