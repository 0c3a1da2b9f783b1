"""Score an outside system's CoNLL-U on a report's test set, and log it to MLflow as a run."""

import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.evaluation.matching import align
from depx.evaluation.scored_files import GOLD, put_scored_files, scored_files
from depx.evaluation.scores import has_gold_tags, scores
from depx.evaluation.verdicts import digest_of
from depx.files.reading import Source, name_of
from depx.process.errors import DepxError
from depx.recording import names, records, runs
from depx.recording.records import Record
from depx.reports.naming import OURS
from depx.stages.steps import digest


class OutsideSystem(NamedTuple):
    name: str
    files: Sequence[Source]  # each is one run of it
    axes: dict[str, str]  # its place among the report's tasks

    @staticmethod
    def of(name: str, words: Sequence[Source]) -> "OutsideSystem":
        """Each word is a file or a `KEY=VALUE`."""
        settings = [w for w in words if isinstance(w, str) and "=" in w and not Path(w).exists()]
        files = [word for word in words if word not in settings]
        if not files or not name.strip() or name == OURS:
            raise DepxError(
                f"an outside system needs a name other than {OURS} and then a CoNLL-U file, as in "
                "--system UDPipe udpipe.conllu."
            )
        return OutsideSystem(name, files, dict(each.partition("=")[::2] for each in settings))


class _TestSet(NamedTuple):
    name: str
    gold: Corpus
    run: Record  # one that was scored on it


def _test_sets(
    own: Sequence[Record], gold: Source | None, encoding: str | None
) -> Iterator[_TestSet]:
    by_digest = {run.verdicts.gold: run for run in sorted(own, key=lambda run: run.has_text)}
    if gold:
        trees = conll.read(gold, encoding=encoding)
        if digest_of(trees) not in by_digest:
            raise DepxError(f"{name_of(gold)} is not the test set of any run in the report.")
        yield _TestSet(name_of(gold), trees, by_digest[digest_of(trees)])
    for run in by_digest.values():
        if run.has_text:
            yield _TestSet(f"the test set of run {run.id[:8]}", run.corpus(GOLD), run)


def _test_set_of(parsed: Corpus, file: str, candidates: Sequence[_TestSet]) -> _TestSet:
    if not candidates:
        raise DepxError(f"the store has no test set to score {file} on. Name its file with --gold.")
    for test_set in candidates:
        with suppress(DepxError):
            align(test_set.gold, parsed)
            return test_set
    nearest = min(candidates, key=lambda test_set: abs(test_set.gold.words - parsed.words))
    align(nearest.gold, parsed, (nearest.name, file))  # which says where they differ
    return nearest


def _logged(system: OutsideSystem, replicate: int, parsed: Corpus, test_set: _TestSet) -> Record:
    """A parse that is logged already under this name is not logged again."""
    gold, peer = test_set.gold, test_set.run
    key = digest([system.name, system.axes, replicate, parsed.digest, gold.digest])
    query = f"tags.`{names.OUTSIDE_KEY}` = '{key}' AND attributes.status = 'FINISHED'"
    if earlier := records.everything(peer.store, query):
        return earlier[0]
    if not peer.store.is_writable:
        raise DepxError(f"{peer.store.uri} is read-only, so {system.name} cannot be logged to it.")
    tags = {
        names.OUTSIDE: system.name,
        names.OUTSIDE_KEY: key,
        names.AXES: json.dumps(system.axes),
        names.TEXT: peer.has_text,
        names.PARSE: parsed.digest,
    }
    name = " ".join([system.name, *(f"{key}={value}" for key, value in system.axes.items())])
    metrics = {f"test.{metric}": value for metric, value in scores(gold, parsed).items()}
    files = scored_files(gold, parsed, metrics)
    with (
        runs.running(peer.store, peer.run.info.experiment_id, name, tags) as run,
        tempfile.TemporaryDirectory() as scratch,
    ):
        read = "gold" if has_gold_tags(parsed, gold) else "predicted"
        run.log_parameters({**system.axes, "replicate": replicate, "data.tags": read})
        put_scored_files(files, Path(scratch), with_text=peer.has_text)
        run.attach(Path(scratch))
        run.log_scores(metrics)
    return records.get(peer.store, run.id)


def log_outside(
    systems: Sequence[OutsideSystem],
    own: Sequence[Record],
    gold: Source | None,
    encoding: str | None,
) -> list[Record]:
    """`own` are the report's finished runs. Every file is checked before any is logged."""
    candidates, checked = list(_test_sets(own, gold, encoding)), []
    for system in systems:
        for file in system.files:
            parsed = conll.read(file, encoding=encoding)
            checked.append((system, parsed, _test_set_of(parsed, name_of(file), candidates)))
    logged, counts = [], Counter[tuple[str, ...]]()
    for system, parsed, test_set in checked:
        row = (system.name, test_set.run.id, *system.axes.values())
        logged.append(_logged(system, counts[row], parsed, test_set))
        counts[row] += 1
    return logged
