"""A frozen Hugging Face encoder of the BERT family. A model holds its own copy, as plain arrays."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from depx.arrays import Floats, Ints, offsets_of, ranges
from depx.corpus.corpus import Corpus
from depx.errors import DepxError
from depx.features import columns
from depx.features.nodes import VECTORS
from depx.neural.forks import check_not_forked
from depx.progress import progress
from depx.registry import saved

FAMILIES = ("bert", "camembert", "electra", "roberta", "xlm-roberta")
# Other settings can name code to fetch and run, so a saved model may give only these.
_SETTINGS = (
    *("vocab_size", "hidden_size", "embedding_size", "num_attention_heads", "intermediate_size"),
    *("hidden_act", "max_position_embeddings", "type_vocab_size", "layer_norm_eps", "pad_token_id"),
)
_PIECES_AT_ONCE = 2048


def libraries() -> tuple[Any, Any]:
    try:
        import torch
        import transformers
    except ImportError:
        raise DepxError("a pretrained encoder needs the extra: pip install '.[encoder]'.") from None
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    return torch, transformers


def windows(length: int, size: int) -> Iterator[tuple[int, int, int, int]]:
    """(start, end, first kept, end of kept): every piece is kept once, far from a window's edge."""
    start = done = 0
    while start + size < length:
        yield start, start + size, done, (done := start + size - size // 4)
        start = min(start + (size + 1) // 2, length - size)
    yield start, length, done, length


@saved("Encoder")
@dataclass(frozen=True, eq=False)
class Encoder:
    family: str
    settings: Mapping[str, Any]
    layers: Sequence[int]  # from 1; those above the last are not kept
    tokeniser: Ints  # its JSON, as bytes
    marks: Sequence[int]  # the pieces for a sentence's start, its end and an unknown word
    shapes: Mapping[str, Sequence[int]]
    weights: Floats
    gives: ClassVar[str] = VECTORS

    @staticmethod
    def fetch(name: str, layers: Sequence[int] | None) -> Encoder:
        """By default four layers, spread from a third of the way up to five sixths."""
        torch, transformers = libraries()
        try:
            config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
            if config.model_type not in FAMILIES:
                raise DepxError(
                    f"encoder {name} is a {config.model_type}. Valid: {', '.join(FAMILIES)}."
                )
            depth = config.num_hidden_layers
            layers = sorted(set(layers or (-(-depth * sixths // 6) for sixths in (2, 3, 4, 5))))
            if not 0 < layers[0] <= layers[-1] <= depth:
                raise DepxError(
                    f"neural.encoder_layers={layers}, but {name} has layers 1 to {depth}."
                )
            config.num_hidden_layers = layers[-1]
            tokeniser = transformers.AutoTokenizer.from_pretrained(name, add_prefix_space=True)
            if not hasattr(tokeniser, "backend_tokenizer"):
                raise DepxError(
                    f"encoder {name} has no fast tokenizer ({type(tokeniser).__name__}), so a "
                    "model could not keep a copy. Use one that has, such as xlm-roberta-base."
                )
            model = transformers.AutoModel.from_pretrained(name, config=config)
        except (OSError, ValueError, ImportError) as error:
            raise DepxError(
                f"cannot load the encoder {name}: {str(error).strip().splitlines()[0]}"
            ) from None
        state = {k: v for k, v in model.state_dict().items() if not k.startswith("pooler")}
        spelt = json.loads(tokeniser.backend_tokenizer.to_str()) | {
            "truncation": None,
            "padding": None,
        }
        return Encoder(
            config.model_type,
            {key: getattr(config, key) for key in _SETTINGS if hasattr(config, key)},
            layers,
            np.frombuffer(json.dumps(spelt, ensure_ascii=False).encode(), np.uint8),
            [tokeniser.cls_token_id, tokeniser.sep_token_id, tokeniser.unk_token_id],
            {key: list(value.shape) for key, value in state.items()},
            torch.cat([value.half().ravel() for value in state.values()]).numpy(),
        )

    def __post_init__(self) -> None:
        if self.family not in FAMILIES or not self.settings.keys() <= set(_SETTINGS):
            raise ValueError("an encoder of an unknown kind")

    @cached_property
    def _loaded(self) -> tuple[Any, Any]:
        torch, transformers = libraries()
        from tokenizers import Tokenizer

        # Twice as fast where the processor has it, and many times slower where not.
        native = torch.cuda.is_available() or torch.cpu._is_avx512_bf16_supported()
        kind = torch.bfloat16 if native else torch.float32
        config = transformers.AutoConfig.for_model(
            self.family, num_hidden_layers=max(self.layers), **self.settings
        )
        from transformers.initialization import no_init_weights

        with no_init_weights():
            model = transformers.AutoModel.from_config(config, dtype=kind)
        model.pooler, start, state = None, 0, model.state_dict()
        for key, shape in self.shapes.items():
            own = self.weights[start : (start := start + int(np.prod(shape)))]
            state[key].copy_(torch.from_numpy(own.reshape(shape).copy()))
        device = "cuda" if torch.cuda.is_available() else "cpu"
        return model.eval().to(device), Tokenizer.from_str(self.tokeniser.tobytes().decode())

    def _hidden(self, rows: Sequence[Ints]) -> Floats:
        """[row, piece, layer, size], without the marks around each row."""
        check_not_forked()
        torch, model = libraries()[0], self._loaded[0]
        pieces = np.full((len(rows), max(map(len, rows)) + 2), self.settings["pad_token_id"])
        for padded, row in zip(pieces, rows, strict=True):
            padded[: len(row) + 2] = [self.marks[0], *row, self.marks[1]]
        mask = np.arange(pieces.shape[1]) < np.array([len(row) + 2 for row in rows])[:, None]
        given = (torch.from_numpy(array).to(model.device) for array in (pieces, mask))
        with torch.inference_mode():
            states = model(*given, output_hidden_states=True).hidden_states
            return torch.stack([states[i][:, 1:] for i in self.layers], 2).float().cpu().numpy()

    def arrays(self, corpus: Corpus) -> dict[str, np.ndarray]:
        """Each word's vector in each layer: the mean over its pieces."""
        codes, forms = columns.strings(corpus, "form", {})
        cut = self._loaded[1].encode_batch(
            [[form] for form in forms], True, add_special_tokens=False
        )
        of_form = [one.ids or [self.marks[2]] for one in cut]
        counts = np.array([len(one) for one in of_form])
        pieces = np.concatenate(of_form)[ranges(offsets_of(counts)[codes], counts[codes])]
        owner, starts = (
            np.repeat(np.arange(corpus.words), counts[codes]),
            offsets_of(counts[codes])[corpus.offsets],
        )
        size = min(self.settings["max_position_embeddings"], 514) - 4
        spans = [
            np.add(window, first)
            for first, end in pairwise(starts)
            for window in windows(end - first, size)
        ]
        spans.sort(key=lambda span: span[0] - span[1])
        batches = []
        while spans:
            rows = max(1, _PIECES_AT_ONCE // (spans[0][1] - spans[0][0] + 2))
            batches.append(spans[:rows])
            del spans[:rows]
        vectors = np.zeros(
            (corpus.words, len(self.layers), self.settings["hidden_size"]), np.float16
        )
        for batch in progress(batches, "encoding", len(batches)):
            hidden = self._hidden([pieces[start:end] for start, end, _, _ in batch])
            for row, (start, _, first, end) in zip(hidden, batch, strict=True):
                words = np.arange(owner[first], owner[end - 1] + 1)
                shares = (words[:, None] == owner[first:end]) / counts[codes[words], None]
                kept = row[first - start : end - start].reshape(end - first, -1)
                means = (shares.astype(np.float32) @ kept).reshape(len(words), *row.shape[1:])
                means[0] += vectors[words[0]]  # a word may straddle two windows
                vectors[words] = means
        return {VECTORS: vectors}
