"""What a closed test at one look finds."""

from __future__ import annotations

from dataclasses import dataclass

from mtpgraph.model.numbers import Real
from mtpgraph.model.procedure import OneLook
from mtpgraph.procedures.outcome import Intersection, Outcome, Verdict
from mtpgraph.procedures.sidedness import Sided


@dataclass(frozen=True)
class LocalTest:
    """One group's inequality in an intersection, for the member that comes closest: `p <= critical`."""

    test: str
    hypothesis: int
    p: Sided[float]
    critical: Sided[float]


@dataclass(frozen=True, kw_only=True)
class OneLookIntersection(Intersection):
    tests: Sided[tuple[LocalTest, ...]]


@dataclass(frozen=True, kw_only=True)
class OneLookVerdict(Verdict):
    p: float
    level: Sided[Real]  # at which it was rejected, or that it is left with


@dataclass(frozen=True, kw_only=True)
class OneLookOutcome(Outcome):
    procedure: OneLook
    verdicts: Sided[tuple[OneLookVerdict, ...]]
    intersections: Sided[tuple[OneLookIntersection, ...] | None]
    tested: int  # the number of intersections whose p-values were needed
