"""The step that trains a normaliser."""

from depx.corpus.corpus import Corpus
from depx.linear.learners import Minibatch
from depx.stages.steps import step
from depx.text.normaliser.model import Normaliser
from depx.text.normaliser.train import spelling_of, train_truecaser


@step("normaliser")
def learn_normaliser(train: Corpus, learner: Minibatch | None, seed: int) -> Normaliser:
    """Learn a treebank's spelling and, given a learner, its case."""
    return Normaliser(
        spelling_of(train), train_truecaser(train, learner, seed) if learner else None
    )
