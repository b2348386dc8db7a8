"""What a search finds: strategies as text, each with its simulated figures."""

from __future__ import annotations

import statistics
from dataclasses import dataclass

from mtpgraph.planning.search.objective import Objective
from mtpgraph.planning.simulation.characteristics import Characteristics, Estimate


@dataclass(frozen=True)
class Candidate:
    """`values` has the target's value in each scenario. `look` is the recycling look, where that was chosen."""

    text: str
    objective: Objective
    values: list[Estimate]
    by_scenario: list[Characteristics]
    look: int | None = None

    @property
    def characteristics(self) -> Characteristics:
        return self.by_scenario[0]

    @property
    def value(self) -> Estimate:
        """The scenarios share their random numbers, so the error of a mean is taken at its largest."""
        if self.objective.across == "worst":
            return min(self.values, key=lambda estimate: self._sign * estimate.value)
        mean = statistics.fmean(estimate.value for estimate in self.values)
        se = statistics.fmean(estimate.se for estimate in self.values)
        return Estimate(mean, se)

    @property
    def kept(self) -> dict[str, Estimate]:
        """Each measure that has a floor, in the scenario where it is least."""
        return {
            name: min((found.of(name) for found in self.by_scenario), key=lambda estimate: estimate.value)
            for name in self.objective.floors
        }

    @property
    def recycling_looks(self) -> dict[str, int] | None:
        """The look from which each hypothesis counts the level that it receives, where those were chosen."""
        design = self.characteristics.design
        numbers = (monitoring.recycling.look + 1 for monitoring in design.monitorings)
        return dict(zip(design.names, numbers)) if self.look else None

    def shortfall(self) -> float:
        floors = self.objective.floors
        return sum(max(floors[name] - kept.value, 0) for name, kept in self.kept.items())

    @property
    def merit(self) -> tuple[float, float]:
        """More is better: first the floors, then the target."""
        return -self.shortfall(), self._sign * self.value.value

    @property
    def _sign(self) -> int:
        return -1 if self.objective.target == "expected_n" else 1


@dataclass(frozen=True)
class Search:
    """`best` and `start` are on fresh trials. `by_look` has the best for each common recycling look, as searched."""

    objective: Objective
    best: Candidate
    start: Candidate | None
    by_look: tuple[Candidate, ...]
    candidates: int
    warnings: tuple[str, ...]
