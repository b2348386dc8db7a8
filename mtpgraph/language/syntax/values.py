"""The numbers that a caller passes from outside the file, which may be written as in the language."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from mtpgraph.errors import MtpError, did_you_mean, listing, quoted
from mtpgraph.language.statements import forms
from mtpgraph.language.statements.script import Script, parameter_name
from mtpgraph.language.syntax.parsing import parse
from mtpgraph.model.evaluation import ExpressionError, UnvaluedError, evaluate
from mtpgraph.model.expressions import EPSILON, Expression
from mtpgraph.model.numbers import shortest_decimal


def read_overrides(script: Script, params: Mapping[str, object]) -> dict[str, Fraction]:
    """The exact values that a caller sets for parameters, given as numbers or as texts such as `1/4`."""
    if not isinstance(params, Mapping):
        raise MtpError("`params` must be a dict", hint='for example `params={"gamma": 0.25}`')
    declared = [parameter_name(line.name) for line in script.of_kind(forms.ParamLine)]
    overrides = {}
    for key, value in params.items():
        name = parameter_name(str(key))
        if name not in declared and name != EPSILON and not script.errors:
            known = f"it has {listing(declared)}" if declared else f"declare it with `param {name}`"
            raise MtpError(f"the strategy has no parameter {quoted(name)}", hint=did_you_mean(name, declared) or known)
        overrides[name] = exact_number(value, f"the value set for {name}")
    return overrides


def exact_number(value: object, what: str) -> Fraction:
    """A float counts as the decimal that it prints as. `what` names the value in a message."""

    def refusal(shown: str) -> MtpError:
        return MtpError(f"{what} is {shown}, where a number is needed", hint="write it like `0.25` or `1/4`")

    if isinstance(value, bool):
        raise refusal(quoted(value))
    if isinstance(value, numbers.Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
        if max(abs(number.numerator), number.denominator) >= 10**400:
            raise refusal("too long")
        return number
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return shortest_decimal(float(str(value)))
    if isinstance(value, str | Decimal) and (expression := parse_expression(str(value))):
        try:
            result = evaluate(expression, {})
        except (ExpressionError, UnvaluedError):
            result = None
        if isinstance(result, Fraction):
            return result
    raise refusal(quoted(value))


def parse_expression(text: str) -> Expression | None:
    """The expression, if the text is exactly one. It is parsed as the level of an `alpha` line."""
    script = parse("alpha " + text)
    match script.statements:
        case [forms.AlphaLine(level=expression, sided=None)] if not script.errors and "#" not in text:
            return expression
    return None
