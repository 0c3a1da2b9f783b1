"""From the composed feature sets, and an ablation over them, to one list of templates a kind."""

import dataclasses
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from depx.decoding.graph import KINDS
from depx.features.templates import atoms_of, compile_templates, expand, resources_of
from depx.process.errors import DepxError, about, suggest
from depx.settings.axes import BASELINE
from depx.settings.common import AblationKeys
from depx.settings.sections import SECTIONS, Config, FrozenDict

COMPONENT_KINDS = ("label", "pruner", "tag", "segment")  # which join a component's own templates
PART_KINDS = ("arc", *KINDS, "action", *COMPONENT_KINDS)
Templates = Mapping[str, tuple[str, ...]]  # by kind of part


class Item(NamedTuple):
    """What one row of an ablation leaves out or adds in."""

    sets: list[str]
    templates: list[tuple[str, str]]
    settings: Mapping[str, Any] = FrozenDict()  # which the grid turns into overrides


class Selection(NamedTuple):
    """The sets in use and their templates, once this point's ablation is applied."""

    sets: list[str]
    templates: Templates


def checked(templates: Any, kind: str, key: str) -> tuple[str, ...]:
    """A config's list of templates, with its alternatives spelt out."""
    if not isinstance(templates, list | tuple) or not all(isinstance(t, str) for t in templates):
        raise DepxError(f"{key} should be a list of templates, such as [h.upos d.upos].")
    with about(key):
        expanded = expand(templates)
        for template in expanded:
            atoms_of(template, kind)
        if kind in COMPONENT_KINDS[1:] and compile_templates(expanded, kind).calls:
            raise DepxError(f"{kind} templates can read a set's columns, but cannot call it.")
    return tuple(expanded)


def asked_of(templates: Templates) -> set[str]:
    """The feature sets whose resources these templates need."""
    return {name for kind, listed in templates.items() for name in resources_of(listed, kind)}


@lru_cache(maxsize=4)
def sets_of(config: Config, group: str = "features") -> dict[str, Templates]:
    """Every composed set, whether or not this point's ablation leaves it out."""
    sets: dict[str, Templates] = {}
    for name, content in config.section(group).items():
        section = f"{group}.{name}"
        if not isinstance(content, dict):
            raise DepxError(
                f"{section} is not a feature set. Open its file with `# @package features.NAME`."
            )
        classes = SECTIONS.get(f"features.{name}", ())
        declared = [field.name for cls in classes for field in dataclasses.fields(cls)]
        valid = [*PART_KINDS, *declared]
        if unknown := [str(key) for key in content if key not in valid]:
            raise DepxError(f"there is no key {section}.{unknown[0]}. {suggest(unknown[0], valid)}")
        sets[name] = {
            kind: checked(content[kind], kind, f"{section}.{kind}")
            for kind in PART_KINDS
            if kind in content
        }
    return sets


def union(sets: Iterable[Templates]) -> Templates:
    sets = list(sets)
    return FrozenDict(
        (kind, tuple(expand(template for each in sets for template in each.get(kind, ()))))
        for kind in PART_KINDS
    )


def items(config: Config) -> dict[str, Item]:
    """`ablation.over` by row name. See docs/experiments.md for the ways to write an entry."""
    everything = union(sets_of(config).values())

    def read(entry: Any) -> dict[str, Item]:
        if isinstance(entry, str) and ":" not in entry:
            return {entry: Item([entry], [])}
        if isinstance(entry, str):
            kind, _, template = entry.partition(":")
            entry = {kind.strip(): template.strip()}
        if not isinstance(entry, dict) or len(entry) != 1:
            raise DepxError(
                f"ablation.over: {entry!r} is neither a feature set nor `kind: template`."
            )
        ((name, value),) = entry.items()
        if name in PART_KINDS:
            return _template_items(name, everything[name] if value == "each" else value)
        if not isinstance(value, tuple) and ("." in name or name in config.section("")):
            spelt = value if isinstance(value, str) else json.dumps(value)
            return {f"{name}={spelt}": Item([], [], {name: value})}
        if not isinstance(value, tuple):
            raise DepxError(f"ablation.over: no kind of part {name!r}. {suggest(name, PART_KINDS)}")
        members = [item for member in value for item in read(member).values()]
        sets = [each for member in members for each in member.sets]
        templates = [each for member in members for each in member.templates]
        settings = {key: value for member in members for key, value in member.settings.items()}
        return {name: Item(sets, templates, settings)}

    entries = config.read(AblationKeys).over
    return {name: item for entry in entries for name, item in read(entry).items()}


def _template_items(kind: str, templates: str | Sequence[str]) -> dict[str, Item]:
    listed = [templates] if isinstance(templates, str) else templates
    checked(listed, kind, "ablation.over")
    return {
        f"{kind}: {template}": Item([], [(kind, spelt) for spelt in expand([template])])
        for template in listed
    }


def ablated_settings(config: Config, item: str) -> dict[str, Any]:
    """The settings of `ablation.over` that this row of the ablation has."""
    leaves_out = config.read(AblationKeys).mode == "leave_out"
    present = [each for name, each in items(config).items() if (name != item) == leaves_out]
    return {key: value for each in present for key, value in each.settings.items()}


@lru_cache(maxsize=2)
def select(config: Config) -> Selection:
    sets, rows, ablation = sets_of(config), items(config), config.read(AblationKeys)
    chosen = ablation.item or BASELINE
    if chosen != BASELINE and chosen not in rows:
        raise DepxError(
            f"ablation.item={chosen} is not in ablation.over. {suggest(chosen, [BASELINE, *rows])}"
        )
    this_row = rows.get(chosen, Item([], []))
    if ablation.mode == "leave_out":
        removed, added = [this_row], Item([], [])
    else:
        removed, added = [item for name, item in rows.items() if name != chosen], this_row
    names = [n for n in sets if n in added.sets or not any(n in item.sets for item in removed)]
    templates = dict(union(sets[name] for name in names))
    present = {(kind, frozenset(t.split())) for kind in templates for t in templates[kind]}
    dropped = {(kind, frozenset(t.split())) for item in removed for kind, t in item.templates}
    if ablation.mode == "leave_out" and (absent := dropped - present):
        kind, atoms = absent.pop()
        raise DepxError(
            f"ablation.over: no feature set in use has `{kind}: {' '.join(sorted(atoms))}`."
        )
    for kind, listed in templates.items():
        kept = [t for t in listed if (kind, frozenset(t.split())) not in dropped]
        templates[kind] = tuple(expand(kept + [t for k, t in added.templates if k == kind]))
    return Selection(names, FrozenDict(templates))
