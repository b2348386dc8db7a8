"""`scenario` blocks and `success` lines."""

from __future__ import annotations

from mtpgraph.errors import listing
from mtpgraph.language.groups import read_correlations, require_possible
from mtpgraph.language.scope import Scope
from mtpgraph.language.syntax import Statement
from mtpgraph.model.design import Correlations
from mtpgraph.model.expressions import EPSILON, Expression, Name, Number, Operation, walk
from mtpgraph.model.scenarios import BUILT_IN_TARGETS, Assumption, Criterion, Scenario

_ASSUMPTIONS = ("power", "drift", "effect")


def read_scenarios(scope: Scope, correlations: Correlations) -> tuple[Scenario, ...]:
    def assumption(statement: Statement) -> Assumption:
        if statement.kind != "power":
            return Assumption(statement.kind, scope.number(statement.parts[0]))
        rule, hint = "a power lies between 0 and 1", "write 80% as `power 0.8` or `power 80%`"
        return Assumption("power", scope.checked(statement.parts[0], lambda x: 0 < x < 1, rule, hint))

    def scenario(block: Statement) -> Scenario | None:
        given = scope.setting(scope.statements(*_ASSUMPTIONS, within=block), assumption)
        n = scope.only(
            scope.statements("n", within=block),
            lambda line: scope.checked(line.parts[0], lambda x: x > 0, "n is positive", "for example: `n 400`"),
        )
        own = scope.statements("corr", within=block)
        pairs = {**correlations, **read_correlations(scope, own)}
        if scope.is_sound("corr", "test"):
            require_possible(scope, own[-1] if own else block, range(len(scope.hypotheses)), pairs)
        if not scope.is_sound(*_ASSUMPTIONS) or any(line.kind == "unread" for line in block.body):
            return None
        if lacking := [name for name, index in scope.hypotheses.items() if index not in given]:
            hint = f"add `power`, `drift` or `effect` for it; `drift 0 for {lacking[0]}` makes it a true null"
            raise scope.error(block, f"this scenario leaves out {listing(lacking)}", hint)
        return Scenario(str(block.parts[0]), tuple(given[i] for i in range(len(given))), n, pairs, scope.place(block))

    return tuple(filter(None, scope.each(scope.named("scenario"), scenario)))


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
