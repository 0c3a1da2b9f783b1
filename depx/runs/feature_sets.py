"""From the composed feature sets, and an ablation over them, to one list of templates a kind."""

from typing import Any, NamedTuple, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from depx.decoding.graph import KINDS
from depx.errors import DepxError, suggest
from depx.features.templates import atoms_of, expand
from depx.runs import schema
from depx.runs.compose import Settings

PART_KINDS = ("arc", *KINDS, "action", "label")
BASELINE = "baseline"
Templates = dict[str, list[str]]


class Item(NamedTuple):
    """What one row of an ablation leaves out or adds in."""

    sets: list[str]
    templates: list[tuple[str, str]]


def checked(templates: Any, kind: str, key: str) -> list[str]:
    if not isinstance(templates, list) or not all(isinstance(t, str) for t in templates):
        raise DepxError(f"{key} should be a list of templates, such as [h.upos d.upos].")
    try:
        for template in (found := expand(templates)):
            atoms_of(template, kind)
    except DepxError as error:
        raise DepxError(f"{key}: {error}") from None
    return found


def sets_of(settings: Settings) -> dict[str, Templates]:
    sets = {}
    for name, keys in settings["features"].items():
        if not isinstance(keys, dict):
            raise DepxError(
                f"features.{name} is not a feature set. Open its file with `# @package "
                f"features.NAME`."
            )
        valid = [*PART_KINDS, *getattr(schema.SET_KEYS.get(name), "__annotations__", ())]
        for key in keys.keys() - valid:
            raise DepxError(f"there is no key features.{name}.{key}. {suggest(str(key), valid)}")
        sets[name] = {
            k: checked(keys[k], k, f"features.{name}.{k}") for k in PART_KINDS if k in keys
        }
    return sets


def own_keys(settings: Settings, name: str) -> Settings:
    """A resource's settings, which stand beside its set's templates."""
    if name not in settings["features"]:
        raise DepxError(f"a template needs the resource of {name}. Add {name} to features.")
    keys = {k: v for k, v in settings["features"][name].items() if k not in PART_KINDS}
    try:
        merged = OmegaConf.merge(schema.SET_KEYS[name], keys)
        return cast(Settings, OmegaConf.to_container(merged, throw_on_missing=True))
    except OmegaConfBaseException as error:
        cause = str(error).splitlines()[0]
        raise DepxError(f"features.{name}.{error.full_key}: {cause}.") from None


def union(sets: list[Templates]) -> Templates:
    return {kind: expand(t for one in sets for t in one.get(kind, ())) for kind in PART_KINDS}


def items(settings: Settings) -> dict[str, Item]:
    """`ablation.over` by row name. See docs/experiments.md for the four ways to write an entry."""
    everything = union(list(sets_of(settings).values()))

    def read(entry: Any) -> dict[str, Item]:
        if isinstance(entry, str) and ":" not in entry:
            return {entry: Item([entry], [])}
        if isinstance(entry, str):
            entry = dict([map(str.strip, entry.split(":", 1))])  # type: ignore[list-item]
        if not isinstance(entry, dict) or len(entry) != 1:
            raise DepxError(
                f"ablation.over: {entry!r} is neither a feature set nor `kind: template`."
            )
        ((name, value),) = entry.items()
        if name in PART_KINDS:
            listed = (
                everything[name]
                if value == "each"
                else [value]
                if isinstance(value, str)
                else value
            )
            checked(listed, name, "ablation.over")
            return {f"{name}: {t}": Item([], [(name, one) for one in expand([t])]) for t in listed}
        if not isinstance(value, list):
            raise DepxError(f"ablation.over: no kind of part {name!r}. {suggest(name, PART_KINDS)}")
        members = [item for member in value for item in read(member).values()]
        return {
            name: Item(
                [s for m in members for s in m.sets], [t for m in members for t in m.templates]
            )
        }

    return {
        name: item for entry in settings["ablation"]["over"] for name, item in read(entry).items()
    }


def select(settings: Settings) -> tuple[list[str], Templates]:
    """The sets in use and their templates, once this point's ablation is applied."""
    sets, rows = sets_of(settings), items(settings)
    mode, chosen = settings["ablation"]["mode"], settings["ablation"]["item"] or BASELINE
    if chosen != BASELINE and chosen not in rows:
        raise DepxError(
            f"ablation.item={chosen} is not in ablation.over. {suggest(chosen, [BASELINE, *rows])}"
        )
    removed = [item for name, item in rows.items() if (name == chosen) == (mode == "leave_out")]
    added = rows[chosen] if mode == "add_in" and chosen in rows else Item([], [])
    names = [n for n in sets if n in added.sets or not any(n in item.sets for item in removed)]
    templates = union([sets[name] for name in names])
    present = {(kind, frozenset(t.split())) for kind in templates for t in templates[kind]}
    dropped = {(kind, frozenset(t.split())) for item in removed for kind, t in item.templates}
    if mode == "leave_out":
        for kind, atoms in dropped - present:
            raise DepxError(
                f"ablation.over: no feature set in use has `{kind}: {' '.join(sorted(atoms))}`."
            )
    for kind in templates:
        kept = [t for t in templates[kind] if (kind, frozenset(t.split())) not in dropped]
        templates[kind] = expand(kept + [t for k, t in added.templates if k == kind])
    return names, templates
