"""Exact numbers: reading them from floats and writing them for people."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

Real = Fraction | float


def shortest_decimal(value: Real) -> Fraction:
    """The number that a float stands for: 0.1 is 1/10."""
    return value if isinstance(value, Fraction) else Fraction(repr(float(value)))


def exact_text(value: Fraction, decimal: bool = False) -> str:
    """The number, exactly, as a short fraction or as a decimal where one ends."""
    if value.denominator == 1 or (value.denominator <= 16 and not decimal):
        return str(value)
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if scaled.denominator != 1:
        return str(value)
    digits = str(scaled.numerator)
    kept = digits.rstrip("0")
    text = str(Decimal(f"{kept}e{len(digits) - len(kept) - places}")).lower()
    return text if decimal or len(text) <= len(str(value)) + 2 else str(value)


def short_text(value: Real, decimal: bool = False) -> str:
    """The number exactly where that is brief, else to six digits."""
    if isinstance(value, Fraction):
        if max(abs(value.numerator), value.denominator).bit_length() < 64:
            text = exact_text(value, decimal)
            if len(text) <= (9 if "/" in text else 16) and not (decimal and "/" in text):
                return text
        if value and not 1e-300 < abs(value) < 1e300:
            return f"{Decimal(value.numerator) / Decimal(value.denominator):.3e}"
    return f"{float(value):.6g}"


def number(value: Real | None, digits: int = 4) -> str:
    """To so many significant digits, but a large number in full. Adding 0.0 turns -0 into 0."""
    if value is None:
        return ""
    value = float(value)
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
