"""Attributes in the MISC column."""

import numpy as np

from depx.corpus.corpus import Column, Corpus


def attribute(misc: str, name: str) -> str | None:
    prefix = f"{name}="
    return next((p.removeprefix(prefix) for p in misc.split("|") if p.startswith(prefix)), None)


def with_attributes(corpus: Corpus, **attributes: Column) -> Corpus:
    """They follow the others, and replace any of the same name. A value of `_` sets nothing."""

    def others(misc: str) -> str:
        pairs = [p for p in misc.split("|") if p != "_" and p.partition("=")[0] not in attributes]
        return "".join(f"|{pair}" for pair in pairs)

    cells = corpus.column("misc").mapped(others).strings()
    for name, (codes, values) in attributes.items():
        cells += np.array([f"|{name}={value}" * (value != "_") for value in values], object)[codes]
    return corpus.replace(misc=Column.of(cells.tolist()).mapped(lambda cell: cell[1:] or "_"))
