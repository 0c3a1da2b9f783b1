"""The template language (docs/features.md), compiled to arrays that one engine runs."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from depx.arrays import Ints
from depx.errors import DepxError, suggest
from depx.features import columns

# The words that each kind of part is made of, in the order of its role array's rows.
ROLES = {
    "arc": ("h", "d"),
    "sibling": ("h", "d", "s"),
    "grandchild": ("h", "d", "g"),
    "grand_sibling": ("h", "d", "g", "s"),
    "tri_sibling": ("h", "d", "s", "t"),
    "history": ("h", "d"),
    "label": ("h", "d", "p", "s", "o", "l", "l2", "r", "m"),
    "tag": ("w",),
    "segment": ("w",),
}
EXTRA_COLUMNS = {"tag": ("known",), "segment": ("space", "begins", "ends")}
WORD, DIRECTION, DISTANCE, COUNT_VALUE, COUNT_LIKE, BETWEEN, COLLINS = range(7)
BETWEEN_SLOTS = 6
MAX_ATOMS = 8

_WORD = re.compile(r"([a-z]\w*)([+-]\d+)?\.(.+)")
_PAIR = re.compile(r"(dir|dist)(?:\((\w+),(\w+)\))?")
_COUNT = re.compile(r"count\(([^=]+)=(.+)\)")


class Atom(NamedTuple):
    """One value read from a part. `column` is a name and a shift from the role's word."""

    operation: int
    first: int
    second: int
    column: tuple[str, int] | None = None
    argument: int = 0


def expand(templates: Iterable[str]) -> list[str]:
    """Spell out alternatives (`dir|dist`), and drop repeats, whatever their atoms' order."""
    found: dict[tuple[str, ...], str] = {}
    for template in templates:
        choices = [re.split(r"\|(?![^(]*\))", atom) for atom in template.split()]
        for atoms in itertools.product(*choices):
            found.setdefault(tuple(sorted(atoms)), " ".join(atoms))
    return list(found.values())


def _atom(text: str, kind: str) -> Atom:
    roles = ROLES[kind]

    def role(name: str) -> int:
        if name not in roles:
            raise DepxError(f"{kind} parts have no word {name!r}. {suggest(name, roles)}")
        return roles.index(name)

    def column(name: str, shift: str | None = None) -> tuple[str, int]:
        columns.check(name, EXTRA_COLUMNS.get(kind, ()))
        return name, int(shift or 0)

    if match := _PAIR.fullmatch(text):
        operation = DIRECTION if match[1] == "dir" else DISTANCE
        return Atom(operation, role(match[2] or "h"), role(match[3] or "d"))
    if match := _COUNT.fullmatch(text):
        span = role("h"), role("d")
        if match[2] in roles:
            return Atom(COUNT_LIKE, *span, column(match[1]), role(match[2]))
        return Atom(COUNT_VALUE, *span, column(match[1]), int(columns.hashes([match[2]])[0]))
    if text == "collins":
        return Atom(COLLINS, role("h"), role("d"), column("landmark"))
    if text.startswith("between."):
        return Atom(BETWEEN, role("h"), role("d"), column(text.removeprefix("between.")))
    if match := _WORD.fullmatch(text):
        return Atom(WORD, role(match[1]), 0, column(match[3], match[2]))
    raise DepxError(
        f"cannot read {text!r}. An atom is like h.upos, d-1.form[-2:], dir, dist, between.upos "
        "or count(upos=VERB)."
    )


def atoms_of(template: str, kind: str) -> list[Atom]:
    """The atoms of one expanded template, in an order that does not depend on its spelling."""
    try:
        atoms = [_atom(text, kind) for text in sorted(template.split()) if text != "bias"]
        if len(atoms) > MAX_ATOMS:
            raise DepxError(f"it has {len(atoms)} atoms, and the limit is {MAX_ATOMS}.")
    except DepxError as error:
        raise DepxError(f"{kind} template {template!r}: {error}") from None
    return atoms


def fields_of(templates: Iterable[str], kind: str) -> set[str]:
    """The CoNLL-U fields and other base columns that templates read."""
    atoms = (atom for template in expand(templates) for atom in atoms_of(template, kind))
    return {columns.field_of(atom.column[0]) for atom in atoms if atom.column}


@dataclass(frozen=True, eq=False)
class Program:
    """Templates as arrays. Feature t of a part is the hash

        salts[t] + sum over j of atoms[rows[t, j]] * factors[t, j]

    which depends on that template's text alone, not on which others are present.
    """

    templates: list[str]  # one for each feature: `between` repeats its template
    columns: list[tuple[str, int]]
    atoms: Ints  # [atom, (operation, first, second, column, argument)]
    rows: Ints
    factors: Ints
    salts: Ints


def compile_templates(templates: Sequence[str], kind: str) -> Program:
    found: dict[Atom, int] = {}
    names, features = [], []
    for template in expand(templates):
        choices = []
        for atom in atoms_of(template, kind):
            slots = range(BETWEEN_SLOTS) if atom.operation == BETWEEN else [atom.argument]
            choices.append([found.setdefault(atom._replace(argument=a), len(found)) for a in slots])
        for chosen in itertools.product(*choices):
            names.append(template)
            features.append(chosen)
    arity = max([1, *map(len, features)])
    rows = np.zeros((len(features), arity), np.int32)
    keys = np.zeros((len(features), arity + 1), np.uint32)
    for t, (name, chosen) in enumerate(zip(names, features, strict=True)):
        rows[t, : len(chosen)] = chosen
        spelling = " ".join(sorted(name.split()))
        seeds = [f"{kind} {spelling} {j}" for j in range(len(chosen) + 1)]
        keys[t, : len(seeds)] = columns.hashes(seeds) | 1
    read = list(dict.fromkeys(atom.column for atom in found if atom.column))
    table = [(*a[:3], read.index(a.column) if a.column else 0, a.argument) for a in found]
    atoms = np.array(table, np.int64).reshape(-1, 5)
    return Program(names, read, atoms, rows, keys[:, 1:].copy(), keys[:, 0].copy())
