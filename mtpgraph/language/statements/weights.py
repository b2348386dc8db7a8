"""Initial weights, and the check on any shares of a level: none is negative, and together they are at most 1."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mtpgraph.language.statements import forms
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, Word
from mtpgraph.model.evaluation import UnvaluedError
from mtpgraph.model.expressions import Expression, Number, quotient, remainder, to_text, total
from mtpgraph.model.infinitesimal import is_negative
from mtpgraph.model.numbers import short_text

LineWithWeight = forms.HypothesisLine | forms.FamilyLine | forms.WeightLine


@dataclass(frozen=True)
class Assigned:
    """A weight, and the statement that gives it."""

    weight: Expression
    statement: Statement


def read_weights(scope: Scope, lines: Sequence[LineWithWeight], alpha: Fraction | None) -> dict[int, Assigned]:
    """The initial weight of each node that is given one. A `level` is a weight times alpha."""
    weights: dict[int, Assigned] = {}
    for line in lines:
        if line.share is None:
            continue
        with scope.checking(line):
            weight = scope.resolved(line.share.amount)
            if line.share.unit == "level":
                if alpha is None:
                    scope.unsound.add(line.keyword)
                    continue
                weight = quotient(weight, Number(alpha))
            for name in _names(line):
                node = scope.node(name)
                if node not in weights:
                    weights[node] = Assigned(weight, line)
                elif isinstance(line, forms.WeightLine):  # a second declaration has been reported already
                    raise scope.repeated(line, f"the weight of {name}", weights[node].statement)
    return weights


def _names(line: LineWithWeight) -> Sequence[Word]:
    if isinstance(line, forms.HypothesisLine):
        return [declared.name for declared in line.declared]
    return [line.declared.name] if isinstance(line, forms.FamilyLine) else line.names


def check_shares(scope: Scope, shares: Sequence[Assigned], what: str, hint: str) -> None:
    """Record an error unless the shares are at least 0 and add up to at most 1, whatever `eps` is."""
    earlier_errors = len(scope.errors)
    for share in shares:
        if isinstance(share.weight, Number) and share.weight.value >= 0:
            continue
        with scope.checking(share.statement), contextlib.suppress(UnvaluedError):
            if is_negative(scope.value(share.weight)):
                message = f"{what} include {_shown(scope, share.weight)}, which is negative"
                raise scope.error(share.statement, message, "keep each of them between 0 and 1")
    if not shares or len(scope.errors) > earlier_errors:
        return
    last = max((share.statement for share in shares), key=lambda statement: statement.span)
    with scope.checking(last):
        weights = [share.weight for share in shares]
        try:
            left = scope.value(remainder(weights))
        except UnvaluedError:  # the plain numbers alone may be too much already
            weights = [weight for weight in weights if isinstance(weight, Number)]
            left = scope.value(remainder(weights))
        if is_negative(left):
            if isinstance(left, Fraction) and left > Fraction(-1, 100):
                hint = "write exact fractions, such as 1/3 or 2/3, in place of rounded decimals"
            raise scope.error(last, f"{what} add up to {_shown(scope, total(weights))}, more than 1", hint)


def has_value(scope: Scope, expression: Expression | None, value: int) -> bool:
    """Whether the expression is known to have this value. With a parameter that has none, it is not."""
    try:
        return expression is not None and scope.value(expression) == value
    except UnvaluedError:
        return False


def _shown(scope: Scope, expression: Expression) -> str:
    value = scope.value(expression)
    if not isinstance(value, Fraction):
        return f"`{to_text(expression)[:60]}`"
    text = short_text(value)
    return f"1 + {short_text(value - 1)}" if text == "1" and value > 1 else text
