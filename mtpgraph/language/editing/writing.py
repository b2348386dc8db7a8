"""Hypotheses and edges, written as statements."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from mtpgraph.model.expressions import ONE, ZERO, Expression, to_text
from mtpgraph.model.graph import Edge, Graph


def in_quotes(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", " ".join(text.splitlines())) + '"'


def declaration(name: str, label: str | None, weight: Expression) -> str:
    """What follows the word `hypothesis` or `family`."""
    words = [name]
    if label:
        words.append(in_quotes(label))
    if weight != ZERO:
        words.append(f"weight {to_text(weight)}")
    return " ".join(words)


def edge_lines(names: Sequence[str], graph: Graph) -> list[str]:
    """One statement for each node that has edges."""
    leaving: dict[int, list[Edge]] = {}
    for edge in graph.edges:
        leaving.setdefault(edge.source, []).append(edge)
    lines = []
    for source, edges in leaving.items():
        if len(edges) == 1 and edges[0].weight == ONE:
            first, others = names[edges[0].target], []
        else:
            first, *others = [f"{names[edge.target]}: {to_text(edge.weight)}" for edge in edges]
        lines.append(_wrapped([f"{names[source]} -> {first}", *others]))
    return lines


def _wrapped(parts: list[str]) -> str:
    """A statement can go on to the next line only after a comma, so the other spaces are hidden from `textwrap`."""
    unbroken = ", ".join(part.replace(" ", "\0") for part in parts)
    wrapped = textwrap.fill(unbroken, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    return wrapped.replace("\0", " ")
