"""`intersection` statements: a table of weights, checked to be complete and monotone."""

from __future__ import annotations

import contextlib
import itertools

from mtpgraph.language.statements import forms
from mtpgraph.language.statements.graphs import refuse_plain_graph
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.weights import Assigned, check_shares
from mtpgraph.model.combinations import Feature, refusal
from mtpgraph.model.evaluation import UnvaluedError
from mtpgraph.model.expressions import ONE, ZERO, Expression
from mtpgraph.model.graph import IntersectionTable, mask_of, members_of
from mtpgraph.model.infinitesimal import limit
from mtpgraph.model.numbers import short_text

_Rows = dict[int, dict[int, Expression]]  # for the mask of each intersection, the weight of each of its nodes


def read_table(scope: Scope) -> IntersectionTable | None:
    """A node that stands alone has weight 1, unless a line says otherwise."""
    lines = scope.statements(forms.IntersectionLine)
    refuse_plain_graph(scope, "`intersection` lines", "remove it, or remove the `intersection` lines")
    for block in scope.statements(forms.ComponentBlock):
        scope.record(refusal(Feature.COMPONENT, Feature.TABLE, scope.place(block), scope.place(lines[0])))
    rows: _Rows = {}
    line_of: dict[int, forms.IntersectionLine] = {}
    for line in lines:
        with scope.checking(line):
            scope.require_distinct([name for name, _ in line.weights])
            row = {scope.node(name): scope.resolved(weight) for name, weight in line.weights}
            members = mask_of(list(row))
            if members in rows:
                raise scope.repeated(line, f"the intersection {_named(scope, members)}", line_of[members])
            rows[members] = row
            line_of[members] = line
            shares = [Assigned(weight, line) for weight in row.values()]
            check_shares(scope, shares, f"the weights of {_named(scope, members)}", "lower them")
    if not scope.is_sound(forms.IntersectionLine, forms.HypothesisLine, forms.FamilyLine):
        return None
    nodes = range(len(scope.nodes))
    rows[0] = {}
    for node in nodes:
        rows.setdefault(1 << node, {node: ONE})
    with scope.checking(lines[-1]):
        _require_complete(scope, rows, lines[-1])
        with contextlib.suppress(UnvaluedError):
            _require_monotone(scope, rows, line_of)
        return IntersectionTable(tuple(tuple(rows[mask].get(node, ZERO) for node in nodes) for mask in sorted(rows)))
    return None


def _named(scope: Scope, members: int) -> str:
    return "{" + ", ".join(scope.nodes[node].name for node in members_of(members)) + "}"


def _require_complete(scope: Scope, rows: _Rows, last: forms.IntersectionLine) -> None:
    lacking = 2 ** len(scope.nodes) - len(rows)
    if lacking:
        members = next(mask for mask in itertools.count() if mask not in rows)
        template = ", ".join(f"{scope.nodes[node].name}: ..." for node in members_of(members))
        more = f", nor for {lacking - 1:,} more" if lacking > 1 else ""
        message = f"there are no weights for the intersection {_named(scope, members)}{more}"
        raise scope.error(last, message, f"list every intersection of two or more: add `intersection {template}`")


def _require_monotone(scope: Scope, rows: _Rows, line_of: dict[int, forms.IntersectionLine]) -> None:
    """No weight may fall when a node leaves the intersection. It is enough to remove one node at a time."""
    values = {mask: {node: limit(scope.value(weight)) for node, weight in row.items()} for mask, row in rows.items()}
    for larger, row in values.items():
        for removed, node in itertools.permutations(row, 2):
            smaller = larger ^ (1 << removed)
            if values[smaller][node] < row[node]:
                message = (
                    f"the weights are not monotone: {scope.nodes[node].name} has {short_text(row[node])} in "
                    f"{_named(scope, larger)} but only {short_text(values[smaller][node])} in {_named(scope, smaller)}"
                )
                hint = "a hypothesis' weight must not decrease when another is rejected"
                raise scope.error(line_of[smaller], message, hint, line_of[larger])
