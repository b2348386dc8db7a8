"""The sources of weights as a strategy describes them: graphs and tables of intersections."""

from __future__ import annotations

from dataclasses import dataclass

from mtpgraph.model.expressions import ONE, ZERO, Expression, remainder


@dataclass(frozen=True)
class Edge:
    source: int
    target: int
    weight: Expression


@dataclass(frozen=True)
class Graph:
    """Initial weights and edges over the nodes. `share` is its part in a mixture of entangled graphs."""

    weights: tuple[Expression, ...]
    edges: tuple[Edge, ...]
    share: Expression = ONE

    def matrix(self) -> list[list[Expression]]:
        """A row of edges for each node, then the weights; each row ends in what it leaves of 1."""
        rows: list[list[Expression]] = [[ZERO] * len(self.weights) for _ in self.weights]
        for edge in self.edges:
            rows[edge.source][edge.target] = edge.weight
        return [[*row, remainder(x for x in row if x is not ZERO)] for row in (*rows, self.weights)]


@dataclass(frozen=True)
class IntersectionTable:
    """The weights of every intersection, by its mask: bit i is set when node i is in it."""

    rows: tuple[tuple[Expression, ...], ...]


def members_of(mask: int) -> list[int]:
    return [node for node in range(mask.bit_length()) if mask >> node & 1]


def mask_of(nodes: list[int] | tuple[int, ...] | range) -> int:
    return sum(1 << node for node in set(nodes))
