"""A plain graph as a table of weights and transitions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from mtpgraph.model.design import Design
from mtpgraph.model.evaluation import evaluate
from mtpgraph.model.expressions import Expression, Number, substitute, to_text
from mtpgraph.views.blocks import as_csv
from mtpgraph.views.exports.features import require_only


def matrix(design: Design, features: Sequence[str]) -> str:
    require_only(design, "a matrix", features)
    *rows, weights = (row[:-1] for row in design.graphs[0].matrix())
    values = {name: Number(value) for name, value in design.values.items()}

    def cell(expression: Expression) -> object:
        """Decimals, since a spreadsheet would read 1/3 as a date; `import` finds the fraction again."""
        known = substitute(expression, values)
        value = None if design.unvalued else evaluate(known, {})
        if not isinstance(value, Fraction):
            return to_text(known)
        return int(value) if value in (0, 1) else float(value)

    columns: list[Sequence[object]] = [["hypothesis", *design.names]]
    if any(node.label for node in design.nodes):
        columns.append(["label", *(node.label for node in design.nodes)])
    columns.append(["weight", *map(cell, weights)])
    columns += [[name, *map(cell, arriving)] for name, arriving in zip(design.names, zip(*rows))]
    return as_csv(zip(*columns))
