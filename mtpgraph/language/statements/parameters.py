"""`param` statements, and the values that a caller sets in their place."""

from __future__ import annotations

import graphlib
import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from lark import Token

from mtpgraph.errors import MtpError, did_you_mean, listing, quoted
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Script, Statement, parameter_name
from mtpgraph.language.syntax.parsing import parse
from mtpgraph.model.design import Parameter
from mtpgraph.model.evaluation import ExpressionError, UnvaluedError, evaluate
from mtpgraph.model.expressions import EPSILON, Expression, Number, names_in
from mtpgraph.model.numbers import short_text, shortest_decimal

_RESERVED = ("rest", "sqrt", "not", "atleast", "peak")


def read_parameters(scope: Scope, overrides: Mapping[str, Fraction]) -> list[Parameter]:
    """Declare the parameters in the scope. One defined by others stands for its definition."""
    statements: dict[str, Statement] = {}
    for statement in scope.statements("param"):
        with scope.checking(statement):
            token = statement.parts[0]
            name = parameter_name(token)
            if name in statements:
                raise scope.repeated(statement, f"the parameter {name}", statements[name])
            if name.casefold() in _RESERVED:
                scope.unsound.add(name)
                raise scope.error(token, f"`{token}` is a keyword in expressions", "choose another name")
            statements[name] = statement
    scope.declared.update(statements)
    found: dict[str, Parameter] = {}
    if EPSILON in overrides and EPSILON not in statements:
        scope.values[EPSILON] = overrides[EPSILON]
        found[EPSILON] = Parameter(EPSILON, overrides[EPSILON], None)
    for name in _in_order_of_use(scope, statements):
        with scope.checking(statements[name]):
            found[name] = _parameter(scope, name, statements[name], overrides.get(name))
    return [found[name] for name in dict.fromkeys([*statements, *found]) if name in found]


def marked_as_used(scope: Scope, parameters: list[Parameter]) -> tuple[Parameter, ...]:
    """The parameters that a caller can set, each knowing whether the strategy uses it."""
    return tuple(
        replace(parameter, used=parameter.name in scope.used)
        for parameter in parameters
        if parameter.name not in scope.derived and (parameter.name != EPSILON or parameter.value is not None)
    )


def read_overrides(script: Script, params: Mapping[str, object]) -> dict[str, Fraction]:
    """The exact values that a caller passes: numbers, or texts such as `1/4`."""
    if not isinstance(params, Mapping):
        raise MtpError("`params` must be a dict", hint='for example `params={"gamma": 0.25}`')
    declared = [parameter_name(s.parts[0]) for s in script.statements if s.kind == "param"]
    overrides = {}
    for key, value in params.items():
        name = parameter_name(Token("NAME", str(key)))
        if name not in declared and name != EPSILON and not script.errors:
            known = f"it has {listing(declared)}" if declared else f"declare it with `param {name}`"
            raise MtpError(f"the strategy has no parameter {quoted(name)}", hint=did_you_mean(name, declared) or known)
        overrides[name] = exact_number(value, f"the value set for {name}")
    return overrides


def exact_number(value: object, what: str) -> Fraction:
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
        if max(abs(number.numerator), number.denominator) < 10**400:
            return number
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return shortest_decimal(float(str(value)))
    elif isinstance(value, str | Decimal):
        expression = parse_expression(str(value))
        try:
            result = None if expression is None else evaluate(expression, {})
        except (ExpressionError, UnvaluedError):
            result = None
        if isinstance(result, Fraction):
            return result
    shown = "too long" if isinstance(value, numbers.Rational) and not isinstance(value, bool) else quoted(value)
    raise MtpError(f"{what} is {shown}, where a number is needed", hint="write it like `0.25` or `1/4`")


def parse_expression(text: str) -> Expression | None:
    """The expression, if the text is exactly one."""
    script = parse("alpha " + text)
    if script.errors or len(script.statements) != 1 or script.statements[0].kind != "alpha" or "#" in text:
        return None
    expression: Expression = script.statements[0].parts[0]
    return None if script.statements[0].parts[1] else expression


def _in_order_of_use(scope: Scope, statements: Mapping[str, Statement]) -> list[str]:
    needs = {
        name: {used for part in statement.parts[1:] if part for used in names_in(part) if used in statements}
        for name, statement in statements.items()
    }
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = list(dict.fromkeys(error.args[1]))
        message = f"the definition of {listing(cycle)} goes round in a circle"
        scope.errors += scope.error(statements[cycle[0]], message, "give one of them a number").diagnostics
        return []


def _parameter(scope: Scope, name: str, statement: Statement, override: Fraction | None) -> Parameter:
    _, written, low, high = statement.parts
    definition = Number(override) if override is not None else None if written is None else scope.resolved(written)
    value = None
    if definition is not None and names_in(definition):
        scope.derived[name] = definition
    if definition is not None and (low is not None or name not in scope.derived):
        found = scope.value(definition)
        value = found if isinstance(found, Fraction) else scope.number(definition)
    limits = None if low is None else (scope.number(low), scope.number(high))
    if limits is not None:
        shown = f"[{short_text(limits[0])}, {short_text(limits[1])}]"
        if limits[0] > limits[1]:
            raise scope.error(statement, f"the range {shown} is empty", "put the lower end first")
        if value is not None and not limits[0] <= value <= limits[1]:
            message = f"{name} is {'' if override is None else 'set to '}{short_text(value)}, outside {shown}"
            raise scope.error(statement, message, "change the value, or widen the range")
    if value is not None:
        scope.values[name] = value
    return Parameter(name, value, limits, place=scope.place(statement))
