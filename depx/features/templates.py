"""The template language (docs/features.md), compiled to arrays that one engine runs."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from depx.features import calls, columns, states
from depx.kernels.arrays import Ints
from depx.process.errors import DepxError, about, suggest

# The words that each kind of part is made of, in the order of its role array's rows.
ROLES = {
    "arc": ("h", "d"),
    "pruner": ("h", "d"),
    "sibling": ("h", "d", "s"),
    "grandchild": ("h", "d", "g"),
    "grand_sibling": ("h", "d", "g", "s"),
    "tri_sibling": ("h", "d", "s", "t"),
    "history": ("h", "d"),
    "label": ("h", "d", "p", "s", "o", "l", "l2", "r", "m"),
    "action": states.BASES,
    "tag": ("w",),
    "segment": ("w",),
}
EXTRA_COLUMNS = {
    "tag": ("known", "listed"),
    "segment": (
        "space",
        "begins",
        "ends",
        "run",
        "before",
        "after",
        "common",
        "outline",
        "outline_before",
        "since",
        "until",
    ),
}
WORD, DIRECTION, DISTANCE, COUNT_VALUE, COUNT_LIKE, BETWEEN, COLLINS, GIVEN = range(8)
BETWEEN_SLOTS = 6
MAX_ATOMS = 8

_WORD = re.compile(r"([a-z]\w*)([+-]\d+)?\.(.+)")
_STATE_WORD = re.compile(rf"({states.WORD})([+-]\d+)?\.(.+)")
_PAIR = re.compile(r"(dir|dist)(?:\(([\w.]+),([\w.]+)\))?")
_COUNT = re.compile(r"count\(([^=]+)=(.+)\)")


class Atom(NamedTuple):
    """One value read from a part. `column` is a name and a shift from the role's word.

    `first`, `second` and `like` name rows of the part: its roles, or rows derived from them.
    """

    operation: int
    first: str
    second: str = ""
    column: tuple[str, int] | None = None
    argument: int = 0
    like: str = ""


def expand(templates: Iterable[str]) -> list[str]:
    """Spell out alternatives (`dir|dist`), and drop repeats, whatever their atoms' order."""
    distinct: dict[tuple[str, ...], str] = {}
    for template in templates:
        for atoms, text in _alternatives(template):
            distinct.setdefault(atoms, text)
    return list(distinct.values())


@lru_cache(maxsize=4096)
def _alternatives(template: str) -> list[tuple[tuple[str, ...], str]]:
    choices = [re.split(r"\|(?![^(]*\))", atom) for atom in template.split()]
    return [(tuple(sorted(atoms)), " ".join(atoms)) for atoms in itertools.product(*choices)]


@lru_cache(maxsize=4096)
def _atom(text: str, kind: str) -> Atom:
    roles, stateful = ROLES[kind], kind == "action"
    span = ("s", "i") if stateful else ("h", "d")

    def role(name: str) -> str:
        if name not in roles and not (stateful and re.fullmatch(states.WORD, name)):
            raise DepxError(f"{kind} parts have no word {name!r}. {suggest(name, roles)}")
        return name

    def column(name: str, shift: str | None = None) -> tuple[str, int]:
        columns.check(name, EXTRA_COLUMNS.get(kind, ()))
        return name, int(shift or 0)

    def spanning(operation: int, name: str) -> Atom:
        return Atom(operation, role(span[0]), role(span[1]), column(name))

    if match := _PAIR.fullmatch(text):
        operation = DIRECTION if match[1] == "dir" else DISTANCE
        return Atom(operation, role(match[2] or span[0]), role(match[3] or span[1]))
    if match := _COUNT.fullmatch(text):
        if match[2] in roles:
            return spanning(COUNT_LIKE, match[1])._replace(like=match[2])
        return spanning(COUNT_VALUE, match[1])._replace(argument=int(columns.hashes([match[2]])[0]))
    if text == "collins":
        return spanning(COLLINS, "landmark")
    if text.startswith("between."):
        return spanning(BETWEEN, text.removeprefix("between."))
    if stateful and states.parse(text) and not re.fullmatch(states.WORD, text):
        return Atom(GIVEN, text)
    if calls.CALL.fullmatch(text):
        calls.parse(text, roles)
        return Atom(GIVEN, text)
    if match := (stateful and _STATE_WORD.fullmatch(text)) or _WORD.fullmatch(text):
        return Atom(WORD, role(match[1]), column=column(match[3], match[2]))
    examples = (
        "s.upos, i+1.form[-2:], s.lm.deprel, s.children.upos.seq, dist or preact-1"
        if stateful
        else "h.upos, d-1.form[-2:], dir, dist, between.upos or count(upos=VERB)"
    )
    raise DepxError(f"cannot read {text!r}. An atom is like {examples}.")


def _derived(atoms: Iterable[Atom], kind: str) -> tuple[list[str], dict[str, calls.Call]]:
    """The rows that atoms need beyond the roles: readings of a state, and calls."""
    named = dict.fromkeys(row for atom in atoms for row in (atom.first, atom.second) if row)
    rows = [row for row in named if row not in ROLES[kind]]
    asked = {row: calls.parse(row, ROLES[kind]) for row in rows if calls.CALL.fullmatch(row)}
    return [row for row in rows if row not in asked], asked


def _columns(atoms: Sequence[Atom], kind: str) -> list[tuple[str, int]]:
    readings, asked = _derived(atoms, kind)
    named = [atom.column for atom in atoms if atom.column]
    named += [name for one in map(states.parse, readings) if one for name in one.columns]
    named += [(name, 0) for call in asked.values() for name in call.columns]
    return list(dict.fromkeys(named))


@lru_cache(maxsize=4096)
def atoms_of(template: str, kind: str) -> list[Atom]:
    """The atoms of one expanded template, in an order that does not depend on its spelling."""
    with about(f"{kind} template {template!r}"):
        atoms = [_atom(text, kind) for text in sorted(template.split()) if text != "bias"]
        if len(atoms) > MAX_ATOMS:
            raise DepxError(f"it has {len(atoms)} atoms, and the limit is {MAX_ATOMS}.")
    return atoms


def _all_atoms(templates: Iterable[str], kind: str) -> list[Atom]:
    return [atom for template in expand(templates) for atom in atoms_of(template, kind)]


def fields_of(templates: Iterable[str], kind: str) -> set[str]:
    """The CoNLL-U fields and other base columns that templates read."""
    return {columns.field_of(name) for name, _ in _columns(_all_atoms(templates, kind), kind)}


def roles_of(template: str, kind: str) -> set[str]:
    """The words of a part that a template reads."""
    return {
        role for atom in _all_atoms([template], kind) for role in (atom.first, atom.second) if role
    }


def calls_of(templates: Iterable[str], kind: str) -> list[calls.Call]:
    return list(_derived(_all_atoms(templates, kind), kind)[1].values())


def resources_of(templates: Iterable[str], kind: str) -> set[str]:
    """The feature sets whose resources the templates ask, or whose columns they read."""
    asked = {call.resource for call in calls_of(templates, kind)}
    read = fields_of(templates, kind)
    return asked | {resource for name, resource in columns.ATTACHED.loaded.items() if name in read}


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
    readings: list[str]  # the rows that follow a part's roles
    calls: list[calls.Call]  # and the rows that follow those


def compile_templates(templates: Sequence[str], kind: str) -> Program:
    return _compiled(tuple(templates), kind)


@lru_cache(maxsize=64)
def _compiled(templates: tuple[str, ...], kind: str) -> Program:
    numbers: dict[Atom, int] = {}
    names, features = [], []
    for template in expand(templates):
        choices = []
        for atom in atoms_of(template, kind):
            slots = range(BETWEEN_SLOTS) if atom.operation == BETWEEN else [atom.argument]
            choices.append(
                [numbers.setdefault(atom._replace(argument=a), len(numbers)) for a in slots]
            )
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
    read, (readings, asked) = _columns(list(numbers), kind), _derived(numbers, kind)
    row = {"": 0} | {name: i for i, name in enumerate([*ROLES[kind], *readings, *asked])}
    table = [
        (
            a.operation,
            row[a.first],
            row[a.second],
            read.index(a.column) if a.column else 0,
            row[a.like] if a.like else a.argument,
        )
        for a in numbers
    ]
    atoms = np.array(table, np.int64).reshape(-1, 5)
    hashing = keys[:, 1:].copy(), keys[:, 0].copy()
    return Program(names, read, atoms, rows, *hashing, readings, list(asked.values()))
