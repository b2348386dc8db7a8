"""Each hypothesis' information and spending time: as observed so far, and then as planned."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mtpgraph.data.statistics import Timing
from mtpgraph.errors import MtpError
from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Monitoring, Timetable
from mtpgraph.model.reachable import States
from mtpgraph.model.shapes import ClassicalBoundary
from mtpgraph.numerics.crossing import LEAST_GROWTH
from mtpgraph.procedures.sequential.boundaries import may_be_unusable, require_usable


def planned_timetables(design: Design) -> list[Timetable]:
    return timetables_of(design, [()] * len(design.names))


def timetables_of(design: Design, rows: Sequence[Sequence[Timing]]) -> list[Timetable]:
    """`rows` has each hypothesis' rows, in the order of its planned analyses."""

    @functools.cache
    def of(index: int) -> Timetable:
        hypothesis = design.hypotheses[index]
        leader = hypothesis.monitoring.spending_time.leader
        if leader is None:
            return timetable_of(hypothesis.name, hypothesis.monitoring, rows[index])
        found = timetable_of(hypothesis.name, hypothesis.monitoring, rows[index], of(leader))
        return replace(found, warnings=(*found.warnings, *_without_leader(design, index, leader, rows)))

    return [of(index) for index in range(len(design.names))]


def timetable_of(
    name: str, monitoring: Monitoring, rows: Sequence[Timing] = (), leader: Timetable | None = None
) -> Timetable:
    """`leader` is that of the hypothesis whose spending time this one takes, if there is one."""
    if len(monitoring.analyses) == 1:
        return _of_one_analysis(name, monitoring, rows)
    row_at = dict(zip(monitoring.analyses, rows))
    planned_at = dict(zip(monitoring.analyses, monitoring.information))
    looks = _looks_held(monitoring, row_at)
    information: list[float] = []
    times: list[float] = []
    warnings = []
    for look in looks:
        subject = f"{name} at look {look + 1}"
        row = row_at.get(look)
        count = _information(subject, planned_at[look], row, information[-1] if information else 0.0)
        if row is None and count != planned_at[look]:
            warnings.append(
                f"the plan for {subject} is passed already, so its boundary assumes information {count:.5g}"
            )
        is_last = look == looks[-1]
        earlier = times[-1] if times else 0.0
        time = max(_spending_time(monitoring, look, count, is_last, leader), earlier)
        if row is not None:
            time = _observed_time(subject, monitoring, row, time, earlier)
            warnings += _remarks_on_time(subject, monitoring, time, is_last)
        information.append(count)
        times.append(time)
    return Timetable(monitoring, tuple(looks), tuple(information), tuple(times), tuple(warnings))


def require_usable_boundaries(design: Design, timetables: Sequence[Timetable]) -> None:
    """Refuse timetables that have no valid boundary at some level that their hypothesis can reach."""
    alpha = float(design.alpha)
    of_nodes = design.weighting.approximate(design.weighting.everyone) * alpha
    initial = [of_nodes[design.node_of[index]] for index in range(len(timetables))]
    doubtful = [index for index, table in enumerate(timetables) if may_be_unusable(table, alpha, initial[index])]
    if not doubtful:
        return
    states = States.of(design)
    for index in doubtful:
        levels = np.array([weight * alpha for weight, _ in states.levels(design.node_of[index])])
        require_usable(timetables[index], design.names[index], levels, initial[index], design)


def _of_one_analysis(name: str, monitoring: Monitoring, rows: Sequence[Timing]) -> Timetable:
    information = monitoring.information[0]
    for row in rows:
        if (row.spending_time or 1) < 1:
            message = f"{name} has one analysis, which takes its whole level, so it has no spending time"
            raise MtpError(message, row.place, "leave the cell empty")
        if row.information and information / 2 <= row.information <= 2 * information:  # else it is in other units
            information = row.information
    return Timetable(monitoring, tuple(monitoring.analyses), (information,), (1.0,))


def _looks_held(monitoring: Monitoring, row_at: dict[int, Timing]) -> list[int]:
    looks = []
    for look in monitoring.analyses:
        status = row_at[look].status if look in row_at else None
        if status != "skipped":
            looks.append(look)
        if status == "final":
            break
    return looks


def _information(subject: str, planned: float, row: Timing | None, before: float) -> float:
    """`before` is that of the analysis before. One that is to come, but has been passed, is put just after it."""
    least = before * (1 + LEAST_GROWTH) * (1 - 1e-12)
    if row is None:
        return planned if planned >= least else before * 1.01
    observed = row.information or planned
    if observed < least:
        given = f"{observed:g}" if row.information else f"not given, and the plan's {planned:g} is"
        message = f"information must rise, but for {subject} it is {given} after {before:g}"
        raise MtpError(message, row.place, "give the cumulative information at each look")
    return observed


def _spending_time(
    monitoring: Monitoring, look: int, information: float, is_last: bool, leader: Timetable | None
) -> float:
    """By default the information fraction, and 1 at the last analysis, short of the plan or past it."""
    rule = monitoring.spending_time
    if is_last and look != monitoring.analyses[-1]:  # declared final
        return 1.0
    if rule.kind == "listed":
        return float(rule.listed[look] or 0)
    if is_last:
        return 1.0
    if leader is not None:
        return _time_of_leader(leader, look)
    observed = min(information / monitoring.information[-1], 1.0)
    planned = monitoring.fractions[monitoring.analyses.index(look)]
    return {"observed": observed, "planned": planned, "minimum": min(observed, planned)}[rule.kind]


def _time_of_leader(leader: Timetable, look: int) -> float:
    if look in leader.looks:
        return leader.times[leader.looks.index(look)]
    listed = leader.monitoring.spending_time.listed
    return float(listed[look] or 0) if listed else leader.monitoring.fractions[leader.monitoring.analyses.index(look)]


def _observed_time(subject: str, monitoring: Monitoring, row: Timing, time: float, earlier: float) -> float:
    """A row's own spending time overrides any rule."""
    assert monitoring.shape is not None
    if row.spending_time is None:
        return time
    if monitoring.shape.fixes_errors_as:
        message = f"`{monitoring.shape}` fixes the error of each look, so a spending time has no meaning for {subject}"
        raise MtpError(message, row.place, "leave the cell empty, or use a spending function of time")
    if row.status == "final" and row.spending_time < 1:
        message = f"{subject} is final, and so spends all that is left, but its spending time is {row.spending_time:g}"
        raise MtpError(message, row.place, "leave the spending time empty, or remove the status")
    if row.spending_time < earlier:
        message = (
            f"spending time must not decrease, but for {subject} it is {row.spending_time:.4g} after {earlier:.4g}"
        )
        raise MtpError(message, row.place, "give the cumulative share of information, at every look or at none")
    return row.spending_time


def _remarks_on_time(subject: str, monitoring: Monitoring, time: float, is_last: bool) -> list[str]:
    assert monitoring.shape is not None
    if is_last and time < 1:
        return [f"the last analysis, of {subject}, has the spending time {time:.4g}, so some level stays unspent"]
    if is_last or time < 1:
        return []
    if isinstance(monitoring.shape, ClassicalBoundary):
        return [f"{subject} has reached the final information; it stays an interim analysis unless marked `final`"]
    return [f"{subject} has reached the final information; it spends all the level that it may use"]


def _without_leader(design: Design, index: int, leader: int, rows: Sequence[Sequence[Timing]]) -> list[str]:
    def looks_with_rows(hypothesis: int) -> set[int]:
        pairs = zip(design.monitorings[hypothesis].analyses, rows[hypothesis])
        return {look for look, row in pairs if row.status != "skipped"}

    own = zip(design.monitorings[index].analyses[:-1], rows[index])
    needing = [look for look, row in own if row.spending_time is None and row.status not in ("skipped", "final")]
    return [
        f"{design.names[leader]} has no row at look {look + 1}, so {design.names[index]} takes the planned time"
        for look in needing
        if look not in looks_with_rows(leader)
    ]
