"""A strategy's graph as a `networkx.DiGraph`, and its weights as exact numbers or expressions."""

from __future__ import annotations

from typing import Any

from mtpgraph.model.design import Design
from mtpgraph.model.evaluation import evaluate
from mtpgraph.model.expressions import Expression, Operation, has_root, names_in, total
from mtpgraph.model.graph import Edge, Graph, members_of
from mtpgraph.model.procedure import Gatekeeping, OneLook


def exact_weights(design: Design, masks: list[int], symbolic: bool) -> list[dict[str, Any]]:
    """For each intersection its members' weights: fractions, or sympy expressions where those will not do."""
    design.require_hypotheses()
    if symbolic or _needs_symbols(design):
        from mtpgraph.model.symbolic import SymbolicWeights, simplest

        source = SymbolicWeights(design, keep=symbolic)
        rows = [[x if symbolic else simplest(x) for x in source.of_members(members)] for members in masks]
    else:
        rows = [design.member_weighting.exact(members).tolist() for members in masks]
    return [{design.member_names[i]: row[i] for i in members_of(members)} for members, row in zip(masks, rows)]


def initial_weights(design: Design) -> list[Any]:
    """The weight that each node starts with, in the same form."""
    everyone = (1 << len(design.nodes)) - 1
    if not _needs_symbols(design):
        return list(design.weighting.exact(everyone))
    from mtpgraph.model.symbolic import SymbolicWeights, simplest

    return [simplest(weight) for weight in SymbolicWeights(design, keep=False).of_nodes(everyone)]


def _needs_symbols(design: Design) -> bool:
    return bool(design.unvalued) or any(map(has_root, design.weight_expressions()))


def digraph(design: Design) -> Any:
    """The frozen graph. A table has no edges; entangled graphs are mixed, and kept apart in `components`."""
    import networkx

    def convert(graph: Graph) -> Any:
        result = networkx.DiGraph(
            alpha=design.stated_alpha, sides=design.sides, title=design.title, params=dict(design.values)
        )
        for node, weight in zip(design.nodes, graph.weights):
            family = {"procedure": node.procedure, "members": tuple(design.names[i] for i in node.members)}
            result.add_node(
                node.name,
                weight=_exact(design, weight),
                label=node.label,
                **(family if node.procedure else {}),
            )
        for edge in graph.edges:
            result.add_edge(
                design.node_names[edge.source],
                design.node_names[edge.target],
                weight=_exact(design, edge.weight),
            )
        return networkx.freeze(result)

    if design.table is not None:
        result = convert(Graph(design.table.rows[-1], ()))
        result.graph["intersections"] = True
    elif design.is_entangled:
        result = convert(_mixed(design.graphs))
        result.graph["components"] = tuple((_exact(design, graph.share), convert(graph)) for graph in design.graphs)
    else:
        result = convert(design.graphs[0])
    match design.procedure:
        case Gatekeeping() | OneLook(constraints=[_, *_]):
            result.graph["restricted"] = True  # by gates or constraints, which the graph does not show
    return result


def _mixed(graphs: tuple[Graph, ...]) -> Graph:
    edges: dict[tuple[int, int], list[Expression]] = {}
    for graph in graphs:
        for edge in graph.edges:
            edges.setdefault((edge.source, edge.target), []).append(Operation("*", (graph.share, edge.weight)))
    columns = zip(*([Operation("*", (graph.share, weight)) for weight in graph.weights] for graph in graphs))
    return Graph(tuple(map(total, columns)), tuple(Edge(*ends, total(parts)) for ends, parts in edges.items()))


def _exact(design: Design, expression: Expression) -> Any:
    if names_in(expression) <= set(design.values) and not has_root(expression):
        return evaluate(expression, design.values)
    from mtpgraph.model.symbolic import simplest, to_sympy

    return simplest(to_sympy(expression, design.values))
