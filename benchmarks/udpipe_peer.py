"""UDPipe 1 (PyPI `ufal.udpipe`) as the peer that speed and accuracy are measured beside.

    python benchmarks/udpipe_peer.py train parser TRAIN DEV MODEL
    python benchmarks/udpipe_peer.py run parser MODEL INPUT OUTPUT

The component is `parser` (on the input's own tags), `tagger`, or `all`, which reads running text.
Each has its default options.
`train-briefly` makes one pass only, which gives a model of the same speed.
"""

import argparse
import gzip
from functools import partial
from pathlib import Path
from typing import Any

from ufal import udpipe

_STAGES = ("tokenizer", "tagger", "parser")


def _text(path: Path) -> str:
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode()


def _sentences(path: Path) -> Any:
    reader = udpipe.InputFormat.newConlluInputFormat()
    reader.setText(_text(path))
    sentences, sentence = udpipe.Sentences(), udpipe.Sentence()
    while reader.nextSentence(sentence):
        sentences.append(sentence)
        sentence = udpipe.Sentence()
    return sentences


def _options(component: str, options: str = "") -> list[str]:
    return [options if component in (name, "all") else "none" for name in _STAGES]


def train(component: str, train_file: Path, dev_file: Path, model: Path, options: str = "") -> None:
    error = udpipe.ProcessingError()
    data = (_sentences(train_file), _sentences(dev_file))
    trained = udpipe.Trainer.train(
        "morphodita_parsito", *data, *_options(component, options), error
    )
    if error.occurred():
        raise SystemExit(error.message)
    if isinstance(trained, str):
        trained = trained.encode("utf-8", "surrogateescape")
    model.write_bytes(trained)


def run(component: str, model: Path, source: Path, target: Path) -> None:
    loaded = udpipe.Model.load(str(model))
    reader = "tokenize" if component == "all" else "conllu"
    pipeline = udpipe.Pipeline(loaded, reader, *_options(component)[1:], "conllu")
    target.write_text(pipeline.process(_text(source)), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["train", "train-briefly", "run"])
    parser.add_argument("component", choices=["parser", "tagger", "all"])
    parser.add_argument("files", nargs=3, type=Path)
    args = parser.parse_args()
    actions = {"train": train, "train-briefly": partial(train, options="iterations=1"), "run": run}
    actions[args.action](args.component, *args.files)
