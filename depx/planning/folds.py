"""A plan's data as a context for each fold, once it is checked for leaks."""

from depx.annotation import completion
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.corpus.scan import NO_HEAD
from depx.corpus.splits import Split, Treebank
from depx.inputs import overlap
from depx.inputs.context import Context
from depx.inputs.held_out import with_unlearnt_dev
from depx.inputs.overlap import NamedSet
from depx.inputs.treebanks import splits_of
from depx.linear.plan import Crf
from depx.process.errors import DepxError
from depx.recipes.method import Plan
from depx.recipes.saved_model import SavedModel
from depx.settings.sections import FrozenDict, walk
from depx.stages.cache import Cache
from depx.stages.steps import step

_COMPLETER = Crf(epochs=4, optimizer=FrozenDict(name="adagrad", learning_rate=0.1))


def splits_in(plan: Plan) -> list[Split]:
    """Give each fold's split, as the files have it."""
    treebank = plan.treebank.read()
    if plan.splitter:
        return splits_of(treebank, plan.splitter, "data")
    return [Split(*(part or Corpus(b"") for part in treebank))]


def completed_trees(train: Corpus, cache: Cache) -> Corpus:
    """Guess the open heads of a partly annotated training set, and mark them as guessed."""
    if not (train.heads == NO_HEAD).any():
        return train
    if (train.heads == NO_HEAD).all():
        raise DepxError("no word of the training set has a head, so there is no tree to learn.")
    return cache.value(complete_treebank(train))


def _checked_parts(plan: Plan, treebank: Treebank, split: Split) -> list[NamedSet]:
    """Name a split's dev and test sets, having checked that training does not repeat them."""
    paths_of = plan.treebank.paths_of
    has_own_test = treebank.test and treebank.train and not (plan.splitter and plan.splitter.kfold)
    dev = NamedSet(split.dev, "data.dev", paths_of("dev")) if treebank.dev else None
    test = NamedSet(split.test, "data.test", paths_of("test")) if has_own_test else None
    if treebank.train:  # all of it counts, since a small sample of a set that leaks still leaks
        train = NamedSet(treebank.train, "data.train", paths_of("train"))
        for part in filter(None, [dev, test]):
            overlap.check(train, part, plan.allows_overlap)
    if not len(split.train):
        test = NamedSet(split.test, "data.test", paths_of("test"))
    if dev and test:  # dev chooses the model, and with refit=true it trains it
        overlap.check(dev, test, plan.allows_overlap or not plan.refits_on_dev)
    return [
        dev or NamedSet(split.dev, "the dev set that is held out"),
        test or NamedSet(split.test, "the fold that is held out"),
    ]


def _learnt_by_saved_models(plan: Plan) -> dict[str, KnownSentences]:
    """A model of the other language is left out: it cannot lend what it learnt of this one."""
    models = dict.fromkeys(part for part in walk(plan) if isinstance(part, SavedModel))
    return {
        f"{saved.key}={saved.place}": learnt
        for saved in models
        if saved.key != "data.source" and (learnt := saved.load().learnt)
    }


def contexts(plan: Plan, cache: Cache) -> list[Context]:
    """Give each fold's context."""
    treebank, folds = plan.treebank.read(), []
    learnt_by = _learnt_by_saved_models(plan)
    for split in splits_in(plan):
        scored = _checked_parts(plan, treebank, split)
        for learner, learnt in learnt_by.items():
            split = with_unlearnt_dev(split, learnt, learner, plan.allows_overlap)
        completed = split._replace(train=completed_trees(split.train, cache))
        folds.append(
            Context(cache, treebank, completed, scored=scored, allows_overlap=plan.allows_overlap)
        )
    return folds


@step("completed-treebank")
def complete_treebank(train: Corpus) -> Corpus:
    return completion.completed_treebank(train, _COMPLETER)
