"""`intersection` statements: a table of weights, checked to be complete and monotone."""

from __future__ import annotations

import contextlib
import itertools

from mtpgraph.language.statements.graphs import check_shares, refuse_plain_graph
from mtpgraph.language.statements.nodes import Assigned, node_index
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement
from mtpgraph.model.evaluation import UnvaluedError
from mtpgraph.model.expressions import ONE, ZERO, Expression
from mtpgraph.model.graph import IntersectionTable, mask_of, members_of
from mtpgraph.model.infinitesimal import limit
from mtpgraph.model.numbers import short_text


def read_table(scope: Scope) -> IntersectionTable | None:
    statements = scope.statements("intersection")
    refuse_plain_graph(scope, "`intersection` lines", "remove it, or remove the `intersection` lines")
    for block in scope.statements("component"):
        message = "a strategy has components or `intersection` lines, not both"
        scope.errors += scope.error(block, message, "keep one of the two", statements[0]).diagnostics
    positions = {node.name: index for index, node in enumerate(scope.nodes)}
    rows: dict[int, dict[int, Expression]] = {}
    lines: dict[int, Statement] = {}
    for statement in statements:
        with scope.checking(statement):
            scope.require_distinct([part.children[0] for part in statement.parts])
            row = {node_index(scope, p.children[0], positions): scope.resolved(p.children[1]) for p in statement.parts}
            members = mask_of(list(row))
            if members in rows:
                raise scope.repeated(statement, f"the intersection {_named(scope, members)}", lines[members])
            rows[members], lines[members] = row, statement
            shares = [Assigned(weight, statement) for weight in row.values()]
            check_shares(scope, shares, f"the weights of {_named(scope, members)}", "lower them")
    if not scope.is_sound("intersection", "hypothesis", "family"):
        return None
    size = len(positions)
    rows[0] = {}
    for node in range(size):
        rows.setdefault(1 << node, {node: ONE})
    with scope.checking(statements[-1]):
        _require_complete(scope, rows, statements[-1])
        with contextlib.suppress(UnvaluedError):
            _require_monotone(scope, rows, lines)
        return IntersectionTable(tuple(tuple(rows[m].get(i, ZERO) for i in range(size)) for m in range(1 << size)))
    return None


def _named(scope: Scope, members: int) -> str:
    return "{" + ", ".join(scope.nodes[node].name for node in members_of(members)) + "}"


def _require_complete(scope: Scope, rows: dict[int, dict[int, Expression]], last: Statement) -> None:
    lacking = (1 << len(scope.nodes)) - len(rows)
    if lacking:
        members = next(mask for mask in itertools.count() if mask not in rows)
        line = ", ".join(f"{scope.nodes[node].name}: ..." for node in members_of(members))
        more = f", nor for {lacking - 1:,} more" if lacking > 1 else ""
        message = f"there are no weights for the intersection {_named(scope, members)}{more}"
        raise scope.error(last, message, f"list every intersection of two or more: add `intersection {line}`")


def _require_monotone(scope: Scope, rows: dict[int, dict[int, Expression]], lines: dict[int, Statement]) -> None:
    values = {mask: {node: limit(scope.value(x)) for node, x in row.items()} for mask, row in rows.items()}
    for larger, row in values.items():
        for removed, node in itertools.permutations(row, 2):
            smaller = larger ^ 1 << removed
            if values[smaller][node] < row[node]:
                message = (
                    f"the weights are not monotone: {scope.nodes[node].name} has {short_text(row[node])} in "
                    f"{_named(scope, larger)} but only {short_text(values[smaller][node])} in {_named(scope, smaller)}"
                )
                hint = "a hypothesis' weight must not decrease when another is rejected"
                raise scope.error(lines[smaller], message, hint, lines[larger])
