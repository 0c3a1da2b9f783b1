"""How well HeadProb and LabelProb fit a test set: the expected calibration error over ten bins of
equal width, in points, and the area under the curve with which they rank the errors.

    python confidence.py TREEBANK=MODEL ...
"""

import sys

import numpy as np
from measure import treebank
from sklearn.metrics import roc_auc_score

import depx
from depx.corpus import conll
from depx.models.annotation.confidence import confidence_in


def calibration_error(chances: np.ndarray, is_right: np.ndarray) -> float:
    bins = np.minimum((10 * chances).astype(int), 9)
    return 100 * np.abs(np.bincount(bins, chances - is_right)).sum() / len(chances)


print("treebank\tmodel\tUAS\thead ECE\thead AUC\tlabel ECE\tlabel AUC")
for name, _, folder in (argument.partition("=") for argument in sys.argv[1:]):
    parser, gold = depx.load(folder), conll.read(treebank(name, "test"))
    parsed = parser.annotate(gold.untagged() if parser.predicts_tags else gold, confidence=True)
    answers = parsed.heads == gold.heads, parsed.column("deprel").equals(gold.column("deprel"))
    figures = [
        f"{calibration_error(chances, is_right):.1f}\t{roc_auc_score(is_right, chances):.3f}"
        for chances, is_right in zip(confidence_in(parsed), answers, strict=True)
    ]
    print(name, folder, f"{100 * answers[0].mean():.1f}", *figures, sep="\t", flush=True)
