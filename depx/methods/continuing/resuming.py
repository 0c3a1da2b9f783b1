"""Go on training each component of a saved parser."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.features.calls import with_aids
from depx.features.layout import Scorer
from depx.inputs.held_out import jackknife_folds
from depx.linear.engine import bits_of
from depx.linear.learners import Curve, Learner, Minibatch
from depx.linear.model import Linear
from depx.linear.plan import Backprop, Maxent
from depx.model.parser import Parser
from depx.parsers.analyser import tag_set_of
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import train_graph
from depx.parsers.labeller.model import Labeller, root_labels_of
from depx.parsers.labeller.train import train_labeller
from depx.parsers.neural.vocabulary import WordVectors
from depx.parsers.pruner.model import Pruner
from depx.parsers.transition.model import TransitionModel
from depx.process.timing import untimed
from depx.recipes.training_data import Arrays, searchable, with_arrays
from depx.settings.sections import FrozenDict
from depx.stages.steps import report, running_step, step
from depx.text.abbreviations.train import Found
from depx.text.normaliser.plan import learn_normaliser
from depx.text.segmenter.model import Segmenter
from depx.text.segmenter.plan import with_abbreviations
from depx.text.segmenter.train import continued_segmenter, train_segmenter
from depx.text.tagger.model import AidedTagger, Tagger
from depx.text.tagger.train import continued_tagger

_FEWEST_DEV_WORDS = 2000  # to stop a network on. On fewer, the last epoch is the better guess.


_FOLDS = 3  # for jackknifed tags

# Gentler than a new network's, so that less of the old data is forgotten.
FOR_A_NETWORK = Backprop(
    epochs=0,
    patience=0,
    dropout=0.2,
    optimizer=FrozenDict(name="adam", learning_rate=1e-3, b2=0.95),
)
# Where the encoder does not know the language, there is more to learn and less to keep.
_FOR_AN_UNKNOWN_LANGUAGE = replace(
    FOR_A_NETWORK, dropout=0.25, optimizer=FrozenDict(FOR_A_NETWORK.optimizer, learning_rate=4e-3)
)


@dataclass(frozen=True)
class Learners:
    parser: Learner
    segmenter: Minibatch
    tagger: Minibatch
    pruner: Minibatch
    labeller: Minibatch
    seed: int


def _with_new_tagger(parser: Parser, train: Corpus, learners: Learners) -> Parser:
    """A tagger of format 1, or a plug-in's, stays as it is."""
    old, train = parser.tagger, parser.as_read(train)
    if train.column("upos").is_blank():
        return parser
    if isinstance(old, Tagger):
        return replace(parser, tagger=continued_tagger(old, train, learners.tagger, learners.seed))
    if isinstance(old, AidedTagger):
        train = with_aids(train, old.aids)
        tagger = continued_tagger(old.tagger, train, learners.tagger, learners.seed)
        return replace(parser, tagger=replace(old, tagger=tagger))
    return parser


def _as_input(parser: Parser, train: Corpus, learners: Learners) -> Corpus:
    """With tags only as good as those that the parser will meet, and with its aids' arrays."""
    if not parser.tagger:
        return parser.with_inputs(train.untagged() if parser.predicts_tags else train)
    if len(train) < 2:
        return parser.with_inputs(train)
    tagged = (
        _with_new_tagger(parser, train.take(rest), learners).with_tags(train.take(fold))
        for rest, fold in jackknife_folds(len(train), _FOLDS)
    )
    return with_aids(parser.as_read(Corpus.join(tagged)), parser.aids)


def _segmenter(old: Segmenter, is_universal: bool, train: Corpus, learners: Learners) -> Segmenter:
    """Of the universal one, which knows no language's ways, only the weights go on."""
    if is_universal:
        linear = old.chain.linear
        bits = bits_of(len(linear.weights))
        return train_segmenter(linear, train, learners.segmenter, bits, learners.seed)
    return continued_segmenter(old, train, learners.segmenter, learners.seed)


def _to_stop_on(parser: Parser, dev: Corpus) -> Corpus | None:
    """Prepare dev, if it is large enough."""
    if parser.graph.biaffine and dev.words < _FEWEST_DEV_WORDS:
        return None
    return parser.with_inputs(searchable(dev.untagged() if parser.predicts_tags else dev))


def _labeller(old: Labeller, train: Corpus, learners: Learners) -> Labeller:
    return train_labeller(old.linear, train, learners.labeller, 0, learners.seed, old.labels)


def _pruner(model: GraphModel, train: Corpus, learners: Learners) -> Pruner | None:
    if not (model.pruner and isinstance(model.pruner.scorer, Linear)):
        return model.pruner
    rough = GraphModel(model.search.over_arcs, ["arc"], None, {MAIN: model.pruner.scorer})
    scorer, _ = train_graph(rough, train, None, learners.pruner, 0, learners.seed, "pruner")
    return replace(model.pruner, scorer=scorer)


def _main_scorer(
    model: GraphModel,
    is_universal: bool,
    train: Corpus,
    gold: Corpus,
    dev: Corpus | None,
    vectors: WordVectors | None,
    learners: Learners,
) -> tuple[Scorer, Curve]:
    learner, seed = learners.parser, learners.seed
    if isinstance(learner, Minibatch):
        model = replace(model, search=replace(model.search, min_risk=False))
        return train_graph(model, train, dev, learner, 0, seed, "parser", running_step().engine)
    assert isinstance(learner, Backprop)
    with untimed():
        from depx.parsers.neural.growing import continued_network

    checkpoint = running_step().checkpoint
    trained, curve, _ = continued_network(
        model, is_universal, train, gold, dev, vectors, learner, seed, checkpoint
    )
    return trained.main, curve


def _transition_model(old: TransitionModel, train: Corpus, learners: Learners) -> TransitionModel:
    with untimed():
        from depx.parsers.transition.train import train_transition

    learner = learners.parser
    model = replace(old, relations=_labeller(old.relations, train, learners))
    assert isinstance(learner, Maxent)
    linear, curve = train_transition(
        model,
        train,
        learner.epochs,
        learner.variance,
        True,
        0,
        learners.seed,
        running_step().engine,
    )
    report(epochs=curve)
    return replace(model, linear=linear)


def with_helpers_continued(
    old: Parser, gold: Corpus, learners: Learners, abbreviations: Found | None
) -> tuple[Parser, Corpus]:
    """Train all but what finds the heads, and give the treebank as that is to read it."""
    if old.tag_set:
        old = replace(old, tag_set=sorted({*old.tag_set, *tag_set_of([gold])}))
    if old.is_universal:
        normaliser = learn_normaliser.function(gold, learners.segmenter, learners.seed)
        old = replace(old, normaliser=normaliser)
    train = sources.with_guesses(_as_input(old, gold, learners))
    parser = _with_new_tagger(old, gold, learners)
    if isinstance(old.segmenter, Segmenter):
        segmenter = _segmenter(old.segmenter, old.is_universal, gold, learners)
        if abbreviations:
            segmenter = with_abbreviations.function(segmenter, abbreviations)
        parser = replace(parser, segmenter=segmenter)
    if old.labeller:
        parser = replace(parser, labeller=_labeller(old.labeller, train, learners))
    limits = old.limits and old.limits.also_kept_by(gold)
    root_labels = root_labels_of(gold) or old.root_labels
    parser = replace(
        parser, limits=limits, root_labels=root_labels, calibration=None, is_universal=False
    )
    return parser, train


def suited_to(old: Parser, gold: Corpus, learners: Learners) -> Learners:
    if learners.parser == FOR_A_NETWORK and not old.knows_language_of(gold.untagged()):
        return replace(learners, parser=_FOR_AN_UNKNOWN_LANGUAGE)
    return learners


@step("continued-parser")
def continued(
    old: Parser,
    gold: Corpus,
    dev: Corpus | None,
    dev_aids: Sequence[Arrays],
    learners: Learners,
    abbreviations: Found | None,
    vectors: WordVectors | None,
) -> Parser:
    """Resources, aids, added scorers and a fallback stay as they are."""
    gold = searchable(gold)
    learners = suited_to(old, gold, learners)
    parser, train = with_helpers_continued(old, gold, learners, abbreviations)
    if isinstance(old.graph, TransitionModel):
        return replace(parser, graph=_transition_model(old.graph, train, learners))
    model = replace(old.graph, pruner=_pruner(old.graph, train, learners))
    dev = dev and _to_stop_on(parser, with_arrays(dev, dev_aids))
    scorer, curve = _main_scorer(model, old.is_universal, train, gold, dev, vectors, learners)
    report(epochs=curve)
    return replace(parser, graph=replace(model, scorers={**model.scorers, MAIN: scorer}))
