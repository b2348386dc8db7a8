"""The statements of an adaptive design: `combine`, its `spending` or `boundary`, `added`, and `select`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from mtpgraph.language.statements.correlations import require_correlations
from mtpgraph.language.statements.groups import require_one_direction
from mtpgraph.language.statements.monitoring import MAX_LOOKS, read_shape
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.design import Correlations
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.monitoring import Shape
from mtpgraph.model.numbers import short_text
from mtpgraph.model.scenarios import Selection
from mtpgraph.model.stages import Combination

_REFUSED = {
    "looks": "a design has cumulative looks or separate stages; keep one of the two",
    "family": "give the family's members weights and edges instead",
    "endpoint": "remove it, and give each hypothesis a `claim` and, in scenarios, a `drift`",
    "enrol": "remove it: the stages of an adaptive design have no timeline",
    "sharpen": "remove `sharpen`: adaptive bounds have their own rule, and `single_step` makes them informative",
}
_LEAST_SHARE_WITH_BOUNDARY = Fraction(1, 1000)  # closer looks need too fine a grid


def read_combination(scope: Scope, hypotheses: Sequence[Hypothesis], correlations: Correlations) -> Combination | None:
    def combination(statement: Statement) -> Combination:
        method = keyword(statement.parts[0])
        scope.refuse_with(statement, "`combine`", _REFUSED)
        shares = _shares(scope, statement, method)
        if method == "conditional_dunnett":
            for line in scope.statements("test"):
                if keyword(line.parts[0]) != "parametric" or line.subset:
                    message = "`conditional_dunnett` uses Dunnett's test in every intersection"
                    raise scope.error(line, message, "remove this line", statement)
            require_correlations(scope, statement, range(len(scope.hypotheses)), correlations)
            require_one_direction(scope, statement, hypotheses)
        single_step = statement.parts[2] is not None
        plain = Combination(method, shares, (0,) * len(hypotheses), single_step, place=scope.place(statement))
        shape = scope.only(scope.statements("spending", "boundary"), lambda line: _shape(scope, line, plain, statement))
        return replace(plain, shape=shape, first_stages=_first_stages(scope, plain, statement))

    scope.each(scope.statements("added"), lambda line: _require_combine(scope, line))
    return scope.only(scope.statements("combine"), combination)


def read_selection(scope: Scope, scenario: Statement) -> Selection | None:
    def selection(line: Statement) -> Selection:
        _require_combine(scope, line)
        rule = keyword(line.parts[0])
        written = line.parts[1]
        if rule == "best":
            wanted = "the number to keep is a whole number from 1"
            value = scope.checked(written, lambda x: x.denominator == 1 and x >= 1, wanted, "as in `select best 2`")
        elif rule == "within":
            wanted = "the distance from the best z is at least 0"
            value = scope.checked(written, lambda x: x >= 0, wanted, "as in `select within 0.5`")
        else:
            value = scope.number(written)
        return Selection(rule, value)

    return scope.only(scope.statements("select", within=scenario), selection)


def _require_combine(scope: Scope, line: Statement) -> None:
    if not scope.statements("combine") and scope.is_sound("combine"):
        hint = "add a line such as `combine inverse_normal(1/2, 1/2)`, or remove this one"
        raise scope.error(line, f"`{line.kind}` has no meaning without `combine`", hint)


def _shares(scope: Scope, statement: Statement, method: str) -> tuple[Fraction, ...]:
    written = statement.parts[1].children if statement.parts[1] else []
    if method == "fisher":
        hint = "write `combine fisher` for two stages, or give their number, as in `combine fisher(3)`"
        if len(written) > 1:
            raise scope.error(statement, "Fisher's combination takes no shares", hint)
        rule = f"the number of stages is a whole number from 2 to {MAX_LOOKS}"
        count = int(scope.checked(written[0], lambda x: x in range(2, MAX_LOOKS + 1), rule, hint)) if written else 2
        return (Fraction(1, count),) * count
    hint = f"give the planned shares of information, not their roots: `combine {method}(1/2, 1/2)`"
    if method == "conditional_dunnett" and len(written) != 2:
        cure = "for more stages, use `inverse_normal` with `test parametric`" if written[2:] else hint
        raise scope.error(statement, f"`{method}` takes one share for each of two stages", cure)
    if not 2 <= len(written) <= MAX_LOOKS:
        raise scope.error(statement, f"`{method}` takes one share for each stage, from 2 to {MAX_LOOKS} of them", hint)
    shares = [scope.checked(x, lambda s: 1e-6 < s < 1, "a share lies between 0 and 1", hint) for x in written[:-1]]
    last = scope.checked(written[-1], lambda s: 1e-6 < s <= 1, "a share lies between 0 and 1", hint)
    total = sum(shares) + last
    if abs(total - 1) > 1e-40:
        if last == 1:
            hint = "give each stage's own share, not the sum so far: `combine inverse_normal(1/3, 1/3, 1/3)`"
        elif abs(total - 1) <= 0.02:
            hint = "write them exactly, as in `1/3`"
        raise scope.error(statement, f"the shares add up to {short_text(total)}, not 1", hint)
    return (*shares, 1 - sum(shares, Fraction(0)))


def _shape(scope: Scope, line: Statement, plan: Combination, combine: Statement) -> Shape:
    if plan.method != "inverse_normal":
        message = f"`{line.kind}` does not combine with `{plan.method}`, which decides at the last stage only"
        raise scope.error(line, message, "remove this line, or use `combine inverse_normal`", combine)
    if line.subset:
        raise scope.error(line, "an adaptive design has one boundary, for all its intersections", "remove `for`")
    shape = read_shape(scope, line, line.kind, *line.parts[:2])
    if shape.name == "cumulative" and len(shape.arguments) != plan.stage_count:
        message = f"this lists {len(shape.arguments)} shares, but there are {plan.stage_count} stages"
        raise scope.error(line, message, "give one for each stage", combine)
    if min(plan.shares) < _LEAST_SHARE_WITH_BOUNDARY:
        message = f"with `{line.kind}`, each stage needs at least a thousandth of the information"
        raise scope.error(line, message, "check the shares", combine)
    return shape


def _first_stages(scope: Scope, plan: Combination, combine: Statement) -> tuple[int, ...]:
    def first_stage(line: Statement) -> int:
        if plan.single_step or plan.method == "conditional_dunnett":
            other = "single_step" if plan.single_step else plan.method
            hint = "use the closed test with `inverse_normal` or `fisher`"
            raise scope.error(line, f"`added` does not combine with `{other}`", hint, combine)
        count = plan.stage_count
        rule = "a hypothesis is added at stage 2" + (f" to {count}" if count > 2 else "")
        hint = f"`combine` has {count} stages; one that is in stage 1 needs no such line"
        return int(scope.checked(line.parts[0], lambda x: x in range(2, count + 1), rule, hint)) - 1

    lines = scope.statements("added")
    added = scope.setting(lines, first_stage)
    if added and len(added) == len(scope.hypotheses) and scope.is_sound("hypothesis"):
        raise scope.error(lines[-1], "every hypothesis is added later, so stage 1 has none", "leave one out of `added`")
    return tuple(added.get(index, 0) for index in range(len(plan.first_stages)))
