"""spaCy as a peer, from running text to CoNLL-U.

    python benchmarks/spacy_peer.py train LANGUAGE TRAIN DEV MODEL
    python benchmarks/spacy_peer.py run MODEL INPUT OUTPUT

It trains the configuration that spaCy recommends for a CPU, for 40 epochs at most. A MODEL may be
an installed one, such as en_core_web_sm, which runs without its named entities.
"""

import gzip
import sys
import tempfile
from pathlib import Path

import spacy

COMPONENTS = ["morphologizer", "trainable_lemmatizer", "parser"]
EPOCHS, SENTENCES_IN_A_DOCUMENT = 40, 10


def train(language: str, train_file: str, dev_file: str, model: str) -> None:
    from spacy.cli import init_config
    from spacy.cli.train import train as train_by_config
    from spacy.tokens import DocBin
    from spacy.training.converters import conllu_to_docs

    settings = {"training.max_epochs": EPOCHS}
    with tempfile.TemporaryDirectory() as scratch:
        for part, file in (("train", train_file), ("dev", dev_file)):
            text = gzip.decompress(Path(file).read_bytes()).decode()
            documents = conllu_to_docs(text, n_sents=SENTENCES_IN_A_DOCUMENT, no_print=True)
            settings[f"paths.{part}"] = f"{scratch}/{part}.spacy"
            DocBin(docs=documents).to_disk(settings[f"paths.{part}"])
        config = Path(scratch, "config.cfg")
        init_config(lang=language, pipeline=COMPONENTS).to_disk(config)
        train_by_config(config, Path(scratch), overrides=settings)
        spacy.load(Path(scratch, "model-best")).to_disk(model)


def run(model: str, source: str, target: str) -> None:
    pipeline = spacy.load(model, exclude=["ner"])
    with Path(target).open("w", encoding="utf-8") as out:
        for paragraph in pipeline.pipe(Path(source).read_text("utf-8").splitlines()):
            for sentence in paragraph.sents:
                out.write(f"# text = {sentence.text}\n")
                for number, word in enumerate(sentence, 1):
                    is_root = word.head == word
                    head = 0 if is_root else word.head.i - sentence.start + 1
                    tags = word.lemma_, word.pos_, word.tag_, str(word.morph)
                    fields = number, word.text, *tags, head, "root" if is_root else word.dep_
                    out.write("\t".join(str(field) or "_" for field in fields) + "\t_\t_\n")
                out.write("\n")


if __name__ == "__main__":
    {"train": train, "run": run}[sys.argv[1]](*sys.argv[2:])
