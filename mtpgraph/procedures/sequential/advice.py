"""What a monitoring committee asks beside the test: futility, conditional power, and the effect at a boundary.

None of it changes a decision.
"""

from __future__ import annotations

from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.numbers import Real
from mtpgraph.procedures.evidence import Evidence
from mtpgraph.procedures.sequential.effects import conditional_power, se_from_events
from mtpgraph.procedures.sequential.track import Track


def first_futile_look(track: Track, rejected_at: int | None) -> tuple[int | None, list[str]]:
    """The look at which a futility bound is first crossed, and warnings where one could not be assessed.

    A look rejects first, so a bound is not crossed at or after the look of rejection.
    """
    hypothesis = track.hypothesis
    futility = hypothesis.monitoring.futility
    if futility is None or not track.evidence:
        return None, []
    if futility.kind == "spending":
        return None, [f"futility of {hypothesis.name} is not assessed; `mtpgraph plan -o` writes its bounds as z"]
    warnings: list[str] = []
    timetable = track.timetable
    for look, information, item in zip(timetable.looks[:-1], timetable.information, track.evidence):
        bound = futility.bounds[look]
        if rejected_at is not None and look + 1 >= rejected_at:
            break
        if bound is None or not item.row.has_statistic:
            continue
        is_futile = item.z < bound if futility.kind == "z" else _is_worse(hypothesis, item, bound, information)
        if is_futile is None:
            warnings.append(f"futility of {hypothesis.name} is not assessed at look {look + 1}, which has no estimate")
        if is_futile:
            return look + 1, warnings
    return None, warnings


def _is_worse(hypothesis: Hypothesis, item: Evidence, bound: float, information: float) -> bool | None:
    """Whether the estimate is on the wrong side of a bound. Without one, z will do where events give its scale."""
    if item.estimate is not None:
        return hypothesis.claim.direction * (item.estimate - bound) < 0
    se = se_from_events(hypothesis, information)
    return None if se is None else item.z < hypothesis.claim.z_of(bound, se)


def power_at_the_observed_trend(track: Track, level: Real) -> float | None:
    """At the level that the hypothesis has now. With none, it cannot cross, and the figure would say nothing."""
    done = len(track.evidence)
    if not level or not done or track.hypothesis.claim.is_equivalence:
        return None
    if not track.evidence[-1].row.has_statistic:
        return None
    information = track.timetable.information
    later = [track.boundary(analysis, level) for analysis in range(done, len(information))]
    return conditional_power(track.evidence[-1].z, information[done - 1], list(information[done:]), later)
