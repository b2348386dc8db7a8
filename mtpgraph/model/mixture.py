"""The weights of a gatekeeping chain (Dmitrienko and Tamhane 2011, 2013; Kordzakhia et al. 2018).

Arrays have an entry for each intersection. Truncations are floats, fractions or symbols, and so are the weights.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mtpgraph.model.evaluation import evaluate
from mtpgraph.model.expressions import ONE, Expression
from mtpgraph.model.graph import mask_of
from mtpgraph.model.hypotheses import Node
from mtpgraph.model.infinitesimal import limit
from mtpgraph.model.procedure import Gatekeeping
from mtpgraph.model.weighting import Weighting, membership
from mtpgraph.numerics.arrays import Array, Floats, Integers


@dataclass(frozen=True)
class Family:
    """A link of the chain. A lone hypothesis is a family of one."""

    members: tuple[int, ...]
    procedure: str
    truncation: Any


def families_of(chain: Gatekeeping, nodes: Sequence[Node], values: Mapping[str, Fraction]) -> list[Family]:
    """The links of the chain in order, with their truncations as fractions."""
    return families_by(chain, nodes, lambda truncation: limit(evaluate(truncation, values)))


def families_by(chain: Gatekeeping, nodes: Sequence[Node], value_of: Callable[[Expression], object]) -> list[Family]:
    in_order = [nodes[index] for index in chain.order]
    return [Family(node.members, node.procedure or "holm", value_of(node.truncation or ONE)) for node in in_order]


def is_truncated(families: Sequence[Family]) -> bool:
    """Whether a chain passes on any level before a whole family is rejected, and so differs from its graph."""
    return any(family.truncation != 1 for family in families)


@dataclass(frozen=True)
class FamilyTest:
    """One family in each intersection: its share c of alpha, the mask of those tested, its size n and truncation g."""

    family: Family
    share: Array
    tested: Integers
    size: Array
    truncation: Array

    def weights(self, ranks: Array) -> Array:
        """The weight of the r-th smallest p-value among the k tested: `c (g a + (1 - g) / n)`.

        a is `1 / k` for Holm's test, `1 / (k - r + 1)` for Hochberg's and `r / k` for Hommel's. `ranks` has a row
        for each intersection, with entries from 1 to k.
        """
        kind = self.share.dtype
        k = np.maximum(np.bitwise_count(self.tested), 1).astype(np.int64).astype(kind)[:, None]
        r = ranks.astype(kind)
        g = self.truncation[:, None]
        if self.family.procedure == "hochberg":
            stepwise = g / (k - r + 1)
        elif self.family.procedure == "hommel":
            stepwise = g * r / k
        else:
            stepwise = g * np.ones_like(r) / k
        return np.asarray(self.share[:, None] * (stepwise + (1 - g) / self.size[:, None]))


def family_tests(chain: Gatekeeping, families: Sequence[Family], sets: Integers) -> list[FamilyTest]:
    """Go down the chain. A family with j of its n members in the intersection passes on `c (1 - g) (n - j) / n`.

    With none in it, it passes on all of c. In the modified mixture, n and j count only those not blocked.
    """
    kind = float if isinstance(families[0].truncation, float) else object
    one = families[0].truncation ** 0  # as a float, a fraction or a symbolic number
    share = np.full(len(sets), one, dtype=kind)
    blocked = np.zeros(len(sets), dtype=np.int64)
    tests = []
    for family in families:
        blocked = blocked | _blocked_among(chain, family.members, sets | blocked)
        whole = np.full(len(sets), mask_of(family.members))
        counted = whole & ~blocked if chain.modified else whole
        size = np.maximum(np.bitwise_count(counted), 1).astype(np.int64).astype(kind)
        inside = np.bitwise_count(sets & counted).astype(np.int64)
        truncation = np.full(len(sets), family.truncation, dtype=kind)
        tests.append(FamilyTest(family, share, sets & whole & ~blocked, size, truncation))
        passed_on = share * (1 - truncation) * (size - inside.astype(kind)) / size
        share = np.where(inside == 0, share, passed_on)
    return _exhaustive(tests) if chain.exhaustive else tests


def _blocked_among(chain: Gatekeeping, members: Sequence[int], not_rejectable: Integers) -> Integers:
    """A hypothesis is blocked if one that it needs, or each that it needs any of, is in the set or is blocked."""
    blocked = np.zeros(len(not_rejectable), dtype=np.int64)
    for member in members:
        gate = chain.gates[member]
        is_closed = (not_rejectable & gate.needs_all) != 0
        if gate.needs_any:
            is_closed |= (not_rejectable & gate.needs_any) == gate.needs_any
        blocked |= is_closed.astype(np.int64) << member
    return blocked


def _exhaustive(tests: list[FamilyTest]) -> list[FamilyTest]:
    """The last family that tests anything has no later one to save alpha for, so it is not truncated."""
    found = []
    tests_later = np.zeros(len(tests[0].tested), dtype=bool)
    for test in reversed(tests):
        is_active = (test.share != 0) & (test.tested != 0)
        one = test.family.truncation**0
        truncation = np.where(is_active & ~tests_later, one, test.truncation)
        found.append(replace(test, truncation=truncation))
        tests_later |= is_active
    return found[::-1]


def first_weights(chain: Gatekeeping, families: Sequence[Family], sets: Integers) -> Array:
    """By hypothesis, the weight that it has if its p-value is its family's smallest; 0 if it is blocked."""
    size = len(chain.gates)
    tests = family_tests(chain, families, sets)
    first_rank = np.ones((len(sets), 1), dtype=np.int64)
    return np.asarray(sum(test.weights(first_rank) * membership(test.tested, size).astype(int) for test in tests))


class ChainWeighting(Weighting):
    """Those weights, over hypotheses. They are shown, but unlike a graph's they do not define the test."""

    def __init__(self, chain: Gatekeeping, families: Sequence[Family]) -> None:
        super().__init__(len(chain.gates))
        self._chain = chain
        self._families = families

    def exact(self, members: int) -> Array:
        return np.array([Fraction(w) for w in first_weights(self._chain, self._families, np.array([members]))[0]])

    def _table(self) -> Floats:
        return first_weights(self._chain, in_floats(self._families), np.arange(self.everyone + 1))


def in_floats(families: Sequence[Family]) -> list[Family]:
    return [replace(family, truncation=float(family.truncation)) for family in families]
