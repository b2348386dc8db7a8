"""The table for an analysis plan: each level that a hypothesis can reach, with its boundary."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from mtpgraph.data.statistics import Row, StatisticsTable
from mtpgraph.errors import MtpError, Place, listing
from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Timetable
from mtpgraph.model.numbers import Real
from mtpgraph.model.reachable import States
from mtpgraph.model.weighting import MAX_CLOSURE
from mtpgraph.numerics.arrays import Floats
from mtpgraph.numerics.distributions import upper_tail
from mtpgraph.procedures.closure.listing import MAX_LISTED, listed_masks
from mtpgraph.procedures.review import implied_lookback
from mtpgraph.procedures.sequential.boundaries import boundaries, error_spent, may_be_unusable, require_usable
from mtpgraph.procedures.sequential.effects import hazard_ratio_at
from mtpgraph.procedures.sequential.information import planned_timetables, require_usable_boundaries, timetables_of
from mtpgraph.procedures.sequential.intersections import ByLook, GroupsOverLooks
from mtpgraph.procedures.sequential.rows import rows_by_hypothesis

_MOST_WITH_GROUPS = 6  # hypotheses, for a report to list every intersection
_MOST_PRINTED = 10  # nodes, in the report of a single look
_EXACT_LEVELS = 40  # a hypothesis with no more levels than this has them worked out as fractions


@dataclass(frozen=True)
class Level:
    """By analysis, the boundary, its nominal p and the error spent so far, with the sides that the file states.

    `after` has the masks of the rejections that lead to it.
    """

    level: Real
    after: list[int]
    z: list[float]
    p: list[float]
    spent: list[float]
    hazard_ratio: list[float | None]  # where the looks count events


@dataclass(frozen=True)
class Schedule:
    design: Design
    timetables: tuple[Timetable, ...]
    levels: tuple[tuple[Level, ...], ...]
    warnings: tuple[str, ...]
    intersections: Mapping[int, Mapping[int, ByLook]] | None = None  # with groups over looks, each member's nominal p


def make_schedule(design: Design, observed: StatisticsTable | None) -> Schedule:
    _require_levels(design)
    warnings = list(observed.warnings) if observed else []
    rows: list[list[Row]] = []
    timetables = planned_timetables(design)
    if observed is not None:
        positions = rows_by_hypothesis(design, observed.rows, warnings)
        rows = [[observed.rows[position] for position in own] for own in positions]
        timetables = timetables_of(design, rows, warnings)
        require_usable_boundaries(design, timetables)
    schedule = schedule_of(design, timetables, warnings)
    if not design.look_count:
        return schedule
    return _with_intersections(schedule, GroupsOverLooks(design, timetables, rows, observed.shared if observed else ()))


def _with_intersections(schedule: Schedule, groups: GroupsOverLooks) -> Schedule:
    design = schedule.design
    if not design.groups:
        return schedule
    if len(design.names) > MAX_LISTED:
        return replace(schedule, warnings=(*schedule.warnings, "there are too many intersections to list"))

    def as_stated(by_look: ByLook) -> ByLook:
        return [None if p is None else p * design.sides for p in by_look]

    intersections = {}
    for members in listed_masks(design):
        intersections[members] = {index: as_stated(by_look) for index, by_look in groups.nominal_p(members).items()}
    return replace(schedule, intersections=intersections, warnings=(*schedule.warnings, *groups.warnings))


def schedule_of(design: Design, timetables: Sequence[Timetable], warnings: Sequence[str] = ()) -> Schedule:
    states = States.of(design)
    levels = tuple(_levels_of(design, states, index, timetable) for index, timetable in enumerate(timetables))
    unreached = [f"no level can reach {name}" for name, found in zip(design.names, levels) if not found]
    return Schedule(design, tuple(timetables), levels, (*warnings, *_caveats(design), *unreached))


def _caveats(design: Design) -> Iterator[str]:
    """Where the test can reject more than the table shows."""
    if design.groups:
        yield f"these are Bonferroni's levels; `test {design.groups[0].test}` can reject at larger p-values"
    if design.constraints:
        yield "these levels ignore the constraints, under which the test can do better"
    for remark in implied_lookback(design):
        yield remark.message
    in_families = [design.names[member] for node in design.nodes if node.procedure for member in node.members]
    if in_families:
        yield f"the levels of {listing(in_families)} are those that their family assures each; its test can do better"


def printable_schedule(design: Design, timetables: Sequence[Timetable] = ()) -> Schedule | None:
    """The schedule for a report, if the design has one that says all there is to say."""
    if not design.hypotheses or design.unvalued or design.is_open:
        return None
    if not design.look_count and (design.groups or design.has_families or design.chain or design.constraints):
        return None
    if design.combination:
        return None
    if len(design.nodes) > (MAX_CLOSURE if design.look_count else _MOST_PRINTED):
        return None
    if not timetables and design.groups and len(design.names) <= _MOST_WITH_GROUPS:
        return make_schedule(design, None)
    return schedule_of(design, timetables or planned_timetables(design))


def _levels_of(design: Design, states: States, index: int, timetable: Timetable) -> tuple[Level, ...]:
    weighting = design.weighting
    node = design.node_of[index]
    reached = states.levels(node)
    levels: list[Real] = [weight * float(design.alpha) for weight, _ in reached]
    if len(reached) <= _EXACT_LEVELS:
        levels = [weighting.exact(weighting.everyone ^ after[0])[node] * design.alpha for _, after in reached]
    levels = [level * assured_share(design, index) for level in levels]
    floats = np.array(levels, dtype=float)
    z = boundaries(timetable, floats, initial_level(design, index))
    if len(timetable.looks) == 1:
        nominal_p = spent = floats[:, None]
    else:
        nominal_p = upper_tail(z)
        spent = np.minimum(error_spent(timetable, z), floats[:, None])
    sides = design.sides
    hypothesis = design.hypotheses[index]
    ratios: list[list[float | None]] = [[None] * len(timetable.looks)] * len(levels)
    if hypothesis.is_survival:
        ratios = [
            [hazard_ratio_at(hypothesis, *pair) for pair in zip(row, timetable.information)] for row in z.tolist()
        ]
    stated = [level * sides for level in levels]
    after = [masks for _, masks in reached]
    return tuple(map(Level, stated, after, z.tolist(), (nominal_p * sides).tolist(), (spent * sides).tolist(), ratios))


def boundaries_at(design: Design, name: str, levels: ArrayLike) -> Floats:
    """The planned boundaries by trial look: infinite where nothing can be rejected, NaN with no analysis."""
    _require_levels(design)
    index = design.index(name)
    one_sided = _checked(levels) / design.sides
    timetable = planned_timetables(design)[index]
    initial = initial_level(design, index)
    if len(one_sided) and may_be_unusable(timetable, float(one_sided.max()), initial):
        require_usable(timetable, name, np.unique(one_sided), initial, design.sides)
    z = np.full((len(one_sided), len(timetable.plan.looks)), np.nan)
    z[:, timetable.looks] = boundaries(timetable, one_sided, initial)
    return z


def _checked(levels: ArrayLike) -> Floats:
    try:
        found = np.atleast_1d(np.asarray(levels, dtype=float))
    except (TypeError, ValueError):
        found = np.array([np.nan])
    if found.ndim != 1 or not np.all((found >= 0) & (found < 1)):
        message = "levels must be a list of numbers, each at least 0 and below 1"
        raise MtpError(message, hint="for example `[0.0125, 0.025]`")
    return found


def initial_level(design: Design, index: int) -> float:
    weight = design.weighting.exact(design.weighting.everyone)[design.node_of[index]]
    return float(weight * design.alpha * assured_share(design, index))


def assured_share(design: Design, index: int) -> Fraction:
    """The share of its node's level that a hypothesis is sure of, when its turn comes."""
    node = design.nodes[design.node_of[index]]
    return Fraction(1) if node.procedure in (None, "sequence", "all") else Fraction(1, len(node.members))


def _require_levels(design: Design) -> None:
    has_families_at_one_look = (design.has_families or design.chain) and not design.look_count
    if has_families_at_one_look or design.combination:
        kind = "combined stages" if design.combination else "families or gates"
        hint = "`weights` gives the weights of each intersection"
        raise MtpError(f"a strategy with {kind} has no boundary for each hypothesis", Place(design.file), hint)
