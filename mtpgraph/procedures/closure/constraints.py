"""Logical constraints: only sets of null hypotheses that can be true together are tested (Bergmann and Hommel 1988).

A set is closed if it contains the conclusion of each constraint whose premises it contains. The true nulls form a
closed set, which keeps the familywise error within alpha.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from mtpgraph.errors import MtpError
from mtpgraph.model.closure import Constraint
from mtpgraph.model.design import Design
from mtpgraph.model.graph import members_of
from mtpgraph.numerics.arrays import Booleans, Integers
from mtpgraph.procedures.closure.full import Closure

MAX_SETS = 2**20
_MOST_VISITED = 200_000


def closed_sets(design: Design, constraints: Sequence[Constraint]) -> Integers:
    """All but the empty one, in rising order. Hypotheses join one at a time, so that 2^m sets are never listed."""
    sets = np.zeros(1, dtype=np.int64)
    for newest in range(len(design.names)):
        sets = np.concatenate([sets, sets | (1 << newest)])
        for constraint in constraints:
            involved = constraint.premises | (1 << constraint.conclusion)
            if involved.bit_length() == newest + 1:
                sets = sets[(sets & involved) != constraint.premises]
        if len(sets) > MAX_SETS:
            raise _too_many(constraints, MAX_SETS)
    return sets[1:]


def deciding_sets(design: Design, constraints: Sequence[Constraint], p: Sequence[Fraction]) -> Integers:
    """Closed sets among which lies each hypothesis' worst, under Bonferroni tests (Brannath and Bretz 2007).

    Start from the full set. One that breaks a constraint is visited without each premise in turn. A closed one is
    tested, and visited without its least `p / w`: no subset that keeps that member has a larger p-value.
    """
    weighting = design.weighting
    visited = {weighting.everyone}
    pending = [weighting.everyone]
    tested = []
    while pending:
        members = pending.pop()
        broken = next((constraint for constraint in constraints if constraint.is_broken_by(members)), None)
        if broken is None:
            tested.append(members)
            weights = weighting.preferred(members)
            ratios = {i: p[i] / weights[i] if weights[i] else math.inf for i in members_of(members)}
            least = min(ratios, key=ratios.__getitem__)
            leaving = [least] if ratios[least] < 1 else []
        else:
            leaving = members_of(broken.premises)
        for smaller in (members ^ (1 << member) for member in leaving):
            if smaller and smaller not in visited:
                visited.add(smaller)
                pending.append(smaller)
        if len(visited) > _MOST_VISITED:
            raise _too_many(constraints, _MOST_VISITED)
    return np.array(sorted(tested))


def retained_among_closed(
    rejects: Callable[[Integers, Integers], Booleans], sets: Integers, start: Integers
) -> Integers:
    """For each trial, the mask of the hypotheses in some closed set that is not rejected.

    `rejects(trials, members)` tests one set in each of the trials named. Only subsets of a trial's `start` are in
    doubt. The largest sets come first, since they settle the most.
    """
    retained = np.zeros(len(start), dtype=np.int64)
    rejected_anyway = ~start
    for members in sets[np.argsort(-np.bitwise_count(sets).astype(np.int64), kind="stable")].tolist():
        trials = np.flatnonzero((rejected_anyway & members) == 0)
        trials = trials[(retained[trials] & members) != members]
        if len(trials):
            retained[trials[~rejects(trials, np.array([members]))]] |= members
    return retained


def never_against_the_claim(design: Design, p: Sequence[Fraction], closure: Closure) -> Closure:
    """In a two-sided file, a result that points the other way is not rejected, whatever its null implies."""
    against = [index for index, own in enumerate(p) if design.sides == 2 and 2 * own > 1]
    adjusted = [1.0 if index in against else value for index, value in enumerate(closure.adjusted)]
    worst = [1 << index if index in against else members for index, members in enumerate(closure.worst)]
    return Closure(adjusted, worst, closure.tested)


def _too_many(constraints: Sequence[Constraint], limit: int) -> MtpError:
    message = f"the constraints leave over {limit:,} intersections to test"
    return MtpError(message, constraints[0].place, "use fewer hypotheses, or no constraints")
