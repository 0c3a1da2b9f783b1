"""Put a training set on the device, and tell each step which of its sentences to take."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.features.nodes import Nodes
from depx.kernels.arrays import Ints
from depx.parsers.encoder.tuning import Tuner
from depx.parsers.neural.answers import Choices, Task
from depx.parsers.neural.jax_backend import by_place
from depx.parsers.neural.packing import Pack
from depx.parsers.neural.step import Batch, Data, TrainingSet
from depx.parsers.neural.vocabulary import Inputs, word_numbers
from depx.process.devices import start_jax

_SHARE_OF_MEMORY = 0.25  # of an accelerator's, that one table may take
_MOST_COPIED = 1 << 27  # bytes, on a CPU, where the device's table is only a second copy


def examples_of(
    train: Corpus, nodes: Nodes, reachable: Ints, inputs: Inputs, questions: Mapping[str, Task]
) -> TrainingSet:
    def by_node(of_words: np.ndarray, elsewhere: int = 0, dtype: type = np.int32) -> Any:
        of_nodes: np.ndarray = np.full(len(nodes.is_word), elsewhere, dtype)
        of_nodes[nodes.is_word] = of_words
        return of_nodes

    guessed = sources.guessed_heads(train)
    return TrainingSet(
        inputs.words(nodes, slice(None))._replace(treebank=by_node(sources.treebanks(train))),
        by_node(train.heads - train.positions),
        by_node(reachable - train.positions),
        by_node(guessed, dtype=bool) if guessed.any() else None,
        {name: by_node(question.answers, -1) for name, question in questions.items()},
    )


def _resident(table: np.ndarray) -> Any:
    """Put an encoder's vectors on the device if there is room. They take kilobytes a word."""
    memory = (start_jax().memory_stats() or {}).get("bytes_limit")
    fits = table.nbytes <= (_SHARE_OF_MEMORY * memory if memory else _MOST_COPIED)
    return jax.device_put(table) if fits else table


def _needed(table: Any, numbers: Ints) -> tuple[Any, Ints]:
    """Of a table that had to stay on the host, send only the rows that a step reads."""
    if not isinstance(table, np.ndarray):
        return table, numbers
    return table[numbers.ravel()], np.arange(numbers.size, dtype=np.int32).reshape(numbers.shape)


class Feeder:
    def __init__(
        self,
        nodes: Nodes,
        examples: TrainingSet,
        choices: Mapping[str, Choices],
        inputs: Inputs,
        tuner: Tuner | None,
    ) -> None:
        self._nodes, self._tuner = nodes, tuner
        self.pieces = np.diff(tuner.windows.starts if tuner else nodes.starts)  # of each sentence
        pretrained = entering = None
        if inputs.mean is not None:
            frozen = inputs.pretrained[0] - (len(tuner.kept) if tuner else 0)
            vectors = np.zeros((nodes.is_word.sum(), 0, inputs.pretrained[1]), np.float16)
            if frozen and nodes.vectors is not None:
                vectors = nodes.vectors[:, :frozen]
            pretrained = jax.device_put(inputs.standardising(None))
            pretrained = pretrained._replace(vectors=_resident(vectors))
        if tuner and tuner.entering is not None:
            entering = _resident(tuner.entering)
        examples, choices = jax.device_put((examples, choices))
        self.data = Data(examples, choices, pretrained, entering, tuner.fixed if tuner else None)

    def of_pack(self, pack: Pack, seed: int) -> tuple[Data, Batch]:
        data, nodes, pieces = self.data, pack.placed(self._nodes.starts), None
        words = word_numbers(self._nodes, by_place(nodes))
        if data.pretrained:
            vectors, words = _needed(data.pretrained.vectors, words)
            data = data._replace(pretrained=data.pretrained._replace(vectors=vectors))
        if self._tuner:
            pieces = self._tuner.rows(pack)
            entering, numbers = _needed(data.entering, pieces.pieces)
            data, pieces = data._replace(entering=entering), pieces._replace(pieces=numbers)
        return data, Batch._make([nodes, words, pieces, np.uint32(seed)])
