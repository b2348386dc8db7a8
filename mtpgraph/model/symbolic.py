"""Weights as sympy expressions in the parameters and `eps`. No text is ever parsed by sympy."""

from __future__ import annotations

import functools
import operator
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from mtpgraph.model.design import Design
from mtpgraph.model.elimination import Reductions, Terms
from mtpgraph.model.expressions import EPSILON, Expression, Name, Number
from mtpgraph.model.graph import Graph
from mtpgraph.model.mixture import families_by, first_weights
from mtpgraph.model.procedure import Gatekeeping

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_FUNCTIONS = {"negate": operator.neg, "sqrt": sympy.sqrt, "log": sympy.log, "exp": sympy.exp}


def to_sympy(expression: Expression, values: Mapping[str, Fraction]) -> Any:
    if isinstance(expression, Name) and expression.name not in values:
        return sympy.Symbol(expression.name)
    if isinstance(expression, Number | Name):
        value = expression.value if isinstance(expression, Number) else values[expression.name]
        return sympy.Rational(value.numerator, value.denominator)
    operands = [to_sympy(operand, values) for operand in expression.operands]
    if len(operands) == 1:
        return _FUNCTIONS[expression.operator](operands[0])
    return functools.reduce(_OPERATORS[expression.operator], operands)


class SymbolicWeights:
    """With `keep`, all parameters and `eps` stay symbols. Without, only parameters with no value do."""

    def __init__(self, design: Design, keep: bool) -> None:
        self._design = design
        self._keep = keep
        self._values = {} if keep else design.values
        self._graphs = [self._reductions(graph) for graph in design.graphs]

    def of_members(self, members: int) -> list[Any]:
        """The weights in an intersection: of nodes, or in a gatekeeping chain of hypotheses."""
        procedure = self._design.procedure
        if not isinstance(procedure, Gatekeeping):
            return self.of_nodes(members)
        families = families_by(procedure, self._design.nodes, lambda truncation: to_sympy(truncation, self._values))
        weights = first_weights(procedure, families, np.array([members]))[0]
        return [self._tidy(sympy.sympify(weight, strict=True)) for weight in weights]

    def of_nodes(self, members: int) -> list[Any]:
        if self._design.table is not None:
            return [self._tidy(to_sympy(x, self._values)) for x in self._design.table.rows[members]]
        parts = [
            [share * domain.to_sympy(domain.convert(x)) for x in reductions.weights(members)]
            for share, domain, reductions in self._graphs
        ]
        return [self._tidy(sum(column)) for column in zip(*parts)]

    def _reductions(self, graph: Graph) -> tuple[Any, Any, Reductions]:
        entries = [to_sympy(entry, self._values) for row in graph.matrix() for entry in row]
        domain, elements = sympy.construct_domain(entries, field=True, extension=True)
        matrix = np.empty(len(elements), dtype=object)
        for index, element in enumerate(elements):  # one by one, or numpy would look inside them
            matrix[index] = element
        side = len(graph.weights) + 1
        return to_sympy(graph.share, self._values), domain, Reductions(Terms(matrix.reshape(side, side)))

    def _tidy(self, weight: Any) -> Any:
        weight = sympy.cancel(weight)
        if not self._keep:
            weight = sympy.cancel(weight.subs(sympy.Symbol(EPSILON), 0))
        return min(weight, sympy.factor(weight), key=sympy.count_ops) if weight.free_symbols else weight


def simplest(value: Any) -> Any:
    """A `Fraction` for a rational number, else the expression as it is."""
    return Fraction(int(value.p), int(value.q)) if value.is_Rational else value
