"""`scenario` blocks and `success` statements."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction

from mtpgraph.language.statements import forms
from mtpgraph.language.statements.assumptions import read_assumptions
from mtpgraph.language.statements.correlations import read_correlations, require_possible
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.stages import read_selection
from mtpgraph.model.design import Correlations
from mtpgraph.model.expressions import EPSILON, Expression, Name, Number, Operation, names_in
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.scenarios import BUILT_IN_TARGETS, Criterion, Scenario
from mtpgraph.model.trial import Trial

_CORRELATIONS_REST_ON = (
    forms.CorrLine,
    forms.TestLine,
    forms.PopulationLine,
    forms.OverlapLine,
    forms.ArmsLine,
    forms.CompareLine,
)


def read_scenarios(
    scope: Scope, hypotheses: Sequence[Hypothesis], trial: Trial, correlations: Correlations
) -> tuple[Scenario, ...]:
    """A scenario has the file's `correlations`, except for the pairs that it gives its own."""

    def size(scope: Scope, line: forms.NLine) -> Fraction:
        if scope.endpoints or trial.enrolment:
            rule = "n is a whole number of subjects, from 1 to 1e9"
            return Fraction(scope.whole_number(line.size, 1, 10**9, rule, "as in `n 400`"))
        return scope.checked(line.size, lambda x: x > 0, "n is positive", "for example: `n 400`")

    def scenario(scope: Scope, block: forms.ScenarioBlock) -> Scenario | None:
        n = scope.only(scope.statements(forms.NLine, within=block), size)
        corr_lines = scope.statements(forms.CorrLine, within=block)
        own = read_correlations(scope, corr_lines)
        pairs: Correlations = {**correlations, **own}
        if scope.is_sound(*_CORRELATIONS_REST_ON):
            pairs = _correlations_of_statistics(hypotheses, trial, pairs)
            require_possible(scope, corr_lines[-1] if corr_lines else block, range(len(hypotheses)), pairs)
        selection = scope.only(scope.statements(forms.SelectLine, within=block), read_selection)
        assumptions = read_assumptions(scope, block, hypotheses, trial)
        if assumptions is None:
            return None
        return Scenario(str(block.name), assumptions, n, pairs, scope.place(block), frozenset(own), selection)

    return tuple(filter(None, scope.each(scope.named(forms.ScenarioBlock), scenario)))


def _correlations_of_statistics(hypotheses: Sequence[Hypothesis], trial: Trial, given: Correlations) -> Correlations:
    """Two comparisons are correlated as far as they share subjects, times the correlation of their endpoints.

    On one endpoint the latter is 1, or -1 if the claims point opposite ways.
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
    return tuple(scope.each(scope.named(forms.SuccessLine), _criterion))


def _criterion(scope: Scope, line: forms.SuccessLine) -> Criterion:
    if line.name in scope.hypotheses or line.name in BUILT_IN_TARGETS:
        message = f"`{line.name}` already names a hypothesis or a built-in target"
        raise scope.error(line.name, message, "choose another name")
    return Criterion(str(line.name), _on_rejections(scope, line.definition), scope.place(line))


def _on_rejections(scope: Scope, expression: Expression) -> Expression:
    """The expression with everything but the hypotheses worked out."""
    if isinstance(expression, Name) and expression.name in scope.hypotheses:
        if expression.name in scope.parameters - {EPSILON}:
            raise scope.error(expression, f"{expression.name} is both a hypothesis and a parameter", "rename one")
        return expression
    if isinstance(expression, Name) and expression.name not in scope.parameters:
        raise scope.unknown(expression.name, expression, scope.hypotheses)
    if not isinstance(expression, Operation) or names_in(expression) <= scope.parameters:
        return Number(scope.number(expression))
    operands = tuple(_on_rejections(scope, operand) for operand in expression.operands)
    if expression.operator == "atleast":
        least, *counted = operands
        if not (isinstance(least, Number) and least.value in range(1, len(counted) + 1)):
            message = f"`atleast` starts with a whole number from 1 to {len(counted)} here"
            raise scope.error(expression, message, "for example: `atleast(2, H1, H2, H3)`")
    return Operation(expression.operator, operands)
