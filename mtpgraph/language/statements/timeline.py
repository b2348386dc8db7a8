"""`enrol`, `aim` and `look ... when`: how a trial runs in time."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import Any

from lark import Token, Tree

from mtpgraph.errors import MtpError
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.trial import Aim, Enrolment, Piece, Pieces, Trigger

MAX_MONTHS = 10**5
MAX_PIECES = 100
_ADD_ENROL = "add the subjects a month, as in `enrol 10 to 3, 30`"


def read_pieces(
    scope: Scope, written: Tree[Any], allowed: Callable[[Fraction], bool], rule: str, example: str
) -> Pieces:
    """Values that each apply up to a time; the last may have no end."""
    hint = f"for example: `{example}`"
    entries: list[Any] = [piece.children for piece in written.children]
    if len(entries) > MAX_PIECES:
        raise scope.error(entries[MAX_PIECES][0], f"the limit is {MAX_PIECES} pieces", "use fewer")
    pieces: list[Piece] = []
    for value, until in entries:
        start = pieces[-1].until if pieces else 0.0
        if start == math.inf:
            raise scope.error(value, "the piece before this one has no end", f"give it one with `to`; {hint}")
        end = math.inf if until is None else float(months(scope, until))
        if end <= start:
            message = f"each piece ends later than the one before, but this ends at {end:g}, after {start:g}"
            raise scope.error(until, message, "`to` gives the time at which a piece ends, not its length")
        pieces.append(Piece(float(scope.checked(value, allowed, rule, hint)), end))
    return tuple(pieces)


def months(scope: Scope, written: Any) -> Fraction:
    rule = f"a time lies from 0 to {MAX_MONTHS:,}"
    return scope.checked(written, lambda x: 0 <= x <= MAX_MONTHS, rule, "give it in months")


def read_enrolment(scope: Scope) -> Enrolment | None:
    def is_rate(value: Fraction) -> bool:
        return value == 0 or Fraction(1, 10**6) <= value <= 10**9

    def enrolment(statement: Statement) -> Enrolment:
        rule = "a rate of enrolment is 0, or lies from 1e-6 to 1e9"
        rates = read_pieces(scope, statement.parts[0], is_rate, rule, "enrol 5 to 2, 20 to 5, 30")
        if not rates[-1].value:
            raise scope.error(statement, "the last rate of enrolment is 0", "end the line with the last that is not")
        return Enrolment(rates, scope.place(statement))

    return scope.only(scope.statements("enrol"), enrolment)


def read_aims(scope: Scope, with_endpoints: Collection[int], sides: int) -> dict[int, Aim]:
    def aim(statement: Statement) -> Aim:
        power, level, _ = statement.parts
        rule = "a power to aim at lies above 0 and below 1"
        power = scope.checked(power, lambda x: 1e-6 <= x <= 1 - 1e-6, rule, "write 90% as `aim 0.9` or `aim 90%`")
        if level is not None:
            rule = "a level lies above 0 and below 1"
            level = scope.checked(level, lambda x: 0 < x < 1, rule, "for example: `aim 0.9 at 0.025`") / sides
        return Aim(power, level, scope.place(statement))

    return scope.fitting(scope.statements("aim"), aim, with_endpoints, "an endpoint")


def read_triggers(scope: Scope, hypotheses: Sequence[Hypothesis], enrolment: Enrolment | None) -> tuple[Trigger, ...]:
    """What each look waits for. With no line of its own, that is all the counts that are known at it."""
    if not hypotheses or not scope.is_sound("looks", "endpoint", "aim", "enrol", "hypothesis", "spending", "boundary"):
        return ()
    if scope.statements("looks") and not hypotheses[0].monitoring:  # their fault is reported
        return ()
    count = len(hypotheses[0].plan.looks)
    lines: dict[int, Statement] = {}
    triggers: dict[int, Trigger] = {}
    for statement in scope.statements("when"):
        with scope.checking(statement):
            rule = f"the trial has looks 1 to {count}" if count > 1 else "the trial has one look"
            hint = "the `looks` lines say how many there are"
            look = int(scope.checked(statement.parts[0], lambda x: x in range(1, count + 1), rule, hint)) - 1
            if lines.setdefault(look, statement) is not statement:
                raise scope.repeated(statement, f"the time of look {look + 1}", lines[look])
            triggers[look] = _trigger(scope, statement, hypotheses, look)
            if enrolment is None and triggers[look].waits_for_time:
                raise scope.error(statement, "a look can wait for a time only with `enrol`", _ADD_ENROL)
    if enrolment is None:
        for plan in (hypothesis.plan for hypothesis in hypotheses if hypothesis.plan.is_open):
            scope.record(MtpError("a `?` needs a timeline, and so an `enrol` line", plan.place, _ADD_ENROL))
        return ()
    if not scope.is_sound("when", "look"):
        return ()
    return tuple(triggers.get(look) or _known_counts(scope, hypotheses, look, enrolment) for look in range(count))


def _trigger(scope: Scope, statement: Statement, hypotheses: Sequence[Hypothesis], look: int) -> Trigger:
    conditions = statement.parts[1:]
    waits: dict[str, Fraction] = {}
    for wait in (condition for condition in conditions if isinstance(condition, Tree)):
        if keyword(wait) in waits:
            raise scope.error(statement, f"`{keyword(wait)}` is given twice", "keep one of the two")
        waits[keyword(wait)] = months(scope, wait.children[1])
    if "gap" in waits and look == 0:
        raise scope.error(statement, "the first look has no look before it", "use `time` or `follow_up`")
    members = scope.members([condition for condition in conditions if isinstance(condition, Token)])
    for hypothesis in (hypotheses[index] for index in members if not hypotheses[index].has_count_at(look)):
        cause, hint = _why_no_count(hypothesis, look)
        raise scope.error(statement, f"look {look + 1} cannot wait for {hypothesis.name}, {cause}", hint)
    return Trigger(tuple(members), waits.get("follow_up"), waits.get("gap"), waits.get("time"), scope.place(statement))


def _why_no_count(hypothesis: Hypothesis, look: int) -> tuple[str, str]:
    if hypothesis.comparison is None:
        return "which has no endpoint", "give it one, so that its information can be counted"
    if hypothesis.plan.looks[look] is None:
        return "which is not analysed there", "wait for another hypothesis, or for a time"
    if hypothesis.plan.is_open:
        return "whose count there is open", "give it a count, or wait for another hypothesis or for a time"
    return "whose final number of events is open", "give it an `aim`, or write its `looks` as events"


def _known_counts(scope: Scope, hypotheses: Sequence[Hypothesis], look: int, enrolment: Enrolment) -> Trigger:
    known = tuple(index for index, hypothesis in enumerate(hypotheses) if hypothesis.has_count_at(look))
    if not known:
        open_plans = [h.plan for h in hypotheses if h.plan.is_open and h.plan.looks[look] is not None]
        place = open_plans[0].place if open_plans else enrolment.place
        hint = f"add a line such as `look {look + 1} when follow_up 12`, or an `aim`, or a count in `looks`"
        scope.record(MtpError(f"look {look + 1} has nothing to wait for", place, hint))
    return Trigger(known)
