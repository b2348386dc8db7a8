"""Upper tails of the normal and t distributions. `df` is None for the normal."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mtpgraph.numerics.arrays import Floats


def upper_tail(statistic: ArrayLike, df: float | None = None) -> Floats:
    negated = -np.asarray(statistic, dtype=float)
    return np.asarray(scipy.special.ndtr(negated) if df is None else scipy.special.stdtr(df, negated))


def upper_quantile(level: ArrayLike, df: float | None = None) -> Floats:
    """The statistic whose upper tail is `level`: infinite at 0 and at 1."""
    level = np.asarray(level, dtype=float)
    if df is None:
        return np.asarray(0.0 - scipy.special.ndtri(level))  # negation would give -0.0 at a half
    inner = 0.0 - scipy.special.stdtrit(df, np.clip(level, 1e-100, 1 - 1e-16))
    below_one = np.where(level >= 1, -np.inf, inner)
    return np.where(level <= 0, np.inf, below_one)


def one_sided_p(statistic: float, df: float | None = None) -> Fraction:
    """The upper tail as a decimal, which keeps its distance from 1 where a float would lose it."""
    smaller = Fraction(repr(float(upper_tail(abs(statistic), df))))
    return smaller if statistic >= 0 else 1 - smaller
