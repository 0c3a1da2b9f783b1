"""A whole plan as stages, ending in its scores."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.evaluation import scores
from depx.evaluation.verdicts import Verdicts
from depx.runs import data
from depx.runs.cache import Cache, Stage
from depx.runs.plan import Plan
from depx.runs.raw_stages import RawText
from depx.runs.stages import Facts, Stages
from depx.runs.tracking import GOLD, METRICS, PREDICTIONS, VERDICTS

_SCORES_VERSION = 1


class Pipeline(NamedTuple):
    scores: Stage  # PREDICTIONS, GOLD, VERDICTS and METRICS
    model: Stage  # under cross-validation, the first fold's
    digests: dict[str, str]


def pipeline(plan: Plan, cache: Cache, workers: int | None = None) -> Pipeline:
    treebank, splits = data.load(plan["data"], plan["split"])
    folds = [Stages(cache, plan, split, workers) for split in splits]
    gold = {
        name: parts[0] if len(parts) == 1 else Corpus.join(parts)
        for name, parts in zip(("train", "dev", "test"), zip(*splits, strict=True), strict=True)
    }
    digests = {name: corpus.digest for name, corpus in gold.items()}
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
