"""The probability that some one of several correlated normal or t statistics exceeds its threshold.

Nothing here is random: the same input gives the same digits.
"""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy

from mtpgraph.numerics.arrays import Floats
from mtpgraph.numerics.distributions import upper_quantile, upper_tail

_CELLS = 400_000  # the size of working arrays
_REPLICATES = 8
_MOST_POINTS = 2**16
_STEP_EDGES = np.array([-8.0, -5, -3, -1.5, 0, 1.5, 3, 5, 8])


def exceedance(
    thresholds: Floats, correlation: Floats, df: float | None = None, tolerance: float = 1e-6
) -> tuple[Floats, Floats]:
    """For each row of thresholds, the probability and an estimate of its error.

    A threshold of infinity leaves its statistic out. One-factor correlation is integrated to about 1e-10,
    and has the error 0. Otherwise the rule is refined until it meets `tolerance` or runs out of points.
    """
    errors = np.zeros(len(thresholds))
    loadings = one_factor(correlation)
    if loadings is not None:
        return _one_factor_exceedance(thresholds, loadings, df), errors
    probabilities = np.zeros(len(thresholds))
    for row, limits in enumerate(thresholds):
        inside = limits < np.inf
        part = correlation[np.ix_(inside, inside)]
        if (limits == -np.inf).any():
            probabilities[row] = 1
        elif (loadings := one_factor(part)) is not None:
            probabilities[row] = _one_factor_exceedance(limits[None, inside], loadings, df)[0]
        else:
            probabilities[row], errors[row] = _general_exceedance(limits[inside], part, df, tolerance)
    return probabilities, errors


def one_factor(correlation: Floats) -> Floats | None:
    """Loadings l with `r_ij = l_i l_j` off the diagonal, if there are any."""
    off = correlation - np.eye(len(correlation))
    linked = np.flatnonzero(off.any(axis=0))
    if not len(linked):
        return np.zeros(len(correlation))
    first, second, *others = linked
    if others and off[second, others[0]] == 0:
        return None
    square = off[first, second] * off[first, others[0]] / off[second, others[0]] if others else abs(off[first, second])
    if square <= 0:
        return None
    loadings = off[first] / math.sqrt(square)
    loadings[first] = math.sqrt(square)
    fitted = np.outer(loadings, loadings) - np.diag(loadings**2)
    fits = np.abs(loadings).max() < 1 + 1e-12 and np.abs(fitted - off).max() < 1e-12
    return np.clip(loadings, -1, 1) if fits else None


def semidefinite_cholesky(covariance: Floats) -> Floats:
    """A lower triangular L with `L L' = covariance`. Unlike LAPACK's, it takes a singular matrix."""
    factor = np.zeros_like(covariance)
    for j in range(len(covariance)):
        column = covariance[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > 1e-12:
            factor[j:, j] = column / math.sqrt(column[0])
    return factor


def _one_factor_exceedance(thresholds: Floats, loadings: Floats, df: float | None) -> Floats:
    if not thresholds.size:
        return np.zeros(len(thresholds))
    if df is not None:
        scales, weights = _scale_rule(df, float(np.abs(thresholds[np.isfinite(thresholds)]).max(initial=1)))
        parts = np.array_split(thresholds, thresholds.size * len(scales) // _CELLS + 1)
        scaled = ((part[:, None] * scales[:, None]).reshape(-1, len(loadings)) for part in parts)
        return np.concatenate(
            [_one_factor_exceedance(x, loadings, None).reshape(-1, len(scales)) @ weights for x in scaled]
        )
    spread = np.sqrt(np.maximum(1 - loadings**2, 1e-40))
    lowest = thresholds.min(axis=1)
    reach = math.sqrt(min(lowest[lowest < np.inf].max(initial=0), 38) ** 2 + 45)
    start = -reach if loadings.min() < 0 else -6.8
    step = 0.85 / math.sqrt(1 + np.sum((loadings / spread) ** 2))
    smooth = reach - start < 600 * step
    results = []
    for part in np.array_split(thresholds, len(thresholds) * (200 if smooth else 2000) // _CELLS + 1):
        if smooth:  # the trapezoid rule converges exponentially on a smooth integrand
            factor = np.arange(math.floor(start / step), reach / step + 1)[None] * step
            weights = np.full(factor.shape, step)
        else:
            factor, weights = _panels(part, loadings, spread, start, reach)
        union = np.zeros((len(part), factor.shape[1]))
        for limits, loading, sd in zip(part.T, loadings, spread):
            union += (1 - union) * scipy.special.ndtr((loading * factor - limits[:, None]) / sd)
        results.append((union * (weights * np.exp(-(factor**2) / 2))).sum(axis=1))
    return np.where(lowest == -np.inf, 1, np.minimum(np.concatenate(results) / math.sqrt(2 * math.pi), 1))


def _panels(thresholds: Floats, loadings: Floats, spread: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """Gauss-Legendre panels that crowd around each near-step of a statistic with a loading close to 1."""
    steep = np.abs(loadings) > spread
    around = (thresholds[:, steep, None] + spread[steep, None] * _STEP_EDGES) / loadings[steep, None]
    even = np.linspace(start, end, math.ceil(end - start) + 1)
    edges = np.hstack([np.tile(even, (len(thresholds), 1)), around.reshape(len(thresholds), -1)])
    edges = np.sort(np.clip(edges, start, end), axis=1)
    nodes, weights = scipy.special.roots_legendre(10)
    half = np.diff(edges, axis=1)[:, :, None] / 2
    points = edges[:, :-1, None] + half * (nodes + 1)
    return points.reshape(len(edges), -1), (half * weights).reshape(len(edges), -1)


def _scale_rule(df: float, threshold: float) -> tuple[Floats, Floats]:
    """Points and weights for `sqrt(chi-square / df)`, by the trapezoid rule in its logarithm."""
    step = min(0.12, 0.7 / math.sqrt(2 * df))
    far_tail = 0.5 * math.log1p(min(threshold, 1e100 if df < 1e3 else 40) ** 2 / df)  # what large thresholds need
    logs = np.arange(-math.ceil((far_tail + 26 / df + 6 / math.sqrt(df)) / step), 6 / math.sqrt(df) / step) * step
    density = np.exp(df * (logs - np.expm1(2 * logs) / 2))
    return np.exp(logs), density / density.sum()


def _general_exceedance(limits: Floats, correlation: Floats, df: float | None, tolerance: float) -> tuple[float, float]:
    """The sum over i of P(statistic i is the first to exceed), each by Genz's separation of variables."""
    order = np.argsort(limits, kind="stable")
    tails = upper_tail(limits, df)
    terms = []
    for count in range(1, len(limits)):
        chosen = np.roll(order[: count + 1], 1)
        if tails[chosen[0]] > 1e-280:
            terms.append((tails[chosen[0]], limits[chosen], semidefinite_cholesky(correlation[np.ix_(chosen, chosen)])))
    points = 256
    while True:
        sample = _sobol(len(limits), points)
        estimates = np.full(_REPLICATES, tails[order[0]])
        for tail, bounds, factor in terms:
            estimates += tail * _others_stay_below(tail, bounds, factor, df, sample).reshape(_REPLICATES, -1).mean(1)
        error = 3.5 * float(estimates.std(ddof=1)) / math.sqrt(_REPLICATES)
        if error <= tolerance or points >= _MOST_POINTS:
            return min(float(estimates.mean()), 1.0), error
        points *= 4


def _others_stay_below(tail: float, limits: Floats, factor: Floats, df: float | None, sample: Floats) -> Floats:
    """Given that the first statistic exceeds its limit, at each point of the sample."""
    first = upper_quantile(tail * sample[0], df)
    scale = 1.0 if df is None else np.sqrt(scipy.special.chdtri(df + 1, sample[-1]) / (df + first**2))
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


@functools.lru_cache(maxsize=8)
def _sobol(dimensions: int, points: int) -> Floats:
    """Sobol' points under a few fixed scramblings, whose spread measures the error."""
    from scipy.stats import qmc

    samples = [qmc.Sobol(dimensions, rng=np.random.default_rng(seed)).random(points) for seed in range(_REPLICATES)]
    return np.array(np.concatenate(samples).T + 2.0**-31, order="C")
