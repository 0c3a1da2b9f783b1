"""A whole plan as stages, ending in its scores."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.evaluation import scores
from depx.evaluation.verdicts import Verdicts
from depx.runs import data
from depx.runs.cache import Cache, Stage
from depx.runs.folds import Export, fold_of
from depx.runs.plan import Plan
from depx.runs.text_stages import Facts
from depx.runs.tracking import GOLD, METRICS, PREDICTIONS, VERDICTS

_SCORES_VERSION = 2
_SHORT = 40  # words in a sentence, for the score that Zhao et al. (2009) compare on


class Pipeline(NamedTuple):
    scores: Stage  # PREDICTIONS, GOLD, VERDICTS and METRICS
    model: Stage  # under cross-validation, the first fold's
    digests: dict[str, str]
    exports: dict[str, Export]


def pipeline(plan: Plan, cache: Cache, workers: int | None = None) -> Pipeline:
    treebank = data.read(plan["data"])
    if plan["bitext"] and plan["bitext"]["held_out"]:  # a language with no training set
        splits = [Split(*(part or Corpus(b"") for part in treebank))]
    else:
        splits = data.splits(treebank, plan["split"])
    first, *others = (fold_of(plan, cache, treebank, split, workers) for split in splits)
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
        for name in first.measures:
            own = [fold.measures[name].facts["metrics"] for fold in (first, *others)]
            metrics |= {key: float(np.mean([one[key] for one in own])) for key in own[0]}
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
        steps = [step for stage in first.measures.values() for step in stage.facts.get("steps", ())]
        return {"metrics": metrics, "curve": results[0].facts["curve"], "steps": steps}

    predictions = {f"fold{i}": stages.predictions for i, stages in enumerate(folds)}
    for i, fold in enumerate((first, *others)):
        predictions |= {f"{name}{i}": stage for name, stage in fold.measures.items()}
    return Pipeline(
        cache.stage("scores", build, version=_SCORES_VERSION, **predictions),
        folds[0].model,
        digests,
        first.exports,
    )
