"""How well HeadProb and LabelProb fit a test set: the expected calibration error over ten bins of
equal width, in points, and the area under the curve with which they rank the errors.
"""

import numpy as np
from measure import enter_work_folder, print_table, treebank
from sklearn.metrics import roc_auc_score

import depx
from depx.annotation.confidence import confidence_in
from depx.corpus import conll

SHARED = ["data.tags=predicted", "tracking.models=false"]
MODELS = [
    ("en_ewt", "order=grandchild"),
    ("fr_sequoia", "order=grandchild"),
    ("fr_sequoia", "order=first"),
    ("fr_sequoia", "order=grandchild split.train=200"),
    ("fr_sequoia", "parser=neural split.train=200"),
    ("hu_szeged", "order=grandchild"),
    ("ta_ttb", "order=grandchild"),
]


def calibration_error(chances: np.ndarray, is_right: np.ndarray) -> float:
    bins = np.minimum((10 * chances).astype(int), 9)
    return 100 * np.abs(np.bincount(bins, chances - is_right)).sum() / len(chances)


enter_work_folder()
rows = []
for name, overrides in MODELS:
    parser = depx.train(f"data={name}", *overrides.split(), *SHARED).parser
    gold = conll.read(treebank(name, "test"))
    parsed = parser.annotate(gold.untagged(), confidence=True)
    answers = parsed.heads == gold.heads, parsed.column("deprel").equals(gold.column("deprel"))
    rows.append([name, overrides, f"{100 * answers[0].mean():.1f}"])
    for chances, is_right in zip(confidence_in(parsed), answers, strict=True):
        error, area = calibration_error(chances, is_right), roc_auc_score(is_right, chances)
        rows[-1] += [f"{error:.1f}", f"{area:.3f}"]
print_table(["treebank", "model", "UAS", "head ECE", "head AUC", "label ECE", "label AUC"], rows)
