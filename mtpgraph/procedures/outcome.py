"""What a test of any design finds."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from mtpgraph.data.statistics import NO_STATISTICS, StatisticsTable
from mtpgraph.model.design import Design
from mtpgraph.model.graph import mask_of
from mtpgraph.model.monitoring import Timetable
from mtpgraph.model.numbers import Real
from mtpgraph.procedures.evidence import Evidence


@dataclass(frozen=True)
class Bound:
    """A confidence interval on the scale of the claim. `note` says why it is what it is."""

    lower: float = -math.inf
    upper: float = math.inf
    note: str = ""


@dataclass(frozen=True)
class Analysis:
    """One hypothesis at one trial look, with the boundary at the level that it had when the look ended."""

    look: int
    information: float
    level: Real
    boundary: float
    nominal_p: float
    z: float | None = None
    p: float | None = None
    repeated_p: float | None = None
    effect: float | None = None  # the hazard ratio that just meets the boundary


@dataclass(frozen=True)
class LocalTest:
    """One group's inequality in an intersection, for the member that comes closest: `p <= critical`."""

    test: str
    hypothesis: int
    p: float
    critical: float


@dataclass(frozen=True)
class Intersection:
    members: int
    weights: tuple[Real, ...]
    p: float | None
    rejected: bool
    tests: tuple[LocalTest, ...] = ()
    stage_p: tuple[float | None, ...] = ()  # by stage so far; None while it waits for an added member
    conditional_error: float | None = None
    rejected_at: int | None = None
    nominal_p: Mapping[int, Sequence[float | None]] = field(default_factory=dict)  # with looks: by member and look


@dataclass(frozen=True)
class Verdict:
    """`level` is the level at which the hypothesis was rejected, or that it is left with."""

    rejected: bool
    p: float | None
    adjusted_p: float | None
    level: Real | None = None
    estimate: float | None = None
    bound: Bound | None = None
    blocked_by: int | None = None  # the intersection that keeps it from being rejected
    hardest: Intersection | None = None  # in a chain, the intersection with its largest p-value
    rejected_at: int | None = None
    analyses: tuple[Analysis, ...] = ()
    next_analysis: Analysis | None = None
    sequential_p: float | None = None
    futility_at: int | None = None
    conditional_power: float | None = None
    stage_p: tuple[float | None, ...] = ()  # by planned stage; None where it has no row
    conditional_error: float | None = None
    needed_p: float | None = None
    against_claim: bool = False  # its p is two-sided, and of a result that points the other way


@dataclass(frozen=True)
class Step:
    """The rejection of one node. `remaining` is the mask of those left, and `weights` are theirs."""

    node: int
    p: float
    level: Real
    remaining: int
    weights: tuple[Real, ...]
    received: dict[int, Real]  # the level that each node gains
    look: int | None = None
    crossed: Analysis | None = None


@dataclass(frozen=True)
class Outcome:
    """`tested` counts the intersections whose p-values were needed. `occasion` is the latest look or stage."""

    design: Design
    verdicts: tuple[Verdict, ...]
    steps: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()
    tested: int | None = None
    intersections: tuple[Intersection, ...] | None = None
    occasion: int | None = None
    statistics: StatisticsTable = NO_STATISTICS
    evidence: tuple[Evidence, ...] = ()
    timetables: tuple[Timetable, ...] = ()  # with looks, the analyses as they took place
    stage_boundary: tuple[float, ...] = ()  # the critical combined z of an adaptive trial that can reject early

    @property
    def rejected_mask(self) -> int:
        return mask_of([index for index, verdict in enumerate(self.verdicts) if verdict.rejected])

    @property
    def is_interim(self) -> bool:
        """Whether an adaptive trial has stages still to come."""
        return self.design.combination is not None and self.occasion != self.design.combination.stage_count

    @property
    def has_decisions(self) -> bool:
        """The interim of an adaptive trial has none, unless there is a boundary."""
        return not self.is_interim or bool(self.stage_boundary)


def reported(adjusted: Real, rejected: bool, alpha: Fraction) -> float:
    """The adjusted p-value as a float that agrees with the decision, whatever the rounding."""
    value = float(min(adjusted, 1))
    if rejected:
        return min(value, float(alpha))
    return max(value, math.nextafter(float(alpha), 1))


def levels_in(design: Design, members: int) -> list[Real]:
    """The level of each node in an intersection."""
    return [weight * design.alpha for weight in design.weighting.preferred(members).tolist()]


def steps_of(design: Design, order: Sequence[int], p: Sequence[Real], members: int | None = None) -> list[Step]:
    """The steps by which the nodes in `order` are rejected, one after the other."""
    if members is None:
        members = design.weighting.everyone
    steps = []
    before = levels_in(design, members)
    for node in order:
        members ^= 1 << node
        after = levels_in(design, members)
        received = {other: new - old for other, (old, new) in enumerate(zip(before, after)) if new > old}
        weights = tuple(design.weighting.preferred(members).tolist())
        steps.append(Step(node, float(p[node]), before[node], members, weights, received))
        before = after
    return steps
