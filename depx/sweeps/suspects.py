"""A treebank's likeliest annotation errors: where a parser of its other sentences objects most."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from depx.analysis.suspect_list import Suspects
from depx.annotation.calibration import UNCALIBRATED
from depx.annotation.confidence import check_has_confidence
from depx.annotation.doubts import habits, most_suspect, objections
from depx.composing.compose import Composer, quoted, with_defaults
from depx.corpus import conll, sources
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split, Splitter, Treebank
from depx.executing.machine import holding_machine
from depx.executing.schedule import computed
from depx.features.layout import MAX_WORDS
from depx.files.reading import read_blocks
from depx.files.snapshots import File
from depx.inputs.context import Context
from depx.model.parser import Parser
from depx.planning.experiment import calibrated_model, recipe_of
from depx.planning.folds import completed_trees
from depx.planning.point import Point
from depx.process.errors import DepxError
from depx.recipes.assembly import as_input
from depx.recipes.method import Plan
from depx.recipes.training_data import Arrays
from depx.settings.common import SplitKeys
from depx.stages.cache import Cache
from depx.stages.steps import step
from depx.sweeps.sweep import expand

_SCORES = "suspicion"

_DEFAULTS = ("order=grandchild", "engine=numba", "data.tags=gold")


def _point(
    files: Sequence[str], typed: Sequence[str], encoding: str | None, folder: str | None
) -> Point:
    overrides = [*typed, f"data.encoding={quoted(encoding)}"] if encoding else list(typed)
    if files:
        overrides += ["data=files", f"data.train=[{','.join(map(quoted, files))}]"]
    composer = Composer(folder)
    points = expand(composer, with_defaults(composer, overrides, _DEFAULTS)).distinct
    if len(points) > 1:
        raise DepxError("depx suspects takes one value for each key.")
    return points[0]


def _places(files: Sequence[File]) -> list[tuple[str, int]]:
    """Each word's file and line."""
    places = []
    for file in files:
        path = Path(file.path)
        name = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
        for part in conll.stream(read_blocks(file, file.encoding), name, trees=False, lines=True):
            places += [(name, line) for line in part.attached[conll.LINE].tolist()]
    return places


@step("objections")
def parse_with_objections(parser: Parser, trees: Corpus, aids: Sequence[Arrays]) -> dict[str, Any]:
    """Parse held-out trees, and score how much the parser objects to each word's annotation."""
    check_has_confidence(parser)
    calibration = parser.calibration or UNCALIBRATED
    parsed, scores = objections(parser, calibration, as_input(trees, parser, aids), trees)
    return {"parsed": Corpus(parsed.text), _SCORES: scores}


def _by_fold(plan: Plan, treebank: Treebank, splits: Sequence[Split], cache: Cache) -> Corpus:
    """Give the folds' parses, with each word's score attached."""
    stages = []
    for split in splits:
        data = Context(cache, treebank, split)
        recipe = recipe_of(plan, data)
        aids = [aid.test for aid in recipe.aids.values()]
        stages.append(parse_with_objections(calibrated_model(recipe, data), split.test, aids))
    cache.require(stages)
    folds = list(map(cache.value, stages))
    scores = np.concatenate([fold[_SCORES] for fold in folds])
    return Corpus.join(fold["parsed"] for fold in folds).attach({_SCORES: scores})


def find_suspects(
    words: Sequence[str], encoding: str | None, folder: str | None, n: int
) -> Suspects:
    """Each word is a file or an override. `folder` holds the user's own configs."""
    if n < 1:
        raise DepxError(f"-n {n} is out of range: it must be at least 1.")
    overrides = [word for word in words if "=" in word and not Path(word).exists()]
    files = [word for word in words if word not in overrides]
    point = _point(files, overrides, encoding, folder)
    named = point.plan.treebank
    if named.is_penn:
        raise DepxError("depx suspects reads CoNLL-U and CoNLL-X files, not Penn2Malt folders.")
    treebank, part = named.read(), "train" if "train" in named.parts else "test"
    folds, cache = point.config.read(SplitKeys).folds, point.open_cache()
    splitter = Splitter(kfold=True, folds=folds, seed=point.config.replicate)
    with holding_machine(point.cache_dir, point.workers):
        everything = computed(cache, partial(completed_trees, getattr(treebank, part)))
        is_searchable = everything.lengths <= MAX_WORDS
        trees = everything.take(np.flatnonzero(is_searchable))
        places, pool = _places(named.files[part]), Treebank(trees, None, None)
        splits = splitter.splits(pool, quiet=True)
        parsed = computed(cache, partial(_by_fold, point.plan, treebank, splits))
    parsed = parsed.take(splitter.file_order(pool))
    numbers = np.flatnonzero(is_searchable[everything.sentence_of])
    scores = parsed.attached[_SCORES] - habits(parsed, trees)
    scores[sources.guessed_heads(sources.with_guesses(trees))] = -np.inf
    chosen = most_suspect(scores, trees, n)
    located = [places[number] for number in numbers[chosen].tolist()]
    return Suspects(trees, parsed, chosen, located, scores[chosen].tolist(), point.inputs)
