"""The statements of a group sequential design: `looks`, `spending`, `boundary`, `recycle`, `lookback`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any

from lark import Token, Tree

from mtpgraph.errors import MtpError, listing
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.monitoring import Monitoring, Open, Recycling, Shape
from mtpgraph.model.numbers import short_text
from mtpgraph.numerics.crossing import LEAST_GROWTH

MAX_LOOKS = 50
_RULES_OF_LOOKS = ("recycle", "lookback", "spending_time", "nominal", "futility")
_ARGUMENTS: dict[str, tuple[Callable[[Fraction], bool], str, str]] = {
    "hsd": (lambda x: abs(x) <= 40, "lies between -40 and 40", "hsd(-4)"),
    "power": (lambda x: 0 < x <= 40, "is above 0 and at most 40", "power(2)"),
    "wang_tsiatis": (lambda x: -1 <= x <= 1, "lies between -1 and 1", "wang_tsiatis(0.25)"),
    "haybittle_peto": (lambda x: 0 < x <= 20, "is a z above 0 and at most 20", "haybittle_peto(3)"),
    "cumulative": (lambda x: 0 <= x <= 1, "is a share of the level, from 0 to 1", "cumulative(0.1, 0.4, 1)"),
}


def read_monitoring(scope: Scope, with_endpoints: Collection[int]) -> dict[int, Monitoring]:
    """How each hypothesis is monitored; nothing for a single look."""
    lines = scope.statements("looks")
    if not lines and (scope.statements("combine") or not scope.is_sound("combine")):
        for statement in scope.statements(*_RULES_OF_LOOKS):
            hint = "remove it: the stages of an adaptive design take only `spending` or `boundary`"
            scope.record(scope.error(statement, f"`{statement.kind}` has no meaning without `looks`", hint))
        return {}
    looks = scope.setting(lines, lambda statement: (_looks(scope, statement), statement))
    shapes = scope.setting(
        scope.statements("spending", "boundary"), lambda line: read_shape(scope, line, line.kind, *line.parts[:2])
    )
    recycling = scope.setting(scope.statements("recycle"), lambda statement: _recycling(scope, statement))
    lookback = scope.setting(scope.statements("lookback"), bool)
    if not scope.is_sound("looks", "spending", "boundary", "recycle", "hypothesis"):
        return {}
    if not lines:
        for statement in scope.statements("spending", "boundary", *_RULES_OF_LOOKS):
            message = f"`{statement.kind}` has no meaning without `looks`"
            scope.errors += scope.error(statement, message, "add a line such as `looks 1/2, 1`").diagnostics
        return {}
    plans = {}
    with scope.checking(lines[0]):
        if lacking := [name for name, index in scope.hypotheses.items() if index not in looks]:
            hint = f"add a default, or `looks ... for {lacking[0]}` with `-` where it is not analysed"
            raise scope.error(lines[0], f"there are no `looks` for {listing(lacking)}", hint)
        for name, index in scope.hypotheses.items():
            information, line = looks[index]
            if len(information) != len(looks[0][0]):
                message = f"this line has {len(information)} looks, but another has {len(looks[0][0])}"
                raise scope.error(line, message, "write `-` where a hypothesis is not analysed", looks[0][1])
            plans[index] = Monitoring(
                information,
                shapes.get(index),
                recycling.get(index, Recycling()),
                index in lookback,
                place=scope.place(line),
            )
            _check_plan(scope, name, plans[index], line)
            _check_units(scope, name, plans[index], index in with_endpoints)
        return plans
    return {}


def _looks(scope: Scope, statement: Statement) -> tuple[Fraction | Open | None, ...]:
    entries = statement.parts[0].children
    hint = "list the information planned at each look, with no comma between thousands: `looks 500, 1000`"
    if len(entries) > MAX_LOOKS:
        raise scope.error(statement, f"the limit is {MAX_LOOKS} looks", "use fewer")

    def read(entry: Any) -> Fraction | Open | None:
        if isinstance(entry, Token):
            return Open.COUNT if entry.type == "OPEN" else None
        return scope.checked(entry, lambda x: x > 0, "information is positive", hint)

    values = list(map(read, entries))
    given = [(value, entry) for value, entry in zip(values, entries) if isinstance(value, Fraction)]
    if not any(values):
        raise scope.error(statement, "there is no analysis at any look", hint)
    for (before, _), (after, entry) in itertools.pairwise(given):
        if after < before * (1 + Fraction(str(LEAST_GROWTH))):
            message = (
                f"information must rise from look to look, by {LEAST_GROWTH:.2%} at least, "
                f"but {short_text(after, decimal=True)} follows {short_text(before, decimal=True)}"
            )
            raise scope.error(entry, message, "give the cumulative information, in the order of the looks")
    if given and given[0][0] < given[-1][0] / 1000:
        raise scope.error(
            given[0][1], "this look has less than a thousandth of the final information", "check the units"
        )
    return tuple(values)


def read_shape(scope: Scope, statement: Statement, opening: str, named: Tree[Any], given: Tree[Any] | None) -> Shape:
    """`opening` is what the statement says before the name of the function."""
    name = keyword(named)
    written: list[Any] = given.children if given else []
    if name not in _ARGUMENTS:
        if written:
            raise scope.error(statement, f"`{name}` takes no number", f"write `{opening} {name}`")
        return Shape(name, (), statement.kind == "boundary", scope.place(statement))
    holds, rule, example = _ARGUMENTS[name]
    hint = f"for example: `{opening} {example}`"
    if not written or (len(written) > 1 and name != "cumulative"):
        raise scope.error(statement, f"`{name}` takes {'shares' if name == 'cumulative' else 'one number'}", hint)
    arguments = tuple(scope.checked(x, holds, f"a number in `{name}` {rule}", hint) for x in written)
    if name == "cumulative" and (list(arguments) != sorted(arguments) or arguments[-1] != 1):
        raise scope.error(statement, "cumulative shares never decrease, and end in 1", hint)
    return Shape(name, arguments, statement.kind == "boundary", scope.place(statement))


def _recycling(scope: Scope, statement: Statement) -> Recycling:
    form, place = statement.parts[0], scope.place(statement)
    if form.data == "from_rejection":
        message = (
            "recycling from the look of the rejection does not control the familywise error: "
            "it can reach 0.0603 for 0.05 (Xi and Tamhane 2015, section 4)"
        )
        raise scope.error(statement, message, "fix the look in advance, as in `recycle from look 2`")
    if form.data == "after_time":
        rule, hint = "a spending time is at least 0 and below 1", "for example: `recycle after time 1/3`"
        return Recycling(1, scope.checked(form.children[0], lambda x: 0 <= x < 1, rule, hint), place)
    rule, hint = "looks are counted 1, 2, 3 and so on", "for example: `recycle from look 2`"
    look = scope.checked(form.children[0], lambda x: x.denominator == 1 and x >= 1, rule, hint)
    return Recycling(int(look), None, place)


def _check_units(scope: Scope, name: str, plan: Monitoring, has_endpoint: bool) -> None:
    """With an endpoint, looks are counts or fractions that end in 1, and may be open."""
    if not has_endpoint:
        if plan.is_open and scope.is_sound("endpoint"):
            message = f"{name} has no endpoint, so no timeline can settle its `?`"
            raise MtpError(message, plan.place, f"add a line such as `endpoint OS: survival for {name}`")
        return
    given = [entry for entry in plan.looks if isinstance(entry, Fraction)]
    final = plan.looks[plan.analyses[-1]]
    hint = "write whole counts throughout, or fractions of the final count that end in 1 or `?`"
    if not plan.in_fractions and min(given) < 1:
        raise MtpError(f"the looks of {name} mix fractions and counts", plan.place, hint)
    if plan.in_fractions and (final != 1 if isinstance(final, Fraction) else 1 in given):
        raise MtpError(f"the looks of {name} are fractions, so 1 is the last of them", plan.place, hint)


def _check_plan(scope: Scope, name: str, plan: Monitoring, line: Statement) -> None:
    count, shape, recycling = len(plan.analyses), plan.shape, plan.recycling
    if recycling.look > plan.analyses[-1] + 1:
        message = f"{name} is last analysed at look {plan.analyses[-1] + 1}, before look {recycling.look}"
        raise MtpError(message, recycling.place, "choose an earlier look, or say with `for` which hypotheses wait")
    if count == 1:
        return
    if shape is None:
        message = f"{name} has {count} analyses, but no `spending` or `boundary`"
        raise scope.error(line, message, "there is no default: add one, such as `spending obf`")
    if shape.name == "cumulative" and len(shape.arguments) != count:
        message = f"this lists {len(shape.arguments)} shares, but {name} has {count} analyses"
        raise MtpError(message, shape.place, "give one for each analysis, with `for` where hypotheses differ")
    if recycling.time is not None and (shape.classical or shape.name == "cumulative"):
        message = f"`recycle after time` needs a spending function of time, but {name} has `{shape}`"
        raise MtpError(message, recycling.place, "use `recycle from look`")
