"""`scenario` blocks and `success` lines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction

from mtpgraph.language.statements.assumptions import read_assumptions
from mtpgraph.language.statements.correlations import read_correlations, require_possible
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement
from mtpgraph.language.statements.stages import read_selection
from mtpgraph.model.design import Correlations
from mtpgraph.model.expressions import EPSILON, Expression, Name, Number, Operation, walk
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.scenarios import BUILT_IN_TARGETS, Criterion, Scenario
from mtpgraph.model.trial import Trial


def read_scenarios(
    scope: Scope, hypotheses: Sequence[Hypothesis], trial: Trial, correlations: Correlations
) -> tuple[Scenario, ...]:
    def size(line: Statement) -> Fraction:
        if scope.endpoints or trial.enrolment:
            rule = "n is a whole number of subjects, from 1 to 1e9"
            return scope.checked(line.parts[0], lambda x: x.denominator == 1 and 1 <= x <= 10**9, rule, "as in `n 400`")
        return scope.checked(line.parts[0], lambda x: x > 0, "n is positive", "for example: `n 400`")

    def scenario(block: Statement) -> Scenario | None:
        n = scope.only(scope.statements("n", within=block), size)
        own = scope.statements("corr", within=block)
        stated = read_correlations(scope, own)
        pairs: Correlations = {**correlations, **stated}
        if scope.is_sound("corr", "test", "population", "overlap", "arms", "compare"):
            pairs = _of_statistics(hypotheses, trial, pairs)
            require_possible(scope, own[-1] if own else block, range(len(hypotheses)), pairs)
        selection = read_selection(scope, block)
        assumptions = read_assumptions(scope, block, hypotheses, trial)
        if assumptions is None:
            return None
        return Scenario(str(block.parts[0]), assumptions, n, pairs, scope.place(block), frozenset(stated), selection)

    return tuple(filter(None, scope.each(scope.named("scenario"), scenario)))


def _of_statistics(hypotheses: Sequence[Hypothesis], trial: Trial, given: Correlations) -> Correlations:
    """Two comparisons are correlated as far as they share subjects, times the correlation of their endpoints.

    On one endpoint that is 1, or -1 if the claims point opposite ways.
    """
    found = dict(given)
    for (i, first), (j, second) in itertools.combinations(enumerate(hypotheses), 2):
        if first.comparison and second.comparison:
            of_endpoints = float(given.get((i, j), 0))
            if first.comparison.endpoint == second.comparison.endpoint:
                of_endpoints = first.claim.direction * second.claim.direction
            found[i, j] = of_endpoints * trial.shared_subjects(first.comparison, second.comparison)
    return found


def read_criteria(scope: Scope) -> tuple[Criterion, ...]:
    def criterion(statement: Statement) -> Criterion:
        name, expression = statement.parts
        if name in scope.hypotheses or name in BUILT_IN_TARGETS:
            raise scope.error(name, f"`{name}` already names a hypothesis or a built-in target", "choose another name")
        return Criterion(str(name), _on_rejections(scope, expression), scope.place(statement))

    return tuple(scope.each(scope.named("success"), criterion))


def _on_rejections(scope: Scope, expression: Expression) -> Expression:
    """The expression with everything but the hypotheses worked out."""
    if isinstance(expression, Name) and expression.name in scope.hypotheses:
        if expression.name in scope.declared - {EPSILON}:
            raise scope.error(expression, f"{expression.name} is both a hypothesis and a parameter", "rename one")
        return expression
    if isinstance(expression, Name) and expression.name not in scope.declared:
        raise scope.unknown(expression.name, expression, scope.hypotheses)
    named = any(isinstance(part, Name) and part.name not in scope.declared for part in walk(expression))
    if not (isinstance(expression, Operation) and named):
        return Number(scope.number(expression))
    operands = tuple(_on_rejections(scope, operand) for operand in expression.operands)
    count = operands[0]
    if expression.operator == "atleast" and not (isinstance(count, Number) and count.value in range(1, len(operands))):
        message = f"`atleast` starts with a whole number from 1 to {len(operands) - 1} here"
        raise scope.error(expression, message, "for example: `atleast(2, H1, H2, H3)`")
    return Operation(expression.operator, operands)
