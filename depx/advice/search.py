"""Try each candidate on top of the best parser so far, and keep it if it scores higher."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from depx.advice.candidates import Candidate
from depx.advice.clock import Clock, OutOfTime, spelt, within
from depx.advice.curve import Curve, sizes_below
from depx.advice.trials import Trial, gain_of, point_of, run_trial
from depx.config.compose import Composer
from depx.config.words import overridden
from depx.errors import DepxError
from depx.evaluation.significance import Difference
from depx.pipeline.data.context import splits_in
from depx.pipeline.plan import described
from depx.progress import log

OUT_OF_TIME = "not finished in time"
# To finish: the report, then for each trial its run, which parses dev, test and test's text.
_FOR_THE_REPORT, _FOR_A_RUN, _PARSES = 10.0, 3.0, 7


@dataclass(frozen=True, eq=False)
class Attempt:
    candidate: Candidate
    before: Trial
    trial: Trial | None = None
    gain: Difference | None = None
    is_kept: bool = False
    why_not: str = ""  # if there is no trial
    is_fluke: bool = False  # whether it had to repeat its gain, and did not


@dataclass
class Search:
    composer: Composer
    clock: Clock
    baseline: Trial
    on_folds: bool
    retraining: float  # the work of the final models, in units of their trials'
    attempts: list[Attempt] = field(default_factory=list)
    _kept_seconds: float = 0.0

    @property
    def best(self) -> Trial:
        return next(
            (a.trial for a in reversed(self.attempts) if a.trial and a.is_kept), self.baseline
        )

    @property
    def _reserve(self) -> float:
        """The time that finishing will take."""
        trials = [self.baseline, self.best, *(a.trial for a in self.attempts if a.trial)]
        runs = sum(_FOR_A_RUN + _PARSES * trial.parsing_seconds for trial in trials)
        again = self.baseline.training_seconds + max(self.best.training_seconds, self._kept_seconds)
        return _FOR_THE_REPORT + runs + self.retraining * again

    def learning_curve(self) -> Curve | None:
        sentences = min(len(split.train) for split in splits_in(self.baseline.point.plan))
        scores = {sentences: self.baseline.marks.score}
        for size in sizes_below(sentences):
            overrides = overridden(self.baseline.point.overrides, [f"split.train={size}"])
            try:
                with within(self.clock.left - self._reserve):
                    trial = run_trial(point_of(self.composer, overrides), self.on_folds)
            except (OutOfTime, DepxError):  # a few sentences may have no tags, say
                continue
            scores[size] = trial.marks.score
            log.info("With %d sentences: %.2f", size, scores[size])
        return Curve.through(scores)

    def _gains_again(self, before: Trial, after: Trial) -> bool:
        """In the next replicate. An interval over sentences leaves out the luck of a training."""
        again = [f"replicate={before.point.settings['replicate'] + 1}"]
        points = (
            point_of(self.composer, overridden(t.point.overrides, again)) for t in (before, after)
        )
        first, second = (run_trial(point, self.on_folds).marks for point in points)
        return gain_of([(first, second)]).low > 0

    def _attempt(self, candidate: Candidate, is_doubted: bool) -> Attempt:
        best = self.best
        if any(each.is_kept and each.candidate.is_neural for each in self.attempts):
            return Attempt(candidate, best, why_not="not tried, since the network did better")
        overrides = candidate.applied(best.point.overrides, list(best.point.settings["features"]))
        try:
            with within((self.clock.left - self._reserve) / (1 + self.retraining)):
                point = point_of(self.composer, overrides)
                if described(point.plan) == described(best.point.plan):
                    return Attempt(candidate, best, why_not="in use already")
                trial = run_trial(point, self.on_folds)
                gain = gain_of([(best.marks, trial.marks)])
                # Sound data gets the benefit of the doubt. Data that looks wrong must prove itself.
                if not (is_doubted or candidate.must_prove_itself):
                    return Attempt(candidate, best, trial, gain, gain.points > 0)
                is_proven = gain.low > 0 and self._gains_again(best, trial)
        except OutOfTime:
            return Attempt(candidate, best, why_not=OUT_OF_TIME)
        except DepxError as error:
            return Attempt(candidate, best, why_not=f"could not run: {error}")
        is_fluke = gain.low > 0 and not is_proven
        return Attempt(candidate, best, trial, gain, is_proven, is_fluke=is_fluke)

    def run(self, candidates: Sequence[Candidate], doubted: set[str]) -> None:
        for number, candidate in enumerate(candidates):
            seconds = [
                each.estimate(self.baseline.training_seconds) for each in candidates[number:]
            ]
            started, to_go = self.clock.elapsed, sum(seconds) + self._reserve
            log.info(
                "[%s gone, about %s to go] Trying %s, %d of %d, for about %s",
                *(spelt(started), spelt(min(to_go, self.clock.left))),
                *(candidate.name, number + 1, len(candidates), spelt(seconds[0])),
            )
            attempt = self._attempt(candidate, candidate.resource in doubted)
            self.attempts.append(attempt)
            self._kept_seconds += (self.clock.elapsed - started) * attempt.is_kept
            if attempt.gain:
                verdict = "kept" if attempt.is_kept else "dropped"
                log.info("%s: %+.2f, %s", candidate.name, attempt.gain.points, verdict)
            else:
                log.info("%s: %s", candidate.name, attempt.why_not)
