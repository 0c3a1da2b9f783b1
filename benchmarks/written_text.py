"""What capitals, other marks and other spellings cost, from running text on whole treebanks."""

import html
from pathlib import Path

from measure import DEPX, chinese, enter_work_folder, measure, print_table, treebank
from rewriting import SOFT_HYPHEN, WAYS, rewritten

import depx
from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.tokens import paragraphs_of, text_of
from depx.evaluation.scores import scores

METRICS = {"las": "LAS", "lemma": "lemmas", "sentences": "sentences"}


def respelt(corpus: Corpus) -> Corpus:
    """Spell both sides alike for the scorer, which matches words by their characters.

    A soft hyphen between two tokens is in neither's FORM, and the à in `au` was never typed.
    """
    return rewritten(corpus, lambda form: html.unescape(form).replace(SOFT_HYPHEN, ""))


def accuracies(name: str) -> dict[str, dict[str, float]]:
    if not (model := Path(f"written-{name}/model")).exists():
        measure([*DEPX, "run", f"data={name}", f"output={model.parent}"])
    parser, test, by_way = depx.load(model), conll.read(treebank(name, "test")), {}
    for way, rewrite in WAYS.items():
        gold = rewritten(test, rewrite)
        parsed = conll.from_string(parser.parse(text_of(paragraphs_of(gold)), "text"))
        by_way[way] = scores(*map(respelt, (gold, parsed)))
    return by_way


def cell(by_way: dict[str, dict[str, float]], way: str, metric: str) -> str:
    clean, figure = by_way["as it is"][metric], by_way[way][metric]
    return f"{clean:.2f}" if way == "as it is" else f"{figure - clean:+.2f}"


enter_work_folder()
names = "en_ewt", "fr_sequoia", "hu_szeged", chinese()
results = list(map(accuracies, names))
for metric, heading in METRICS.items():
    rows = ([way, *(cell(by_way, way, metric) for by_way in results)] for way in WAYS)
    print_table([heading, *names], rows)
