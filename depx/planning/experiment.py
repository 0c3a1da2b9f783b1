"""A whole plan as stages: a recipe for each fold, their scores, and the model to save."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.corpus.splits import Split
from depx.evaluation import breakdown, scores
from depx.evaluation.scored_files import scored_files
from depx.inputs.context import Context
from depx.inputs.overlap import repeated_in
from depx.model.parser import Parser
from depx.planning.folds import contexts, splits_in
from depx.recipes.assembly import Predictions
from depx.recipes.family import family_of, recipe_for
from depx.recipes.method import Plan
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import OtherTreebank
from depx.settings.sections import FrozenDict, walk
from depx.stages.cache import Cache
from depx.stages.steps import Measurements, Stage, report, step

_SHORT = 40  # words in a sentence, for the score that Zhao et al. (2009) compare on
_SCORES_OF = {
    "upos": ("upos", "alltags", "mlas"),
    "xpos": ("xpos",),
    "feats": ("ufeats",),
    "lemma": ("lemma", "blex"),
}


@step("refitted-model")
def calibrated_like(parser: Parser, scored: Parser) -> Parser:
    """A parser that has learnt dev cannot be calibrated on it."""
    return replace(parser, calibration=scored.calibration)


@step("known-sentences")
def known_sentences(corpora: Sequence[Corpus]) -> KnownSentences:
    return KnownSentences.of(Corpus.join(corpora))


@step("saved-model")
def knowing(parser: Parser, learnt: KnownSentences, held_out: KnownSentences) -> Parser:
    """A model that `init` continued still knows the sentences of its earlier training."""
    return replace(
        parser, learnt=learnt.union(parser.learnt), held_out=held_out.union(parser.held_out)
    )


def with_its_sentences(model: Stage[Parser], recipe: Recipe) -> Stage[Parser]:
    """Record which annotated sentences a model learnt from, and which it was scored on."""
    train, dev, test = recipe.split
    others = [other.trees.without(other.left_out) for other in recipe.sources_of(OtherTreebank)]
    return knowing(model, known_sentences([train, *others]), known_sentences([dev, test]))


def calibrated_model(recipe: Recipe, data: Context) -> Stage[Parser]:
    """Trees that stand in for a missing dev set are too often wrong to calibrate on."""
    if not len(data.split.dev):
        return recipe.model
    return recipe.calibrated_model


def learns_dev(plan: Plan, data: Context) -> bool:
    """Tell whether the saved model trains on the dev set."""
    return plan.refits_on_dev or (plan.refit and not data.treebank.dev)


def with_held_out_in_training(plan: Plan, data: Context) -> Context:
    """A fold that was scored is part of data.train, and so joins it again."""
    assert plan.splitter
    train, dev, test = data.split
    is_fold = bool(data.treebank.train) and (plan.splitter.kfold or not data.treebank.test)
    more = []
    if learns_dev(plan, data):  # with what was left out of it, as a saved model's own
        more += [dev, KnownSentences.of(dev).left_out_of(data.scored[0].sentences)]
    if is_fold and plan.splitter.train is None:
        more.append(test)
    return replace(data, split=Split(Corpus.join([train, *more]), dev, test))


def tuned_like(refitted: Recipe, scored: Recipe) -> Recipe:
    """Give a recipe the weights that were tuned while dev was still held out."""
    weights = {name: added.weight for name, added in scored.added_scorers.items()}
    scorers = FrozenDict(
        (name, added._replace(weight=weights[name]))
        for name, added in refitted.added_scorers.items()
    )
    return replace(refitted, added_scorers=scorers)


class Experiment(NamedTuple):
    scores: Stage[dict[str, bytes]]  # the scored files, by name
    scored_model: Stage[Parser]  # under cross-validation, the first fold's
    model: Stage[Parser]  # the one to save
    exports: Mapping[str, Stage[Any]]
    caveats: Sequence[str]  # about the saved model


def recipe_of(plan: Plan, data: Context, stops_early: bool = True) -> Recipe:
    """Whatever anything holds out is held out first, so that no recipe can train on it."""
    data = family_of(plan.parser).reserve(data)
    for method in plan.methods:
        data = method.reserve(data)
    for method in plan.methods:
        data = replace(data, external=method.external_resources(data))
    recipe = recipe_for(plan.parser, data)
    if not stops_early:
        recipe = replace(recipe, stops_early=False)
    for method in plan.methods:
        recipe = method.apply(recipe, data)
    return recipe


@step("repeats")
def count_repeats(split: Split) -> dict[str, float]:
    """Count the sentences of dev and test that the guard on overlaps lets training have."""
    counts = {
        f"{name}.repeated": float(repeated_in(split.train, getattr(split, name)).sum())
        for name in Predictions._fields
    }
    report(counts)
    return counts


def _file_order(plan: Plan, folds: int) -> list[int] | None:
    return (
        plan.splitter.file_order(plan.treebank.read()).tolist()
        if plan.splitter and folds > 1
        else None
    )


def experiment_of(plan: Plan, cache: Cache) -> Experiment:
    folds = contexts(plan, cache)
    recipes = [recipe_of(plan, data) for data in folds]
    # A stand-in for dev or test has the tagger's own tags.
    tagged = [
        n for n in Predictions._fields if plan.parser.predicted and len(getattr(folds[0].split, n))
    ]
    scored = score(
        [recipe.split for recipe in recipes],
        [recipe.predictions for recipe in recipes],
        [
            [stage.measurements for stage in (r.predictions, *r.reported, count_repeats(r.split))]
            for r in recipes
        ],
        tagged,
        [r.from_text for r in recipes if r.from_text] if "test" in tagged else [],
        _file_order(plan, len(folds)),
    )
    first, model = recipes[0], calibrated_model(recipes[0], folds[0])
    saved, caveat = first, _fold_caveat(plan, folds[0])
    if plan.refit:
        data = with_held_out_in_training(plan, folds[0])
        stops_early = not learns_dev(plan, data)
        saved = tuned_like(recipe_of(plan, data, stops_early), first)
        model = calibrated_like(saved.model, model)
        source = "train and dev" if plan.refits_on_dev else "all of data.train"
        caveat = (
            f"The saved model trained on {source}, {len(data.split.train):,} sentences. The scores "
            f"are those of models that trained on about {len(first.split.train):,}."
        )
    model = with_its_sentences(model, saved)
    caveats = [caveat, *(method.caveat for method in plan.methods)]
    return Experiment(scored, first.model, model, first.exports, list(filter(None, caveats)))


def _fold_caveat(plan: Plan, first: Context) -> str | None:
    train, _, test = first.treebank
    if not plan.splitter or (train and test and not plan.splitter.kfold):
        return None
    caveat = (
        f"The saved model is one fold's, trained on {len(first.split.train):,} of the "
        f"{len(train or test or ()):,} sentences."
    )
    may_have_all = train and plan.splitter.train is None
    return f"{caveat} With refit=true it trains on all of data.train." if may_have_all else caveat


def data_digests(plan: Plan) -> dict[str, str]:
    """A digest of each kind of data that the plan reads. Nothing is trained."""
    splits = splits_in(plan)
    parts = {name: _joined(splits, name) for name in Split._fields}
    if order := _file_order(plan, len(splits)):
        parts["test"] = parts["test"].take(order)
    digests = {name: corpus.digest for name, corpus in parts.items() if corpus.text}
    for part in walk(plan):
        if hasattr(part, "digests"):
            digests |= part.digests()
    return digests


def _joined(folds: Sequence[Split | Predictions], name: str) -> Corpus:
    parts = [getattr(fold, name) for fold in folds]
    return parts[0] if len(parts) == 1 else Corpus.join(parts)


def _drop_unpredicted(
    accuracies: dict[str, float], gold: Corpus, parsed: Corpus, is_tagged: bool
) -> None:
    """Keep scores only of what was predicted, and has an answer to compare with."""
    for field, metrics in _SCORES_OF.items():
        if not is_tagged or gold.column(field).is_blank() or parsed.column(field).is_blank():
            for metric in metrics:
                accuracies.pop(metric, None)


def _accuracies(gold: Corpus, parsed: Corpus, is_tagged: bool) -> dict[str, float]:
    accuracies = scores.scores(gold, parsed)
    del accuracies["tokens"], accuracies["words"], accuracies["sentences"]
    _drop_unpredicted(accuracies, gold, parsed, is_tagged)
    short = (gold.lengths <= _SHORT)[gold.sentence_of]
    if short.any():
        right = scores.outcome(gold, parsed).head[short]
        accuracies[f"uas_up_to_{_SHORT}"] = 100 * float(right.mean())
    return accuracies


@step("scores")
def score(
    splits: Sequence[Split],
    predictions: Sequence[Predictions],
    measurements: Sequence[Sequence[Measurements]],
    tagged: Sequence[str],
    from_text: Sequence[Corpus],
    order: Sequence[int] | None,
) -> dict[str, bytes]:
    """The lists have an entry for each fold. Accuracies are pooled, and the rest averaged.

    `tagged` names the parts whose predicted tags can be scored. `from_text` has the test sets as
    parsed from their running text, if the model reads text. `order` puts the folds' sentences back
    as the file has them.
    """
    by_fold = [
        {"train.sentences": len(split.train), "train.words": split.train.words}
        | {key: value for stage in of_fold for key, value in stage.metrics.items()}
        for split, of_fold in zip(splits, measurements, strict=True)
    ]
    metrics = {key: float(np.mean([fold[key] for fold in by_fold])) for key in by_fold[0]}
    for name in Predictions._fields:
        accuracies = _accuracies(_joined(splits, name), _joined(predictions, name), name in tagged)
        metrics |= {f"{name}.{key}": value for key, value in accuracies.items()}
    gold, parsed = _joined(splits, "test"), _joined(predictions, "test")
    if from_text:
        accuracies = scores.scores(gold, Corpus.join(from_text))
        _drop_unpredicted(accuracies, gold, parsed, is_tagged=True)
        metrics |= {f"text.{key}": value for key, value in accuracies.items()}
    report(
        metrics,
        measurements[0][0].epochs,
        [row for stage in measurements[0] for row in stage.iterations],
    )
    seen = np.concatenate([breakdown.times_seen(split.test, split.train) for split in splits])
    if order:
        gold, parsed = gold.attach({"seen": seen}).take(order), parsed.take(order)
        seen = gold.attached["seen"]
    return scored_files(gold, parsed, metrics, breakdown.frequency_groups(seen))
