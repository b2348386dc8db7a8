"""A strategy as text, with its figures from the one simulation engine."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass

from mtpgraph.language.statements.building import build
from mtpgraph.language.syntax.parsing import parse
from mtpgraph.planning.scenarios import find_scenario
from mtpgraph.planning.search.objective import Objective
from mtpgraph.planning.simulation.power import Characteristics, Estimate, characteristics
from mtpgraph.planning.simulation.sampling import Sampling
from mtpgraph.planning.simulation.size import least_size
from mtpgraph.procedures.checks import require_testable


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


def simulated(text: str, file: str | None, objective: Objective, goal: float, sampling: Sampling) -> Candidate:
    """`goal` is the power that sets n, for the target `expected_n`."""
    design = build(parse(text, file), {})
    require_testable(design)
    if objective.target != "expected_n":
        found = [characteristics(design, name, sampling) for name in objective.scenarios]
        return Candidate(text, objective, [each.of(objective.target) for each in found], found)
    # Xi and Tamhane (2015), section 6.3: the expected size, at the least n that gives each hypothesis its power.
    sizes = [least_size(design, find_scenario(design, name), "each", goal, sampling) for name in objective.scenarios]
    values = []
    for size in sizes:
        share = size.at_n.largest_share
        se_from_share = share.se * size.n
        se_from_n = share.value * (size.se or 0)
        values.append(Estimate(share.value * size.n, math.hypot(se_from_share, se_from_n)))
    return Candidate(text, objective, values, [size.at_n for size in sizes])
