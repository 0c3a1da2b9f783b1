"""A pretrained encoder as a model keeps it, and the vectors that it gives words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from threading import Lock
from typing import Any, ClassVar

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.features.nodes import VECTORS
from depx.kernels.arrays import Floats, Ints, offsets_of, ranges
from depx.parsers.encoder import int8
from depx.parsers.encoder.architecture import (
    ACTIVATIONS,
    FAMILIES,
    LIKE_BERT,
    LIKE_ROBERTA,
    PIECES,
    POSITIONS,
    PRECISIONS,
    Architecture,
)
from depx.parsers.encoder.windows import Rows, Windows
from depx.process.devices import is_accelerated, resolved, start_jax
from depx.process.errors import DepxError
from depx.process.progress import progress
from depx.process.registry import saved

_SPACE = "▁"  # SentencePiece's mark for the start of a word
LONGEST_WORD = 2048  # characters that are read of one
_MOST_POSITIONS = 514  # whatever the encoder has
ENCODER = "encoder"  # its name among a parser's aids
LOADING = Lock()  # or each thread that parses would make its own copy of the weights
_SAMPLE = (4, 32)  # sentences and their pieces, by which int8 sets its scales


def open_tokeniser(description: str) -> Any:
    """Open a tokeniser from its JSON, ready to encode."""
    from tokenizers import Tokenizer

    tokeniser: Any = Tokenizer.from_str(description)
    # Version 1 encodes only once compiled. Transformers still holds its users at 0.x.
    return tokeniser.compile() if hasattr(tokeniser, "compile") else tokeniser


@saved("Encoder")
class Encoder:
    family: str
    settings: Mapping[str, Any]  # from its config.json
    layers: Sequence[int]  # from 1; those above the last are not kept
    tokeniser: Ints  # its JSON, as bytes
    marks: Sequence[int]  # the pieces for a sentence's start, its end and an unknown word
    shapes: Mapping[str, Sequence[int]]
    weights: Floats
    precision: str = "float32"
    # A comma cut on its own becomes a space and a comma, though text seldom has that space.
    drops_spaces: bool = False
    commit: str | None = None  # on the hub, from which it came
    gives: ClassVar[str] = VECTORS

    def __post_init__(self) -> None:
        if self.family not in FAMILIES or self.precision not in PRECISIONS:
            raise ValueError("an encoder of an unknown kind")
        if sum(map(math.prod, self.shapes.values())) != len(self.weights):
            raise ValueError("the encoder's weights do not fit their shapes")
        if self.precision == "int8" and self.family not in LIKE_BERT:
            raise DepxError(f"a {self.family} encoder cannot run in int8. Use float32 or bfloat16.")

    @property
    def size(self) -> int:
        return self.shapes["encoder.layer.0.output.dense.bias"][0]

    @property
    def _precision(self) -> str:
        """That of what JAX computes. It also prepares the layers of int8."""
        return "float32" if self.precision == "int8" else resolved(self.precision)

    def architecture(self, layer: int) -> Architecture:
        stored = self.settings
        if not (activation := ACTIVATIONS.get(stored["hidden_act"])):
            raise DepxError(f"depx cannot run this encoder's activation, {stored['hidden_act']}.")
        heads, epsilon = stored["num_attention_heads"], stored["layer_norm_eps"]
        common = Architecture(heads, epsilon, activation, self._precision, is_accelerated())
        if layer and "rotary_bases" in stored:
            base, reach = stored["rotary_bases"][layer - 1], stored["reaches"][layer - 1]
            return common._replace(rotary_base=base, reach=reach)
        return common._replace(farthest=stored.get("farthest"))

    @cached_property
    def named(self) -> dict[str, Floats]:
        """The weights by name, as views."""
        ends = np.cumsum(list(map(math.prod, self.shapes.values())))
        pairs = zip(self.shapes.items(), np.split(self.weights, ends[:-1]), strict=True)
        return {name: flat.reshape(shape) for (name, shape), flat in pairs}

    def with_weights(self, changed: Mapping[str, Floats]) -> Encoder:
        arrays = (self.named | dict(changed)).values()
        return replace(self, weights=np.concatenate([a.astype(np.float16).ravel() for a in arrays]))

    def of_layer(self, number: int) -> dict[str, Floats]:
        """Layer 0 is the embeddings, less the table of pieces."""
        if not number:
            return {k: v for k, v in self.named.items() if k.startswith("embed") and k != PIECES}
        prefix = layer_prefix(number)
        return {k.removeprefix(prefix): v for k, v in self.named.items() if k.startswith(prefix)}

    @cached_property
    def shared(self) -> dict[str, Floats]:
        """The weights that every layer reads. They are never tuned."""
        return {k: v.astype(np.float32) for k, v in self.named.items() if k.startswith("shared.")}

    @cached_property
    def _tokeniser(self) -> Any:
        return open_tokeniser(self.tokeniser.tobytes().decode())

    def _pieces_of(self, form: str, space: int | None) -> list[int]:
        pieces = self._tokeniser.encode(form[:LONGEST_WORD], add_special_tokens=False).ids
        if len(pieces) > 1 and pieces[0] == space and not any(map(str.isalnum, form)):
            return pieces[1:]
        return pieces or [self.marks[2]]

    def spelt_pieces(self, text: str) -> list[str]:
        """Cut a text into pieces. They are spelt in NFKC, and an unknown one by its mark."""
        pieces = self._tokeniser.encode(text, add_special_tokens=False).ids
        return [self._tokeniser.id_to_token(piece).removeprefix(_SPACE) for piece in pieces]

    reads_only_forms: ClassVar[bool] = True

    def windows(self, corpus: Corpus) -> Windows:
        codes, forms = columns.strings(corpus, "form", {})
        space = self._tokeniser.token_to_id(_SPACE) if self.drops_spaces else None
        of_form = [self._pieces_of(form, space) for form in forms]
        counts = np.array(list(map(len, of_form)))
        pieces = np.concatenate(of_form)[ranges(offsets_of(counts)[codes], counts[codes])]
        laid_out = Windows.of(pieces, counts[codes], corpus.offsets, self.marks, self._longest)
        return laid_out._replace(positions=laid_out.positions + self._first_position)

    @property
    def _longest(self) -> int:
        """Pieces in a window, beside its marks."""
        return min(self.shapes.get(POSITIONS, [_MOST_POSITIONS])[0], _MOST_POSITIONS) - 4

    @property
    def _first_position(self) -> int:
        return self.settings["pad_token_id"] + 1 if self.family in LIKE_ROBERTA else 0

    def _on_device(self, number: int) -> Mapping[str, Any]:
        from depx.parsers.encoder import transformer

        return transformer.frozen(self.of_layer(number) | self.shared, self._precision)

    @cached_property
    def _embeddings(self) -> Mapping[str, Any]:
        return self._on_device(0)

    def _embedded(self, pieces: Ints, positions: Ints) -> Any:
        from depx.parsers.encoder import transformer

        looked_up = self.named[PIECES][pieces]
        return transformer.embed(self._embeddings, looked_up, positions, self.architecture(0))

    def _rounded_layers(self) -> Iterator[Callable[..., Any]]:
        """Made-up sentences show which dimensions are large: they are the same for any text."""
        from depx.parsers.encoder import transformer

        width, settings = min(self._longest, _SAMPLE[1]), self.architecture(0)
        pieces = np.random.default_rng(0).integers(len(self.named[PIECES]), size=_SAMPLE)[:, :width]
        pieces[:, 0], pieces[:, -1] = self.marks[:2]
        states = self._embedded(pieces, self._first_position + np.indices(pieces.shape)[1])
        window: Any = np.ones_like(pieces)
        for number in range(1, max(self.layers) + 1):
            weights = self._on_device(number)
            attended = transformer.attend(weights, states, window, settings)
            samples = (np.asarray(x).reshape(-1, self.size) for x in (states, attended))
            yield int8.layer(self.of_layer(number), settings, *samples)
            states = transformer.feed_forward(weights, attended, settings)

    @cached_property
    def _stack(self) -> list[Callable[..., Any]]:
        from depx.parsers.encoder import transformer

        if self.precision == "int8":
            return list(self._rounded_layers())
        return [
            partial(transformer.compiled_layer, self._on_device(n), settings=self.architecture(n))
            for n in range(1, max(self.layers) + 1)
        ]

    def states(self, rows: Rows) -> Iterator[Any]:
        """Give the states [row, place, size] after the embeddings, and then after each layer."""
        start_jax()
        with LOADING:
            stack = self._stack
        states = self._embedded(rows.pieces, rows.positions)
        yield states
        for layer in stack:
            states = layer(states, rows.window)
            yield states

    def _pooled(self, windows: Windows) -> Iterator[tuple[Any, Ints, Ints]]:
        """Give for each pack its vectors on the device, their words, and those words' slots."""
        from depx.parsers.encoder import transformer

        packed = windows.packed()
        for items in progress(packed, "encoding", len(packed)):
            rows = windows.rows(items)
            kept = [state for layer, state in enumerate(self.states(rows)) if layer in self.layers]
            pooled = transformer.as_stored(self._embeddings, kept, rows, self.architecture(0))
            yield pooled, *windows.gathered(items, rows)

    def arrays(self, corpus: Corpus, held: bool = False) -> dict[str, Any]:
        """Give each word's vector in each layer: the mean over its pieces.

        With `held`, they may stay on the device, where only a network can read them.
        """
        shape = corpus.words, len(self.layers), self.size
        if not len(corpus):
            return {VECTORS: np.zeros(shape, np.float16)}
        windows = self.windows(corpus)
        split = windows.split_words()
        if held and not len(split):
            from depx.parsers.encoder.held import HeldVectors

            return {VECTORS: HeldVectors.of(shape, self._pooled(windows))}
        vectors = np.zeros(shape, np.float16)
        for pooled, words, slots in self._pooled(windows):
            of_slots, is_split = np.asarray(pooled).reshape(-1, *shape[1:]), np.isin(words, split)
            vectors[words[~is_split]] = of_slots[slots[~is_split]]
            np.add.at(vectors, words[is_split], of_slots[slots[is_split]])
        return {VECTORS: vectors}


def layer_prefix(number: int) -> str:
    """How the names of a layer's weights begin."""
    return f"encoder.layer.{number - 1}." if number else ""
