"""The design section of a protocol: the numbers, the dates, and each boundary with its effect and its power."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Timetable
from mtpgraph.planning.trial.settlement import Settlement
from mtpgraph.procedures.schedule import Level


@dataclass(frozen=True)
class PlannedLevel:
    """By analysis: the estimate that just meets the boundary, and the power of that boundary alone so far."""

    boundary: Level
    effect: list[float | None]
    power: list[float]


@dataclass(frozen=True)
class PlannedHypothesis:
    """Lists go by analysis. `expected` is the information at the time of the look, unrounded."""

    timetable: Timetable
    expected: list[float]
    futility_z: list[float]
    futility_effect: list[float | None]
    levels: list[PlannedLevel]


@dataclass(frozen=True)
class TrialPlan:
    settlement: Settlement
    hypotheses: list[PlannedHypothesis]
    warnings: tuple[str, ...]

    @property
    def design(self) -> Design:
        """As written, with its open numbers."""
        return self.settlement.setting.design

    @property
    def enrolment_ends(self) -> float | None:
        accrual = self.settlement.setting.accrual
        return accrual.ends if accrual and accrual.ends < math.inf else None
