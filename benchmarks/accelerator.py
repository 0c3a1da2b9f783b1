"""Compiling, tuning and parsing on the device that JAX finds, with no network.

The encoder has the shape of XLM-R base and random weights. Its tokeniser is learnt from en_ewt, and
cuts a word into a few more pieces. Without an accelerator, a fiftieth of the data is used.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from measure import (
    DEPX,
    enter_work_folder,
    fresh_run,
    measure,
    print_table,
    treebank,
)
from safetensors.numpy import save_file
from tokenizers import SentencePieceUnigramTokenizer
from tokenizers.processors import TemplateProcessing

from depx.corpus import conll
from depx.parsers.encoder.architecture import MATRICES, NORMS, PIECES, POSITIONS

SIZE, INNER, LAYERS, VOCABULARY, LEARNT_PIECES = 768, 3072, 12, 250_002, 8000
MARKS = ["<s>", "<pad>", "</s>", "<unk>"]
EPOCHS, COPIES, SHARE_ON_CPU = 3, 100, 0.02
_DEVICE = "from depx.process.devices import device_kind; print(device_kind())"


def save_tokeniser(folder: Path, sentences: list[list[str]]) -> float:
    """Give the number of pieces to a word."""
    tokeniser, lines = SentencePieceUnigramTokenizer(), list(map(" ".join, sentences))
    tokeniser.train_from_iterator(
        lines, LEARNT_PIECES, show_progress=False, special_tokens=MARKS, unk_token="<unk>"
    )
    pieces = sum(len(encoded.ids) for encoded in tokeniser.encode_batch(lines))
    tokeniser.post_processor = TemplateProcessing(
        "<s> $A </s>", special_tokens=[(mark, MARKS.index(mark)) for mark in ("<s>", "</s>")]
    )
    tokeniser.save(str(folder / "tokenizer.json"))
    return pieces / sum(map(len, sentences))


def save_weights(folder: Path) -> None:
    random = np.random.default_rng(0)
    shapes = {PIECES: (VOCABULARY, SIZE), POSITIONS: (514, SIZE)}
    shapes["embeddings.token_type_embeddings.weight"] = (1, SIZE)
    unlike = {"intermediate.dense": (INNER, SIZE), "output.dense": (SIZE, INNER)}
    weights, norms = {}, ["embeddings.LayerNorm"]
    for layer in (f"encoder.layer.{number}" for number in range(LAYERS)):
        norms += [f"{layer}.{norm}" for norm in NORMS]
        for matrix in MATRICES:
            shapes[f"{layer}.{matrix}.weight"] = shape = unlike.get(matrix, (SIZE, SIZE))
            weights[f"{layer}.{matrix}.bias"] = np.zeros(shape[0], np.float16)
    for name, shape in shapes.items():
        weights[name] = (0.02 * random.standard_normal(shape, np.float32)).astype(np.float16)
    for norm in norms:
        weights[f"{norm}.weight"] = np.ones(SIZE, np.float16)
        weights[f"{norm}.bias"] = np.zeros(SIZE, np.float16)
    save_file(weights, folder / "model.safetensors")
    config = {"model_type": "xlm-roberta", "num_hidden_layers": LAYERS, "layer_norm_eps": 1e-5}
    (folder / "config.json").write_text(json.dumps(config))


def epoch_seconds(log: str) -> list[float]:
    return list(map(float, re.findall(r"network epoch .* seconds ([\d.]+)", log)))


def metrics(output: str) -> dict[str, float]:
    return json.loads(Path(output, "metrics.json").read_text())


def training(output: str, overrides: str) -> tuple[str, str]:
    """Give the time until the first step, and the speed after it, of the first network to train."""
    _, log = fresh_run(f"{overrides} learner.epochs={EPOCHS} output={output} overwrite=true")
    first, *later = epoch_seconds(log)[:EPOCHS]
    speed = metrics(output)["train.words"] / np.mean(later)
    return f"{first - np.mean(later):.1f}", f"{speed:,.0f}"


enter_work_folder()
os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
# In a process of its own, so that this one holds none of the device's memory.
device = subprocess.check_output([sys.executable, "-c", _DEVICE], text=True).strip()
share = SHARE_ON_CPU if device == "cpu" else 1
train, test = (conll.read(treebank("en_ewt", part)) for part in ("train", "test"))
(encoder := Path("encoder")).mkdir(exist_ok=True)
pieces_per_word = save_tokeniser(encoder, train.sentences())
save_weights(encoder)
sizes = {"train": len(train), "dev": len(test) // 10, "test": len(test) // 10}
english = "data=en_ewt parser=neural"
for part, size in sizes.items():
    conll.write(
        conll.read(treebank("en_ewt", part)).take(range(max(round(share * size), 20))),
        f"{part}.conllu",
    )
    english += f" data.{part}={part}.conllu"

plain = [training(output, english) for output in ("plain", "again")]
is_repeated = len({Path(out, "model/model.json").read_bytes() for out in ("plain", "again")}) == 1
tuning = f"encoder={encoder} neural.tuning={{layers:all,epochs:{EPOCHS}}}"
tuned = training("tuned", f"{english} {tuning}")

copies = round(share * COPIES)
text = re.findall(r"(?m)^# text = (.*)", test.text.decode())
Path("long.txt").write_text("\n".join(text * copies), "utf-8")
parsing = measure([*DEPX, "parse", "tuned/model", "long.txt", "--format", "text"])

print_table(
    ["measure", "value"],
    [
        ["device", device],
        ["a network: seconds to the first step", plain[0][0]],
        ["its words/s", plain[0][1]],
        ["the same run twice gives the same model", "yes" if is_repeated else "no"],
        ["tuning 8 layers: seconds to the first step", tuned[0]],
        [f"its words/s, at {pieces_per_word:.2f} pieces to a word", tuned[1]],
        ["words/s from text to CoNLL-U", f"{copies * test.words / parsing.seconds:,.0f}"],
    ],
)
