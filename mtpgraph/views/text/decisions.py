"""The outcome of a test, for people to read."""

from __future__ import annotations

import math

from mtpgraph.errors import listing
from mtpgraph.model.claims import Claim
from mtpgraph.model.numbers import Real
from mtpgraph.procedures.outcome import Bound, Outcome, Verdict
from mtpgraph.views.blocks import Block, Heading, Items, Paragraph, Table
from mtpgraph.views.formats import beside, level_text, number
from mtpgraph.views.text import gatekeeping, looks, stages, statistics
from mtpgraph.views.text.intersections import listing_of
from mtpgraph.views.text.looks import futility_words
from mtpgraph.views.text.sentences import claim_words, method
from mtpgraph.views.text.steps import standing_words, step_words


def document(outcome: Outcome) -> list[Block]:
    title: list[Block] = [Heading(outcome.design.title)] if outcome.design.title else []
    return [
        *title,
        *decisions(outcome),
        *course(outcome),
        *gatekeeping.inequalities(outcome),
        *looks.analyses(outcome),
        *bounds(outcome),
        *intersections(outcome),
        *rows_read(outcome),
    ]


def rows_read(outcome: Outcome) -> list[Block]:
    if not statistics.is_worth_saying(outcome.statistics):
        return []
    return [Heading("What was read"), *statistics.document(outcome.design, outcome.statistics, outcome.evidence)]


def decisions(outcome: Outcome) -> list[Block]:
    design = outcome.design
    if not outcome.has_decisions:
        return stages.interim(outcome)
    rejected = [name for name, verdict in zip(design.names, outcome.verdicts) if verdict.rejected]
    when = f" by look {outcome.occasion}" if design.look_count else ""
    if outcome.is_interim:
        when = f" by stage {outcome.occasion} of {design.stages.stage_count}"
    summary = f"Rejected{when}: {listing(rejected, most=30) or 'none'} ({len(rejected)} of {len(design.names)})."
    rows = [
        [
            hypothesis.name,
            hypothesis.label or "",
            *(map(level_text, verdict.stage_p) if design.combination else [level_text(verdict.p)]),
            number(verdict.sequential_p),
            beside(verdict.adjusted_p, design.stated_alpha),
            _decision(outcome, verdict),
        ]
        for hypothesis, verdict in zip(design.hypotheses, outcome.verdicts)
    ]
    p = ["latest p" if design.look_count else "p"]
    if design.combination:
        p = stages.p_headings(outcome)
    header = ["hypothesis", "label", *p, "sequential p", "adjusted p", "decision"]
    if design.combination and outcome.tested:
        summary += f" Intersections tested: {outcome.tested:,} of {design.weighting.everyone:,}."
    return [
        Paragraph(method(design)),
        Paragraph(summary),
        Table(header, rows, f"ll{'r' * len(p)}rrl").without_empty_columns(),
        *(stages.progress(outcome) if design.combination else []),
    ]


def _decision(outcome: Outcome, verdict: Verdict) -> str:
    if not verdict.rejected:
        return "not rejected: against the claim" if verdict.against_claim else "not rejected"
    if outcome.design.combination:
        return f"rejected at stage {verdict.rejected_at}" if outcome.stage_boundary else "rejected"
    return f"rejected at look {verdict.rejected_at}" if verdict.rejected_at else "rejected"


def course(outcome: Outcome) -> list[Block]:
    blocks: list[Block] = []
    if outcome.steps and not outcome.design.chain:
        blocks.append(Items([step_words(outcome, step) for step in outcome.steps], numbered=True))
    return blocks + standing(outcome)


def standing(outcome: Outcome) -> list[Block]:
    if not outcome.has_decisions:
        return []
    if outcome.design.chain:
        return [Items(gatekeeping.family_words(outcome, outcome.design.chain), numbered=True)]
    if outcome.design.look_count:
        sentences = [*looks.standing_words(outcome), *futility_words(outcome)]
    else:
        sentences = standing_words(outcome)
    return [Items(sentences)] if sentences else []


def bounds(outcome: Outcome) -> list[Block]:
    design = outcome.design
    rows = [
        [
            h.name,
            claim_words(h.claim),
            number(verdict.estimate),
            interval_text(verdict.bound, h.claim),
            verdict.bound.note,
        ]
        for h, verdict in zip(design.hypotheses, outcome.verdicts)
        if verdict.bound
    ]
    if not rows:
        return []
    return [
        Heading(bounds_title(outcome)),
        Table(["hypothesis", "claim", "estimate", "bound", "why"], rows, "llrrl").without_empty_columns(),
    ]


def bounds_title(outcome: Outcome) -> str:
    kind = "Repeated simultaneous" if outcome.design.look_count or outcome.stage_boundary else "Simultaneous"
    sided = "one-sided " if outcome.design.sides == 2 else ""
    return f"{kind} {sided}{number(100 * (1 - outcome.design.alpha), 8)}% confidence bounds"


def interval_text(bound: Bound, claim: Claim) -> str:
    def end(value: float, margin: Real | None) -> str:
        text = beside(value, margin)
        return (
            text
            if len(text) < 16 and not 0 < abs(value) < 1e-300
            else f"just {'under' if value < (margin or 0) else 'over'} {number(margin)}"
        )

    if math.isinf(bound.lower) and math.isinf(bound.upper):
        return "none"
    if claim.is_equivalence:
        return f"{end(bound.lower, claim.lower)} to {end(bound.upper, claim.upper)}"
    return f"> {end(bound.lower, claim.lower)}" if claim.upper is None else f"< {end(bound.upper, claim.upper)}"


def intersections(outcome: Outcome) -> list[Block]:
    if outcome.intersections is None:
        return []
    if outcome.design.combination:
        return stages.intersections(outcome)
    return listing_of(outcome, outcome.intersections)
