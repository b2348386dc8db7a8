"""A response that a subject has or lacks, compared by the difference in proportions."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mtpgraph.errors import MtpError
from mtpgraph.model.claims import Claim
from mtpgraph.model.endpoints.expectation import Expectation, OnSubjects, Outcomes, Sample, Statistic, snapped
from mtpgraph.model.numbers import number
from mtpgraph.model.trial import Endpoint, Method
from mtpgraph.numerics.two_samples import restricted_rate


class BinaryEndpoint(Endpoint):
    kind = title = "binary"
    how_to_assume = "add the control's proportion and the treated, as in `proportions 0.3, 0.45 for {}`"
    methods = (
        Method(
            "Power for a binary endpoint rests on the normal approximation to the score test {}.",
            "Farrington and Manning 1990",
        ),
    )

    def require_plannable(self, name: str, claim: Claim) -> None:
        super().require_plannable(name, claim)
        if abs(claim.margins[claim.direction]) >= 1:
            message = f"a difference of proportions lies between -1 and 1, but the claim of {name} is `{claim}`"
            raise MtpError(message, self.place, "write a margin of 10 points as `0.1` or `10%`")


@dataclass(frozen=True)
class Rates(Outcomes):
    control: float
    treated: float

    def phrases(self) -> list[str]:
        return [f"proportions of {number(self.control)} on control and {number(self.treated)} on treatment"]

    def expectation(self, sample: Sample) -> Expectation:
        return ExpectedRates(sample, self)


class ExpectedRates(OnSubjects):
    """Farrington and Manning (1990): se0 is at the likeliest proportions that differ by the margin."""

    def __init__(self, sample: Sample, rates: Rates) -> None:
        super().__init__(sample, rates.dropout)
        self.rates = rates

    def _se(self, treated: float, control: float, count: float) -> float:
        r = self.comparison.treated_share
        return math.sqrt((treated * (1 - treated) / r + control * (1 - control) / (1 - r)) / count)

    def _null_se(self, treated: float, count: float) -> float:
        r = self.comparison.treated_share
        likeliest = restricted_rate(treated, self.rates.control, (1 - r) / r, self.margin)
        return max(self._se(likeliest, likeliest - self.margin, count), 1e-150)

    def statistic(self, count: float) -> Statistic:
        mean = self.z_of(self.rates.treated - self.rates.control, count)
        se = self._se(self.rates.treated, self.rates.control, count)
        return Statistic(mean, se / self._null_se(self.rates.treated, count))

    def effect_at(self, z: float, count: float) -> float | None:
        """With the control's proportion as assumed."""
        from scipy.optimize import brentq

        ends = -self.rates.control, 1 - self.rates.control
        at_ends = [self.z_of(end, count) for end in ends]
        if not min(at_ends) <= z <= max(at_ends):
            return None
        return float(brentq(lambda effect: self.z_of(effect, count) - z, *ends, xtol=1e-12))

    def z_of(self, effect: float, count: float) -> float:
        treated = min(max(self.rates.control + effect, 0.0), 1.0)
        return snapped(self.claim.direction * (effect - self.margin), 1) / self._null_se(treated, count)
