"""A printed number as the values that round to it, and the two senses in which printed numbers can agree."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass

from mtpgraph.numerics.distributions import upper_tail

_NOISE = 1e-4  # as a share; it lets 1.96 stand for 1.959964
_LARGEST = 37.0  # beyond this statistic, a p-value is no float
FEWEST_DF = 3  # with fewer, a t could give the p of almost any chi-square
_WHOLE_DF = range(FEWEST_DF, 1_000_001)
TAILS = {1: (1, -1), 2: (0,)}  # what a one-sided p and a two-sided one can be the area of, as `p_of` has them


@dataclass(frozen=True)
class Span:
    """A value, and the least and the most that it may have been before rounding."""

    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> Span:
        return cls(value, value, value)

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def sign(self) -> int:
        """1 or -1, or 0 where rounding hides the sign."""
        return (self.low > 0) - (self.high < 0)

    def map(self, monotone: Callable[[float], float]) -> Span:
        ends = monotone(self.low), monotone(self.high)
        return Span(monotone(self.value), min(ends), max(ends))

    def times(self, factor: float) -> Span:
        return self.map(lambda x: factor * x)

    def plus(self, other: Span) -> Span:
        return Span(self.value + other.value, self.low + other.low, self.high + other.high)

    def less(self, other: Span) -> Span:
        return self.plus(other.times(-1))

    def over(self, positive: Span) -> Span:
        corners = [x / max(y, 1e-300) for x in (self.low, self.high) for y in (positive.low, positive.high)]
        return Span(self.value / max(positive.value, 1e-300), min(corners), max(corners))

    def log(self) -> Span:
        return self.map(lambda x: math.log(max(x, 1e-300)))

    def exp(self) -> Span:
        return self.map(lambda x: math.exp(min(x, 700)))

    def root(self) -> Span:
        return self.map(lambda x: math.sqrt(max(x, 0.0)))

    def size(self) -> Span:
        ends = abs(self.low), abs(self.high)
        return Span(abs(self.value), min(ends) if self.sign else 0.0, max(ends))

    def gap(self, other: Span) -> float:
        return max(0.0, self.low - other.high, other.low - self.high)

    def rounds_to(self, other: Span) -> bool:
        """Whether the two may be one number, printed twice."""
        nearest = min(self.size().low, other.size().low)
        return self.gap(other) <= _NOISE * nearest + 1e-9


@dataclass(frozen=True)
class Gap:
    """How far two statistics of one comparison may lie apart: a constant, and a share of the larger."""

    constant: float
    share: float

    def allows(self, first: Span, second: Span) -> bool:
        clipped = [span.map(lambda x: max(-_LARGEST, min(x, _LARGEST))) for span in (first, second)]
        lower, upper = sorted(clipped, key=lambda span: span.low)
        larger = max(abs(lower.high), abs(upper.low))
        return lower.gap(upper) <= self.constant + self.share * larger


USUAL_GAP = Gap(0.35, 0.2)  # as between a Wald test and a log-rank, stratified or exact one
OWN_GAP = Gap(0.5, 0.3)  # in mtpgraph's own columns, where p is what the user has chosen to decide by


def p_of(statistic: Span, tail: int, df: float | None) -> Span:
    """The p-value of a statistic: two-sided for the tail 0, or for the alternative above (1) or below (-1)."""
    signed = statistic.times(tail) if tail else statistic.size()
    slack = 1e-7 * max(1.0, abs(signed.value))  # programs differ in the last digits of a tail
    widened = Span(signed.value, signed.low - slack, signed.high + slack)
    return widened.map(lambda x: (1 if tail else 2) * float(upper_tail(x, df)))


def gives(statistic: Span, p: Span, tail: int, df: float | None) -> bool:
    """Whether a statistic gives a p-value, to the last printed digit of both."""
    return p_of(statistic, tail, df).gap(p) == 0


def df_that_give(statistic: Span, p: Span, tail: int) -> tuple[int, int] | None:
    """The least and the most whole degrees of freedom with which a t statistic gives a p-value."""
    if gives(statistic, p, tail, FEWEST_DF) and gives(statistic, p, tail, _WHOLE_DF[-1]):
        return FEWEST_DF, _WHOLE_DF[-1]
    falls = 1 if p_of(statistic, tail, None).value <= p_of(statistic, tail, FEWEST_DF).value else -1

    def position(df: int) -> int:
        """It is -1 while the degrees of freedom are too few, 0 where they fit, and 1 once they are too many."""
        implied = p_of(statistic, tail, df)
        return falls * ((implied.high < p.low) - (implied.low > p.high))

    fitting = _WHOLE_DF[bisect.bisect_left(_WHOLE_DF, 0, key=position) : bisect.bisect(_WHOLE_DF, 0, key=position)]
    return (fitting[0], fitting[-1]) if fitting else None
