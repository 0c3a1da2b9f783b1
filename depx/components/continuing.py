"""Go on training a whole saved parser on new sentences."""

from dataclasses import dataclass, replace

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.learners.backprop import Backprop
from depx.learners.maxent import Maxent
from depx.learning.graph import train_graph
from depx.learning.labels import train_labeller
from depx.learning.learner import Curve, Learner, Minibatch
from depx.learning.text.continuing import continued_segmenter, continued_tagger
from depx.models.graph import MAIN, GraphModel
from depx.models.labeller import Labeller
from depx.models.layout import Scorer
from depx.models.linear import Linear
from depx.models.parser import Parser
from depx.models.pruner import Pruner
from depx.models.tag_sets import tag_set_of
from depx.models.text.segmenter import Segmenter
from depx.models.text.tagger import Tagger
from depx.models.transition import TransitionModel
from depx.models.word_aids import AidedTagger, with_aids
from depx.pipeline.data.held_out import jackknife_folds
from depx.pipeline.steps import report, step, workshop
from depx.pipeline.training import searchable
from depx.timing import untimed

_FOLDS = 3  # for jackknifed tags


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
        return parser.prepared(train.untagged() if parser.predicts_tags else train)
    if len(train) < 2:
        return parser.prepared(train)
    tagged = (
        _with_new_tagger(parser, train.take(rest), learners).tagged(train.take(fold))
        for rest, fold in jackknife_folds(len(train), _FOLDS)
    )
    return parser.aided(parser.as_read(Corpus.join(tagged)))


def _labeller(old: Labeller, train: Corpus, learners: Learners) -> Labeller:
    return train_labeller(old.linear, train, learners.labeller, 0, learners.seed, old.labels)


def _pruner(model: GraphModel, train: Corpus, learners: Learners) -> Pruner | None:
    if not (model.pruner and isinstance(model.pruner.scorer, Linear)):
        return model.pruner
    rough = GraphModel(model.search.over_arcs, ["arc"], None, {MAIN: model.pruner.scorer})
    scorer, _ = train_graph(rough, train, None, learners.pruner, 0, learners.seed, "pruner")
    return replace(model.pruner, scorer=scorer)


def _main_scorer(
    model: GraphModel, train: Corpus, gold: Corpus, dev: Corpus | None, learners: Learners
) -> tuple[Scorer, Curve]:
    learner, seed = learners.parser, learners.seed
    if isinstance(learner, Minibatch):
        model = replace(model, search=replace(model.search, min_risk=False))
        return train_graph(model, train, dev, learner, 0, seed, "parser", workshop().engine)
    assert isinstance(learner, Backprop)
    with untimed():
        from depx.learning.networks.continuing import continued_network

    return continued_network(
        model,
        train,
        gold,
        dev,
        learner,
        learner.batch,
        learner.optimizer,
        seed,
        workshop().checkpoint,
    )


def _transition_model(old: TransitionModel, train: Corpus, learners: Learners) -> TransitionModel:
    with untimed():
        from depx.learning.transition import train_transition

    learner, model = (
        learners.parser,
        replace(old, relations=_labeller(old.relations, train, learners)),
    )
    assert isinstance(learner, Maxent)
    linear, curve = train_transition(
        model, train, learner.epochs, learner.variance, True, 0, learners.seed, workshop().engine
    )
    report(epochs=curve)
    return replace(model, linear=linear)


@step("continued-parser")
def continued(old: Parser, gold: Corpus, dev: Corpus | None, learners: Learners) -> Parser:
    """Resources, aids, added scorers and a fallback stay as they are."""
    gold = searchable(gold)
    if old.tag_set:
        old = replace(old, tag_set=sorted({*old.tag_set, *tag_set_of([gold])}))
    train = sources.with_guesses(_as_input(old, gold, learners))
    parser = _with_new_tagger(old, gold, learners)
    if isinstance(old.segmenter, Segmenter):
        segmenter = continued_segmenter(old.segmenter, gold, learners.segmenter, learners.seed)
        parser = replace(parser, segmenter=segmenter)
    if old.labeller:
        parser = replace(parser, labeller=_labeller(old.labeller, train, learners))
    limits = old.limits and old.limits.also_kept_by(gold)
    parser = replace(parser, limits=limits, calibration=None)
    if isinstance(old.graph, TransitionModel):
        return replace(parser, graph=_transition_model(old.graph, train, learners))
    model = replace(old.graph, pruner=_pruner(old.graph, train, learners))
    dev = dev and parser.prepared(searchable(dev.untagged() if parser.predicts_tags else dev))
    scorer, curve = _main_scorer(model, train, gold, dev, learners)
    report(epochs=curve)
    return replace(parser, graph=replace(model, scorers={**model.scorers, MAIN: scorer}))
