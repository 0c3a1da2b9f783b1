"""The files in which a run keeps its parse of the test set, and how that was scored."""

import gzip
import io
import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from depx.corpus.corpus import Column, Corpus
from depx.evaluation import breakdown
from depx.evaluation.verdicts import Verdicts
from depx.process.credentials import redact

PREDICTIONS = "test.conllu"
GOLD = "gold.conllu.gz"
VERDICTS = "verdicts.npz"
TALLIES = "tallies.npz"
METRICS = "metrics.json"


@lru_cache(maxsize=1)
def _zipped(gold: bytes) -> bytes:
    return gzip.compress(gold, 3, mtime=0)


def scored_files(
    gold: Corpus, parsed: Corpus, metrics: Mapping[str, float], frequency: Column | None = None
) -> dict[str, bytes]:
    verdicts, tallies = io.BytesIO(), io.BytesIO()
    Verdicts.of(gold, parsed).save(verdicts)
    breakdown.save(breakdown.tallies(gold, parsed, frequency), tallies)
    return {
        TALLIES: tallies.getvalue(),
        PREDICTIONS: parsed.text,
        GOLD: _zipped(gold.text),
        VERDICTS: verdicts.getvalue(),
        METRICS: _as_json(metrics),
    }


def _as_json(content: Mapping[str, object]) -> bytes:
    return (json.dumps(content, indent=1, sort_keys=True) + "\n").encode()


def with_warnings(files: Mapping[str, bytes], warnings: Sequence[str]) -> dict[str, bytes]:
    """Put a run's warnings beside its scores, which should not be quoted without them."""
    warned = {"warnings": list(map(redact, warnings))} if warnings else {}
    return {**files, METRICS: _as_json(json.loads(files[METRICS]) | warned)}


def put_scored_files(files: Mapping[str, bytes], folder: Path, with_text: bool) -> None:
    for name, content in files.items():
        if with_text or name not in (PREDICTIONS, GOLD):
            (folder / name).write_bytes(content)
