"""How far a mean over replicates and test sentences may be off, and what would settle it.

Both are random effects, crossed. The variance is that of a two-way analysis of variance, with no
negative component. The test is the t′ of Cochran and Cox (1957), whose critical value is the mean
of Student's for the replicates and for the sentences, weighted by their shares of the variance.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from depx.evaluation.significance import Difference
from depx.kernels.arrays import Floats, Ints

LEVEL = 0.05
METHOD = "Cochran and Cox's t-test over sentences and replicates"
MOST_REPLICATES, MOST_TIMES_THE_SENTENCES = 100, 100  # beyond which nothing is suggested
_POWER = 0.84  # standard errors past the margin, so that four repeats in five clear it
_LEAST_P = 1e-12


class Spread(NamedTuple):
    """A mean in points, and its variances over the choice of sentences and of replicates."""

    points: float
    replicates: int
    sentences: int
    of_sentences: float
    of_replicates: float
    noise: float  # that of one replicate on one sentence, which both of those hold

    @staticmethod
    def of(counts: Floats, words: Ints) -> Spread:
        """`counts[r, s]` is how many of sentence s's `words` replicate r gets right, or gains."""
        replicates, sentences = counts.shape
        total = max(int(words.sum()), 1)
        each = 100 * counts.sum(axis=1) / total
        residuals = 100 * counts / total - each[:, None] * words / total
        shared = residuals.mean(axis=0)
        of_sentences, of_replicates, noise = float(np.square(shared).sum()), 0.0, 0.0
        if replicates > 1:
            of_replicates = float(each.var(ddof=1) / replicates)
            noise = float(np.square(residuals - shared).sum() / (replicates * (replicates - 1)))
        of_sentences = max(of_sentences, noise)
        return Spread(float(each.mean()), replicates, sentences, of_sentences, of_replicates, noise)

    @property
    def _beyond_noise(self) -> float:
        return max(self.of_replicates - self.noise, 0)

    @property
    def error(self) -> float:
        return math.sqrt(self.of_sentences + self._beyond_noise)

    def margin(self, level: float = LEVEL) -> float:
        """Give half the width of the interval."""
        if not self.error:
            return 0.0
        freedoms = np.maximum([self.replicates - 1, self.sentences - 1], 1)
        share = self.of_replicates / self.error**2
        return self.error * float(stdtrit(freedoms, 1 - level / 2) @ [share, 1 - share])

    def difference(self) -> Difference:
        """Its p is the level whose interval just reaches zero."""
        from scipy.optimize import brentq  # which is slow to import

        points, margin = self.points, self.margin()
        if not points:
            p = 1.0
        elif self.margin(_LEAST_P) <= abs(points):
            p = _LEAST_P
        else:
            p = brentq(lambda level: self.margin(level) - abs(points), _LEAST_P, 1, xtol=_LEAST_P)
        return Difference(points, points - margin, points + margin, p)

    def expected_with(self, replicates: int, sentences: int) -> Spread:
        fewer_replicates, fewer_sentences = self.replicates / replicates, self.sentences / sentences
        noise = self.noise * fewer_replicates * fewer_sentences
        of_sentences = (self.of_sentences - self.noise) * fewer_sentences + noise
        of_replicates = self._beyond_noise * fewer_replicates + noise
        return Spread(self.points, replicates, sentences, of_sentences, of_replicates, noise)

    def _first_to_settle(self, sizes: Iterable[tuple[int, int]], level: float) -> Spread | None:
        for larger in (self.expected_with(*size) for size in sizes):
            if larger.margin(level) + _POWER * larger.error <= abs(self.points):
                return larger
        return None

    def settled_by(self, level: float = LEVEL) -> list[Spread]:
        """Find the least experiments that would show a true difference of this size.

        One has more replicates, and one more sentences. If neither can do it, one has more of both.
        """
        sentences = np.geomspace(1.1, MOST_TIMES_THE_SENTENCES, 60) * self.sentences
        more_sentences = [int(float(f"{count:.2g}")) for count in np.ceil(sentences)]
        is_repeated = self.replicates > 1  # a single run tells nothing of its repeats
        more_replicates = range(self.replicates + 1, MOST_REPLICATES + 1) if is_repeated else ()
        ways = [
            self._first_to_settle(((r, self.sentences) for r in more_replicates), level),
            self._first_to_settle(((self.replicates, s) for s in more_sentences), level),
        ]
        if is_repeated and not any(ways):
            scaled = ((-(-self.replicates * s // self.sentences), s) for s in more_sentences)
            both = ((min(r, MOST_REPLICATES), s) for r, s in scaled)
            ways = [self._first_to_settle(both, level)]
        return [way for way in ways if way]

    def what_would_settle(self, level: float = LEVEL) -> str:
        def spelt(larger: Spread) -> str:
            more = {
                "replicate": larger.replicates - self.replicates,
                "test sentence": larger.sentences - self.sentences,
            }
            return " and ".join(
                f"{count:,} more {unit}{'' if count == 1 else 's'}"
                for unit, count in more.items()
                if count > 0
            )

        ways = self.settled_by(level) if self.points else []
        return ", or ".join(map(spelt, ways)) or "nothing within reach: it is too small"
