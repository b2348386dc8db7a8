"""The weighted parametric group sequential test of an intersection (Anderson et al. 2022, method 3c).

Let b_ik be member i's own nominal p at analysis k and level `w_i alpha`, and a_ik the error that it spends there.
Analysis by analysis, a factor x_k is found at which the chance to cross first at k, with nominal p `x_k b_ik`, is
the sum of the a_ik. Only information up to k enters, so later rows change nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mtpgraph.numerics import crossing
from mtpgraph.numerics.arrays import Floats
from mtpgraph.numerics.distributions import upper_quantile, upper_tail
from mtpgraph.numerics.factor_integral import one_factor
from mtpgraph.numerics.general_integral import FirstCrossing
from mtpgraph.numerics.multivariate import exceedance
from mtpgraph.procedures.sequential.boundaries import boundaries
from mtpgraph.procedures.sequential.overlap import Overlap

_NEGLIGIBLE = 1e-250
_HIGHEST = 1 - 1e-7
_LOG_TOLERANCE = 1e-6


class ParametricGroup:
    """Levels and p-values have a row for each member of the group. A level of 0 leaves its member out."""

    def __init__(self, overlap: Overlap) -> None:
        self.overlap = overlap
        self._own: dict[tuple[int, float, int], tuple[Floats, Floats]] = {}
        self._nominal: dict[tuple[tuple[float, ...], int], Floats] = {}

    def nominal_p(self, levels: Floats, count: int) -> Floats:
        """With a column for each of the first `count` analyses."""
        key = tuple(float(f"{level:.12e}") for level in levels), count  # one weight can be reached by two roads
        if key not in self._nominal:
            self._nominal[key] = self._inflated(levels, count)
        return self._nominal[key]

    def crosses(self, levels: Floats, p: Floats) -> bool:
        """Whether some p-value so far is within its nominal p. None can exceed the group's whole level."""
        weighted = levels > 0
        if weighted.sum() < 2 or p[weighted].min() > levels.sum():
            return False
        return self._log_excess(levels, p) <= 0

    def least_alpha(self, weights: Floats, p: Floats, enough: float) -> float:
        """The least alpha at which it crosses, with every b and x found anew; `enough`, if that is less."""
        from scipy.optimize import brentq

        highest = min(enough, _HIGHEST)
        if highest < _NEGLIGIBLE or not self.crosses(weights * highest, p):
            return enough

        def log_excess(log_alpha: float) -> float:
            return min(self._log_excess(weights * math.exp(log_alpha), p), 50)

        high = math.log(highest)
        low = high + max(log_excess(high), -5) * 1.5 - 0.01  # the excess has a slope of about -1
        while log_excess(low) <= 0:
            high = low
            low -= 1
            if low < math.log(_NEGLIGIBLE):
                return 0.0
        return math.exp(brentq(log_excess, low, high, xtol=_LOG_TOLERANCE))

    def _log_excess(self, levels: Floats, p: Floats) -> float:
        """The least `log(p / nominal p)`. A p of 1 stands for a statistic that is sealed or absent."""
        nominal = self.nominal_p(levels, p.shape[1])
        can_cross = (nominal > 0) & (p < 1)
        ratios = np.maximum(p[can_cross], 1e-300) / nominal[can_cross]
        return float(np.log(ratios).min(initial=math.inf))

    def _inflated(self, levels: Floats, count: int) -> Floats:
        own = [self._by_itself(member, level, count) for member, level in enumerate(levels.tolist())]
        nominal = np.array([b for b, _ in own])
        spent = np.array([a for _, a in own])
        if np.count_nonzero(levels) < 2:
            return nominal
        correlation = self.overlap.correlation(count)
        for analysis in range(count):
            if nominal[:, analysis].max() > _NEGLIGIBLE:
                spent_at = _first_crossing(correlation, nominal, analysis)
                highest = _HIGHEST / nominal[:, analysis].max()
                nominal[:, analysis] *= _factor(spent_at, spent[:, analysis].sum(), highest)
        return nominal

    def _by_itself(self, member: int, level: float, count: int) -> tuple[Floats, Floats]:
        """A member's own nominal p, b_ik, and the error that it spends, a_ik, at each analysis k."""
        if (member, level, count) not in self._own:
            timetable = self.overlap.timetables[member]
            z = boundaries(timetable, np.array([level]), level, count)
            spent = np.exp(crossing.log_errors_of(timetable.information[:count], z))
            nominal = np.array([level]) if len(timetable.looks) == 1 else upper_tail(z[0])
            self._own[member, level, count] = nominal, spent[0]
        return self._own[member, level, count]


def _first_crossing(correlation: Floats, nominal: Floats, analysis: int) -> Callable[[float], float]:
    """The null chance to cross first at an analysis, as a function of its factor x."""
    ranked = np.argsort(-nominal[:, analysis], kind="stable")
    newest = ranked[nominal[ranked, analysis] > _NEGLIGIBLE]
    earlier_members, earlier_analyses = np.nonzero(nominal[:, :analysis] > _NEGLIGIBLE)
    members = np.concatenate([newest, earlier_members])
    analyses = np.concatenate([np.full(len(newest), analysis), earlier_analyses])
    matrix = correlation[members[:, None], analyses[:, None], members, analyses]
    p = nominal[members, analyses]
    is_newest = analyses == analysis

    def limits(factor: float) -> Floats:
        return upper_quantile(np.where(is_newest, factor * p, p))

    if is_newest.all() and one_factor(matrix) is not None:
        return lambda factor: float(exceedance(limits(factor)[None], matrix)[0][0])
    integral = FirstCrossing(matrix, len(newest))
    return lambda factor: integral.probability(limits(factor))


def _factor(spent_at: Callable[[float], float], allowed: float, highest: float) -> float:
    """Secant steps in log x, kept within a bracket. Lower earlier boundaries leave fewer paths, so x is at least 1."""

    def log_excess(log_factor: float) -> float:
        return math.log(max(spent_at(math.exp(log_factor)), 1e-300) / max(allowed, 1e-300))

    low = 0.0
    high = math.log(highest)
    point = low
    excess = log_excess(point)
    slope = 1.0
    if excess >= 0 or high <= low:
        return 1.0
    for _ in range(40):
        step = point - excess / slope
        if abs(step - point) < _LOG_TOLERANCE * 30 and low <= step <= high:  # the error left is far below the step
            return math.exp(step)
        if not low < step < high:
            step = (low + high) / 2
        at_step = log_excess(step)
        slope = max((at_step - excess) / (step - point), 1e-3)
        point = step
        excess = at_step
        if excess < 0:
            low = point
        else:
            high = point
        if high - low < _LOG_TOLERANCE:
            break
    return math.exp(low)
