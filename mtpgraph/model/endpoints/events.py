"""Expected events under piecewise exponential survival, exponential dropout and piecewise constant enrolment.

This is Lachin and Foulkes's (1986) calculation, with time since entry cut wherever the hazard or its ratio changes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from mtpgraph.model.enrolment import Accrual
from mtpgraph.model.trial import Pieces


class Stretch(NamedTuple):
    """One arm over a stretch of time since entry. `at_risk` is the chance to be at risk when it starts."""

    start: float
    end: float
    hazard: float
    exit_rate: float  # the hazard, plus that of dropout
    at_risk: float

    @property
    def chance_of_event(self) -> float:
        """That a subject who is followed for ever has the event in this stretch."""
        if not self.hazard:
            return 0.0
        leaving = -math.expm1(-self.exit_rate * (self.end - self.start))
        return self.at_risk * self.hazard / self.exit_rate * leaving

    def events_at_unit_rate(self, longest_follow_up: float) -> float:
        """The events in this stretch, had one subject a month been entering for so long.

        It is the integral, over follow-up u, of the chance of an event in the stretch by u.
        """
        if longest_follow_up <= self.start or not self.hazard:
            return 0.0
        inside = min(longest_follow_up, self.end) - self.start
        beyond = longest_follow_up - self.start - inside
        leaving = -math.expm1(-self.exit_rate * inside)
        integral = inside - leaving / self.exit_rate + beyond * leaving
        return self.at_risk * self.hazard / self.exit_rate * integral

    def events_by(self, time: float, accrual: Accrual) -> float:
        """Were all subjects in this arm."""
        if time == math.inf:
            return accrual.subjects * self.chance_of_event if self.hazard else 0.0
        return sum(
            period.rate * (self.events_at_unit_rate(time - period.start) - self.events_at_unit_rate(time - period.end))
            for period in accrual.periods
        )


class ExpectedEvents:
    """The events of one comparison, from the control's hazard. Its treated arm and its control have `shares` of all."""

    def __init__(
        self, hazard: Pieces, ratio: Pieces, dropout: float, accrual: Accrual, shares: tuple[float, float]
    ) -> None:
        self._accrual = accrual
        ends = sorted({piece.until for piece in (*hazard, *ratio)})
        control = [_value_before(end, hazard) for end in ends]
        ratios = [_value_before(end, ratio) for end in ends]
        treated = [of_control * factor for of_control, factor in zip(control, ratios)]
        self._log_ratios = list(map(math.log, ratios))
        self._shares = shares
        self._pairs = list(zip(_stretches(ends, treated, dropout), _stretches(ends, control, dropout)))
        self._times: dict[float, float] = {}
        self.most = self.by(math.inf)

    def by_stretch(self, time: float) -> list[float]:
        """The events of both arms by a calendar time, in each stretch of time since entry."""
        return [
            sum(share * stretch.events_by(time, self._accrual) for share, stretch in zip(self._shares, pair))
            for pair in self._pairs
        ]

    def by(self, time: float) -> float:
        return sum(self.by_stretch(time))

    def time_of(self, events: float) -> float:
        """When so many are expected; infinite if they never are."""
        if events >= self.most * (1 - 1e-9):
            return math.inf
        if events not in self._times:
            self._times[events] = self._solve_for_time(events)
        return self._times[events]

    def _solve_for_time(self, events: float) -> float:
        from scipy.optimize import brentq

        early = 0.0
        late = self._accrual.time_of(events)  # there are no more events than subjects
        while self.by(late) < events:
            early = late
            late *= 2
        return float(brentq(lambda time: self.by(time) - events, early, late, xtol=1e-10))

    def average_log_ratio(self, time: float) -> float:
        """The log hazard ratio, each stretch weighted by its events (Kalbfleisch and Prentice 1981)."""
        events = self.by_stretch(time)
        return sum(count * log_ratio for count, log_ratio in zip(events, self._log_ratios)) / sum(events)


def _value_before(end: float, pieces: Pieces) -> float:
    return next(piece.value for piece in pieces if piece.until >= end)


def _stretches(ends: list[float], hazards: list[float], dropout: float) -> list[Stretch]:
    stretches = []
    start = 0.0
    at_risk = 1.0
    for end, hazard in zip(ends, hazards):
        stretches.append(Stretch(start, end, hazard, hazard + dropout, at_risk))
        if end < math.inf:
            at_risk *= math.exp(-(hazard + dropout) * (end - start))
        start = end
    return stretches
