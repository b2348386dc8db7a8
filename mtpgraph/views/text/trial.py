"""A trial's arms, endpoints, enrolment and assumptions, in the words of a protocol."""

from __future__ import annotations

import math

from mtpgraph.errors import listing
from mtpgraph.model.design import Design
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.levels import aim_level
from mtpgraph.model.numbers import number
from mtpgraph.model.scenarios import Assumption, Strength
from mtpgraph.model.trial import TWO_EQUAL_ARMS, Comparison, Trigger, pieces_words
from mtpgraph.views.formats import level_text, percent

_STRENGTHS = {"power": "an unadjusted power of", "drift": "a mean final z of", "effect": "a standardised effect of"}


def trial_sentences(design: Design) -> list[str]:
    return [*allocation_sentences(design), *_comparisons(design), *timeline_sentences(design), *aim_sentences(design)]


def allocation_sentences(design: Design) -> list[str]:
    arms = design.trial.arms
    if arms == TWO_EQUAL_ARMS:
        return []
    smallest = min(arm.share for arm in arms)
    ratio = ":".join(number(arm.share / smallest) for arm in arms)
    return [f"Subjects are allocated {ratio} to {listing((arm.name for arm in arms), most=30)}."]


def _comparisons(design: Design) -> list[str]:
    sentences = []
    alike: dict[Comparison, list[str]] = {}
    for hypothesis in design.hypotheses:
        if hypothesis.comparison:
            alike.setdefault(hypothesis.comparison, []).append(hypothesis.name)
    for comparison, names in alike.items():
        verb = "compares" if len(names) == 1 else "compare"
        sentences.append(f"{listing(names, most=30)} {verb} {comparison_words(design, comparison)}.")
    return sentences


def timeline_sentences(design: Design) -> list[str]:
    trial = design.trial
    sentences = []
    if trial.enrolment:
        rates = pieces_words(trial.enrolment.rates)
        has_end = trial.enrolment.rates[-1].until < math.inf
        sentences.append(f"Enrolment, in subjects a month, is {rates}{', scaled to any stated n' if has_end else ''}.")
    waits = [f"Look {look} waits for {_waits(design, trigger)}." for look, trigger in enumerate(trial.triggers, 1)]
    return [*sentences, *waits]


def aim_sentences(design: Design) -> list[str]:
    return [f"{h.name} is to have {words}." for h in design.hypotheses if (words := _aim_words(design, h))]


def comparison_words(design: Design, comparison: Comparison) -> str:
    endpoint = comparison.endpoint
    are_named = design.trial.arms != TWO_EQUAL_ARMS
    arms = f"{comparison.treated.name} with {comparison.control.name}" if are_named else "the arms"
    return f"{arms} on {endpoint.name} ({endpoint.words}), in {_population_words(comparison)}"


def _population_words(comparison: Comparison) -> str:
    population = comparison.population
    return f"the population {population.name} ({percent(population.share)})" if population else "all subjects"


def _aim_words(design: Design, hypothesis: Hypothesis) -> str | None:
    aim = hypothesis.aim
    if aim is None:
        return None
    if design.unvalued and not aim.level:
        return f"{percent(aim.power)} power at its initial level, or at alpha if that is 0"
    level = design.stated(aim_level(design, design.index(hypothesis.name)))
    return f"{percent(aim.power)} power at level {level_text(level)}"


def assumption_words(assumption: Assumption) -> str:
    if isinstance(assumption, Strength):
        return f"{_STRENGTHS[assumption.kind]} {number(assumption.value)}"
    parts = assumption.phrases()
    if assumption.dropout:
        parts.append(f"{percent(-math.expm1(-12 * assumption.dropout))} dropout a year")
    if len(parts) > 1 and any(", " in part for part in parts):
        return f"{'; '.join(parts[:-1])}; and {parts[-1]}"
    return listing(parts)


def _waits(design: Design, trigger: Trigger) -> str:
    conditions = [f"the planned information of {design.names[index]}" for index in trigger.hypotheses]
    for months, since in (
        (trigger.follow_up, "the last entry"),
        (trigger.gap, "the look before"),
        (trigger.time, "the first entry"),
    ):
        if months is not None:
            conditions.append(f"{number(months)} months after {since}")
    return listing(conditions, most=30)
