"""A treebank's likeliest annotation errors: where a parser of its other sentences objects most."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from depx.analysis.suspect_list import Suspects
from depx.annotation.calibration import UNCALIBRATED
from depx.annotation.confidence import check_has_confidence
from depx.annotation.doubts import habits, most_suspect, objections
from depx.composing import grid
from depx.composing.compose import Composer, quoted, with_defaults
from depx.corpus import conll, sources
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split, Splitter, Treebank
from depx.features.layout import MAX_WORDS
from depx.files.reading import read_blocks
from depx.files.snapshots import File
from depx.inputs.context import Context
from depx.planning.experiment import calibrated_model, recipe_of
from depx.planning.folds import completed_trees
from depx.planning.point import Point
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.recipes.assembly import as_input
from depx.settings.common import SplitKeys
from depx.stages import cleaning

_SCORES = "suspicion"

_DEFAULTS = ("order=grandchild", "engine=numba", "data.tags=gold")


def _point(
    files: Sequence[str], typed: Sequence[str], encoding: str | None, folder: str | None
) -> Point:
    overrides = [*typed, f"data.encoding={quoted(encoding)}"] if encoding else list(typed)
    if files:
        overrides += ["data=files", f"data.train=[{','.join(map(quoted, files))}]"]
    composer = Composer(folder)
    points = grid.expand(composer, with_defaults(composer, overrides, _DEFAULTS)).points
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


def _by_fold(point: Point, treebank: Treebank, splits: Sequence[Split]) -> Iterator[Corpus]:
    """Give each fold's parse, with each word's score attached."""
    cache = point.open_cache()
    for fold, split in enumerate(splits, 1):
        log.info("Fold %d of %d", fold, len(splits))
        data = Context(cache, treebank, split)
        recipe = recipe_of(point.plan, data)
        parser = cache.value(calibrated_model(recipe, data))
        check_has_confidence(parser)
        aids = [cache.value(aid.test) for aid in recipe.aids.values()]
        calibration = parser.calibration or UNCALIBRATED
        given = as_input(split.test, parser, aids)
        parsed, scores = objections(parser, calibration, given, split.test)
        yield Corpus(parsed.text, {_SCORES: scores})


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
    with cleaning.in_use(point.cache_dir):
        everything = completed_trees(getattr(treebank, part), point.open_cache())
    is_searchable = everything.lengths <= MAX_WORDS
    trees = everything.take(np.flatnonzero(is_searchable))
    places = _places(named.files[part])
    numbers = np.flatnonzero(is_searchable[everything.sentence_of])
    folds, pool = point.config.read(SplitKeys).folds, Treebank(trees, None, None)
    splitter = Splitter(kfold=True, folds=folds, seed=point.config.replicate)
    with cleaning.in_use(point.cache_dir):
        parses = list(_by_fold(point, treebank, splitter.splits(pool, quiet=True)))
    of_folds = {_SCORES: np.concatenate([parse.attached[_SCORES] for parse in parses])}
    parsed = Corpus.join(parses).attach(of_folds).take(splitter.file_order(pool))
    scores = parsed.attached[_SCORES] - habits(parsed, trees)
    scores[sources.guessed_heads(sources.with_guesses(trees))] = -np.inf
    chosen = most_suspect(scores, trees, n)
    located = [places[number] for number in numbers[chosen].tolist()]
    return Suspects(trees, parsed, chosen, located, scores[chosen].tolist(), point.inputs)
