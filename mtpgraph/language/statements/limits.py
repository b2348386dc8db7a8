"""The limits that hold both while a file is parsed and while its statements are read."""

from __future__ import annotations

from mtpgraph.errors import Diagnostic, Place, raise_all
from mtpgraph.model.evaluation import ExpressionError
from mtpgraph.model.expressions import Expression, Operation, Span

MAX_DEPTH = 100
MAX_TERMS = 5000
MAX_ERRORS = 50


def within_limits(expression: Expression, span: Span | None) -> Expression:
    if isinstance(expression, Operation) and (expression.depth > MAX_DEPTH or expression.size > MAX_TERMS):
        message = f"this expression is nested more than {MAX_DEPTH} deep, or has over {MAX_TERMS:,} terms"
        raise ExpressionError(message, span, "write it more simply")
    return expression


def stop_if_too_many(errors: list[Diagnostic], file: str | None) -> None:
    if len(errors) >= MAX_ERRORS:
        stop = Diagnostic(f"stopped after {MAX_ERRORS} errors", Place(file), "mend these first")
        raise_all([*errors[:MAX_ERRORS], stop])
