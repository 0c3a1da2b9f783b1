"""The steps that put trained pieces together as a parser, and run it on dev and test."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from depx.annotation.calibration import calibrate
from depx.corpus.corpus import Corpus
from depx.corpus.tokens import paragraphs_of, text_of
from depx.decoding.graph import Arcs
from depx.features.calls import Aid, with_aids
from depx.features.columns import ATTACHED, field_of
from depx.features.layout import MAX_WORDS, Layout, tree_of, with_heads
from depx.features.nodes import Nodes, cut
from depx.kernels.arrays import Ints
from depx.linear.model import blank_fields
from depx.model.parser import Parser
from depx.parsers.analyser import Fallback, tag_set_of
from depx.parsers.graph.model import GraphModel
from depx.parsers.labeller.limits import Limits
from depx.parsers.labeller.model import Labeller, root_labels_of
from depx.parsers.pruner.model import Pruner
from depx.parsers.transition.model import TransitionModel
from depx.process.progress import log
from depx.recipes.training_data import Arrays, searchable, with_arrays
from depx.stages.steps import Measurements, report, running_step, step
from depx.text.normaliser.model import Normaliser
from depx.text.segmenter.model import Segmenter
from depx.text.tagger.model import Tagger

_ENOUGH_TO_CALIBRATE = 10_000  # words of dev


def _is_usually_filled(trees: Corpus, field: str) -> bool:
    """Tell whether most sentences have a value. If most lack one, so may the input."""
    codes, values = trees.column(field)
    has_value = (np.array(values) != "_")[codes]
    return 2 * len(np.unique(trees.sentence_of[has_value])) > len(trees)


@step("model")
def assemble(
    graph: GraphModel | TransitionModel,
    labeller: Labeller | None,
    tagger: Tagger | None,
    segmenter: Segmenter | None,
    aids: Mapping[str, Aid],
    fallback: Fallback | None,
    limits: Limits | None,
    normaliser: Normaliser,
    trees: Corpus,
    dev: Corpus | None,
    training: Measurements,
    timed: Sequence[Measurements],
) -> Parser:
    read = {field_of(name) for name, _ in graph.columns + (labeller.columns if labeller else [])}
    fields = [field for field in ("lemma", "upos", "xpos", "feats") if field in read]
    filled = [field for field in fields if _is_usually_filled(trees, field)]
    report({"train.seconds": sum(measurements.seconds for measurements in timed)}, training.epochs)
    report(training.metrics)
    running_step().measurements.blank = sorted(blank_fields(trees))
    tag_set = [] if tagger or "upos" not in filled else tag_set_of(filter(None, [trees, dev]))
    return Parser(
        graph,
        labeller,
        filled,
        tagger,
        dict(aids),
        fallback,
        tag_set,
        limits,
        normaliser=normaliser,
        root_labels=root_labels_of(trees),
        segmenter=segmenter,
    )


class Predictions(NamedTuple):
    dev: Corpus
    test: Corpus


def as_input(gold: Corpus, parser: Parser, aids: Sequence[Arrays]) -> Corpus:
    corpus = with_arrays(gold.untagged() if parser.predicts_tags else Corpus(gold.text), aids)
    return _with_arrays_as_read(corpus, parser)


def _with_arrays_as_read(corpus: Corpus, parser: Parser) -> Corpus:
    """Compute the aids' arrays again for the sentences whose words the normaliser changes."""
    aids = [aid for aid in parser.aids.values() if getattr(aid, "reads_only_forms", False)]
    if not (aids and parser.normaliser):
        return corpus
    forms = parser.normaliser.forms(corpus)
    is_changed = np.logical_or.reduceat(~forms.equals(corpus.column("form")), corpus.offsets[:-1])
    if not is_changed.any():
        return corpus
    changed = Corpus(corpus.replace(form=forms).text).take(np.flatnonzero(is_changed))
    for aid in aids:
        for name, array in aid.arrays(changed).items():
            if name in corpus.attached:
                corpus = corpus.attach({name: corpus.attached[name].copy()})
                corpus.attached[name][is_changed[corpus.sentence_of]] = array
    return corpus


@step("predictions")
def predict(
    parser: Parser,
    dev: Corpus,
    test: Corpus,
    dev_aids: Sequence[Arrays],
    test_aids: Sequence[Arrays],
    aiding_test: Sequence[Measurements],
    training: Measurements,
) -> Predictions:
    report(training.metrics, training.epochs)
    parsed_dev = parser.annotate(as_input(dev, parser, dev_aids))  # first, as it may compile
    test_input = as_input(test, parser, test_aids)
    started = time.perf_counter()
    parsed_test = parser.annotate(test_input)
    seconds = time.perf_counter() - started
    report_on_predictions(parser, dev, parsed_dev, test.words, seconds, aiding_test)
    return Predictions(parsed_dev, parsed_test)


def calibration_sample(dev: Corpus) -> Ints:
    """Choose the sentences of dev to calibrate on."""
    usable = np.flatnonzero(dev.lengths <= MAX_WORDS)
    return cut(np.random.default_rng(0).permutation(usable), dev.lengths, _ENOUGH_TO_CALIBRATE)[0]


@step("calibrated-model")
def calibrated(parser: Parser, dev: Corpus, aids: Sequence[Arrays]) -> Parser:
    if not (parser.graph.has_marginals and len(chosen := calibration_sample(dev))):
        return parser
    dev_input = as_input(dev, parser, aids).take(chosen)
    return replace(parser, calibration=calibrate(parser, dev_input, dev.take(chosen)))


def _with_known_arrays(corpus: Corpus, parser: Parser, known: Corpus, name: str) -> Corpus:
    """Attach an aid's arrays, computing them only for the sentences whose words `known` lacks."""
    read, known, aid = parser.as_read(corpus), parser.as_read(known), parser.aids[name]
    numbers = {text: number for number, text in enumerate(known.lines())}
    places = np.array([numbers.get(text, -1) for text in read.lines()])
    is_new, old = places < 0, known.attached[aid.gives]
    new = aid.arrays(Corpus(read.text).take(np.flatnonzero(is_new)))
    array = np.empty((corpus.words, *old.shape[1:]), old.dtype)
    array[is_new[corpus.sentence_of]] = new[aid.gives]
    array[~is_new[corpus.sentence_of]] = known.take(places[~is_new]).attached[aid.gives]
    return corpus.attach({aid.gives: array})


def running_text(parser: Parser, test: Corpus, costly: Mapping[str, Arrays]) -> Corpus:
    """Segment the test set's text. It mostly gives the gold words, whose `costly` arrays serve."""
    corpus = parser.tokenise(text_of(paragraphs_of(test)))
    for name, arrays in costly.items():
        corpus = _with_known_arrays(corpus, parser, as_input(test, parser, [arrays]), name)
    return corpus


@step("text-predictions")
def predict_from_text(parser: Parser, test: Corpus, costly: Mapping[str, Arrays]) -> Corpus:
    return parser.annotate(running_text(parser, test, costly))


def report_on_predictions(
    parser: Parser,
    dev: Corpus,
    parsed_dev: Corpus,
    test_words: int,
    seconds: float,
    aiding_test: Sequence[Measurements],
) -> None:
    seconds += sum(measurements.seconds for measurements in aiding_test)
    report({"test.words_per_second": test_words / seconds})
    for measurements in aiding_test:
        report(measurements.metrics)
    if isinstance(parser.graph, GraphModel) and parser.graph.pruner:
        gold = parsed_dev.replace(head=dev.column("head"))
        read = {ATTACHED.loaded.get(name) for name, _ in parser.graph.pruner.columns}
        aids = {name: aid for name, aid in parser.aids.items() if name in read}
        _report_recall(parser.graph.pruner, with_aids(gold, aids))


def _report_recall(pruner: Pruner, gold: Corpus) -> None:
    if not pruner.scorer:
        return
    gold, candidates, right = searchable(gold), 0, 0
    for nodes, heads in with_heads(Nodes.build(gold, gold.offsets, pruner.columns), gold.heads):
        arcs = Arcs.complete(nodes.starts)
        kept = pruner.kept(arcs, pruner.scorer.scores(Layout(nodes, arcs)), None)
        candidates += int(kept.sum())
        right += int((kept & arcs.on(tree_of(nodes, heads))).sum())
    recall, heads_per_word = 100 * right / gold.words, candidates / gold.words
    log.debug(
        "The pruner keeps %.1f heads a word, and %.2f%% of gold heads on dev",
        heads_per_word,
        recall,
    )
    report({"pruner.recall": recall, "pruner.heads": heads_per_word})
