"""The parses to analyse, from files, output folders and runs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from depx.corpus import conll
from depx.corpus.corpus import Column, Corpus
from depx.evaluation import breakdown
from depx.evaluation.breakdown import FREQUENCY, Tally
from depx.evaluation.matching import align
from depx.evaluation.scored_files import GOLD, PREDICTIONS
from depx.evaluation.scores import has_gold_tags
from depx.evaluation.verdicts import Verdicts, digest_of
from depx.files.reading import Source, name_of
from depx.process.errors import DepxError
from depx.recording import records
from depx.recording.records import HasRecord, Record
from depx.reports.captions import data_name

Parse = Source | HasRecord  # a CoNLL-U file, an output folder, a run's id, or a run


class System(NamedTuple):
    name: str
    verdicts: Verdicts
    tallies: dict[str, Tally]
    read_gold_tags: bool
    parsed: Corpus | None = None  # a store may have no text
    gold: Corpus | None = None

    @staticmethod
    def of(
        name: str, parsed: Corpus, gold: Corpus, read_gold_tags: bool, frequency: Column | None
    ) -> "System":
        tallies = breakdown.tallies(gold, parsed, frequency)
        return System(name, Verdicts.of(gold, parsed), tallies, read_gold_tags, parsed, gold)

    @property
    def frequency(self) -> Column | None:
        return self.tallies[FREQUENCY].groups if FREQUENCY in self.tallies else None


def file_of(parse: Parse) -> str | None:
    """Give the file that holds a parse, unless it is a run's."""
    if not isinstance(parse, str | os.PathLike):
        return None
    if Path(parse).is_dir():
        return str(Path(parse, PREDICTIONS))
    is_run = isinstance(parse, str) and records.RUN_ID.fullmatch(parse) and not Path(parse).exists()
    return None if is_run else os.fspath(parse)


def _run(parse: Any, uri: str | None) -> Record:
    record = records.record_of(parse, uri)
    if record.is_sweep:
        raise DepxError(f"{record.id[:8]} is a sweep. Name one of its runs, or use `depx report`.")
    return record


def _of_run(run: Record, gold: tuple[str, Corpus] | None) -> System:
    name = f"{run.name} (run {run.id[:8]})"
    if trained := run.metrics.get("train.sentences"):
        name += f", trained on {trained:,.0f} sentences of {data_name(run)}"
    if not run.has_text:
        return System(name, run.verdicts, run.tallies, run.read_gold_tags)
    parsed, tally = run.corpus(PREDICTIONS), run.tallies.get(FREQUENCY)
    gold_name, trees = gold or ("its gold trees", run.corpus(GOLD))
    align(trees, parsed, (gold_name, name))
    frequency = tally.groups if tally and digest_of(trees) == run.verdicts.gold else None
    return System.of(name, parsed, trees, run.read_gold_tags, frequency)


def read_systems(
    parses: Sequence[Parse],
    gold: Source | None,
    train: Sequence[Source],
    uri: str | None,
    encoding: str | None,
) -> list[System]:
    """A file is scored against `gold`, or else against the test set of a run among the parses."""
    named = (name_of(gold), conll.read(gold, encoding=encoding)) if gold else None
    files = list(map(file_of, parses))
    of_runs = {
        number: _of_run(_run(parses[number], uri), named)
        for number, file in enumerate(files)
        if not file
    }
    named = named or next(
        ((f"the gold of {s.name}", s.gold) for s in of_runs.values() if s.gold), None
    )
    systems = []
    for number, file in enumerate(files):
        if not file:
            systems.append(of_runs[number])
            continue
        parsed, name = conll.read(file, encoding=encoding), name_of(file)
        if not named:
            how = "add --gold FILE" if len(parses) > 1 else "name their file before it"
            raise DepxError(f"{name} needs the gold trees: {how}.")
        align(named[1], parsed, (named[0], name))
        systems.append(System.of(name, parsed, named[1], has_gold_tags(parsed, named[1]), None))
    if train:
        read = (conll.read(file, trees=False, encoding=encoding) for file in train)
        learnt = Corpus.join(read)
        systems = [_with_frequency(system, learnt) for system in systems]
    return systems


def _with_frequency(system: System, train: Corpus) -> System:
    if not system.gold:
        return system
    groups = breakdown.frequency_groups(breakdown.times_seen(system.gold, train))
    return system._replace(
        tallies=system.tallies | {FREQUENCY: Tally(groups, system.verdicts.head)}
    )


def _sentences(corpus: Corpus) -> list[tuple[Any, ...]]:
    fields = (corpus.sentences(field) for field in ("form", "head", "deprel"))
    return [tuple(map(tuple, sentence)) for sentence in zip(*fields, strict=True)]


def _narrowed(system: System, sentences: Sequence[int]) -> System:
    assert system.parsed and system.gold
    gold = system.gold.attach({"word": np.arange(system.gold.words)}).take(sentences)
    frequency = system.frequency and system.frequency.take(gold.attached["word"])
    parsed = system.parsed.take(sentences)
    return System.of(system.name, parsed, gold, system.read_gold_tags, frequency)


def on_shared_sentences(a: System, b: System) -> tuple[System, System, str]:
    """Narrow two runs on different test sets to what they share, and say so."""
    if not (a.gold and b.gold and a.verdicts.has_gold_words and b.verdicts.has_gold_words):
        raise DepxError(
            "A and B were scored on different data. Finding the sentences that they share needs "
            "both runs' text in the store, and parses of the gold words."
        )
    ours, theirs = _sentences(a.gold), _sentences(b.gold)
    places = {sentence: i for i, sentence in enumerate(theirs)}
    shared = {i: places[sentence] for i, sentence in enumerate(ours) if sentence in places}
    differ = f"A and B were scored on different data ({len(ours)} and {len(theirs)} sentences)"
    if not shared:
        raise DepxError(f"{differ}, with no sentence in common, so they cannot be compared.")
    warning = f"{differ}. Only the {len(shared)} that they share are compared."
    return _narrowed(a, list(shared)), _narrowed(b, list(shared.values())), warning
