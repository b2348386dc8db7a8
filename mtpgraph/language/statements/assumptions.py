"""What a scenario assumes of each hypothesis: hazards, proportions, means, or the strength of a bare statistic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from mtpgraph.errors import listing
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement
from mtpgraph.language.statements.timeline import MAX_MONTHS, read_pieces
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.scenarios import Assumption, Hazards, Means, Rates, Strength
from mtpgraph.model.trial import Piece, Pieces, Trial

T = TypeVar("T")
_STRENGTHS = ("power", "drift", "effect")
_CONTROL = ("median", "survival", "hazard")
KINDS = (*_STRENGTHS, *_CONTROL, "hr", "dropout", "proportions", "difference")
_NEEDED = {
    None: "add `power`, `drift` or `effect` for it; `drift 0 for {}` makes it a true null",
    "survival": "add its hazard ratio, as in `hr 0.7 for {}`",
    "binary": "add the control's proportion and the treated, as in `proportions 0.3, 0.45 for {}`",
    "normal": "add a line such as `difference 0.4 sd 1.2 for {}`",
}


def read_assumptions(
    scope: Scope, block: Statement, hypotheses: Sequence[Hypothesis], trial: Trial
) -> tuple[Assumption, ...] | None:
    """One for each hypothesis, or None after a fault. A line with no `for` goes to the hypotheses that it fits."""
    kinds = [h.comparison.endpoint.kind if h.comparison else None for h in hypotheses]

    def setting(statements: Sequence[str], read: Callable[[Scope, Statement], T], *fit: str | None) -> dict[int, T]:
        needs = f"a {listing(fit, 'or')} endpoint" if all(fit) else "no endpoint"
        fitting = [index for index, kind in enumerate(kinds) if kind in fit]
        lines = scope.statements(*statements, within=block)
        return scope.fitting(lines, lambda line: read(scope, line), fitting, needs)

    control = setting(_CONTROL, _control_hazard, "survival")
    ratios = setting(["hr"], _hazard_ratio, "survival")
    measured: dict[int, Hazards | Rates | Means] = {
        **{index: Hazards(control.get(index, ()), ratio) for index, ratio in ratios.items()},
        **setting(["proportions"], _proportions, "binary"),
        **setting(["difference"], _difference, "normal"),
    }
    dropout = setting(["dropout"], _dropout, "survival", "binary", "normal")
    found: dict[int, Assumption] = {
        **{index: replace(assumption, dropout=dropout.get(index, 0)) for index, assumption in measured.items()},
        **setting(_STRENGTHS, _strength, None),
    }
    if not scope.is_sound(*KINDS, "endpoint") or any(line.kind == "unread" for line in block.body):
        return None
    if lacking := [index for index in range(len(hypotheses)) if index not in found]:
        hint = _NEEDED[kinds[lacking[0]]].format(scope.name_of(lacking[0]))
        raise scope.error(block, f"this scenario leaves out {listing(map(scope.name_of, lacking))}", hint)
    for index, ratio in ratios.items():
        name = scope.name_of(index)
        if index not in control and trial.enrolment:
            hint = f"add the control arm's, as in `median 12 for {name}`; or `survival 0.8 at 12`, or `hazard`"
            raise scope.error(block, f"this scenario has no median for {name}, so its events cannot be timed", hint)
        if len(ratio) > 1 and not trial.enrolment and scope.is_sound("enrol"):
            message = f"the hazard ratio of {name} changes with time, so its average depends on enrolment"
            raise scope.error(block, message, "add an `enrol` line, and the control arm's `median`")
    return tuple(found[index] for index in range(len(hypotheses)))


def _strength(scope: Scope, line: Statement) -> Strength:
    if line.kind != "power":
        return Strength(line.kind, scope.number(line.parts[0]))
    hint = "write 80% as `power 0.8` or `power 80%`"
    return Strength("power", scope.checked(line.parts[0], lambda x: 0 < x < 1, "a power lies between 0 and 1", hint))


def _duration(scope: Scope, written: Any) -> float:
    rule = f"a time lies from 0.001 to {MAX_MONTHS:,}"
    return float(scope.checked(written, lambda x: 1 <= 1000 * x <= 1000 * MAX_MONTHS, rule, "give it in months"))


def _proportion(scope: Scope, written: Any, what: str) -> float:
    rule = f"{what} lies between 0 and 1"
    return float(scope.checked(written, lambda x: 1e-9 < x < 1 - 1e-9, rule, "write 30% as `0.3` or `30%`"))


def _control_hazard(scope: Scope, line: Statement) -> Pieces:
    """Survival is exponential within a piece: `S(t) = exp(-hazard t)`."""
    if line.kind == "median":
        return (Piece(math.log(2) / _duration(scope, line.parts[0])),)
    if line.kind == "survival":
        surviving = _proportion(scope, line.parts[0], "a chance of survival")
        return (Piece(-math.log(surviving) / _duration(scope, line.parts[1])),)
    rule = "a hazard is 0, or lies from 1e-9 to 1000"
    pieces = read_pieces(
        scope, line.parts[0], lambda x: x == 0 or 1 <= 10**9 * x <= 10**12, rule, "hazard 0.1 to 6, 0.05"
    )
    if not any(piece.value for piece in pieces):
        raise scope.error(line, "with a hazard of 0 throughout there are no events", "give the hazard a month")
    return _endless(scope, line, pieces)


def _hazard_ratio(scope: Scope, line: Statement) -> Pieces:
    rule = "a hazard ratio is positive, from 0.001 to 1000"
    pieces = read_pieces(scope, line.parts[0], lambda x: 1 <= 1000 * x <= 10**6, rule, "hr 0.7`, or `hr 1 to 3, 0.6")
    return _endless(scope, line, pieces)


def _endless(scope: Scope, line: Statement, pieces: Pieces) -> Pieces:
    if pieces[-1].until < math.inf:
        message = f"this does not say what follows month {pieces[-1].until:g}"
        raise scope.error(line, message, "end the line with a value that has no `to`")
    return pieces


def _dropout(scope: Scope, line: Statement) -> float:
    rule = "a chance of dropout is at least 0 and below 1"
    lost = scope.checked(line.parts[0], lambda x: 0 <= x < 1 - 1e-9, rule, "write 5% a year as `dropout 5% by 12`")
    return -math.log1p(-float(lost)) / _duration(scope, line.parts[1])


def _proportions(scope: Scope, line: Statement) -> Rates:
    control = _proportion(scope, line.parts[0], "the control's proportion")
    return Rates(control, _proportion(scope, line.parts[1], "the treated proportion"))


def _difference(scope: Scope, line: Statement) -> Means:
    hint = "for example: `difference 0.4 sd 1.2`"
    sd = scope.checked(line.parts[1], lambda x: x > 0, "a standard deviation is positive", hint)
    return Means(float(scope.number(line.parts[0])), float(sd))
