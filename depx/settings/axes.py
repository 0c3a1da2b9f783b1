"""The axes and values that a sweep adds to the user's own. Stored runs have these names."""

ANY = "any"  # the value of an axis that makes no difference to a point
ITEM, BASELINE = "ablation.item", "baseline"  # an ablation's axis, and its first value
VARIANT = "variant"  # the axis of an experiment's named sets of parameters


def item_name(item: str, leaves_out: bool) -> str:
    """Say what a row of an ablation is."""
    return item if item in (BASELINE, ANY) else f"{'without' if leaves_out else 'with'} {item}"
