"""What a simulation finds, each figure with its simulation error."""

from __future__ import annotations

from dataclasses import dataclass

from mtpgraph.model.design import Design
from mtpgraph.planning.simulation.truth import Truth


@dataclass(frozen=True)
class Estimate:
    value: float
    se: float

    def times(self, factor: float) -> Estimate:
        return Estimate(self.value * factor, self.se * factor)


@dataclass(frozen=True)
class Characteristics:
    """`by_look` is cumulative.

    `shares` of the final size and `times` in months are expected until each hypothesis, and last the trial, ends.
    An adaptive trial has `selected`, the chance of being in each stage, and `arm_stages`, the sum of them all.
    """

    truth: Truth
    trials: int
    seed: int
    by_look: dict[str, list[Estimate]]
    overall: dict[str, Estimate]
    success: dict[str, Estimate]
    shares: list[Estimate]
    times: list[Estimate]
    selected: dict[str, list[Estimate]]
    arm_stages: Estimate | None
    warnings: tuple[str, ...]

    @property
    def design(self) -> Design:
        return self.truth.design

    @property
    def scenario(self) -> str:
        return self.truth.scenario.name

    @property
    def n(self) -> float | None:
        return self.truth.n

    @property
    def drifts(self) -> dict[str, float]:
        return dict(zip(self.design.names, self.truth.drifts))

    @property
    def power(self) -> dict[str, Estimate]:
        return {name: looks[-1] for name, looks in self.by_look.items()}

    def of(self, target: str) -> Estimate:
        if target == "each" and target not in self.power:
            return min(self.power.values(), key=lambda estimate: estimate.value)
        return (self.overall | self.success | self.power)[target]

    @property
    def largest_share(self) -> Estimate:
        """The largest of the hypotheses' expected shares of n (Xi and Tamhane 2015, Table 3).

        A hypothesis whose analyses end early has only the share of n that the trial has by then.
        """
        if self.times:
            return max(self.shares[:-1], key=lambda share: share.value)
        of_the_trial = self.truth.fractions_by_look[-1]
        reached = [of_the_trial[timetable.looks[-1]] for timetable in self.truth.timetables]
        return max(map(Estimate.times, self.shares[:-1], reached), key=lambda share: share.value)


@dataclass(frozen=True)
class Size:
    """`se` is the simulation error of `n`; it is None where the target hardly moves with n."""

    target: str
    goal: float
    n: int
    se: float | None
    at_n: Characteristics
    warnings: tuple[str, ...]
