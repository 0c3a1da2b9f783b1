"""Which device JAX computes on."""

from functools import cache
from importlib.util import find_spec

CPU = "cpu"


@cache
def device_kind() -> str:
    """JAX takes seconds to import, so it is asked only if it has a plug-in for some device."""
    from importlib.metadata import entry_points  # which a linear model's parse does without

    if not (entry_points(group="jax_plugins") or find_spec("jax_plugins") or find_spec("libtpu")):
        return CPU
    import jax

    return jax.devices()[0].device_kind
