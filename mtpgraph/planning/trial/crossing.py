"""The power of one hypothesis' own boundary, with its futility bounds obeyed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.errors import MtpError
from mtpgraph.model.design import Design
from mtpgraph.model.endpoints.expectation import Expectation, Statistic
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.levels import aim_level, initial_level
from mtpgraph.model.monitoring import Futility, Timetable
from mtpgraph.numerics import spending
from mtpgraph.numerics.arrays import Floats
from mtpgraph.numerics.distributions import upper_tail
from mtpgraph.numerics.paths import Paths, crossing_above
from mtpgraph.procedures.sequential.boundaries import boundaries


@dataclass(frozen=True)
class Prospect:
    """A hypothesis at its planned counts under a scenario. Lists go by analysis; with no futility bound, -inf.

    With `either_way` there is one analysis, which rejects in both tails.
    """

    timetable: Timetable
    statistics: list[Statistic]
    futility: list[float]
    either_way: bool

    def power(self, efficacy: Sequence[float]) -> Floats:
        """The chance to have crossed an efficacy boundary by each analysis, before any futility bound."""
        upper = [statistic.standardised(z) for statistic, z in zip(self.statistics, efficacy)]
        lower = [statistic.standardised(z) for statistic, z in zip(self.statistics, self.futility)]
        above = crossing_above(self.timetable.information, lower, upper)
        if self.either_way:
            return above + upper_tail(-self.statistics[0].standardised(-efficacy[0]))
        return above


def side_of(expectation: Expectation, count: float) -> int:
    """1, but -1 for a claim of either direction where the effect is below the margin: it is planned on that side."""
    return -1 if expectation.claim.either_way and expectation.statistic(count).mean < 0 else 1


def statistics_of(expectation: Expectation, counts: Sequence[float]) -> list[Statistic]:
    found = [expectation.statistic(count) for count in counts]
    return [Statistic(side_of(expectation, count) * z.mean, z.sd) for count, z in zip(counts, found)]


def prospect_at_aim(
    design: Design, index: int, timetable: Timetable, expectation: Expectation
) -> tuple[Prospect, float]:
    """The prospect, with any futility spending worked out, and its power at the level of the aim."""
    hypothesis = design.hypotheses[index]
    statistics = statistics_of(expectation, timetable.information)
    levels = np.array([aim_level(design, index)])
    efficacy = boundaries(timetable, levels, initial_level(design, index))[0].tolist()
    futility = hypothesis.monitoring.futility
    if futility is not None and futility.kind == "spending":
        bounds = _by_beta_spending(hypothesis, futility, timetable, statistics, efficacy)
    else:
        bounds = futility_z(hypothesis.name, timetable, expectation)
    prospect = Prospect(timetable, statistics, bounds, hypothesis.claim.either_way)
    return prospect, float(prospect.power(efficacy)[-1])


def futility_z(name: str, timetable: Timetable, expectation: Expectation | None) -> list[float]:
    """Stated bounds as z. One on the scale of the claim becomes z at the information of its analysis."""
    futility = timetable.monitoring.futility
    if futility is None:
        return [-math.inf] * len(timetable.looks)
    found = []
    for look, count in zip(timetable.looks, timetable.information):
        bound = futility.bounds[look]
        if bound is None:
            found.append(-math.inf)
        elif futility.kind == "z":
            found.append(bound)
        elif expectation is None:
            message = f"{name} has no endpoint, so its futility bound on the effect cannot be turned into a z"
            raise MtpError(message, futility.place, "give it an `endpoint`, or use `futility z`")
        else:
            found.append(expectation.z_of(bound, count))
    return found


def _by_beta_spending(
    hypothesis: Hypothesis, futility: Futility, timetable: Timetable, statistics: list[Statistic], efficacy: list[float]
) -> list[float]:
    """Pampallona, Tsiatis and Kim (2001): the chance of a futility stop by each interim is `f(beta, t)`.

    That is under the scenario, with the efficacy stops counted. No bound lies above the efficacy boundary.
    """
    assert hypothesis.aim is not None and futility.shape is not None
    beta = np.array([float(1 - hypothesis.aim.power)])
    clocks = futility.shape.clock(timetable.monitoring.fractions)
    is_obf = not futility.shape.is_proportional
    log_errors = spending.log_errors(is_obf, clocks, levels=beta, initial=beta, delay=0.0, waiting=0)[0]
    allowed = np.cumsum(np.exp(log_errors))
    paths = Paths.starting(timetable.information[0])
    stopped = 0.0
    bounds = []
    for analysis, statistic in enumerate(statistics[:-1]):
        upper = statistic.standardised(efficacy[analysis])
        lower = paths.boundary_below(allowed[analysis] - stopped, upper)
        stopped += paths.below(lower)
        bounds.append(statistic.mean + statistic.sd * lower)
        paths = paths.going_on(lower, upper, timetable.information[analysis + 1])
    return [*bounds, -math.inf]
