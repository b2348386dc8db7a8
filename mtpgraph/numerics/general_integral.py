"""Exceedance under any correlation, by separation of variables (Genz 1992) on fixed Sobol' points."""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy

from mtpgraph.numerics.arrays import Floats, Integers
from mtpgraph.numerics.distributions import upper_quantile, upper_tail

_REPLICATES = 8
_FEWEST_POINTS = 256
_MOST_POINTS = 2**16
_BITS = 30  # of each coordinate of a Sobol' point
_FIXED_POINTS = 4096
_STANDARD_ERRORS = 3.5  # the 99.5% point of t on the replicates' 7 degrees of freedom


def semidefinite_cholesky(covariance: Floats) -> Floats:
    """A lower triangular L with `L L' = covariance`. Unlike LAPACK's, it takes a singular matrix."""
    factor = np.zeros_like(covariance)
    for j in range(len(covariance)):
        column = covariance[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > 1e-12:
            factor[j:, j] = column / math.sqrt(column[0])
    return factor


def general_exceedance(limits: Floats, correlation: Floats, df: float | None, tolerance: float) -> tuple[float, float]:
    """`P(T_i > c_i for some i)` and its error, as the sum over i of `P(T_i > c_i) P(no earlier one does | that)`.

    The statistics are taken from the lowest limit up. Only the conditional probabilities are estimated, so the
    error is small beside the tails, however small those are. The terms' errors are uncorrelated, and each round
    doubles the points of the term where that does the most for its cost.
    """
    order = np.argsort(limits, kind="stable")
    tails = upper_tail(limits, df)
    terms = []
    for position in range(1, len(limits)):
        exceeding = order[position]
        if tails[exceeding] > 1e-280:
            chosen, factor = _arranged(correlation, exceeding, order[:position].tolist())
            terms.append(_Term(float(tails[exceeding]), limits[chosen], factor, df))
    while True:
        error_bound = _STANDARD_ERRORS * math.sqrt(sum(term.variance for term in terms))
        unfinished = [term for term in terms if term.points < _MOST_POINTS]
        beyond_help = sum(term.variance for term in terms if term.points == _MOST_POINTS)
        if error_bound <= tolerance or sum(term.variance for term in unfinished) <= beyond_help / 100:
            return min(float(tails[order[0]]) + sum(term.estimate for term in terms), 1.0), error_bound
        max(unfinished, key=lambda term: term.variance / term.cost).refine()


class _Term:
    """An estimate of the chance that the first statistic exceeds its limit and no other does, with its variance."""

    def __init__(self, tail: float, limits: Floats, factor: Floats, df: float | None) -> None:
        self._integrand = functools.partial(_others_stay_below, tail, limits, factor, df)
        self._tail = tail
        self._size = len(limits)
        self._sums = np.zeros(_REPLICATES)
        self.points = 0
        self.estimate = 0.0
        self.variance = 0.0
        self.refine()

    @property
    def cost(self) -> int:
        return self.points * self._size

    def refine(self) -> None:
        """Go on to twice as many points."""
        more = max(2 * self.points, _FEWEST_POINTS)
        at_points = self._integrand(_shifted_sobol(self._size, self.points, more))
        self._sums += at_points.reshape(_REPLICATES, -1).sum(axis=1)
        self.points = more
        estimates = self._tail * self._sums / self.points
        self.estimate = float(estimates.mean())
        least_credible = self.variance / 4  # an error that falls by more than half is more likely luck
        self.variance = max(float(estimates.var(ddof=1)) / _REPLICATES, least_credible)


class FirstCrossing:
    """The chance that some of the newest normal statistics exceeds its limit, and none of the earlier ones did.

    It is the sum over the newest i of `P(Z_i > c_i) P(no earlier or higher-ranked one exceeds | that)`. The newest
    are the first `count` rows of `correlation`, ranked from the lowest limit up. The points are fixed, so that the
    chance is smooth in the limits; it is good to a relative 1e-4.
    """

    def __init__(self, correlation: Floats, count: int) -> None:
        self._terms = []
        for exceeding in range(count):
            others = [*range(exceeding), *range(count, len(correlation))]
            self._terms.append(_arranged(correlation, exceeding, others))
        self._sample = _uniform(_sobol(len(correlation), 0, _FIXED_POINTS, replicates=1))

    def probability(self, limits: Floats) -> float:
        total = 0.0
        for chosen, factor in self._terms:
            tail = float(upper_tail(limits[chosen[0]]))
            if len(chosen) == 1:
                total += tail
            elif tail > 1e-280:
                total += tail * float(_others_stay_below(tail, limits[chosen], factor, None, self._sample).mean())
        return total


def _arranged(correlation: Floats, exceeding: int, others: list[int]) -> tuple[Integers, Floats]:
    """The order of integration, with the most binding statistics on the best coordinates, and its Cholesky factor."""
    chosen = np.array([exceeding, *sorted(others, key=lambda other: -correlation[exceeding, other])])
    return chosen, semidefinite_cholesky(correlation[np.ix_(chosen, chosen)])


def _others_stay_below(tail: float, limits: Floats, factor: Floats, df: float | None, sample: Floats) -> Floats:
    """Genz's integrand, given that the first statistic exceeds its limit, at each point of the sample.

    The statistics are `factor @ normals / scale`. Each normal in turn is drawn from the range that keeps its
    statistic below the limit, and the probabilities of those ranges are multiplied.
    """
    first = upper_quantile(tail * sample[0], df)
    scale: Floats | float = 1.0
    if df is not None:  # given a t statistic, `(df + t^2) scale^2` is chi-squared on df + 1
        chi_squared = scipy.special.chdtri(df + 1, sample[-1])
        scale = np.sqrt(chi_squared / (df + first**2))
    normals = np.zeros((len(limits), sample.shape[1]))
    normals[0] = first * scale
    probability = np.ones(sample.shape[1])
    for j in range(1, len(limits)):
        room = limits[j] * scale - factor[j, :j] @ normals[:j]
        below = scipy.special.ndtr(room / max(factor[j, j], 1e-100))
        probability *= below
        if j + 1 < len(limits):
            normals[j] = scipy.special.ndtri(np.maximum(below * sample[j], 1e-300))
    return probability


def _shifted_sobol(dimensions: int, start: int, stop: int) -> Floats:
    """The points under a digital shift that differs with the dimensions, so that no two terms err together."""
    rounded_up = 8 * math.ceil(dimensions / 8)  # few distinct sizes, for the cache
    digits = _sobol(rounded_up, start, stop)[:dimensions]
    shifts = np.random.default_rng(dimensions).integers(2**_BITS, size=(dimensions, _REPLICATES, 1))
    return _uniform(digits ^ shifts)


@functools.lru_cache(maxsize=32)
def _sobol(dimensions: int, start: int, stop: int, replicates: int = _REPLICATES) -> Integers:
    """A stretch of the Sobol' sequence as whole numbers, by dimension, scrambling and point.

    The scramblings are fixed, and their spread measures the error.
    """
    from scipy.stats import qmc

    samples = []
    for seed in range(replicates):
        sequence = qmc.Sobol(dimensions, bits=_BITS, rng=np.random.default_rng(seed))
        samples.append(sequence.random(stop)[start:].T)
    return np.array(np.stack(samples, axis=1) * 2**_BITS, dtype=np.int32, order="C")


def _uniform(digits: Integers) -> Floats:
    """The points in (0, 1), at the middles of their cells. A row is a dimension."""
    return (digits.reshape(len(digits), -1) + 0.5) * 2.0**-_BITS
