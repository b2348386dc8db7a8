"""How a trial's plan is made from its settled numbers, and what to warn of in it."""

from __future__ import annotations

from collections.abc import Iterator

from mtpgraph.errors import MtpError, Place
from mtpgraph.model.design import Design
from mtpgraph.model.levels import aim_level
from mtpgraph.model.monitoring import Timetable
from mtpgraph.model.scenarios import Scenario, Strength
from mtpgraph.planning.scenarios import bare_statistics
from mtpgraph.planning.trial.crossing import Prospect, futility_z, side_of, statistics_of
from mtpgraph.planning.trial.planned import PlannedHypothesis, PlannedLevel, TrialPlan
from mtpgraph.planning.trial.settlement import Settlement, settle
from mtpgraph.procedures.review import effects_like_ratios
from mtpgraph.procedures.schedule import Level
from mtpgraph.procedures.scheduling import schedule_of

_LATE = 0.9  # of the most events that there can be
_FAR = 0.1  # the share by which an expected count may differ from the stated one


def make_plan(design: Design, scenario: Scenario) -> TrialPlan:
    if not design.describes_trial:
        hint = "add a line such as `endpoint OS: survival`; for bare statistics use `schedule`, `power` and `size`"
        raise MtpError("the strategy has no endpoint to plan for", Place(design.file), hint)
    settlement = settle(design, scenario)
    schedule = schedule_of(settlement.design, settlement.timetables)
    hypotheses = [
        _planned(settlement, index, timetable, levels)
        for index, (timetable, levels) in enumerate(zip(schedule.timetables, schedule.levels))
    ]
    warnings = [
        *_on_the_timeline(settlement),
        *(remark for index in settlement.counts for remark in _on_counts(settlement, index, hypotheses[index])),
        *late_looks(settlement),
        *_on_aims(settlement),
        *schedule.warnings,
        *(found.message for found in effects_like_ratios(design, scenario)),
    ]
    return TrialPlan(settlement, hypotheses, tuple(warnings))


def expected_information(settlement: Settlement, index: int, timetable: Timetable) -> list[float]:
    expectation = settlement.setting.expectations.get(index)
    times = [settlement.looks[look].time for look in timetable.looks]
    return [
        planned if expectation is None or time is None else expectation.information_by(time)
        for planned, time in zip(timetable.information, times)
    ]


def _planned(settlement: Settlement, index: int, timetable: Timetable, levels: tuple[Level, ...]) -> PlannedHypothesis:
    setting = settlement.setting
    expectation = setting.expectations.get(index)
    assumption = setting.scenario.assumptions[index]
    if isinstance(assumption, Strength):
        statistics = bare_statistics(
            setting.design, setting.scenario, assumption, setting.n, timetable.monitoring.fractions
        )
    else:
        statistics = statistics_of(setting.expectations[index], timetable.information)
    hypothesis = setting.design.hypotheses[index]
    futility = futility_z(hypothesis.name, timetable, expectation)
    prospect = Prospect(timetable, statistics, futility, hypothesis.claim.either_way)

    def effects(bounds: list[float]) -> list[float | None]:
        if expectation is None:
            return [None] * len(bounds)
        pairs = zip(bounds, timetable.information)
        return [expectation.effect_at(side_of(expectation, count) * z, count) for z, count in pairs]

    return PlannedHypothesis(
        timetable=timetable,
        expected=expected_information(settlement, index, timetable),
        futility_z=prospect.futility,
        futility_effect=effects(prospect.futility),
        levels=[PlannedLevel(level, effects(level.z), prospect.power(level.z).tolist()) for level in levels],
    )


def _on_the_timeline(settlement: Settlement) -> Iterator[str]:
    setting = settlement.setting
    if setting.accrual is None:
        return
    if setting.n is None:
        yield "nothing gives n, so enrolment is taken to go on through every look; add `n` to the scenario"
        return
    for number, look in enumerate(settlement.looks, 1):
        if look.time is not None and look.time < setting.accrual.ends * (1 - 1e-9):
            yield (
                f"look {number}, at month {look.time:.1f}, comes before enrolment ends at month "
                f"{setting.accrual.ends:.1f}: {look.enrolled:,.0f} of {setting.n:,} subjects are in"
            )


def _on_counts(settlement: Settlement, index: int, planned: PlannedHypothesis) -> Iterator[str]:
    setting = settlement.setting
    hypothesis = setting.design.hypotheses[index]
    expectation = setting.expectations[index]
    unit = expectation.comparison.endpoint.unit
    timetable = planned.timetable
    for look, count, expected in zip(timetable.looks, timetable.information, planned.expected):
        if abs(expected - count) > max(_FAR * count, 1):
            yield (
                f"at look {look + 1}, {hypothesis.name} is expected to have {expected:,.0f} {unit}, against "
                f"{count:,.0f} in the plan; the boundaries and power shown are those of the plan"
            )


def late_looks(settlement: Settlement) -> Iterator[str]:
    setting = settlement.setting
    for index, expectation in setting.expectations.items():
        hypothesis = setting.design.hypotheses[index]
        timetable = settlement.timetables[index]
        for look, count in zip(timetable.looks, timetable.information):
            if hypothesis.counts_events and setting.waits_for(index, look) and count > _LATE * expectation.most:
                yield (
                    f"look {look + 1} comes very late, and its date is uncertain: {hypothesis.name} needs {count:,.0f} "
                    f"of the {expectation.most:,.0f} events that there can ever be; more subjects would help"
                )


def _on_aims(settlement: Settlement) -> Iterator[str]:
    design = settlement.setting.design
    for index, power in settlement.power_at_aim.items():
        aim = design.hypotheses[index].aim
        if aim is not None and power < aim.power - 1e-9:
            level = design.stated(aim_level(design, index))
            yield (
                f"{design.names[index]} has a power of {power:.4f} at level {level:.4g}, "
                f"short of its aim of {float(aim.power):g}"
            )
