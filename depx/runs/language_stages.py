"""The cached stage that makes a language's n-gram model."""

from collections.abc import Callable
from pathlib import Path

from depx.models import store
from depx.runs import data
from depx.runs.cache import Stage
from depx.runs.raw_stages import RawText
from depx.runs.text_stages import Facts
from depx.translation import arpa, ngrams

Sentences = Callable[[], list[list[str]]]


def language_model(
    text: RawText, config: Facts, more: Sentences = list, without: Sentences = list, **inputs: Stage
) -> Stage:
    """From the user's ARPA file; or from the training set, raw text and `more`, less `without`."""
    own = text.main
    if config["arpa"]:
        encoding = own.plan["data"]["encoding"]
        return own.stage(
            "language-model",
            lambda folder: store.save(arpa.read(config["arpa"], encoding), folder),
            file=[data.file_digests([config["arpa"]]), encoding],
        )

    def build(folder: Path) -> None:
        sentences = [*own.split.train.sentences(), *more(), *text.sentences(config["words"])]
        unseen = {"".join(words).lower() for words in without()}
        # Repeats would distort the counts of counts that the discounts come from.
        kept = dict.fromkeys(tuple(own) for own in sentences if "".join(own).lower() not in unseen)
        store.save(ngrams.estimate(kept, config["order"]), folder)

    return own.stage(
        "language-model",
        build,
        config=[config["order"], config["words"], text.digests, own.plan["data"]["encoding"]],
        treebank=list(text.treebank),
        segmenter=own.segmenter,
        **inputs,
    )
