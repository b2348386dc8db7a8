"""Boundaries of a fixed form, with delayed recycling by the boundary method (Xi and Tamhane 2015, section 3.1).

Arrays have a row for each level and a column for each analysis.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from mtpgraph.model.monitoring import Timetable
from mtpgraph.model.shapes import HaybittlePeto, Shape, WangTsiatis
from mtpgraph.numerics import crossing
from mtpgraph.numerics.arrays import Floats, Integers
from mtpgraph.numerics.distributions import upper_quantile
from mtpgraph.numerics.inversion import solve_many


def classical_boundaries(timetable: Timetable, shape: Shape, levels: Floats, initial: Floats, count: int) -> Floats:
    """The boundaries of the first `count` analyses of the trial as run.

    Where the trial departs from the plan, each analysis keeps the error that the plan spends up to it. Haybittle
    and Peto's interim z is fixed instead, and the last analysis takes what that leaves.
    """
    monitoring = timetable.monitoring
    waiting = monitoring.recycling.waiting(monitoring.analyses, monitoring.fractions)
    planned = _as_planned(shape, monitoring.fractions, levels, initial, waiting)
    z = planned[:, timetable.positions[:count]]
    departure = _first_departure(timetable)
    if departure >= count:
        return z
    if isinstance(shape, HaybittlePeto):
        is_last = count == len(timetable.looks)
        return _with_the_rest_at_the_last(timetable.information, z[:, :-1], levels) if is_last else z
    planned_errors = crossing.log_errors_of(monitoring.information, planned)
    first_planned = [0, *(position + 1 for position in timetable.positions[:-1])]
    log_errors = np.logaddexp.reduceat(planned_errors, first_planned, axis=1)
    z[:, departure:] = np.nan
    return crossing.solve(timetable.information[:count], log_errors[:, :count], z)[0]


def _first_departure(timetable: Timetable) -> int:
    """The first analysis whose boundary is not the planned one; the number of analyses if there is none."""
    planned = timetable.monitoring.information
    count = len(timetable.looks)
    for analysis, position in enumerate(timetable.positions):
        growth = timetable.information[analysis] / timetable.information[0]
        as_planned = math.isclose(growth, planned[position] / planned[0], rel_tol=1e-13)
        ends_early = analysis == count - 1 and position < len(planned) - 1
        if position != analysis or ends_early or not as_planned:
            return analysis
    return count


def _as_planned(shape: Shape, fractions: list[float], levels: Floats, initial: Floats, waiting: int) -> Floats:
    """(6): the first `waiting` boundaries are those of the initial level, and the others spend the rest."""
    if not waiting:
        return _completed(shape, fractions, levels, np.zeros((len(levels), 0)))
    distinct, positions = np.unique(initial, return_inverse=True)
    z = _completed(shape, fractions, distinct, np.zeros((len(distinct), 0)))[positions]
    has_more = (levels != initial) | np.isinf(z[:, -1])  # more to spend than the initial boundaries do
    if has_more.any():
        z[has_more] = _completed(shape, fractions, levels[has_more], z[has_more, :waiting])
    return z


def _completed(shape: Shape, fractions: list[float], levels: Floats, kept: Floats) -> Floats:
    """The boundaries that start with `kept`, go on in the classical form, and spend the whole level."""
    if isinstance(shape, HaybittlePeto):
        return _haybittle_peto(shape.interim_z, fractions, levels, kept)
    assert isinstance(shape, WangTsiatis)
    return _wang_tsiatis(shape, fractions, levels, kept)


def _haybittle_peto(interim_z: float, fractions: list[float], levels: Floats, kept: Floats) -> Floats:
    waiting = kept.shape[1]
    fixed = np.full((len(levels), len(fractions) - 1 - waiting), interim_z)
    z = _with_the_rest_at_the_last(fractions, np.hstack([kept, fixed]), levels)
    used_up = np.isinf(z[:, -1])
    z[used_up, waiting:] = np.inf
    return z


def _with_the_rest_at_the_last(information: Sequence[float], interim: Floats, levels: Floats) -> Floats:
    """The interim boundaries, and a last one that spends what they leave; infinite if they leave nothing."""
    z = np.hstack([interim, np.full((len(levels), 1), np.inf)])
    left = levels - _spent(information, z)
    rows = np.flatnonzero(left > 0)
    z[rows, -1] = np.nan
    log_errors = np.broadcast_to(np.log(left[rows, None]), z[rows].shape)  # only the last is looked at
    z[rows] = crossing.solve(information, log_errors, z[rows])[0]
    return z


def _wang_tsiatis(shape: WangTsiatis, fractions: list[float], levels: Floats, kept: Floats) -> Floats:
    """`c_k = C t_k^(delta - 1/2)` (Wang and Tsiatis 1987), with the constant C that solves (1), or (6)."""
    waiting = kept.shape[1]
    form = shape.form(fractions[waiting:])
    z = np.hstack([kept, np.full((len(levels), len(form)), np.inf)])
    left = levels - _spent(fractions[:waiting], kept) if waiting else levels
    rows = np.flatnonzero(left > 0)

    def excess(constant: Floats, chosen: Integers) -> Floats:
        """Of what is spent over what is left, as normal quantiles, which are nearly linear in the constant."""
        candidate = np.hstack([kept[rows[chosen]], constant[:, None] * form])
        log_errors = crossing.log_errors_of(fractions, candidate)
        log_spent = np.logaddexp.reduce(log_errors[:, waiting:], axis=1)
        spent_quantile = -scipy.special.ndtri_exp(np.minimum(log_spent, -1e-16))
        return np.asarray(upper_quantile(left[rows[chosen]]) - spent_quantile)

    unadjusted = upper_quantile(levels[rows])
    bonferroni = upper_quantile(left[rows] / len(form))
    low = (unadjusted[:, None] / form).max(axis=1) - 0.01
    high = (bonferroni[:, None] / form).max(axis=1) + 0.01
    constants = solve_many(excess, low, high, 1e-10, miss=1e-11)
    z[rows, waiting:] = constants[:, None] * form
    only_the_last = np.isinf(z[:, :-1]).all(axis=1)  # its boundary is then known exactly, which a tie needs
    z[only_the_last, -1] = upper_quantile(levels[only_the_last])
    return z


def _spent(information: Sequence[float], z: Floats) -> Floats:
    return np.asarray(np.exp(crossing.log_errors_of(information, z)).sum(axis=1))
