"""A whole plan as stages, ending in its scores."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split, Treebank
from depx.evaluation import scores
from depx.evaluation.verdicts import Verdicts
from depx.progress import log
from depx.runs import data
from depx.runs.bitext_stages import HELD_OUT, Bitext
from depx.runs.cache import Cache, Stage
from depx.runs.combinations import FAMILIES
from depx.runs.families import FROM_BITEXT, SUPERVISED
from depx.runs.lexicon_stages import TRANSLATED, TranslatedTreebank
from depx.runs.plan import Plan
from depx.runs.raw_stages import RawText
from depx.runs.stages import Facts, Stages
from depx.runs.tracking import GOLD, METRICS, PREDICTIONS, VERDICTS

_SCORES_VERSION = 2
_SHORT = 40  # words in a sentence, for the score that Zhao et al. (2009) compare on


class Pipeline(NamedTuple):
    scores: Stage  # PREDICTIONS, GOLD, VERDICTS and METRICS
    model: Stage  # under cross-validation, the first fold's
    digests: dict[str, str]
    exports: dict[str, Stage]  # further files for the output folder, and the stage that has each


@dataclass
class _Fold:
    """One split's stages, with what they add to the run's record."""

    stages: Stages
    digests: dict[str, str] = field(default_factory=dict)
    exports: dict[str, Stage] = field(default_factory=dict)


def _stand_in(split: Split, treebank: Treebank, bitext: Bitext) -> Split:
    missing = "dev" if treebank.test else "test"
    log.warning(
        "There is no %s set, so its scores measure agreement with projected trees.", missing
    )
    trees = conll.read(bitext.trees.path / HELD_OUT)
    dev, test = (trees.take(range(first, len(trees), 2)) for first in (0, 1))
    return Split(split.train, treebank.dev or dev, treebank.test or test)


def _fold(plan: Plan, cache: Cache, treebank: Treebank, split: Split, workers: int | None) -> _Fold:
    fold = _Fold(SUPERVISED.get(plan["family"], Stages)(cache, plan, split, workers))
    bitext = Bitext(fold.stages, treebank)
    if plan["bitext"]:
        fold.digests["bitext"] = " ".join([*bitext.digests, bitext.source.split.train.digest])
        if plan["bitext"]["held_out"] and not (treebank.dev and treebank.test):
            split = _stand_in(split, treebank, bitext)
    if plan["boost"] or FAMILIES[plan["family"]].transfer:
        fold.stages = FROM_BITEXT[plan["family"]](cache, plan, split, workers, bitext=bitext)
    stages = fold.stages
    if plan["autoparse"]:
        text = RawText(stages, treebank, plan["autoparse"]["raw"])
        stages.dlm = text.dlm if plan["dlm"] else None
        stages.more_trees = text.self_training if plan["autoparse"]["self_train"] else None
        fold.digests["raw"] = " ".join(text.digests)
    if config := plan["resources"].get("translated_treebank"):
        translated = TranslatedTreebank(bitext, config)
        stages.resources["translated_treebank"] = translated.pairs
        fold.exports[TRANSLATED] = translated.translated
        fold.digests["lexicon"] = " ".join(translated.digests)
    return fold


def pipeline(plan: Plan, cache: Cache, workers: int | None = None) -> Pipeline:
    treebank = data.read(plan["data"])
    if plan["bitext"] and plan["bitext"]["held_out"]:  # a language with no training set
        splits = [Split(*(part or Corpus(b"") for part in treebank))]
    else:
        splits = data.splits(treebank, plan["split"])
    first, *others = (_fold(plan, cache, treebank, split, workers) for split in splits)
    folds = [fold.stages for fold in (first, *others)]
    splits = [stages.split for stages in folds]
    gold = {
        name: parts[0] if len(parts) == 1 else Corpus.join(parts)
        for name, parts in zip(("train", "dev", "test"), zip(*splits, strict=True), strict=True)
    }
    digests = {name: corpus.digest for name, corpus in gold.items()} | first.digests

    def build(folder: Path) -> Facts:
        results = [stages.predictions for stages in folds]
        metrics = {
            "train.sentences": len(gold["train"]) / len(folds),
            "train.words": gold["train"].words / len(folds),
        }
        for key in results[0].facts["metrics"]:
            metrics[key] = float(np.mean([result.facts["metrics"][key] for result in results]))
        for name in ("dev", "test"):
            parsed = Corpus.join(conll.read(result.path / f"{name}.conllu") for result in results)
            metrics |= {
                f"{name}.{key}": value for key, value in scores.scores(gold[name], parsed).items()
            }
            if len(short := np.flatnonzero(gold[name].lengths <= _SHORT)):
                right = scores.outcome(gold[name].take(short), parsed.take(short)).head
                metrics[f"{name}.uas_up_to_{_SHORT}"] = 100 * float(right.mean())
        conll.write(parsed, folder / PREDICTIONS)
        conll.write(gold["test"], folder / GOLD)
        Verdicts.of(gold["test"], parsed).save(folder / VERDICTS)
        (folder / METRICS).write_text(json.dumps(metrics, indent=1, sort_keys=True) + "\n")
        return {"metrics": metrics, "curve": results[0].facts["curve"]}

    predictions = {f"fold{i}": stages.predictions for i, stages in enumerate(folds)}
    return Pipeline(
        cache.stage("scores", build, version=_SCORES_VERSION, **predictions),
        folds[0].model,
        digests,
        first.exports,
    )
