"""The sizes of a network's parts."""

from dataclasses import dataclass

REACH = 20  # longer arcs share one bias for each direction
CHARACTER, FILTERS, RANK = 32, 48, 64  # widths: of a character, their windows, and triples' factors
WINDOW = 3  # characters
LEAK = 0.1  # the slope of the rectifiers below zero


@dataclass(frozen=True)
class Sizes:
    tables: tuple[tuple[int, int], ...]  # rows and width of each input's embeddings
    characters: int  # in the alphabet; 0 for no character input
    pretrained: tuple[int, int]  # layers and width of the frozen encoder
    vectors: int  # width of the frozen word vectors
    hidden: int
    layers: int
    arc: int
    label: int
    labels: int
    triples: int  # kinds of second-order part
    tags: int = 0
    rules: int = 0  # for lemmas
    treebanks: int = 0  # that have an embedding
