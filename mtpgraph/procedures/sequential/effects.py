"""Boundaries on the scale of the claim, and what an interim analysis says of the rest of the trial."""

from __future__ import annotations

import math

from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.numerics.paths import crossing_above


def se_from_events(hypothesis: Hypothesis, events: float) -> float | None:
    """Schoenfeld's standard error of a log hazard ratio, where the looks count events and the claim has a direction."""
    claim = hypothesis.claim
    if not hypothesis.counts_events or hypothesis.monitoring.in_fractions or claim.is_equivalence or not claim.log:
        return None
    assert hypothesis.comparison is not None
    return hypothesis.comparison.unit_se(events)


def hazard_ratio_at(hypothesis: Hypothesis, z: float, events: float) -> float | None:
    """The hazard ratio that just meets a boundary, if the endpoint gives it with no scenario."""
    se = se_from_events(hypothesis, events)
    return None if se is None else hypothesis.claim.effect_at(z, se)


def conditional_power(z: float, information: float, later: list[float], boundaries: list[float]) -> float:
    """The chance to cross a later boundary, if the trend so far is the truth (Lan and Wittes 1988).

    The mean of z then grows with the root of the information. No futility bound is obeyed.
    """
    trend = min(max(z, -40), 40) / math.sqrt(information)
    upper = [boundary - trend * math.sqrt(count) for boundary, count in zip(boundaries, later)]
    return float(crossing_above(later, [-math.inf] * len(later), upper, since=information)[-1])
