"""A graph given as a vector of weights and a transition matrix, written as a strategy."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from mtpgraph.errors import MtpError, listing, quoted
from mtpgraph.language.editing.writing import edge_lines, hypothesis_line
from mtpgraph.language.statements.parameters import exact_number, parse_expression
from mtpgraph.language.statements.script import quote
from mtpgraph.language.syntax.grammar import is_name
from mtpgraph.language.syntax.parsing import MAX_HYPOTHESES
from mtpgraph.model.expressions import EPSILON, ZERO, Expression, Number, Operation, names_in
from mtpgraph.model.graph import Edge, Graph
from mtpgraph.model.numbers import exact_text

_ROUNDING = Fraction(1, 10**14)  # what floats, and R's 15 digits, can miss by


def matrix_source(
    weights: Any,
    transitions: Any,
    names: Any,
    alpha: object,
    labels: Sequence[str | None] = (),
    values: Mapping[str, object] | None = None,
    title: str | None = None,
) -> str:
    """The text of the strategy. Entries are numbers, or expressions such as `1 - eps`."""
    weights, transitions, names = _by_label(weights, transitions, names)
    weights = _listed(weights, "weights")
    size = len(weights)
    if not 0 < size <= MAX_HYPOTHESES:
        raise MtpError(f"there are {size} weights", hint=f"a strategy has from 1 to {MAX_HYPOTHESES} hypotheses")
    rows = [_listed(row, "each row of transitions") for row in _listed(transitions, "transitions")]
    given = [f"H{i + 1}" for i in range(size)] if names is None else [str(name) for name in _listed(names, "names")]
    if len(given) != size or len(rows) != size or any(len(row) != size for row in rows):
        raise MtpError(
            f"with {size} weights there must be {size} names and {size} rows of {size} transitions",
            hint="check the sizes",
        )
    legal = _legal_names(given)
    initial = _shares(weights, [f"the weight of {name}" for name in given])
    matrix = [_shares(row, [f"the edge {source} -> {target}" for target in given]) for source, row in zip(given, rows)]
    edges = tuple(Edge(i, j, x) for i, row in enumerate(matrix) for j, x in enumerate(row) if x != ZERO)
    used = {name for x in (*initial, *(edge.weight for edge in edges)) for name in names_in(x)}
    known = {name: exact_text(exact_number(value, name)) for name, value in (values or {}).items() if name in used}
    head = [f"title {quote(title)}"] if title else []
    head.append(_alpha_line(alpha))
    head += [f"param {n} = {known[n]}" if n in known else f"param {n}" for n in sorted((used - {EPSILON}) | set(known))]
    shown = [label or (old if old != new else None) for old, new, label in zip(given, legal, [*labels, *[None] * size])]
    blocks = [
        head,
        list(map(hypothesis_line, legal, shown, initial)),
        edge_lines(legal, Graph(tuple(initial), edges)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def network_source(graph: Any, alpha: object) -> str:
    """The same for a `networkx.DiGraph`."""
    import networkx

    if not isinstance(graph, networkx.DiGraph) or graph.is_multigraph():
        raise MtpError(f"expected a networkx.DiGraph, not a {type(graph).__name__}", hint="edges need a direction")
    if {"components", "intersections", "restricted"} & set(graph.graph) or networkx.get_node_attributes(
        graph, "procedure"
    ):
        raise MtpError(
            "a plain graph cannot hold components, intersection tables, families, gates or constraints",
            hint="use `strategy.source`",
        )
    nodes = list(graph)
    matrix = [
        [graph[a][b].get("weight", Fraction(1, len(graph[a]))) if b in graph[a] else 0 for b in nodes] for a in nodes
    ]
    labels = [None if (label := graph.nodes[node].get("label")) is None else str(label) for node in nodes]
    weights = [graph.nodes[node].get("weight", 0) for node in nodes]
    about = graph.graph
    if alpha is None:
        alpha = about.get("alpha", 0.025)
        alpha = f"{alpha} two-sided" if about.get("sides") == 2 else alpha
    return matrix_source(weights, matrix, nodes, alpha, labels, about.get("params"), about.get("title"))


def _alpha_line(alpha: object) -> str:
    sided = re.fullmatch(r"(.*?)\s*(one|two)[- ]sided\s*", alpha, re.IGNORECASE) if isinstance(alpha, str) else None
    level = exact_text(exact_number(sided[1] if sided else alpha, "alpha"), decimal=True)
    return f"alpha {level} {sided[2].lower()}-sided" if sided else f"alpha {level}"


def _by_label(weights: Any, transitions: Any, names: Any) -> tuple[Any, Any, Any]:
    """A pandas series or frame with text labels is put in the order of the names, which it may also supply."""

    def labels(table: Any, axis: str) -> list[str]:
        found = list(getattr(table, axis, ())) if hasattr(table, "loc") else []
        return found if all(isinstance(label, str) for label in found) else []

    axes = [labels(weights, "index"), labels(transitions, "index"), labels(transitions, "columns")]
    order = next(filter(None, axes), None) if names is None else _listed(names, "names")
    for found in filter(None, axes):
        if sorted(found) != sorted(set(map(str, order or ()))):
            message = f"the labels {listing(found)} are not the names {listing(order or ())}"
            raise MtpError(message, hint="label everything alike, or pass plain arrays")
    weights = weights.loc[order] if axes[0] else weights
    transitions = transitions.loc[order] if axes[1] else transitions
    return weights, transitions[order] if axes[2] else transitions, order


def _listed(values: Any, what: str) -> list[Any]:
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    try:
        if not isinstance(values, str | Mapping):
            return list(values)
    except TypeError:
        pass
    raise MtpError(
        f"{what} must be a list or an array, not {quoted(values)}", hint="pass one entry for each hypothesis"
    )


def _legal_names(given: list[str]) -> list[str]:
    """A name that the language cannot spell gets one that it can, and lives on as the label."""
    if repeated := [name for name in given if given.count(name) > 1]:
        raise MtpError(f"the name {quoted(repeated[0])} is used twice", hint="give each hypothesis its own")
    taken, legal = set(given), []
    for name in given:
        if not is_name(name):
            name = re.sub(r"[^\w.]+", "_", name).strip("_")
            name = name if is_name(name) else f"H{name}"
            while name in taken:
                name += "_"
            taken.add(name)
        legal.append(name)
    return legal


def _shares(entries: list[Any], whats: list[str]) -> list[Expression]:
    """Exact shares. Where they miss 1 by rounding alone, the largest makes up the difference."""
    shares = [read_share(entry, what) for entry, what in zip(entries, whats)]
    values = [share.value for share in shares if isinstance(share, Number)]
    gap = 1 - sum(values, Fraction(0))
    rounded = any(value.denominator > 10**13 for value in values)
    if len(values) == len(shares) and 0 < abs(gap) <= _ROUNDING and rounded:
        shares[values.index(max(values))] = Number(max(values) + gap)
    return shares


def read_share(entry: Any, what: str) -> Expression:
    if isinstance(entry, numbers.Real) and not isinstance(entry, numbers.Rational):
        narrow = getattr(entry, "itemsize", 8) < 8
        return Number(_meant(exact_number(entry, what), 10**7 if narrow else 1))
    if isinstance(entry, numbers.Number):
        return Number(exact_number(entry, what))
    expression = None if entry is None else parse_expression(re.sub(r"\\?\bepsilon\b", EPSILON, str(entry)))
    if expression is None:
        raise MtpError(f"{what} is {quoted(entry)}", hint="write a number, or an expression such as `1/3` or `1 - eps`")
    if isinstance(expression, Operation) and expression.operator == "/" and not names_in(expression):
        top, *bottom = expression.operands
        if isinstance(top, Number) and len(bottom) == 1 and isinstance(bottom[0], Number) and bottom[0].value:
            return Number(top.value / bottom[0].value)
    return Number(_meant(expression.value, 1)) if isinstance(expression, Number) else expression


def _meant(value: Fraction, slack: int) -> Fraction:
    """The simple fraction that a long decimal is the rounding of, or else the decimal."""
    simple = value.limit_denominator(100_000 if slack == 1 else 1000)
    return (
        simple
        if abs(simple - value) <= abs(value) * _ROUNDING * slack
        and (simple != 1 or slack > 1 or abs(1 - value) < 1e-15)
        else value
    )
