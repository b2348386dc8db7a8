"""Whether a strategy is valid over the whole of its parameters' ranges."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mtpgraph.errors import MtpError, listing, raise_all
from mtpgraph.model.design import Design
from mtpgraph.model.expressions import EPSILON, Expression, names_in, remainder
from mtpgraph.model.numbers import short_text

Point = dict[str, Fraction]
_MOST_POINTS = 256


def check_ranges(design: Design, rebuild: Callable[[Mapping[str, Fraction]], Design]) -> Design | None:
    """Raise the errors of the first point of the ranges at which the strategy does not load.

    It tries the corners, a grid, and for each weight and sum of weights every stretch of one parameter over
    which its sign is constant. Returned is the design at a point inside the ranges for the parameters with no
    value, or None if one of them has no range.
    """
    ranges = {p.name: p.range for p in design.parameters if p.range and p.used}
    for point in _points(design, ranges):
        try:
            rebuild(point)
        except MtpError as error:
            where = listing(f"{name} = {short_text(value)}" for name, value in point.items())
            hint = f"narrow the range of {listing(point, 'or')}, or change this line"
            raise_all(replace(d, message=f"at {where}, {d.message}", hint=hint) for d in error.diagnostics)
    if any(parameter.range is None for parameter in design.unvalued):
        return None
    inside = {p.name: ranges[p.name][0] + (ranges[p.name][1] - ranges[p.name][0]) * 3 / 7 for p in design.unvalued}
    return rebuild(inside) if inside else design


def _points(design: Design, ranges: Mapping[str, tuple[Fraction, Fraction]]) -> Iterator[Point]:
    if not ranges:
        return
    corners = [dict(zip(ranges, ends)) for ends in itertools.islice(itertools.product(*ranges.values()), _MOST_POINTS)]
    yield from corners
    for expression in set(_constraints(design)):
        names = [name for name in ranges if name in names_in(expression)]
        for ends in itertools.islice(itertools.product(*(ranges[name] for name in names)), _MOST_POINTS):
            yield from _turning_points(design, expression, corners[0] | dict(zip(names, ends)), names, ranges)
    chooser = random.Random(0)
    for _ in range(32 if len(ranges) > 1 else 8):
        yield {name: low + (high - low) * chooser.randrange(1, 16) / 16 for name, (low, high) in ranges.items()}


def _constraints(design: Design) -> Iterator[Expression]:
    """The expressions that must not be negative."""
    for graph in design.graphs:
        yield from itertools.chain.from_iterable(graph.matrix())
    yield from (remainder(row) for row in (design.table.rows if design.table else ()))
    yield from design.weight_expressions()


def _turning_points(
    design: Design,
    expression: Expression,
    corner: Point,
    names: list[str],
    ranges: Mapping[str, tuple[Fraction, Fraction]],
) -> Iterator[Point]:
    """Along each parameter from a corner, the points where the expression is negative or has no value."""
    import sympy

    from mtpgraph.model.symbolic import to_sympy

    for name in names:
        fixed = {EPSILON: Fraction(1, 10**30)} | design.values | corner
        symbol: Any = sympy.Symbol(name)
        curve = to_sympy(expression, {key: value for key, value in fixed.items() if key != name})
        if curve.free_symbols - {symbol} or curve.has(sympy.nan, sympy.zoo) or not curve.is_rational_function(symbol):
            continue
        low, high = ranges[name]
        polynomials = [sympy.Poly(part, symbol) for part in sympy.fraction(sympy.together(curve))]
        roots = [r for poly in polynomials if poly.domain.is_QQ or poly.domain.is_ZZ for r in poly.real_roots()]
        cuts = sorted(
            {
                low,
                high,
                *(x for r in roots if low < (x := Fraction(float(r)).limit_denominator(10**9)) < high),
            }
        )
        for value in [*cuts, *((a + b) / 2 for a, b in itertools.pairwise(cuts))]:
            if not curve.subs(symbol, sympy.Rational(value.numerator, value.denominator)).is_nonnegative:
                yield corner | {name: value}
