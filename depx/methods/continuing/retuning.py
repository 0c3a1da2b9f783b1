"""Go on training a saved network, and tune its encoder together with it."""

from dataclasses import replace

from depx.corpus.corpus import Corpus
from depx.linear.plan import Backprop
from depx.methods.continuing.resuming import (
    FOR_A_NETWORK,
    Learners,
    suited_to,
    with_helpers_continued,
)
from depx.model.parser import Parser
from depx.parsers.encoder.model import ENCODER, Encoder
from depx.parsers.encoder.named import NamedEncoder
from depx.parsers.encoder.plan import FineTuning
from depx.parsers.graph.model import GraphModel
from depx.parsers.neural.vocabulary import WordVectors
from depx.process.timing import untimed
from depx.recipes.training_data import searchable
from depx.settings.sections import FrozenDict
from depx.stages.steps import report, running_step, step
from depx.text.abbreviations.train import Found

# It has fewer epochs than a network over a frozen encoder, and so a higher rate.
_FOR_A_TUNED_NETWORK = replace(
    FOR_A_NETWORK, optimizer=FrozenDict(FOR_A_NETWORK.optimizer, learning_rate=2e-3)
)


def can_be_tuned(parser: Parser) -> bool:
    """Any scorer beside the network would go on expecting the old encoder's vectors."""
    graph = parser.graph
    is_one_network = isinstance(graph, GraphModel) and graph.biaffine and len(graph.scorers) == 1
    return bool(is_one_network) and ENCODER in parser.aids


@step("tuned-parser")
def continued_with_encoder(
    old: Parser,
    gold: Corpus,
    learners: Learners,
    tuning: FineTuning,
    abbreviations: Found | None,
    vectors: WordVectors | None,
) -> Parser:
    """The last epoch is kept, since scoring another would take encoding dev again."""
    with untimed():
        from depx.parsers.encoder.tuning import Tuner
        from depx.parsers.neural.growing import continued_network

    gold = searchable(gold)
    learner = suited_to(old, gold, learners).parser
    assert isinstance(learner, Backprop)
    learner = _FOR_A_TUNED_NETWORK if learner == FOR_A_NETWORK else learner
    parser, train = with_helpers_continued(old, gold, learners, abbreviations)
    encoder = old.aids[ENCODER]
    encoder = encoder.whole() if isinstance(encoder, NamedEncoder) else encoder
    assert isinstance(encoder, Encoder)
    tuner = Tuner(encoder, train, tuning, learners.seed)
    graph, curve, tuned = continued_network(
        old.scorer,
        old.is_universal,
        train,
        gold,
        None,
        vectors,
        replace(learner, epochs=tuning.epochs),
        learners.seed,
        running_step().checkpoint,
        tuner,
    )
    report(epochs=curve)
    assert tuned
    return replace(parser, graph=graph, aids={**parser.aids, ENCODER: tuned})
