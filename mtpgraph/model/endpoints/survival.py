"""A time to an event, compared by the hazard ratio."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from mtpgraph.model.claims import Claim
from mtpgraph.model.endpoints.events import ExpectedEvents
from mtpgraph.model.endpoints.expectation import Expectation, Outcomes, Sample, Statistic, snapped
from mtpgraph.model.numbers import number
from mtpgraph.model.trial import Endpoint, Method, Pieces, pieces_words


class SurvivalEndpoint(Endpoint):
    kind = "survival"
    title = "time to event"
    how_to_assume = "add its hazard ratio, as in `hr 0.7 for {}`"
    measure = "hazard ratio"
    is_ratio = True
    default_claim = Claim(None, Fraction(1), written=True)
    counts_events = True
    methods = (
        Method(
            "Power for a time to event rests on the normal approximation to the log-rank test {}.", "Schoenfeld 1981"
        ),
        Method(
            "Expected events follow from the rates of entry, events and dropout {}.",
            "Lachin and Foulkes 1986",
            is_of_timeline=True,
        ),
    )


@dataclass(frozen=True)
class Hazards(Outcomes):
    """By months since entry: the control arm's hazard, which only a timeline needs, and the hazard ratio."""

    control: Pieces
    ratio: Pieces

    def phrases(self) -> list[str]:
        ratio = f"a hazard ratio of {pieces_words(self.ratio)}"
        if len(self.control) == 1:
            return [f"a control median of {number(math.log(2) / self.control[0].value)} months", ratio]
        return [f"a monthly control hazard of {pieces_words(self.control)}", ratio] if self.control else [ratio]

    def expectation(self, sample: Sample) -> Expectation:
        return ExpectedSurvival(sample, self)


class ExpectedSurvival(Expectation):
    """Schoenfeld (1981): d is in logs, and `se0 = se1 = 1 / sqrt(r (1 - r) D)` for D events."""

    def __init__(self, sample: Sample, hazards: Hazards) -> None:
        super().__init__(sample)
        self.hazards = hazards
        changes = (later.value - earlier.value for earlier, later in itertools.pairwise(hazards.ratio))
        self.may_wane = any(self.claim.either_way or self.claim.direction * change < 0 for change in changes)

    @cached_property
    def _events(self) -> ExpectedEvents:
        assert self.accrual is not None
        share = float(self.comparison.share)
        treated = share * self.comparison.treated_share
        hazards = self.hazards
        return ExpectedEvents(hazards.control, hazards.ratio, hazards.dropout, self.accrual, (treated, share - treated))

    @cached_property
    def most(self) -> float:
        if self.accrual is None:
            return math.inf if self.n is None else self.n * float(self.comparison.share)
        return self._events.most

    def information_by(self, time: float) -> float:
        return self._events.by(time)

    def time_of(self, count: float) -> float:
        return self._events.time_of(count)

    def log_ratio(self, count: float) -> float:
        """A ratio that changes is averaged over the events up to the time at which there are so many."""
        if len(self.hazards.ratio) == 1:
            return math.log(self.hazards.ratio[0].value)
        return self._events.average_log_ratio(self.time_of(count))

    def statistic(self, count: float) -> Statistic:
        distance = self.claim.direction * (self.log_ratio(count) - self.margin)
        return Statistic(snapped(distance, self.margin) / self.comparison.unit_se(count))

    def effect_at(self, z: float, count: float) -> float | None:
        return self.claim.effect_at(z, self.comparison.unit_se(count))

    def z_of(self, effect: float, count: float) -> float:
        return self.claim.z_of(effect, self.comparison.unit_se(count))
