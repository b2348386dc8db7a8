"""A Python module that decides with the standard library alone."""

from __future__ import annotations

from collections.abc import Sequence

from mtpgraph.model.design import Design
from mtpgraph.model.evaluation import evaluate
from mtpgraph.model.graph import Graph, members_of
from mtpgraph.model.infinitesimal import leading_term, limit
from mtpgraph.model.numbers import exact_text
from mtpgraph.version import __version__
from mtpgraph.views.exports.features import require_only
from mtpgraph.views.templating import fill


def module(design: Design, features: Sequence[str]) -> str:
    require_only(design, "the Python module", features, ("`component`", "`intersection`"))
    design.require_values()
    masks = range(1, 1 << len(design.names)) if design.table else ()
    table = [(design.names_in(m), [str(design.weighting.exact(m)[i]) for i in members_of(m)]) for m in masks]
    return fill(
        "decide.py.jinja",
        version=__version__,
        title=design.title,
        alpha=exact_text(design.stated_alpha, decimal=True),
        sides=design.sides,
        names=list(design.names),
        labels={h.name: h.label for h in design.hypotheses if h.label},
        table=table,
        graphs=[(limit(evaluate(graph.share, design.values)), _python_rows(design, graph)) for graph in design.graphs],
    )


def _python_rows(design: Design, graph: Graph) -> list[tuple[str, str]]:
    """Each row of the graph as the text of a key and of its entries. The initial weights come first."""
    names = list(map(repr, design.names))
    rows = []
    for source, row in zip([*names, "START"], graph.matrix()):
        terms = zip([*names, "LOST"], (leading_term(evaluate(entry, design.values)) for entry in row))
        rows.append((source, ", ".join(f"{target}: ('{c}', {power})" for target, (c, power) in terms if c)))
    return [rows[-1], *rows[:-1]]
