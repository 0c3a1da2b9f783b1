"""A whole plan as stages, ending in its scores."""

import json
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
from depx.runs.families import FROM_BITEXT, Boosted, Direct, WordPair
from depx.runs.plan import Plan
from depx.runs.raw_stages import RawText
from depx.runs.stages import Facts, Stages
from depx.runs.tracking import GOLD, METRICS, PREDICTIONS, VERDICTS

_SCORES_VERSION = 1


class Pipeline(NamedTuple):
    scores: Stage  # PREDICTIONS, GOLD, VERDICTS and METRICS
    model: Stage  # under cross-validation, the first fold's
    digests: dict[str, str]


def _stages(
    plan: Plan, cache: Cache, treebank: Treebank, split: Split, workers: int | None
) -> Stages:
    own = (WordPair if plan["family"] == "word_pair" else Stages)(cache, plan, split, workers)
    if not plan["projection"]:
        return own
    bitext = Bitext(own, treebank)
    if plan["projection"]["held_out"] and not (treebank.dev and treebank.test):
        missing = "dev" if treebank.test else "test"
        log.warning(
            "There is no %s set, so its scores measure agreement with projected trees.", missing
        )
        trees = conll.read(bitext.trees.path / HELD_OUT)
        dev, test = (trees.take(range(first, len(trees), 2)) for first in (0, 1))
        split = Split(split.train, treebank.dev or dev, treebank.test or test)
    return FROM_BITEXT[plan["family"]](cache, plan, split, workers, bitext=bitext)


def pipeline(plan: Plan, cache: Cache, workers: int | None = None) -> Pipeline:
    treebank = data.read(plan["data"])
    if plan["projection"] and plan["projection"]["held_out"]:  # a language with no training set
        splits = [Split(*(part or Corpus(b"") for part in treebank))]
    else:
        splits = data.splits(treebank, plan["split"])
    folds = [_stages(plan, cache, treebank, split, workers) for split in splits]
    splits = [stages.split for stages in folds]
    gold = {
        name: parts[0] if len(parts) == 1 else Corpus.join(parts)
        for name, parts in zip(("train", "dev", "test"), zip(*splits, strict=True), strict=True)
    }
    digests = {name: corpus.digest for name, corpus in gold.items()}
    if isinstance(folds[0], Direct | Boosted):
        digests["bitext"] = " ".join(
            [*folds[0].bitext.digests, folds[0].bitext.source.split.train.digest]
        )
    for stages in folds if plan["autoparse"] else ():
        text = RawText(stages, treebank)
        stages.dlm = text.dlm if plan["dlm"] else None
        stages.more_trees = text.self_training if plan["autoparse"]["self_train"] else None
        digests["raw"] = " ".join(text.digests)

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
    )
