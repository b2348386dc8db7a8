"""Exact arithmetic with an infinitesimal `eps`: ratios of polynomials in it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

Polynomial = dict[int, Fraction]  # power of eps -> its coefficient, never 0
_ONE: Polynomial = {0: Fraction(1)}


@dataclass(frozen=True)
class EpsRatio:
    """A number that depends on `eps`. Arithmetic gives a plain `Fraction` once it no longer does."""

    top: Polynomial
    bottom: Polynomial

    def __add__(self, other: Value) -> Value:
        other = _lift(other)
        if self.bottom == other.bottom:
            return _ratio(_add(self.top, other.top), self.bottom)
        top = _add(_multiply(self.top, other.bottom), _multiply(other.top, self.bottom))
        return _ratio(top, _multiply(self.bottom, other.bottom))

    def __mul__(self, other: Value) -> Value:
        other = _lift(other)
        return _ratio(_multiply(self.top, other.top), _multiply(self.bottom, other.bottom))

    __radd__ = __add__
    __rmul__ = __mul__

    def map(self, change: Callable[[Fraction], Fraction]) -> Value:
        """The ratio with each coefficient of its numerator changed."""
        return _ratio({power: new for power, old in self.top.items() if (new := change(old))}, self.bottom)


Value = Fraction | EpsRatio
EPS = EpsRatio({1: Fraction(1)}, _ONE)


def reciprocal(value: Value) -> Value:
    return 1 / value if isinstance(value, Fraction) else _ratio(value.bottom, value.top)


def leading_term(value: Value) -> tuple[Fraction, int]:
    """The coefficient and the power of `eps` that dominate as `eps` falls to 0."""
    if isinstance(value, Fraction):
        return value, 0
    top, bottom = min(value.top), min(value.bottom)
    return value.top[top] / value.bottom[bottom], top - bottom


def is_negative(value: Value) -> bool:
    return leading_term(value)[0] < 0


def limit(value: Value) -> Fraction:
    """The limit of a bounded value as `eps` falls to 0."""
    coefficient, power = leading_term(value)
    return coefficient if power == 0 else Fraction(0)


def _lift(value: Value) -> EpsRatio:
    return value if isinstance(value, EpsRatio) else EpsRatio({0: value} if value else {}, _ONE)


def _ratio(top: Polynomial, bottom: Polynomial) -> Value:
    lowest = min(bottom)
    scale = top.get(lowest, Fraction(0)) / bottom[lowest]
    if top == {power: scale * c for power, c in bottom.items() if scale}:
        return scale
    return EpsRatio(top, bottom)


def _add(left: Polynomial, right: Polynomial) -> Polynomial:
    zero = Fraction(0)
    return {power: c for power in left | right if (c := left.get(power, zero) + right.get(power, zero))}


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for i, a in left.items():
        for j, b in right.items():
            product[i + j] = product.get(i + j, 0) + a * b
    return {power: c for power, c in product.items() if c}
