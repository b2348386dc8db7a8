"""The outcome of a test, for programs to read: its JSON document and its table."""

from __future__ import annotations

from typing import Any

from mtpgraph.model.graph import members_of
from mtpgraph.procedures.outcome import Analysis, Intersection, Outcome, Step, Verdict
from mtpgraph.views.blocks import Record
from mtpgraph.views.formats import envelope, finite, stated_sides
from mtpgraph.views.text import statistics
from mtpgraph.views.text.steps import step_words

_COLUMNS = ("rejected", "rejected_at", "p", "sequential_p", "adjusted_p", "estimate", "lower", "upper")
_COLUMNS_OF_TWO_SIDES = ("sides", "against_claim")


def as_dict(outcome: Outcome) -> dict[str, Any]:
    design = outcome.design
    document = envelope("test", design)
    if outcome.occasion:
        document["look" if design.look_count else "stage"] = outcome.occasion
    if outcome.stage_boundary:
        document["boundary_z"] = list(map(finite, outcome.stage_boundary))
    document["columns"] = outcome.statistics.columns
    document["read"] = statistics.lines(design, outcome.statistics, outcome.evidence)
    document["hypotheses"] = {name: _hypothesis(outcome, index) for index, name in enumerate(design.names)}
    document["steps"] = [_step(outcome, step) for step in outcome.steps]
    if outcome.tested is not None:
        document["intersections_tested"] = outcome.tested
    if outcome.intersections is not None:
        document["intersections"] = [_intersection(outcome, item) for item in outcome.intersections]
    return document


def records(outcome: Outcome) -> list[Record]:
    sides = stated_sides(outcome.design)
    rows = {name: _hypothesis(outcome, index) | sides for index, name in enumerate(outcome.design.names)}
    columns = [*_COLUMNS, *_COLUMNS_OF_TWO_SIDES]
    if plan := outcome.design.combination:
        of_stages = [*(f"stage_{stage + 1}_p" for stage in range(plan.stage_count)), "conditional_error", "needed_p"]
        columns = [
            *(key for key in _COLUMNS if key != "rejected_at"),
            *of_stages,
            *_COLUMNS_OF_TWO_SIDES,
            "rejected_at",
        ]
    return [
        {
            "hypothesis": name,
            "label": row["label"],
            **{key: row[key] for key in columns if key in row},
        }
        for name, row in rows.items()
    ]


def _hypothesis(outcome: Outcome, index: int) -> dict[str, Any]:
    design, verdict = outcome.design, outcome.verdicts[index]
    hypothesis, bound = design.hypotheses[index], verdict.bound
    row: dict[str, Any] = {
        "label": hypothesis.label,
        "rejected": verdict.rejected,
        "p": verdict.p,
        "adjusted_p": verdict.adjusted_p,
        "level": finite(verdict.level),
        "claim": str(hypothesis.claim),
        "estimate": verdict.estimate,
        "lower": finite(bound.lower) if bound else None,
        "upper": finite(bound.upper) if bound else None,
        "bound_note": bound.note if bound else None,
    }
    if design.sides == 2:
        row["against_claim"] = verdict.against_claim
    held_by = {"held_by": None if verdict.blocked_by is None else list(design.members_in(verdict.blocked_by))}
    if design.look_count:
        return row | _sequential(verdict, outcome.occasion or 0) | (held_by if design.groups else {})
    if design.combination:
        row |= {"rejected_at": verdict.rejected_at, "stage_p": list(verdict.stage_p)}
        row |= {f"stage_{stage}_p": p for stage, p in enumerate(verdict.stage_p, 1)}
        row |= {"conditional_error": verdict.conditional_error, "needed_p": verdict.needed_p}
    return row | held_by


def _sequential(verdict: Verdict, latest: int) -> dict[str, Any]:
    repeated = {analysis.look: analysis.repeated_p for analysis in verdict.analyses}
    return {
        "rejected_at": verdict.rejected_at,
        "repeated_p": [repeated.get(look) for look in range(1, latest + 1)],
        "sequential_p": verdict.sequential_p,
        "futility_at": verdict.futility_at,
        "conditional_power": verdict.conditional_power,
        "analyses": [_analysis(analysis) | {"z": finite(analysis.z), "p": analysis.p} for analysis in verdict.analyses],
        "next": _analysis(verdict.next_analysis) if verdict.next_analysis else None,
    }


def _analysis(analysis: Analysis) -> dict[str, Any]:
    return {
        "look": analysis.look,
        "information": analysis.information,
        "level": float(analysis.level),
        "boundary_z": finite(analysis.boundary),
        "boundary_p": analysis.nominal_p,
        "effect": analysis.effect,
    }


def _step(outcome: Outcome, step: Step) -> dict[str, Any]:
    names = outcome.design.node_names
    return {
        "hypothesis": names[step.node],
        **({"look": step.look} if step.look else {}),
        "p": step.p,
        "level": float(step.level),
        "weights": {names[node]: float(step.weights[node]) for node in members_of(step.remaining)},
        "received": {names[node]: float(gain) for node, gain in step.received.items()},
        "text": step_words(outcome, step),
    }


def _intersection(outcome: Outcome, item: Intersection) -> dict[str, Any]:
    names = outcome.design.member_names
    over_looks = {"rejected_at": item.rejected_at, "nominal_p": {names[i]: list(p) for i, p in item.nominal_p.items()}}
    return {
        "weights": {names[node]: float(item.weights[node]) for node in members_of(item.members)},
        "p": item.p,
        "rejected": item.rejected,
        **(over_looks if outcome.design.look_count else {}),
        **({"stage_p": list(item.stage_p), "conditional_error": item.conditional_error} if item.stage_p else {}),
        **({"rejected_at": item.rejected_at} if outcome.design.combination else {}),
        "tests": [
            {"test": t.test, "hypothesis": names[t.hypothesis], "p": t.p, "critical": t.critical} for t in item.tests
        ],
    }
