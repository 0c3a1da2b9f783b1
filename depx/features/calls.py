"""Atoms that ask a resource about a part's words, such as `pair(d.form,h.form)`."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

from depx.arrays import Ints
from depx.errors import DepxError, suggest
from depx.features import columns
from depx.features.nodes import Nodes

CALL = re.compile(r"(\w+)\((.*)\)")
# The feature set that answers each call, and its arguments: a role (R), a role's column (W), or
# a column alone (C).
_SIGNATURES = {
    "pair": ("translated_treebank", "WW(CC)?", "d.form,h.form"),
    "affinity": ("translated_treebank", "WW(CC)?", "d.form,h.upos"),
    "head": ("translated_treebank", "WC?", "h.form"),
    "dependant": ("translated_treebank", "WC?", "d.form"),
    "root": ("translated_treebank", "WC?", "d.form"),
    "usual_tag": ("translated_treebank", "WC?", "d.form"),
    "usual_relation": ("translated_treebank", "WC?", "d.form"),
    "pairscore": ("translated_treebank", "RR", "d,h"),
    "rootscore": ("translated_treebank", "R", "d"),
    "subtree": ("subtree", "RR", "h,d"),
    "sibling_subtree": ("subtree", "RRR", "h,d,s"),
    "chain_subtree": ("subtree", "RRR", "h,d,g"),
    "constraint": ("bilingual", "RRR?", "h,d"),
    "verified_target": ("bilingual", "RRR?", "h,d"),
    "verified_pair": ("bilingual", "RRR?", "h,d"),
    "reordering": ("bilingual", "RR", "h,d"),
    "path": ("guide", "RR", "h,d"),
}


class Call(NamedTuple):
    name: str
    resource: str
    roles: tuple[str, ...]
    columns: tuple[str, ...]  # those of the roles
    others: tuple[str, ...]  # those given alone


class Resource(Protocol):
    @property
    def columns(self) -> list[tuple[str, int]]:
        """What it reads of the words, beyond what a call names."""

    def answer(self, call: Call, nodes: Nodes, words: Sequence[Ints]) -> Ints:
        """A value for each part. `words` holds the nodes of each of the call's roles."""


@cache
def parse(text: str, roles: tuple[str, ...]) -> Call:
    name, arguments = text.removesuffix(")").split("(", 1)
    if name not in _SIGNATURES:
        raise DepxError(f"there is no function {name!r}. {suggest(name, _SIGNATURES)}")
    resource, pattern, example = _SIGNATURES[name]
    split = [argument.partition(".") for argument in arguments.split(",")]
    kinds = "".join("C" if word not in roles else "W" if dot else "R" for word, dot, _ in split)
    if not re.fullmatch(pattern, kinds):
        raise DepxError(
            f"cannot read {text!r}. Write it like {name}({example}), with roles from "
            f"{', '.join(roles)}."
        )
    own = tuple(column for word, _, column in split if word in roles and column)
    if name in ("pairscore", "rootscore"):  # the same lists, over the tags both languages share
        name, own = name.removesuffix("score"), ("upos",) * len(split)
    others = tuple("".join(parts) for parts in split if parts[0] not in roles)
    for column in own + others:
        columns.check(column)
    return Call(name, resource, tuple(word for word, _, _ in split if word in roles), own, others)
