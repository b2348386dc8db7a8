"""A design with its open numbers settled under a scenario: n, every count, and futility spending."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from mtpgraph.model.design import Design
from mtpgraph.model.enrolment import subjects_enrolled
from mtpgraph.model.monitoring import Futility, Monitoring, Timetable
from mtpgraph.model.scenarios import Scenario
from mtpgraph.planning.trial.aims import least_numbers, with_counts
from mtpgraph.planning.trial.crossing import prospect_at_aim
from mtpgraph.planning.trial.timeline import (
    Counts,
    Look,
    Setting,
    all_counts,
    known_counts,
    require_enough_at_first,
    require_reached,
    require_rising_counts,
    require_rising_times,
    run_timeline,
)
from mtpgraph.procedures.sequential.information import planned_timetables, require_usable_boundaries


@dataclass(frozen=True)
class Settlement:
    """`monitorings` has each hypothesis' monitoring in whole counts, with its futility spending as bounds on z.

    `power_at_aim` has the power of each hypothesis with an endpoint, at the level of its aim.
    """

    setting: Setting
    counts: Mapping[int, Counts]
    looks: list[Look]
    monitorings: list[Monitoring]
    power_at_aim: Mapping[int, float]

    @cached_property
    def design(self) -> Design:
        """The design with those numbers in it."""
        return _with_monitorings(self.setting.design, self.monitorings)

    @cached_property
    def timetables(self) -> list[Timetable]:
        return planned_timetables(self.design)


def settle(design: Design, scenario: Scenario, n: int | None = None) -> Settlement:
    """n is as passed; else the scenario's; else what an `enrol` with an end gives; else from the aims."""
    n = n or int(scenario.n or 0) or subjects_enrolled(design.trial.enrolment)
    n, events = least_numbers(design, scenario, n)
    setting = Setting.of(design, scenario, n)
    known = known_counts(setting, events)
    for index, own in known.items():
        for look, count in enumerate(own):
            require_reached(setting, index, count, setting.waits_for(index, look))
    looks = run_timeline(setting, known)
    require_rising_times(setting, looks)
    counts = all_counts(setting, known, looks)
    monitorings = [hypothesis.monitoring for hypothesis in design.hypotheses]
    for index, own in counts.items():
        require_rising_counts(setting, index, own)
        require_enough_at_first(setting, index, own)
        monitorings[index] = with_counts(monitorings[index], own)
    timetables = planned_timetables(_with_monitorings(design, monitorings))
    require_usable_boundaries(design, timetables)
    power_at_aim = {}
    for index, expectation in setting.expectations.items():
        if design.hypotheses[index].aim is not None:
            prospect, power_at_aim[index] = prospect_at_aim(design, index, timetables[index], expectation)
            monitorings[index] = _with_spending_as_z(monitorings[index], prospect.futility)
    return Settlement(setting, counts, looks, monitorings, power_at_aim)


def _with_monitorings(design: Design, monitorings: list[Monitoring]) -> Design:
    hypotheses = tuple(
        replace(hypothesis, monitoring=monitoring) for hypothesis, monitoring in zip(design.hypotheses, monitorings)
    )
    return replace(design, hypotheses=hypotheses)


def _with_spending_as_z(monitoring: Monitoring, z: list[float]) -> Monitoring:
    if monitoring.futility is None or monitoring.futility.kind != "spending":
        return monitoring
    at_look = {look: bound for look, bound in zip(monitoring.analyses, z) if math.isfinite(bound)}
    bounds = tuple(at_look.get(look) for look in range(len(monitoring.looks)))
    return replace(monitoring, futility=Futility("z", bounds, place=monitoring.futility.place))
