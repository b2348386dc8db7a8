"""What a picture of a graph shows: its nodes and edges in words, panel by panel."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mtpgraph.errors import MtpError, Place
from mtpgraph.model.design import Design
from mtpgraph.model.evaluation import evaluate
from mtpgraph.model.expressions import EPSILON, ZERO, Expression, Number, Operation, names_in, to_text
from mtpgraph.model.graph import Graph
from mtpgraph.model.infinitesimal import leading_term, limit
from mtpgraph.model.numbers import Real, short_text
from mtpgraph.model.weighting import GraphWeighting
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.views.formats import level_text, number

MAX_EDGES = 600
# Tints of Okabe and Ito's palette, chosen to differ in lightness too, so that they stay apart in grey.
FILLS = {
    "blue": "#a3cdee",
    "yellow": "#fdf9cf",
    "green": "#5dbf9f",
    "orange": "#f8d9a0",
    "purple": "#d488b2",
    "grey": "#c4c4c4",
}
PLAIN = "#ffffff"
_WRAP = 16
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Vertex:
    """`lines` stand between the name and the weight."""

    name: str
    lines: tuple[str, ...]
    weight: str
    fill: str
    is_family: bool
    is_rejected: bool = False


@dataclass(frozen=True)
class Link:
    source: int
    target: int
    label: str
    is_dashed: bool


@dataclass(frozen=True)
class Panel:
    caption: str
    vertices: tuple[Vertex, ...]
    links: tuple[Link, ...]


def has_too_many_edges(design: Design) -> bool:
    return sum(len(graph.edges) for graph in design.graphs) > MAX_EDGES


def initial_panels(design: Design, levels: bool = False) -> list[Panel]:
    """The graph as written, with a panel for each component."""
    design.require_hypotheses()
    if has_too_many_edges(design):
        message = f"a picture with more than {MAX_EDGES} edges cannot be read"
        raise MtpError(message, Place(design.file), "gather hypotheses in families, or export the matrix")
    panels = []
    for caption, graph in _graphs(design):
        weights = [_level(design, graph, w) if levels else _pretty(w) for w in graph.weights]
        links = (Link(e.source, e.target, _pretty(e.weight), _is_infinitesimal(design, e.weight)) for e in graph.edges)
        panels.append(Panel(caption, _vertices(design, weights, (1 << len(weights)) - 1), tuple(links)))
    return panels


def step_panels(outcome: Outcome, levels: bool = False) -> list[list[Panel]]:
    """The panels at the start and after each rejection."""
    design = outcome.design
    start = [Panel(_joined("At the start", p.caption), p.vertices, p.links) for p in initial_panels(design, levels)]
    weightings = [GraphWeighting.of(graph, design.values) for graph in design.graphs]
    stages = [start]
    for count, step in enumerate(outcome.steps, 1):
        title = f"{count}. {design.node_names[step.node]} is rejected" + (f" at look {step.look}" if step.look else "")
        stages.append([])
        for index, (caption, graph) in enumerate(_graphs(design)):
            shares = weightings[index].exact(step.remaining) if weightings else step.weights
            scale = design.alpha * limit(evaluate(graph.share, design.values))
            weights = [f"α = {level_text(share * scale)}" if levels else _fraction(share) for share in shares]
            edges = weightings[index].edges(step.remaining) if weightings else {}
            links = tuple(Link(*ends, _term(*term), term[1] > 0) for ends, term in edges.items())
            stages[-1].append(
                Panel(_joined(title, caption), _vertices(design, weights, step.remaining), links[:MAX_EDGES])
            )
    return stages


def notes(design: Design) -> list[str]:
    """What the picture's symbols stand for."""
    used = {name for expression in design.weight_expressions() for name in names_in(expression)}
    values = [f"{_symbols(name)} = {short_text(value)}" for name, value in design.values.items() if name in used]
    return textwrap.wrap(", ".join(values), 60)


def _graphs(design: Design) -> list[tuple[str, Graph]]:
    if design.table is not None:
        return [("weights by intersection table", Graph(design.table.rows[-1], ()))]
    if not design.is_entangled:
        return [("", design.graphs[0])]
    return [(f"component {n}, share {_pretty(graph.share)}", graph) for n, graph in enumerate(design.graphs, 1)]


def _joined(title: str, caption: str) -> str:
    return f"{title}: {caption}" if caption else title


def _vertices(design: Design, weights: Sequence[str], remaining: int) -> tuple[Vertex, ...]:
    fills = {node: FILLS[group.colour] for group in design.appearance.groups for node in group.nodes}
    vertices = []
    for index, node in enumerate(design.nodes):
        lines = textwrap.wrap(node.label or "", _WRAP, max_lines=6, placeholder=" …", break_on_hyphens=True)
        if node.procedure:
            members = (" → " if node.procedure == "sequence" else ", ").join(design.names[i] for i in node.members)
            lines += [f"{node.procedure}:", *textwrap.wrap(members, _WRAP + 4)]
        gone = not remaining >> index & 1
        weight = "rejected" if gone else weights[index]
        vertices.append(Vertex(node.name, tuple(lines), weight, fills.get(index, PLAIN), bool(node.procedure), gone))
    return tuple(vertices)


def _level(design: Design, graph: Graph, weight: Expression) -> str:
    share = Operation("*", (graph.share, weight))
    if names_in(share) <= {EPSILON, *design.values}:
        return f"α = {level_text(limit(evaluate(share, design.values)) * design.alpha)}"
    return _pretty(Operation("*", (Number(design.alpha), share if design.is_entangled else weight)))


def _is_infinitesimal(design: Design, weight: Expression) -> bool:
    """Also where `eps` has been given a number."""
    names = names_in(weight)
    values = {name: design.values.get(name) or Fraction(3, 7) for name in names - {EPSILON}}
    return EPSILON in names and weight != ZERO and leading_term(evaluate(weight, values))[1] > 0


def _pretty(expression: Expression) -> str:
    if isinstance(expression, Number):
        return _short(expression.value)
    text = re.sub(r"\^(\d+)(?![\d./])", lambda power: power[1].translate(_RAISED), _symbols(to_text(expression)))
    text = re.sub(r"(?<![\w/.])(\d+)\*(?=[^\W\d])", r"\1", text)
    return textwrap.shorten(text.replace("*", "·").replace(" - ", " − ").replace("sqrt(", "√("), 60, placeholder=" …")


def _symbols(text: str) -> str:
    greek = {EPSILON: "ε", "beta": "β", "gamma": "γ", "delta": "δ", "lambda": "λ", "rho": "ρ", "tau": "τ"}
    return re.sub(r"[^\W\d][\w.]*", lambda name: greek.get(name[0], name[0]), text)


def _short(value: Real) -> str:
    text = short_text(value)
    return text if len(text) <= 7 or number(value, 3) == "1" else number(value, 3)


def _fraction(value: Real) -> str:
    """A computed weight, as a fraction wherever that is legible."""
    return str(value) if isinstance(value, Fraction) and value.denominator < 1000 else _short(value)


def _term(coefficient: Fraction, power: int) -> str:
    if power == 0:
        return _fraction(coefficient)
    factor = (
        "" if coefficient == 1 else _short(coefficient) if coefficient.denominator == 1 else f"({_short(coefficient)})"
    )
    return f"{factor}ε{str(power).translate(_RAISED) if power > 1 else ''}"
