"""What a scenario expects of one comparison: its information over time, and the distribution of its z.

At information D, z has the mean `d / se0` and the standard deviation `se1 / se0`. d is the effect less the margin,
positive in favour of the claim; se0 is its standard error under the null hypothesis, and se1 under the scenario.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from mtpgraph.model.claims import Claim
from mtpgraph.model.enrolment import Accrual
from mtpgraph.model.trial import Comparison


class Statistic(NamedTuple):
    mean: float
    sd: float = 1.0

    def standardised(self, z: float) -> float:
        return (z - self.mean) / self.sd


class Sample(NamedTuple):
    """The subjects on whom a claim is tested. `accrual` is None with no `enrol`, and `n` where nothing settles it."""

    comparison: Comparison
    claim: Claim
    accrual: Accrual | None
    n: int | None


@dataclass(frozen=True, kw_only=True)
class Outcomes(ABC):
    """What a scenario assumes of an endpoint in two arms. `dropout` is a hazard, the same in both."""

    dropout: float = 0

    @abstractmethod
    def phrases(self) -> list[str]:
        """The assumptions, in the words of a protocol."""

    @abstractmethod
    def expectation(self, sample: Sample) -> Expectation: ...


class Expectation(ABC):
    may_wane = False  # whether the effect can change for the worse as information grows

    def __init__(self, sample: Sample) -> None:
        self.comparison, self.claim, self.accrual, self.n = sample

    @property
    def margin(self) -> float:
        return self.claim.margins[self.claim.direction]

    @property
    @abstractmethod
    def most(self) -> float:
        """The information once every subject has been followed to the end."""

    @abstractmethod
    def information_by(self, time: float) -> float: ...

    @abstractmethod
    def time_of(self, count: float) -> float:
        """When so much information is expected; infinite if it never is."""

    @abstractmethod
    def statistic(self, count: float) -> Statistic: ...

    @abstractmethod
    def effect_at(self, z: float, count: float) -> float | None:
        """The estimate, on the scale of the claim, whose own `d / se0` is z."""

    @abstractmethod
    def z_of(self, effect: float, count: float) -> float:
        """The inverse of `effect_at`."""


class OnSubjects(Expectation):
    """Information is the subjects who have reached the time of measurement without dropping out."""

    def __init__(self, sample: Sample, dropout: float) -> None:
        super().__init__(sample)
        not_dropped_out = math.exp(-dropout * self.comparison.endpoint.after)
        self.measured_share = float(self.comparison.share) * not_dropped_out  # k, of all subjects

    @property
    def most(self) -> float:
        return math.inf if self.n is None else math.floor(self.measured_share * self.n + 1e-9)

    def information_by(self, time: float) -> float:
        assert self.accrual is not None
        return min(self.measured_share * self.accrual.entered_by(time - self.comparison.endpoint.after), self.most)

    def time_of(self, count: float) -> float:
        assert self.accrual is not None
        if count > self.most:
            return math.inf
        return self.accrual.time_of(count / self.measured_share) + self.comparison.endpoint.after


def snapped(distance: float, scale: float) -> float:
    """A truth at the margin is a true null, whatever floats make of `0.75 - 0.85 + 0.1`."""
    return 0.0 if abs(distance) < 1e-14 * max(abs(scale), 1) else distance
