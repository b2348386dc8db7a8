"""The joint distribution of a trial's z statistics under a scenario (Xi and Tamhane 2015, section 2)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mtpgraph.data.statistics import Timing
from mtpgraph.errors import MtpError, Place
from mtpgraph.model.design import Design, correlation_matrix
from mtpgraph.model.endpoints.expectation import Expectation, Statistic
from mtpgraph.model.monitoring import Timetable
from mtpgraph.model.procedure import Sequential
from mtpgraph.model.scenarios import Scenario, Strength
from mtpgraph.numerics.arrays import Booleans, Floats
from mtpgraph.planning.scenarios import bare_statistics
from mtpgraph.planning.trial.crossing import futility_z
from mtpgraph.planning.trial.plan import expected_information, late_looks
from mtpgraph.planning.trial.settlement import Settlement, settle
from mtpgraph.planning.trial.timeline import (
    Look,
    Setting,
    require_reached,
    require_rising_counts,
    require_rising_times,
    run_timeline,
)
from mtpgraph.procedures.sequential.information import planned_timetables, require_usable_boundaries, timetables_of
from mtpgraph.procedures.sequential.overlap import correlation_over_looks, planned_correlation


@dataclass(frozen=True)
class Truth:
    """Arrays have a row for each analysis of each hypothesis; `owners` says whose it is.

    `design` has its open numbers settled, and `timetables` the information that the scenario leads to. `looks` is
    empty where there is no timeline. An adaptive design has one row for each hypothesis: its z, were it in every stage.
    """

    design: Design
    scenario: Scenario
    n: float | None
    timetables: tuple[Timetable, ...]
    looks: Sequence[Look]
    owners: list[int]
    means: Floats
    sds: Floats
    correlation: Floats
    futility: Floats  # the bound on z, or -inf
    warnings: tuple[str, ...] = ()

    @property
    def drifts(self) -> list[float]:
        """The mean of each hypothesis' final z."""
        return list(dict(zip(self.owners, self.means.tolist())).values())

    @property
    def true_nulls(self) -> Booleans:
        """The hypotheses whose mean z nowhere favours the claim."""
        either_way = np.array([self.design.hypotheses[owner].claim.either_way for owner in self.owners])
        favourable = np.where(either_way, self.means != 0, self.means > 0)
        return np.asarray(np.bincount(self.owners, favourable) == 0)

    @property
    def fractions_by_look(self) -> Floats:
        """By look, the information fraction of each hypothesis' latest analysis, and last that of the trial.

        The trial's is the largest among the hypotheses that are analysed up to its end.
        """
        planned = np.zeros((len(self.timetables), len(self.timetables[0].monitoring.looks)))
        for row, timetable in zip(planned, self.timetables):
            row[timetable.monitoring.analyses] = timetable.monitoring.fractions
        last_look = max(timetable.looks[-1] for timetable in self.timetables)
        of_the_trial = planned[planned[:, last_look] > 0].max(axis=0)
        return np.maximum.accumulate(np.vstack([planned, of_the_trial]), axis=1)


def truth_of(design: Design, scenario: Scenario, n: float | None = None) -> Truth:
    """`n` replaces the scenario's."""
    if design.describes_trial:
        return _on_the_timeline(design, scenario, None if n is None else round(n))
    if not n:
        n = None if scenario.n is None else float(scenario.n)
    return _assembled(design, scenario, n, planned_timetables(design), {}, [])


def _on_the_timeline(design: Design, scenario: Scenario, n: int | None) -> Truth:
    """The first scenario settles the counts. Another runs the timeline on those, with its own n if it has one.

    Each analysis takes place at its expected information, which the test treats as it would observed information.
    """
    settlement = settle(design, design.scenarios[0], n)
    if scenario is not design.scenarios[0]:
        own_n = n or int(scenario.n or 0) or settlement.setting.n
        settlement = _under(settlement, Setting.of(design, scenario, own_n))
    setting = settlement.setting
    rows: list[list[Timing]] = [[] for _ in design.names]
    for index, timetable in enumerate(settlement.timetables):
        if index in setting.expectations:
            expected = dict(zip(timetable.looks, expected_information(settlement, index, timetable)))
            by_trial_look = [expected.get(look) for look in range(len(settlement.looks))]
            require_rising_counts(setting, index, by_trial_look)
            rows[index] = [Timing(place=scenario.place or Place(), information=count) for count in expected.values()]
    timetables = timetables_of(settlement.design, rows)
    for index, own in enumerate(rows):  # a single analysis takes any information
        if len(own) == 1 and own[0].information:
            timetables[index] = replace(timetables[index], information=(own[0].information,))
    require_usable_boundaries(design, timetables)
    looks = settlement.looks if setting.accrual else []
    truth = _assembled(settlement.design, scenario, setting.n, timetables, dict(setting.expectations), looks)
    return replace(truth, warnings=tuple(late_looks(settlement)))


def _under(settlement: Settlement, setting: Setting) -> Settlement:
    """The same counts, with the times at which another scenario reaches them."""
    for index, counts in settlement.counts.items():
        for look, count in enumerate(counts):
            is_waited_for = setting.waits_for(index, look)
            if is_waited_for or setting.accrual is None:
                require_reached(setting, index, count, is_waited_for)
    looks = run_timeline(setting, settlement.counts)
    require_rising_times(setting, looks)
    return replace(settlement, setting=setting, looks=looks)


def _assembled(
    design: Design,
    scenario: Scenario,
    n: float | None,
    timetables: list[Timetable],
    expectations: dict[int, Expectation],
    looks: Sequence[Look],
) -> Truth:
    owners: list[int] = []
    statistics: list[Statistic] = []
    progress: list[float] = []
    futility: list[float] = []
    for index, (timetable, assumption) in enumerate(zip(timetables, scenario.assumptions)):
        expectation = expectations.get(index)
        owners += [index] * len(timetable.looks)
        if isinstance(assumption, Strength):
            statistics += bare_statistics(design, scenario, assumption, n, timetable.monitoring.fractions)
        else:
            statistics += [expectations[index].statistic(count) for count in timetable.information]
        at_the_end = timetable.information[-1]
        if expectation is not None and looks:
            at_the_end = expectation.information_by(looks[-1].time or 0)
        progress += [count / at_the_end for count in timetable.information]
        futility += futility_z(design.names[index], timetable, expectation)
    correlation = correlation_matrix(scenario.correlations, owners) * _over_time(progress)
    if isinstance(design.procedure, Sequential):
        correlation = _with_overlaps(design, design.procedure, scenario, timetables, owners, correlation)
    return Truth(
        design=design,
        scenario=scenario,
        n=n,
        timetables=tuple(timetables),
        looks=looks,
        owners=owners,
        means=np.array([statistic.mean for statistic in statistics]),
        sds=np.array([statistic.sd for statistic in statistics]),
        correlation=correlation,
        futility=np.array(futility),
    )


def _with_overlaps(
    design: Design,
    procedure: Sequential,
    scenario: Scenario,
    timetables: list[Timetable],
    owners: list[int],
    correlation: Floats,
) -> Floats:
    """Pairs in a parametric group, or with `shared`, are drawn as the test takes them, unless endpoints say otherwise.

    A scenario's own `corr` replaces their shared information in the data.
    """
    groups = [group.members for group in design.parametric_groups]
    pairs = {pair for members in groups for pair in itertools.combinations(members, 2)} | set(procedure.shared)
    pairs = {pair for pair in pairs if not all(design.hypotheses[index].comparison for index in pair)}
    for pair in pairs:
        first, second = (timetables[index] for index in pair)
        by_look = [planned_correlation(design, procedure, pair, look) for look in first.looks]
        if pair in scenario.own_pairs:
            by_look = [float(scenario.correlations[pair])] * len(first.looks)
        shared = np.array(by_look) * np.sqrt(np.multiply(first.information, second.information))
        rows, columns = (np.flatnonzero(np.equal(owners, index)) for index in pair)
        block = correlation_over_looks(first.information, second.information, shared.tolist())
        correlation[np.ix_(rows, columns)] = block
        correlation[np.ix_(columns, rows)] = block.T
    if pairs and np.linalg.eigvalsh(correlation)[0] < -1e-9:
        message = (
            f"in the scenario {scenario.name}, the shared information and the correlations are impossible together"
        )
        raise MtpError(message, scenario.place, "give every pair that overlaps its `shared` or `corr`")
    return correlation


def _over_time(progress: list[float]) -> Floats:
    """`sqrt(s / t)`, for statistics with the shares s <= t of the information that they have when the trial ends."""
    roots = np.sqrt(progress)
    return np.asarray(np.minimum.outer(roots, roots) / np.maximum.outer(roots, roots))
