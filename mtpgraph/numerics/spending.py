"""Error spending functions, with Xi and Tamhane's (2015) delayed recycling, (7) to (9)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from mtpgraph.numerics.arrays import Booleans, Floats, Integers
from mtpgraph.numerics.distributions import upper_quantile, upper_tail
from mtpgraph.numerics.inversion import solve_many


def clock(name: str, arguments: Sequence[float], times: Floats) -> Floats:
    """The share of the level spent by each time, or for `obf`, where that depends on the level, the time."""
    if name == "pocock":
        return np.where(times < 1, np.log1p((math.e - 1) * times), 1.0)
    if name == "power":
        return times ** arguments[0]
    if name == "hsd" and arguments[0]:
        return np.where(times < 1, np.expm1(-arguments[0] * times) / math.expm1(-arguments[0]), 1.0)
    if name == "cumulative":
        return np.where(times < 1, arguments[: len(times)], 1.0)
    return times


def log_errors(obf: bool, clocks: Floats, levels: Floats, initial: Floats, delay: float, waiting: int) -> Floats:
    """The logarithm of the error that each analysis spends, with a row for each level.

    Up to the clock reading `delay` the initial level is spent. What is left of the current one follows;
    if the clock has run out by then, all at once, after the first `waiting` analyses.
    """
    edges = np.concatenate([[0.0], clocks])
    if delay == 0:
        return _log_increments(obf, levels, edges)
    before = _log_increments(obf, initial, np.minimum(edges, delay))
    left = _left(obf, levels, initial, delay)
    late = np.maximum(edges, delay)
    shares = (late - delay) / (1 - delay) if delay < 1 else 1.0 * (np.arange(len(edges)) > waiting)
    after = _log_increments(False, left, shares.astype(float))
    if obf and delay < 1:
        curved = (left > 0) & ~spends_linearly(levels, initial, delay)
        after[curved] = _log_increments(True, _raised_level(left[curved], delay), late)
        unchanged = levels == initial
        after[unchanged] = _log_increments(True, initial[unchanged], late)
    return np.asarray(np.logaddexp(before, after))


def spends_linearly(levels: Floats, initial: Floats, delay: float) -> Booleans:
    """Where (9) has no root for `obf`, because more is left than any level would spend after `delay`."""
    return _left(True, levels, initial, delay) > _spent_after(np.array(_most_after(delay)), delay)


def _left(obf: bool, levels: Floats, initial: Floats, delay: float) -> Floats:
    spent = np.exp(_log_increments(obf, initial, np.array([0, delay]))[:, 0])
    return np.maximum(levels - (spent if delay < 1 else initial), 0)


def _log_increments(obf: bool, levels: Floats, edges: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        if not obf:
            return np.log(levels)[:, None] + np.log(np.diff(edges))
        spent = math.log(2) + scipy.special.log_ndtr(-upper_quantile(levels / 2)[:, None] / np.sqrt(edges))
        increments = spent[:, 1:] + np.log(-np.expm1(np.minimum(spent[:, :-1] - spent[:, 1:], 0)))
    return np.where(np.isnan(increments), -np.inf, increments)


def _most_after(delay: float) -> float:
    """The z of the level at which `obf` spends most after `delay`."""
    return math.sqrt(-delay * math.log(delay) / (1 - delay))


def _spent_after(z: Floats, delay: float) -> Floats:
    return 2 * (upper_tail(z) - upper_tail(z / math.sqrt(delay)))


def _raised_level(left: Floats, delay: float) -> Floats:
    """The smaller root of (9)."""

    def gap(z: Floats, rows: Integers) -> Floats:
        return _spent_after(z, delay) / left[rows] - 1

    low = np.full(len(left), _most_after(delay))
    return 2 * upper_tail(solve_many(gap, low, upper_quantile(left / 2) + 0.01, 1e-13))
