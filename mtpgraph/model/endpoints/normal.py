"""A normally distributed measurement, compared by the difference in means."""

from __future__ import annotations

from dataclasses import dataclass

from mtpgraph.model.endpoints.expectation import Expectation, OnSubjects, Outcomes, Sample, Statistic
from mtpgraph.model.numbers import number
from mtpgraph.model.trial import Endpoint


class NormalEndpoint(Endpoint):
    kind = title = "normal"
    how_to_assume = "add a line such as `difference 0.4 sd 1.2 for {}`"


@dataclass(frozen=True)
class Means(Outcomes):
    """The difference is treated less control."""

    difference: float
    sd: float

    def phrases(self) -> list[str]:
        return [f"a difference of {number(self.difference)} with a standard deviation of {number(self.sd)}"]

    def expectation(self, sample: Sample) -> Expectation:
        return ExpectedMeans(sample, self)


class ExpectedMeans(OnSubjects):
    """`se0 = se1 = sd / sqrt(r (1 - r) D)` for D subjects."""

    def __init__(self, sample: Sample, means: Means) -> None:
        super().__init__(sample, means.dropout)
        self.means = means

    def _se(self, count: float) -> float:
        return self.means.sd * self.comparison.unit_se(count)

    def statistic(self, count: float) -> Statistic:
        return Statistic(self.z_of(self.means.difference, count))

    def effect_at(self, z: float, count: float) -> float | None:
        return self.claim.effect_at(z, self._se(count))

    def z_of(self, effect: float, count: float) -> float:
        return self.claim.z_of(effect, self._se(count))
