"""A graph given as a vector of weights and a transition matrix, written as a strategy."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from mtpgraph.errors import MtpError, listing, quoted
from mtpgraph.language.editing.writing import declaration, edge_lines, in_quotes
from mtpgraph.language.syntax.grammar import is_name
from mtpgraph.language.syntax.parsing import MAX_HYPOTHESES
from mtpgraph.language.syntax.values import exact_number, parse_expression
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
        message = f"with {size} weights there must be {size} names and {size} rows of {size} transitions"
        raise MtpError(message, hint="check the sizes")
    legal = _legal_names(given)
    initial = _shares(weights, [f"the weight of {name}" for name in given])
    matrix = [_shares(row, [f"the edge {source} -> {target}" for target in given]) for source, row in zip(given, rows)]
    edges = tuple(Edge(i, j, weight) for i, row in enumerate(matrix) for j, weight in enumerate(row) if weight != ZERO)

    parameters = _param_lines([*initial, *(edge.weight for edge in edges)], values or {})
    heading = [f"title {in_quotes(title)}"] if title else []
    heading += [_alpha_line(alpha), *parameters]
    hypotheses = []
    for name, old_name, label, weight in zip(legal, given, labels or [None] * size, initial):
        if not label and name != old_name:
            label = old_name
        hypotheses.append(f"hypothesis {declaration(name, label, weight)}")
    paragraphs = [heading, hypotheses, edge_lines(legal, Graph(tuple(initial), edges))]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def network_source(graph: Any, alpha: object) -> str:
    """The text of the strategy that a `networkx.DiGraph` stands for."""
    import networkx

    if not isinstance(graph, networkx.DiGraph) or graph.is_multigraph():
        raise MtpError(f"expected a networkx.DiGraph, not a {type(graph).__name__}", hint="edges need a direction")
    has_families = networkx.get_node_attributes(graph, "procedure")
    if has_families or {"components", "intersections", "restricted"} & set(graph.graph):
        message = "a plain graph cannot hold components, intersection tables, families, gates or constraints"
        raise MtpError(message, hint="use `strategy.source`")

    def transition(source: object, target: object) -> object:
        """An edge with no weight has an equal share."""
        leaving = graph[source]
        return leaving[target].get("weight", Fraction(1, len(leaving))) if target in leaving else 0

    nodes = list(graph)
    matrix = [[transition(source, target) for target in nodes] for source in nodes]
    labels = [None if label is None else str(label) for _, label in graph.nodes(data="label")]
    weights = [weight for _, weight in graph.nodes(data="weight", default=0)]
    about = graph.graph
    if alpha is None:
        alpha = about.get("alpha", 0.025)
        alpha = f"{alpha} two-sided" if about.get("sides") == 2 else alpha
    return matrix_source(weights, matrix, nodes, alpha, labels, about.get("params"), about.get("title"))


def _alpha_line(alpha: object) -> str:
    sided = re.fullmatch(r"(.*?)\s*(one|two)[- ]sided\s*", alpha, re.IGNORECASE) if isinstance(alpha, str) else None
    level = exact_text(exact_number(sided[1] if sided else alpha, "alpha"), decimal=True)
    return f"alpha {level} {sided[2].lower()}-sided" if sided else f"alpha {level}"


def _param_lines(weights: list[Expression], values: Mapping[str, object]) -> list[str]:
    """A line for each parameter that the weights use. `eps` needs one only if it has a value."""
    used = {name for weight in weights for name in names_in(weight)}
    lines = {name: f"param {name}" for name in used - {EPSILON}}
    for name, value in values.items():
        if name in used:
            lines[name] = f"param {name} = {exact_text(exact_number(value, name))}"
    return [lines[name] for name in sorted(lines)]


def _by_label(weights: Any, transitions: Any, names: Any) -> tuple[Any, Any, Any]:
    """A pandas series or frame with text labels is put in the order of the names, which it may also supply."""

    def labels(table: Any, axis: str) -> list[str]:
        found = list(getattr(table, axis, ())) if hasattr(table, "loc") else []
        return found if all(isinstance(label, str) for label in found) else []

    of_weights = labels(weights, "index")
    of_rows = labels(transitions, "index")
    of_columns = labels(transitions, "columns")
    order = (of_weights or of_rows or of_columns or None) if names is None else _listed(names, "names")
    for found in (of_weights, of_rows, of_columns):
        if found and sorted(found) != sorted(set(map(str, order or ()))):
            message = f"the labels {listing(found)} are not the names {listing(order or ())}"
            raise MtpError(message, hint="label everything alike, or pass plain arrays")
    weights = weights.loc[order] if of_weights else weights
    transitions = transitions.loc[order] if of_rows else transitions
    transitions = transitions[order] if of_columns else transitions
    return weights, transitions, order


def _listed(values: Any, what: str) -> list[Any]:
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    try:
        if not isinstance(values, str | Mapping):
            return list(values)
    except TypeError:
        pass
    message = f"{what} must be a list or an array, not {quoted(values)}"
    raise MtpError(message, hint="pass one entry for each hypothesis")


def _legal_names(given: list[str]) -> list[str]:
    """A name that the language cannot spell gets one that it can, and lives on as the label."""
    if repeated := [name for name in given if given.count(name) > 1]:
        raise MtpError(f"the name {quoted(repeated[0])} is used twice", hint="give each hypothesis its own")
    taken = set(given)
    legal = []
    for name in given:
        if not is_name(name):
            name = re.sub(r"[^\w.]+", "_", name).strip("_")
            name = name if is_name(name) else f"H{name}"
            while name in taken:
                name += "_"
            taken.add(name)
        legal.append(name)
    return legal


def _shares(entries: list[Any], descriptions: list[str]) -> list[Expression]:
    """Exact shares. Where they miss 1 by rounding alone, the largest makes up the difference."""
    shares = [read_share(entry, what) for entry, what in zip(entries, descriptions)]
    values = [share.value for share in shares if isinstance(share, Number)]
    gap = 1 - sum(values, Fraction(0))
    rounded = any(value.denominator > 10**13 for value in values)
    if len(values) == len(shares) and 0 < abs(gap) <= _ROUNDING and rounded:
        shares[values.index(max(values))] = Number(max(values) + gap)
    return shares


def read_share(entry: Any, what: str) -> Expression:
    """One weight, from a number or a text. `what` names it in a message."""
    if isinstance(entry, numbers.Real) and not isinstance(entry, numbers.Rational):
        return Number(_unrounded(exact_number(entry, what), is_single_precision=getattr(entry, "itemsize", 8) < 8))
    if isinstance(entry, numbers.Number):
        return Number(exact_number(entry, what))
    expression = None if entry is None else parse_expression(re.sub(r"\\?\bepsilon\b", EPSILON, str(entry)))
    match expression:
        case None:
            hint = "write a number, or an expression such as `1/3` or `1 - eps`"
            raise MtpError(f"{what} is {quoted(entry)}", hint=hint)
        case Number(value):
            return Number(_unrounded(value))
        case Operation("/", (Number(top), Number(bottom))) if bottom:
            return Number(top / bottom)
    return expression


def _unrounded(value: Fraction, is_single_precision: bool = False) -> Fraction:
    """The simple fraction that a long decimal is the rounding of, or else the decimal."""
    simple = value.limit_denominator(1000 if is_single_precision else 100_000)
    tolerance = _ROUNDING * 10**7 if is_single_precision else _ROUNDING
    if simple == 1 and not is_single_precision and abs(1 - value) >= 1e-15:
        return value  # a weight just short of 1 may leave a tiny share to another edge
    return simple if abs(simple - value) <= abs(value) * tolerance else value
