"""Boundary crossing probabilities of a group sequential z statistic under the null, for many levels at once.

From look to look, Gauss-Legendre nodes carry the probability of no earlier crossing given z. Errors are
kept as logarithms of upper tails, so that early looks and tiny levels lose no digits.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np
import scipy

from mtpgraph.numerics.arrays import Floats

LEAST_GROWTH = 0.0001  # information grows by this share from look to look; closer looks need too fine a grid
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_CELLS = 65_536  # a working array that fits the processor's cache
_ROWS = 256
_NODES_PER_WIDTH = 1.35


def solve(information: Sequence[float], log_errors: Floats, given: Floats | None = None) -> tuple[Floats, Floats]:
    """Boundaries, and the logarithm of the error that each look spends. Each row is one design.

    Where `given` is not NaN it is the boundary, and its error is found. Elsewhere the boundary is found
    that spends `log_errors`.
    """
    z = np.full(log_errors.shape, np.nan) if given is None else np.array(given, dtype=float)
    log_errors = np.array(log_errors, dtype=float)
    for start in range(0, len(z), _ROWS):
        _fill(np.asarray(information, dtype=float), z[start : start + _ROWS], log_errors[start : start + _ROWS])
    return z, log_errors


def log_errors_of(information: Sequence[float], boundaries: Floats) -> Floats:
    """The logarithm of the probability of crossing first at each look."""
    return solve(information, np.zeros(boundaries.shape), boundaries)[1]


def _fill(information: Floats, z: Floats, log_errors: Floats) -> None:
    unknown = np.isnan(z)
    z[unknown] = -scipy.special.ndtri_exp(np.minimum(log_errors[unknown], 0))  # right at look 1, too high later
    log_errors[~unknown] = scipy.special.log_ndtr(-z[~unknown])
    ceiling = np.where(np.isfinite(z), np.maximum(z, 0), 0)
    rhos = np.sqrt(information[:-1] / information[1:])
    sigmas = np.sqrt(np.diff(information) / information[1:])
    nodes = mass = np.zeros((len(z), 0))
    for k, (rho, sigma) in enumerate(zip(rhos, sigmas)):
        reach = (ceiling[:, k + 1 :] * np.sqrt(information[k] / information[k + 1 :])).max(axis=1) + 7
        top = np.clip(z[:, k], -12, reach)
        span = top - np.minimum(top, 0) + 6
        sharpness = math.hypot(1 / sigma, rhos[k - 1] / sigmas[k - 1] if k else 0)
        unit, weights = _legendre(4 * math.ceil(_NODES_PER_WIDTH * span.max() * sharpness / 4) + 4)
        earlier, nodes = nodes, top[:, None] - span[:, None] * unit
        uncrossed = _no_crossing_yet(earlier, mass, nodes, rhos[k - 1], sigmas[k - 1]) if k else 1.0
        mass = span[:, None] * weights * uncrossed
        log_mass = np.log(np.maximum(mass, 1e-300)) - nodes**2 / 2 - _LOG_ROOT_2PI
        centres = nodes * (rho / sigma)
        finite = np.isfinite(z[:, k + 1]) & (z[:, : k + 1] < np.inf).any(axis=1)  # a first boundary is right already
        known, sought = finite & ~unknown[:, k + 1], finite & unknown[:, k + 1]
        if known.any():
            log_errors[known, k + 1] = _log_crossing(log_mass[known], centres[known], z[known, k + 1] / sigma)[0]
        if sought.any():
            start = z[sought, k + 1] / sigma
            found = _newton(log_mass[sought], centres[sought], start, log_errors[sought, k + 1], -12 / sigma)
            z[sought, k + 1] = found * sigma


def _no_crossing_yet(earlier: Floats, mass: Floats, nodes: Floats, rho: float, sigma: float) -> Floats:
    """Given z now, the previous look's z is normal with mean `rho z` and deviation `sigma`."""
    scale = 1 / (sigma * math.sqrt(2))
    earlier, means = earlier * scale, nodes * (rho * scale)
    result = np.empty(nodes.shape)
    rows = max(1, _CELLS // (earlier.shape[1] * nodes.shape[1]))
    columns = max(1, _CELLS // earlier.shape[1])
    for row in range(0, len(nodes), rows):
        for column in range(0, nodes.shape[1], columns):
            block = slice(row, row + rows), slice(column, column + columns)
            kernel = means[block][:, :, None] - earlier[block[0], None, :]
            np.multiply(kernel, kernel, out=kernel)
            np.negative(np.minimum(kernel, 500, out=kernel), out=kernel)  # denormals are slow
            result[block] = (np.exp(kernel, out=kernel) @ mass[block[0], :, None])[:, :, 0]
    return result * (scale / math.sqrt(math.pi))


def _log_crossing(log_mass: Floats, centres: Floats, boundary: Floats) -> tuple[Floats, Floats]:
    """The log probability of crossing, and its slope in the boundary; both in units of the step's deviation."""
    gaps = centres - boundary[:, None]
    terms = log_mass + scipy.special.log_ndtr(gaps)
    peak = terms.max(axis=1, keepdims=True)
    total = np.exp(terms - peak).sum(axis=1)
    density = np.exp(log_mass - gaps * gaps / 2 - (peak + _LOG_ROOT_2PI)).sum(axis=1)
    return peak[:, 0] + np.log(total), -density / total


def _newton(log_mass: Floats, centres: Floats, boundary: Floats, target: Floats, floor: float) -> Floats:
    """The log probability is concave, so Newton's steps from above fall to the root and never pass it."""
    active = np.arange(len(boundary))
    for _ in range(100):
        value, slope = _log_crossing(log_mass[active], centres[active], boundary[active])
        step = (target[active] - value) / np.minimum(slope, -1e-30)
        boundary[active] = np.maximum(boundary[active] + step, floor)
        active = active[(np.abs(step) > 1e-5) & (boundary[active] > floor)]  # the error left is its square
        if not len(active):
            break
    return boundary


@functools.lru_cache(maxsize=256)
def _legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1). Large rules are panels of a smaller one."""
    panels = math.ceil(count / 128)
    nodes, weights = scipy.special.roots_legendre(count if panels == 1 else 136)
    return ((nodes + 1) / 2 + np.arange(panels)[:, None]).ravel() / panels, np.tile(weights, panels) / (2 * panels)
