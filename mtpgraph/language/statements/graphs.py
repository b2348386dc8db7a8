"""Edges, `holm` and `component` statements: the graphs, checked to hold the familywise error."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lark import Tree

from mtpgraph.errors import listing
from mtpgraph.language.statements.nodes import Assigned, node_index, read_weights
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement
from mtpgraph.model.evaluation import UnvaluedError
from mtpgraph.model.expressions import ONE, ZERO, Expression, Number, quotient, remainder, to_text, total
from mtpgraph.model.graph import Edge, Graph
from mtpgraph.model.infinitesimal import is_negative
from mtpgraph.model.numbers import short_text

MAX_COMPONENTS = 50


@dataclass(frozen=True)
class _Arrow:
    """An edge as written. Its weight is None for `rest`."""

    weight: Expression | None
    statement: Statement


def read_graphs(scope: Scope, alpha: Fraction | None) -> tuple[Graph, ...]:
    """The one graph of the file, or one for each component."""
    blocks = scope.statements("component")
    if not blocks:
        weights = read_weights(scope, scope.statements("hypothesis", "family"), alpha)
        return (_graph(scope, weights, scope.statements("edges", "holm"), ONE),)
    refuse_plain_graph(scope, "components", "move it into a `component` block")
    if len(blocks) > MAX_COMPONENTS:
        raise scope.error(blocks[MAX_COMPONENTS], f"the limit is {MAX_COMPONENTS} components", "use fewer")

    def component(block: Statement) -> Graph:
        weights = read_weights(scope, scope.statements("weight", within=block), alpha)
        share = scope.resolved(block.parts[0])
        return _graph(scope, weights, scope.statements("edges", "holm", within=block), share)

    graphs = scope.each(blocks, component)
    if len(graphs) == len(blocks):
        shares = [Assigned(graph.share, block) for graph, block in zip(graphs, blocks)]
        check_shares(scope, shares, "the shares of the components", "make them add up to 1")
    return tuple(graphs)


def refuse_plain_graph(scope: Scope, instead: str, hint: str) -> None:
    """Weights and edges outside components or beside a table would be ignored, so they are errors."""
    for statement in scope.statements("hypothesis", "family", "edges", "holm"):
        share = statement.parts[1 if statement.kind == "family" else -1]
        if share is not None:
            what = "an edge" if statement.kind in ("edges", "holm") else "a weight"
            message = f"{what} here has no meaning, because the strategy gives its weights by {instead}"
            scope.errors += scope.error(statement, message, hint).diagnostics


def check_shares(scope: Scope, shares: Sequence[Assigned], what: str, hint: str) -> None:
    """Record an error unless the shares are at least 0 and add up to at most 1, whatever `eps` is."""
    before = len(scope.errors)
    for share in shares:
        if not isinstance(share.weight, Number) or share.weight.value < 0:
            with scope.checking(share.statement), contextlib.suppress(UnvaluedError):
                if is_negative(scope.value(share.weight)):
                    message = f"{what} include {_shown(scope, share.weight)}, which is negative"
                    raise scope.error(share.statement, message, "keep each of them between 0 and 1")
    if not shares or len(scope.errors) > before:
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


def _shown(scope: Scope, expression: Expression) -> str:
    value = scope.value(expression)
    if not isinstance(value, Fraction):
        return f"`{to_text(expression)[:60]}`"
    text = short_text(value)
    return f"1 + {short_text(value - 1)}" if text == "1" and value > 1 else text


def _graph(scope: Scope, assigned: dict[int, Assigned], statements: list[Statement], share: Expression) -> Graph:
    names = [node.name for node in scope.nodes]
    positions = {name: index for index, name in enumerate(names)}
    hint = "lower them; on a line with several names, each gets the weight given"
    check_shares(scope, list(assigned.values()), "the initial weights", hint)
    weights = tuple(assigned[node].weight if node in assigned else ZERO for node in range(len(names)))
    rows: list[dict[int, _Arrow]] = [{} for _ in names]
    for statement in statements:
        with scope.checking(statement):
            if statement.kind == "holm":
                arrows = _holm(scope, statement, positions, weights)
            else:
                arrows = _arrows(scope, statement, positions)
            for source, target, weight in list(arrows):
                if source == target:
                    raise scope.error(statement, f"{names[source]} has an edge to itself", "remove that edge")
                if target in rows[source]:
                    edge = f"the edge {names[source]} -> {names[target]}"
                    raise scope.repeated(statement, edge, rows[source][target].statement)
                rows[source][target] = _Arrow(weight, statement)
    edges = [edge for source, row in enumerate(rows) for edge in _row(scope, source, row, names)]
    return Graph(weights, tuple(edges), share)


def _row(scope: Scope, source: int, row: dict[int, _Arrow], names: list[str]) -> list[Edge]:
    given = [Assigned(arrow.weight, arrow.statement) for arrow in row.values() if arrow.weight is not None]
    rests = [target for target, arrow in row.items() if arrow.weight is None]
    if len(rests) > 1:
        message = f"`rest` is used for more than one edge of {names[source]}: {listing(names[t] for t in rests)}"
        scope.errors += scope.error(row[rests[-1]].statement, message, "give all but one a weight").diagnostics
    if len({id(share.statement) for share in given}) > 1 and all(share.weight == ONE for share in given):
        hint = f"to share equally, write one line: `{names[source]} -> {', '.join(names[t] for t in list(row)[:6])}`"
    elif len(row) > 1 and not rests:
        hint = f"write `{names[list(row)[-1]]}: rest` to pass on what is left"
    else:
        hint = "lower them, since a hypothesis can pass on no more than it has"
    check_shares(scope, given, f"the edges leaving {names[source]}", hint)
    rest = remainder(share.weight for share in given) if rests else ZERO
    edges = (
        Edge(source, target, rest if row[target].weight is None else row[target].weight or ZERO)
        for target in sorted(row)
    )
    return [edge for edge in edges if edge.weight != ZERO]


def _arrows(scope: Scope, statement: Statement, positions: dict[str, int]) -> Iterator[tuple[int, int, Any]]:
    targets: list[Any] = [part.children for part in statement.parts if isinstance(part, Tree)]
    chain = statement.parts[: -len(targets)]
    stops = [node_index(scope, token, positions) for token in chain[::2]]
    both_ways = [arrow[0] in "<↔⟷" for arrow in chain[1::2]]
    unweighted = [name for name, weight in targets if weight is None]
    if 0 < len(unweighted) < len(targets):
        message = f"the edge to {unweighted[0]} has no weight, though others on this line have"
        raise scope.error(unweighted[0], message, f"give it one, or write `{unweighted[0]}: rest`")
    if (len(stops) > 1 and not unweighted) or (both_ways[-1] and len(targets) > 1):
        raise scope.error(statement, "it is not clear which edges get which weight", "write one line for each source")
    hops: list[tuple[int, int, Any, bool]] = [(a, b, ONE, two) for a, b, two in zip(stops, stops[1:], both_ways)]
    for name, written in targets:
        equal_share = Number(Fraction(1, len(targets)))
        weight = equal_share if written is None else None if isinstance(written, Tree) else scope.resolved(written)
        hops.append((stops[-1], node_index(scope, name, positions), weight, both_ways[-1]))
    for source, target, weight, two_way in hops:
        yield source, target, weight
        if two_way:
            yield target, source, weight


def _holm(
    scope: Scope, statement: Statement, positions: dict[str, int], weights: Sequence[Expression]
) -> Iterator[tuple[int, int, Any]]:
    tokens = statement.parts[0].children
    scope.require_distinct(tokens)
    nodes = [node_index(scope, token, positions) for token in tokens]
    if len(nodes) < 2:
        raise scope.error(statement, "`holm` needs two hypotheses or more", "for example: `holm H1, H2, H3`")
    for source in nodes:
        others = [node for node in nodes if node != source]
        theirs = total(weights[node] for node in others)
        weightless = False
        with contextlib.suppress(UnvaluedError):
            weightless = scope.value(theirs) == 0
        equal = weightless or len({weights[node] for node in others}) == 1
        equal_share = Number(Fraction(1, len(others)))
        for target in others:
            yield source, target, equal_share if equal else quotient(weights[target], theirs)
