"""Reasons to doubt a sweep's comparisons, from what its runs recorded."""

from collections import defaultdict
from collections.abc import Mapping

from depx.recording import names
from depx.recording.earlier_runs import comparable_digests
from depx.recording.records import Record

_ANY_DATA = ("data", "experiment", "data.encoding", "data.release")
_TREEBANK = (
    *("data.train", "data.dev", "data.test", "data.dir", "data.heads"),
    *(
        "split",
        "split.fold",
        "split.folds",
        "split.seed",
        "replicate",
        "split.max_length",
        "split.ranges.",
    ),
)
_OTHER_DATA = ("data.", "translation.", "features.bilingual.", "features.guide.")


def _explains(axis: str, kind: str) -> bool:
    """Whether sweeping this key can change that kind of data."""
    if axis == "data.tags":
        return False
    keys: tuple[str, ...] = _TREEBANK if kind in ("train", "dev", "test") else _OTHER_DATA
    keys += (f"split.{kind}",) if kind in ("train", "dev") else ()
    keys += ("features.classes.",) if kind in ("raw", "vectors") else ()
    keys += ("init",) if kind == "init" else ()
    return axis in (*_ANY_DATA, *keys) or axis.startswith(tuple(k for k in keys if k[-1] == "."))


def unexplained_data(axes_of: Mapping[Record, Mapping[str, str]]) -> list[str]:
    """A warning for each kind of data that differs between runs whose axes ask for the same."""
    seen = defaultdict(set)
    for run, values in axes_of.items():
        for kind, digest in comparable_digests(run).items():
            axes = frozenset(item for item in values.items() if _explains(item[0], kind))
            seen[kind, axes].add(digest)
    kinds = dict.fromkeys(kind for (kind, _), digests in seen.items() if len(digests) > 1)
    return [
        f"The runs' {kind} data differs in a way that no axis explains, so their differences may "
        "come from that. Was a file edited?"
        for kind in kinds
    ]


def differs_in_unused_templates(run: Record, baseline: Record) -> bool:
    """Whether all the templates that tell two runs apart read a column that is blank."""
    same_used, same_unused = (
        run.tags.get(tag) == baseline.tags.get(tag) for tag in (names.TEMPLATES, names.UNUSED)
    )
    return same_used and not same_unused
