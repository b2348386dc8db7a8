"""What the test of a gatekeeping chain finds."""

from __future__ import annotations

from dataclasses import dataclass

from mtpgraph.model.numbers import Real
from mtpgraph.model.procedure import Gatekeeping
from mtpgraph.procedures.closure.outcome import OneLookIntersection
from mtpgraph.procedures.outcome import Outcome, Verdict
from mtpgraph.procedures.sidedness import Sided


@dataclass(frozen=True)
class Standing:
    """The mask of the hypotheses that are rejected, and by node the level that then reaches each family."""

    rejected: int
    levels: Sided[dict[int, Real]]


@dataclass(frozen=True, kw_only=True)
class GatekeepingVerdict(Verdict):
    hardest: Sided[OneLookIntersection]  # of the intersections that contain it, that with the largest p-value


@dataclass(frozen=True, kw_only=True)
class GatekeepingOutcome(Outcome):
    """Its steps are the families, from the first on, that are rejected whole."""

    procedure: Gatekeeping
    verdicts: Sided[tuple[GatekeepingVerdict, ...]]
    intersections: Sided[tuple[OneLookIntersection, ...] | None]
    standing: Sided[Standing]
    tested: int  # the number of intersections whose p-values were needed
