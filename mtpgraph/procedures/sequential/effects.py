"""Boundaries on the scale of the claim, and what an interim analysis says of the rest of the trial."""

from __future__ import annotations

import math

from mtpgraph.model.claims import Claim
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.numerics.paths import crossing_above


def effect_at(claim: Claim, z: float, se: float) -> float | None:
    """The estimate that lies z standard errors from the margin, in the claim's direction."""
    if not math.isfinite(z):
        return None
    return claim.from_analysis(claim.margins[claim.direction] + claim.direction * z * se)


def z_of_effect(claim: Claim, effect: float, se: float) -> float:
    distance = claim.to_analysis(effect) - claim.margins[claim.direction]
    return claim.direction * distance / se if distance else 0.0  # never -0


def se_from_events(hypothesis: Hypothesis, events: float) -> float | None:
    """Schoenfeld's standard error of a log hazard ratio, where the looks count events and the claim has a direction."""
    claim = hypothesis.claim
    if not hypothesis.is_survival or hypothesis.monitoring.in_fractions or claim.is_equivalence or not claim.log:
        return None
    assert hypothesis.comparison is not None
    return hypothesis.comparison.unit_se(events)


def hazard_ratio_at(hypothesis: Hypothesis, z: float, events: float) -> float | None:
    """The hazard ratio that just meets a boundary, if the endpoint gives it with no scenario."""
    se = se_from_events(hypothesis, events)
    return None if se is None else effect_at(hypothesis.claim, z, se)


def conditional_power(z: float, information: float, later: list[float], boundaries: list[float]) -> float:
    """The chance to cross a later boundary, if the trend so far is the truth (Lan and Wittes 1988).

    The mean of z then grows with the root of the information. No futility bound is obeyed.
    """
    trend = min(max(z, -40), 40) / math.sqrt(information)
    upper = [boundary - trend * math.sqrt(count) for boundary, count in zip(boundaries, later)]
    return float(crossing_above(later, [-math.inf] * len(later), upper, since=information)[-1])
