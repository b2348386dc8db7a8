"""The decisions of many trials at once, for `decide` and for simulation.

The rules are those of `test`: the same weights, boundaries and intersection tests. Arrays have a row for
each statistic and a column for each trial. A trial's state is the mask of the nodes that remain.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mtpgraph.model.design import Design
from mtpgraph.numerics.arrays import Booleans, Floats, Integers
from mtpgraph.numerics.distributions import upper_quantile, upper_tail
from mtpgraph.procedures.families import locally_adjusted, node_p
from mtpgraph.procedures.local_tests import LocalTests

MAX_TABULATED = 16  # up to this many nodes, the critical values of every state are worked out in advance
_PAIRS = 32_768

# For an array of states, the critical value of each statistic; infinite where its node is gone.
Critical = Callable[[Integers], Floats]


def tabulated(design: Design, critical: Critical) -> Critical:
    """The same function, by table where the states are few."""
    if design.weighting.size > MAX_TABULATED:
        return critical
    table = np.ascontiguousarray(critical(np.arange(len(design.weighting.table))))
    return lambda states: table.take(states, axis=1, mode="clip")


def step_down_many(statistics: Floats, nodes: Sequence[int], critical: Critical, states: Integers) -> Integers:
    """Reject each node with a statistic at or above its critical value, until no trial changes.

    `nodes` is the node of each statistic. `states` may be a single state for all trials.
    """
    states = states & ~_mask(statistics >= critical(states), nodes) if len(states) == 1 else states.copy()
    states = np.broadcast_to(states, statistics.shape[1:]).copy() if len(states) == 1 else states
    active = np.flatnonzero(states)
    while len(active):
        current = states.take(active)
        hits = _mask(statistics.take(active, axis=1, mode="clip") >= critical(current), nodes)
        current ^= hits
        states[active] = current
        active = active[(hits != 0) & (current != 0)]
    return states


def _mask(hits: Booleans, nodes: Sequence[int]) -> Integers:
    kind = np.min_scalar_type((2 << max(nodes)) - 1)
    bits = np.array([1 << node for node in nodes], dtype=kind)
    return np.bitwise_or.reduce(hits.view(np.uint8) * bits[:, None], axis=0).astype(np.int64)  # type: ignore[no-any-return]


class SingleLook:
    """A single-look test at `alpha`, of z statistics or of negated p-values: large values reject."""

    def __init__(self, design: Design, alpha: float, of_z: bool) -> None:
        self._design, self._alpha = design, alpha
        self._of_z = of_z
        self._tests = LocalTests(design)
        self._inflated: dict[int, Floats] = {}
        self._consonant = self._tests.is_bonferroni or self._tests.is_dunnett
        self._critical = (
            tabulated(design, self._critical_values)
            if self._tests.is_bonferroni or not self._consonant
            else self._critical_values
        )

    def rejected(self, statistics: Floats) -> Integers:
        """The mask of the hypotheses rejected in each trial."""
        design, everyone = self._design, self._design.weighting.everyone
        if design.has_families:
            return self._with_families(self._p(statistics))
        states = step_down_many(statistics, range(len(statistics)), self._critical, np.array([everyone]))
        return everyone ^ (states if self._consonant else self._closure(statistics, states))

    def _p(self, statistics: Floats) -> Floats:
        return (upper_tail(statistics) if self._of_z else -statistics).T

    def _weights(self, states: Integers) -> Floats:
        """The weights of the states, inflated in parametric groups; each state is worked out once."""
        if all(group.test != "parametric" for group in self._tests.groups):
            return self._design.weighting.many(states)
        distinct, positions = np.unique(states, return_inverse=True)
        if new := [state for state in distinct.tolist() if state not in self._inflated]:
            weights = self._tests.inflated(self._design.weighting.many(np.array(new)), self._alpha)
            self._inflated.update(zip(new, weights))
        return np.array([self._inflated[state] for state in distinct.tolist()])[positions]

    def _critical_values(self, states: Integers) -> Floats:
        levels = (self._weights(states) if self._consonant else self._design.weighting.many(states)).T * self._alpha
        if self._of_z and not self._design.has_families:
            return upper_quantile(levels)
        return np.where(levels > 0, -levels, np.inf)

    def _with_families(self, p: Floats) -> Integers:
        design = self._design
        local = locally_adjusted(design, p)
        nodes = range(len(design.nodes))
        states = step_down_many(-node_p(design, local).T, nodes, self._critical, np.array([design.weighting.everyone]))
        critical = self._critical(states)
        rejected = np.zeros(len(p), dtype=np.int64)
        for index, node in enumerate(design.nodes):
            for member in node.members:
                rejected |= ((states >> index & 1 == 0) | (-local[:, member] >= critical[index])).astype(
                    np.int64
                ) << member
        return rejected

    def _closure(self, statistics: Floats, states: Integers) -> Integers:
        """What the closed test retains, given the states that Bonferroni's leaves.

        Intersections with a member that Bonferroni rejects fall anyway, and a p-value above alpha never
        does. So search down from each state, and leave a branch once all its members are known to stay.
        """
        size = len(statistics)
        least = float(upper_quantile(self._alpha)) if self._of_z else -self._alpha
        retained = states & _mask(statistics < least, range(size))
        open_trials = np.flatnonzero(retained != states)
        p, kept = self._p(statistics.take(open_trials, axis=1)), retained[open_trials]
        pending = [(np.arange(len(open_trials)), states[open_trials], np.zeros(len(open_trials), dtype=np.int64))]
        while pending:
            trials, members, first = pending.pop()
            if len(trials) > _PAIRS:
                pending += zip(*(np.array_split(column, 2) for column in (trials, members, first)))
                continue
            live = np.flatnonzero(members & ~kept[trials])
            if not len(live):
                continue
            trials, members, first = trials[live], members[live], first[live]
            falls = self._tests.simple_p(self._weights(members), p[trials]) <= self._alpha
            np.bitwise_or.at(kept, trials[~falls], members[~falls])
            # Members leave in rising order, so that each subset is met once.
            rows, nodes = np.nonzero((members[falls] >> first[falls] << first[falls])[:, None] >> np.arange(size) & 1)
            pending.append((trials[falls][rows], members[falls][rows] ^ 1 << nodes, nodes + 1))
        retained[open_trials] = kept
        return retained
