"""What a scenario assumes of each hypothesis: hazards, proportions, means, or the strength of a bare statistic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from types import NoneType

from mtpgraph.errors import listing
from mtpgraph.language.statements import forms
from mtpgraph.language.statements.scope import Scope, Setting, T
from mtpgraph.language.statements.script import Statement, Unread
from mtpgraph.language.statements.timeline import MAX_MONTHS, read_pieces
from mtpgraph.model.endpoints import ENDPOINTS
from mtpgraph.model.endpoints.binary import BinaryEndpoint, Rates
from mtpgraph.model.endpoints.expectation import Outcomes
from mtpgraph.model.endpoints.normal import Means, NormalEndpoint
from mtpgraph.model.endpoints.survival import Hazards, SurvivalEndpoint
from mtpgraph.model.expressions import Expression
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.scenarios import Assumption, Strength
from mtpgraph.model.trial import Endpoint, Piece, Pieces, Trial

_ControlLine = forms.MedianLine | forms.SurvivalLine | forms.HazardLine
_CONTROL: tuple[type[_ControlLine], ...] = (forms.MedianLine, forms.SurvivalLine, forms.HazardLine)
_STRENGTHS = (forms.PowerLine, forms.DriftLine, forms.EffectLine)
_ALL = (*_STRENGTHS, *_CONTROL, forms.HrLine, forms.DropoutLine, forms.ProportionsLine, forms.DifferenceLine)
_HOW_TO_ASSUME = "add `power`, `drift` or `effect` for it; `drift 0 for {}` makes it a true null"


def read_assumptions(
    scope: Scope, block: forms.ScenarioBlock, hypotheses: Sequence[Hypothesis], trial: Trial
) -> tuple[Assumption, ...] | None:
    """One for each hypothesis, or None after a fault. A line with no `for` goes to the hypotheses that it fits."""

    def setting(
        kinds: Sequence[type[Setting]], read: Callable[[Scope, Setting], T], *fits: type[Endpoint]
    ) -> dict[int, T]:
        """`fits` has the kinds of endpoint that these statements are for. With none, they are for no endpoint."""
        needs = f"a {listing((endpoint.kind for endpoint in fits), 'or')} endpoint" if fits else "no endpoint"
        eligible = [index for index, h in enumerate(hypotheses) if isinstance(h.endpoint, fits or NoneType)]
        return scope.setting_of_some(scope.statements(*kinds, within=block), read, eligible, needs)

    control = setting(_CONTROL, _control_hazard, SurvivalEndpoint)
    ratios = setting([forms.HrLine], _hazard_ratio, SurvivalEndpoint)
    on_endpoints: dict[int, Outcomes] = {
        **{index: Hazards(control.get(index, ()), ratio) for index, ratio in ratios.items()},
        **setting([forms.ProportionsLine], _proportions, BinaryEndpoint),
        **setting([forms.DifferenceLine], _difference, NormalEndpoint),
    }
    dropout = setting([forms.DropoutLine], _dropout_hazard, *ENDPOINTS.values())
    assumptions: dict[int, Assumption] = {
        **{index: replace(assumption, dropout=dropout.get(index, 0)) for index, assumption in on_endpoints.items()},
        **setting(_STRENGTHS, _strength),
    }
    if not scope.is_sound(*_ALL, forms.EndpointLine) or scope.statements(Unread, within=block):
        return None
    if lacking := [index for index in range(len(hypotheses)) if index not in assumptions]:
        first = hypotheses[lacking[0]]
        hint = (first.endpoint.how_to_assume if first.endpoint else _HOW_TO_ASSUME).format(first.name)
        raise scope.error(block, f"this scenario leaves out {listing(map(scope.name_of, lacking))}", hint)
    for index, ratio in ratios.items():
        name = scope.name_of(index)
        if index not in control and trial.enrolment:
            hint = f"add the control arm's, as in `median 12 for {name}`; or `survival 0.8 at 12`, or `hazard`"
            raise scope.error(block, f"this scenario has no median for {name}, so its events cannot be timed", hint)
        if len(ratio) > 1 and not trial.enrolment and scope.is_sound(forms.EnrolLine):
            message = f"the hazard ratio of {name} changes with time, so its average depends on enrolment"
            raise scope.error(block, message, "add an `enrol` line, and the control arm's `median`")
    return tuple(assumptions[index] for index in range(len(hypotheses)))


def _strength(scope: Scope, line: forms.StrengthLine) -> Strength:
    if isinstance(line, forms.PowerLine):
        hint = "write 80% as `power 0.8` or `power 80%`"
        return Strength("power", scope.checked(line.value, lambda x: 0 < x < 1, "a power lies between 0 and 1", hint))
    return Strength(line.keyword, scope.number(line.value))


def _duration(scope: Scope, written: Expression) -> float:
    rule = f"a time lies from 0.001 to {MAX_MONTHS:,}"
    return float(scope.checked(written, lambda x: Fraction("0.001") <= x <= MAX_MONTHS, rule, "give it in months"))


def _proportion(scope: Scope, written: Expression, what: str) -> float:
    rule = f"{what} lies between 0 and 1"
    return float(scope.checked(written, lambda x: 1e-9 < x < 1 - 1e-9, rule, "write 30% as `0.3` or `30%`"))


def _control_hazard(scope: Scope, line: _ControlLine) -> Pieces:
    """Survival is exponential within a piece: `S(t) = exp(-hazard t)`."""
    if isinstance(line, forms.MedianLine):
        return (Piece(math.log(2) / _duration(scope, line.months)),)
    if isinstance(line, forms.SurvivalLine):
        surviving = _proportion(scope, line.chance, "a chance of survival")
        return (Piece(-math.log(surviving) / _duration(scope, line.months)),)
    rule = "a hazard is 0, or lies from 1e-9 to 1000"
    hint = f"for example: `{line.example}`"
    pieces = read_pieces(scope, line.hazards, lambda x: x == 0 or Fraction("1e-9") <= x <= 1000, rule, hint)
    if not any(piece.value for piece in pieces):
        raise scope.error(line, "with a hazard of 0 throughout there are no events", "give the hazard a month")
    _require_endless(scope, line, pieces)
    return pieces


def _hazard_ratio(scope: Scope, line: forms.HrLine) -> Pieces:
    rule = "a hazard ratio is positive, from 0.001 to 1000"
    hint = "for example: `hr 0.7`, or `hr 1 to 3, 0.6`"
    pieces = read_pieces(scope, line.ratios, lambda x: Fraction("0.001") <= x <= 1000, rule, hint)
    _require_endless(scope, line, pieces)
    return pieces


def _require_endless(scope: Scope, line: Statement, pieces: Pieces) -> None:
    if pieces[-1].until < math.inf:
        message = f"this does not say what follows month {pieces[-1].until:g}"
        raise scope.error(line, message, "end the line with a value that has no `to`")


def _dropout_hazard(scope: Scope, line: forms.DropoutLine) -> float:
    """Dropout is exponential: the chance of it by month t is `1 - exp(-hazard t)`."""
    rule = "a chance of dropout is at least 0 and below 1"
    chance = scope.checked(line.chance, lambda x: 0 <= x < 1 - 1e-9, rule, "write 5% a year as `dropout 5% by 12`")
    return -math.log1p(-float(chance)) / _duration(scope, line.months)


def _proportions(scope: Scope, line: forms.ProportionsLine) -> Rates:
    control = _proportion(scope, line.control, "the control's proportion")
    treated = _proportion(scope, line.treated, "the treated proportion")
    return Rates(control, treated)


def _difference(scope: Scope, line: forms.DifferenceLine) -> Means:
    sd = scope.checked(line.sd, lambda x: x > 0, "a standard deviation is positive", f"for example: `{line.example}`")
    return Means(float(scope.number(line.difference)), float(sd))
