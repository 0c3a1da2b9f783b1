"""What a search found, in plain sentences."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from depx.advice.attempts import OUT_OF_TIME, Attempt, Trials
from depx.advice.candidates import Role
from depx.advice.curve import (
    FARTHEST,
    USUAL_POWER,
    USUAL_POWER_OF_A_NETWORK,
    Curve,
    share_of_errors_saved,
)
from depx.advice.survey import Survey
from depx.advice.trial import Marks, Trial, gain_of
from depx.evaluation.significance import Difference
from depx.typesetting.table import Cell, Table

FAST = "fast"  # the folder, within the output, of the best parser without an encoder
_NEXT = (20, 50, 200)  # sentences


def _with_interval(gain: Difference) -> str:
    return f"{gain.points:+.1f} (95% interval {gain.low:+.1f} to {gain.high:+.1f})"


def _rounded(sentences: float) -> str:
    return f"{round(float(f'{sentences:.2g}')):,}"


def _and(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


@dataclass(frozen=True, eq=False)
class Advice:
    search: Trials
    survey: Survey
    curves: Mapping[Trial, Curve]
    on_test: Mapping[Trial, Marks]  # of the trials that test could be scored for
    saved: Mapping[Trial, Mapping[str, float]]  # the metrics of the best parser, and of a fast one
    metric: str  # as it is printed
    notes: Sequence[str]

    @property
    def curve(self) -> Curve | None:
        """That of the treebank alone."""
        return self.curves.get(self.search.baseline)

    @property
    def chosen_on(self) -> str:
        return "in cross-validation" if self.search.on_folds else "on dev"

    def _test_gain(self, steps: Sequence[tuple[Trial, Trial]]) -> Difference | None:
        if not all(trial in self.on_test for step in steps for trial in step):
            return None
        return gain_of([(self.on_test[before], self.on_test[after]) for before, after in steps])

    def _worth(self, gain: Difference) -> str:
        if not self.curve:
            return ""
        middle, low, high = map(self.curve.worth, (gain.points, gain.low, gain.high))
        most = (FARTHEST - 1) * self.curve.sentences
        if middle > most:
            return f" That is worth over {_rounded(most)} more annotated sentences."
        upper = f"over {_rounded(most)}" if high > most else _rounded(high)
        return (
            f" That is worth about {_rounded(middle)} more annotated sentences "
            f"({_rounded(low)} to {upper})."
        )

    def _measured(self, steps: Sequence[tuple[Trial, Trial]]) -> tuple[bool, str]:
        """Whether the steps together are a gain beyond chance, and their figures."""
        gain, tested = gain_of([(a.marks, b.marks) for a, b in steps]), self._test_gain(steps)
        figures = f"{self.metric} {_with_interval(gain)} {self.chosen_on}"
        figures += f", and {_with_interval(tested)} on test." if tested else "."
        is_clear = gain.low > 0 and (not tested or tested.points > 0)
        return is_clear, figures + (self._worth(gain) if is_clear else "")

    def _about(self, resource: str, attempts: Sequence[Attempt]) -> str:
        subject, kept = resource.capitalize(), [a for a in attempts if a.is_kept]
        if not (tried := [a for a in attempts if a.gain]):
            return f"{subject} was not measured. Its first method was {_lacking(attempts[0])}"
        if kept and kept[-1].candidate.role is Role.JOINS:
            kept = kept[-1:]  # the network alone is a rival of that, and no part of it
        shown = kept or [max(tried, key=lambda a: a.gain.points if a.gain else 0)]
        is_clear, figures = self._measured([(a.before, a.trial) for a in shown if a.trial])
        methods = _and([a.candidate.name for a in shown])
        through = "" if methods.startswith(resource) else f", through {methods}"
        if shown[0].is_fluke and not kept:
            return (
                f"{subject} gave no gain that a second training could repeat, and is not used. Its "
                f"best method was {methods}."
            )
        if not kept:
            rose = any(a.gain and a.gain.points > 0 for a in shown)
            verdict = "no gain that can be told from chance" if rose else "no gain"
            return (
                f"{subject} gave {verdict}, and is not used. Its best method, {methods}: {figures}"
            )
        again = [a.again for a in shown if a.again]
        if is_clear and again and (second := gain_of(again)).low > 0:
            repeated = f"A second training gained {second.points:.1f}."
            return f"{subject} helped{through}: {figures} {repeated}"
        if is_clear:
            doubt = (
                "A second training did not repeat that"
                if again
                else "There was no time for a second"
            )
            return f"{subject} scored higher in one training{through}: {figures} {doubt}."
        rose = sum(a.gain.points for a in shown if a.gain) > 0
        reason = f"it scored higher {self.chosen_on}" if rose else "it usually helps"
        return (
            f"{subject} gave no gain that can be told from chance{through}: {figures} It "
            f"is used, since {reason}."
        )

    def by_resource(self) -> list[str]:
        attempts = defaultdict(list)
        for attempt in self.search.attempts:
            if attempt.candidate.role is not Role.TEACHES:  # whose gain is its teacher's
                attempts[attempt.candidate.resource].append(attempt)
        return [self._about(resource, its) for resource, its in attempts.items()]

    def _made_of(self, trial: Trial) -> str:
        """Say what a parser uses, as the rest of a sentence."""
        steps = {each.trial: each for each in self.search.attempts if each.trial}
        names: list[str] = []
        while step := steps.get(trial):
            names.insert(0, step.candidate.name)
            trial = self.search.baseline if step.candidate.role is Role.REPLACES else step.before
        if names:
            return f"uses {_and(names)}"
        if trial.point.plan.parser.family.needs_trees:
            return "uses the treebank alone"
        return "is the universal one" if trial.is_universal else "learnt from projected trees alone"

    def _described(self, subject: str, trial: Trial) -> str:
        scores = [f"{trial.marks.score:.1f} {self.chosen_on}"]
        scores += [f"{self.on_test[trial].score:.1f} on test"] if trial in self.on_test else []
        metrics = self.saved[trial]
        said = f"{subject} {self._made_of(trial)}. Its {self.metric} is {_and(scores)}."
        if "text.las" in metrics:
            said += f" From running text its LAS is {metrics['text.las']:.1f}."
        return (
            f"{said} It parses about {_rounded(metrics['test.words_per_second'])} words a second."
        )

    def outlook(self) -> str:
        """Say what more annotation is likely to bring to the best parser."""
        best, has_trees = self.search.best, self.search.best.point.plan.parser.family.needs_trees
        is_network = best is self.search.network or not has_trees
        curve = self.curves.get(best) if is_network else self.curve
        usual = USUAL_POWER_OF_A_NETWORK if is_network else USUAL_POWER
        sentences = self.survey.train_sentences
        shares = [
            share_of_errors_saved(curve.power if curve else usual, sentences, n) for n in _NEXT
        ]
        if self.survey.treebank.train or self.survey.treebank.dev:
            gains = [f"{share * (100 - best.marks.score):.1f}" for share in shares]
            likely = f"add about {_and(gains)} {self.metric}"
        else:
            likely = f"mend about {_and([f'{share:.0%}' for share in shares])} of its errors"
        source = "its learning curve" if curve else "the curves of other languages"
        return f"By {source}, the next {_and(list(map(str, _NEXT)))} sentences would {likely}."

    def outcome(self) -> list[str]:
        baseline, best = self.search.baseline, self.search.best
        lines = [self._described("The best parser", best)]
        if best is not baseline:
            lines.append(f"Over the treebank alone: {self._measured([(baseline, best)])[1]}")
        lines += [self._described(f"The parser in {FAST}/", t) for t in self.saved if t is not best]
        if best.has_encoder or best.point.plan.parser.family.needs_trees:
            lines.append(self.outlook())
        late = [a.candidate.name for a in self.search.attempts if a.why_not == OUT_OF_TIME]
        if late:
            lines.append(
                f"There was no time for {_and(late)}. The same command goes on from where this one "
                "stopped, and advise.minutes gives it longer."
            )
        return [*lines, *self.notes]

    def table(self) -> Table:
        def scores(trial: Trial) -> list[Cell]:
            return [trial.marks.score, self.on_test[trial].score if trial in self.on_test else None]

        rows: list[list[Cell]] = [["the baseline", *scores(self.search.baseline), None, None, None]]
        for each in self.search.attempts:
            if each.trial and each.gain:
                interval = f"[{each.gain.low:+.2f}, {each.gain.high:+.2f}]"
                verdict = "kept" if each.is_kept else "dropped"
                verdict += "; a second training did not repeat it" if each.is_fluke else ""
                rows.append(
                    [each.candidate.name, *scores(each.trial), each.gain.points, interval, verdict]
                )
            else:
                rows.append([each.candidate.name, None, None, None, None, each.why_not])
        where = "folds'" if self.search.on_folds else "dev"
        columns = [
            ("trial", None),
            (f"{where} {self.metric}", ".2f"),
            (f"test {self.metric}", ".2f"),
            (f"{where} Δ", "+.2f"),
            ("95% interval", "s"),
            ("outcome", None),
        ]
        winners = {n for n, a in enumerate(self.search.attempts, 1) if a.trial is self.search.best}
        return Table(columns, rows, winners or {0})


def _lacking(attempt: Attempt) -> str:
    return f"{attempt.candidate.name}: {attempt.why_not.rstrip('.')}."
