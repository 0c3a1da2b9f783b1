"""Try each candidate on top of the best parser so far, and keep it if it is likely to be better.

Linear remedies pile up in one line. A network stands beside that line, and may then teach it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from depx.advice.candidates import Remedy, Role
from depx.advice.clock import Clock, OutOfTime, time_limit
from depx.advice.curve import Curve, sizes_below
from depx.advice.trial import Marks, Trial, gain_of, point_of, run_trial
from depx.composing.compose import Composer, overridden
from depx.evaluation.significance import Difference
from depx.planning.folds import splits_in
from depx.process.errors import DepxError
from depx.process.progress import log, spelt
from depx.stages.steps import described

OUT_OF_TIME = "not finished in time"
_FOR_THE_REPORT, _FOR_A_RUN = 10.0, 3.0  # seconds
_CLEAR_LEAD = 2.0  # points, from which a network had better teach the linear parser than join it


@dataclass(frozen=True, eq=False)
class Attempt:
    candidate: Remedy
    before: Trial
    trial: Trial | None = None
    gain: Difference | None = None
    is_kept: bool = False
    why_not: str = ""  # if there is no trial
    again: tuple[Marks, Marks] | None = None  # before and after, in the next replicate
    seconds: float = 0.0

    @property
    def is_fluke(self) -> bool:
        """Whether a second training did not repeat its gain."""
        return self.again is not None and gain_of([self.again]).low <= 0


@dataclass
class Trials:
    composer: Composer
    clock: Clock
    baseline: Trial
    on_folds: bool
    retraining: float  # the work of the final models, in units of their trials'
    attempts: list[Attempt] = field(default_factory=list)

    def kept(self, *roles: Role) -> list[Attempt]:
        return [each for each in self.attempts if each.is_kept and each.candidate.role in roles]

    def _last_kept(self, *roles: Role) -> Trial | None:
        return next((each.trial for each in reversed(self.kept(*roles))), None)

    @property
    def line(self) -> Trial:
        """The baseline, with all that was piled on it."""
        return self._last_kept(Role.ADDS, Role.JOINS, Role.TEACHES) or self.baseline

    @property
    def network(self) -> Trial | None:
        return self._last_kept(Role.REPLACES) or (
            self.baseline if self.baseline.has_encoder else None
        )

    @property
    def best(self) -> Trial:
        """A student that passes its teacher has most likely been lucky."""
        network, line = self.network, self.line
        if network and self.kept(Role.TEACHES):
            return network
        if network and network is not self.baseline:
            return network if network.marks.lead_over(line.marks) >= 0 else line
        return line

    @property
    def fast(self) -> Trial | None:
        """The best parser without an encoder."""
        trials = [self.baseline, *(each.trial for each in self.kept(Role.ADDS, Role.TEACHES))]
        return next((each for each in reversed(trials) if each and not each.has_encoder), None)

    @property
    def _time_left(self) -> float:
        """The time for more trials, less what finishing will take."""
        trials = [self.baseline, self.best, *(a.trial for a in self.attempts if a.trial)]
        runs = sum(_FOR_A_RUN + trial.scoring_seconds for trial in trials)
        of_kept = max(self.best.training_seconds, sum(each.seconds for each in self.kept(*Role)))
        again = self.retraining * (self.baseline.training_seconds + of_kept)
        return self.clock.left - _FOR_THE_REPORT - runs - again

    def _varied(self, trial: Trial, override: str) -> Marks:
        point = point_of(self.composer, overridden(trial.point.overrides, [override]))
        return run_trial(point, self.on_folds).marks

    def learning_curve(self, trial: Trial) -> Curve | None:
        sentences = min(len(split.train) for split in splits_in(trial.point.plan))
        scores = {sentences: trial.marks.score}
        for size in sizes_below(sentences):
            try:
                with time_limit(self._time_left):
                    scores[size] = self._varied(trial, f"split.train={size}").score
            except (OutOfTime, DepxError):  # a few sentences may have no tags, say
                continue
            log.info("With %d sentences: %.2f", size, scores[size])
        return Curve.through(scores)

    def _repeated(self, attempt: Attempt) -> Attempt:
        """An interval over sentences leaves out the luck of a training, so train both again."""
        assert attempt.trial
        following = f"replicate={attempt.before.point.settings['replicate'] + 1}"
        before, after = (self._varied(each, following) for each in (attempt.before, attempt.trial))
        return replace(attempt, again=(before, after))

    def repeat_gains(self) -> None:
        """Train again each remedy whose gain looks clear, as far as there is time."""
        for number, attempt in enumerate(self.attempts):
            is_claimed = attempt.is_kept and attempt.candidate.role is not Role.TEACHES
            is_open = attempt.gain and attempt.gain.low > 0 and not attempt.again
            if is_claimed and is_open and attempt.seconds < self._time_left:
                log.info("Training again, to see whether %s gains again", attempt.candidate.name)
                with suppress(OutOfTime, DepxError), time_limit(self._time_left):
                    self.attempts[number] = self._repeated(attempt)

    def _objection(self, candidate: Remedy) -> str | None:
        """Say why a remedy is not worth trying now, if it is not."""
        network, line = self.network, self.line
        leads = bool(
            network and (network is line or network.marks.lead_over(line.marks) > _CLEAR_LEAD)
        )
        if self.kept(Role.TEACHES) and candidate.role is not Role.TEACHES:
            return "not tried, since the network had more to teach"
        if candidate.role is Role.TEACHES and not leads:
            return "not tried, since no network is well ahead"
        if candidate.role is not Role.JOINS:
            return None
        if not any(a.trial for a in self.attempts if a.candidate.resource == candidate.resource):
            return "not tried, since the network could not run"
        return "not tried, since the network is well ahead alone" if leads else None

    def _attempt(self, candidate: Remedy, is_doubted: bool) -> Attempt:
        before = (self.network or self.baseline) if candidate.role is Role.REPLACES else self.line
        if objection := self._objection(candidate):
            return Attempt(candidate, before, why_not=objection)
        start = self.baseline if candidate.role is Role.REPLACES else before
        overrides = candidate.applied(start.point.overrides, list(start.point.settings["features"]))
        if candidate.role is Role.TEACHES and (teachers := self.kept(Role.REPLACES)):
            overrides = overridden(overrides, teachers[-1].candidate.as_teacher)
        try:
            with time_limit(self._time_left / (1 + self.retraining)):
                point = point_of(self.composer, overrides)
                if described(point.plan) == described(before.point.plan):
                    return Attempt(candidate, before, why_not="in use already")
                trial = run_trial(point, self.on_folds)
                gain = gain_of([(before.marks, trial.marks)])
                attempt = Attempt(candidate, before, trial, gain)
                if candidate.role is Role.TEACHES and not self.fast:
                    return replace(attempt, is_kept=True)
                # Sound data gets the benefit of the doubt. Data that looks wrong must prove itself.
                if not (is_doubted or candidate.must_prove_itself):
                    return replace(attempt, is_kept=candidate.is_likely_to_help(gain))
                if gain.low <= 0:
                    return attempt
                attempt = self._repeated(attempt)
                return replace(attempt, is_kept=not attempt.is_fluke)
        except OutOfTime:
            return Attempt(candidate, before, why_not=OUT_OF_TIME)
        except DepxError as error:
            return Attempt(candidate, before, why_not=f"could not run: {error}")

    def run(self, candidates: Sequence[Remedy], doubted: set[str]) -> None:
        for candidate in candidates:
            started = self.clock.elapsed
            if not self._objection(candidate):
                seconds = candidate.estimate(self.baseline.training_seconds)
                log.info(
                    "[%s gone, at most %s to go] Trying %s, for about %s",
                    *(spelt(started), spelt(self.clock.left), candidate.name, spelt(seconds)),
                )
            attempt = self._attempt(candidate, candidate.resource in doubted)
            self.attempts.append(replace(attempt, seconds=self.clock.elapsed - started))
            if attempt.gain:
                verdict = "kept" if attempt.is_kept else "dropped"
                log.info("%s: %+.2f, %s", candidate.name, attempt.gain.points, verdict)
            else:
                log.info("%s: %s", candidate.name, attempt.why_not)
