"""The simplest strategy that is as good as a given one: few edges, and round numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mtpgraph.numerics.arrays import Floats
from mtpgraph.planning.search.choices import FINEST, Choices, FreeShares, in_steps
from mtpgraph.planning.search.judges import Judge

_ROUND = (2, 4, 10, 20, 100, 1000, FINEST)  # steps from 0 to 1, the roundest first
_ROUNDING_COST = 0.1  # in simulation errors, for each parameter or free row


def pruned(judge: Judge, point: Floats) -> Floats:
    """Without the edges and weights that gain less than the target's simulation error.

    A node keeps one edge at least, since that costs nothing and can only add power.
    """
    for free_row in judge.choices.free_rows:
        if len(free_row.columns) > 1:
            sole = [_with(point, free_row, shares) for shares in np.eye(len(free_row.columns))]
            point = _best_as_good(judge, point, sole, _simulation_error(judge, point))
        for entry in np.argsort(point[free_row.span], kind="stable"):
            shares = point[free_row.span].copy()
            if shares[entry] > 0 and np.count_nonzero(shares) > 1:
                shares[entry] = 0
                without = _with(point, free_row, shares / shares.sum())
                point = _best_as_good(judge, point, [without], _simulation_error(judge, point))
    return point


def rounded(judge: Judge, point: Floats) -> Floats:
    """Each number in turn, as round as can be. A parameter that does not matter keeps its written value."""
    choices = judge.choices
    loss = _ROUNDING_COST * _simulation_error(judge, point)
    parts: list[int | FreeShares] = [*range(len(choices.ranges)), *choices.free_rows]
    for part in parts:
        for rounder in _rounder(choices, point, part):
            if np.array_equal(rounder, point) or _best_as_good(judge, point, [rounder], loss) is rounder:
                point = rounder
                break
    return point


def _rounder(choices: Choices, point: Floats, part: int | FreeShares) -> list[Floats]:
    """The point with one parameter or free row changed, the most welcome change first."""
    if isinstance(part, FreeShares):
        shares = point[part.span]
        halves, *finer = (in_steps(shares, steps) / steps for steps in _ROUND)
        equal = (shares > 0) / np.count_nonzero(shares)
        return [_with(point, part, rounder) for rounder in (halves, equal, *finer)]
    name, (low, high) = list(choices.ranges.items())[part]
    values = [choices.values(point, steps)[name] for steps in _ROUND]
    places = [round(point[part]), *(float((value - low) / (high - low)) for value in values)]
    if name in choices.written.values:
        places.insert(0, choices.start[part])
    return [np.where(np.arange(len(point)) == part, place, point) for place in places]


def _best_as_good(judge: Judge, point: Floats, others: Sequence[Floats], loss: float) -> Floats:
    """The best of the others that loses no more than that, and keeps the floors; or else the point.

    A floor that the search cleared by two simulation errors is still cleared by one.
    """
    objective = judge.objective
    performance = judge.performance(np.array([point, *others]))
    own_value, *values = objective.value(performance)
    own_shortfall, *shortfalls = objective.shortfall(performance, margin=1)
    as_good = [k for k in range(len(others)) if values[k] >= own_value - loss and shortfalls[k] <= own_shortfall]
    return others[max(as_good, key=values.__getitem__)] if as_good else point


def _simulation_error(judge: Judge, point: Floats) -> float:
    return float(judge.performance(point[None]).se[0, :, 0].mean())


def _with(point: Floats, free_row: FreeShares, shares: Floats) -> Floats:
    changed = point.copy()
    changed[free_row.span] = shares
    return changed
