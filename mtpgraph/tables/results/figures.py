"""The figures of one row that speak of its effect and its test, each with the values that round to it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from mtpgraph.errors import quoted
from mtpgraph.numerics.distributions import upper_quantile
from mtpgraph.tables.results.columns import Column
from mtpgraph.tables.results.headings import UNSIGNED, has, words_of
from mtpgraph.tables.results.spans import Span


@dataclass(frozen=True)
class Figure:
    """A number as printed. With `is_ratio` it is on the scale of a ratio, which is analysed in logarithms."""

    column: Column
    text: str
    printed: Span
    is_ratio: bool = False

    @property
    def span(self) -> Span:
        """On the scale of the analysis."""
        return self.printed.log() if self.is_ratio else self.printed

    @property
    def heading(self) -> str:
        return self.column.head.text

    @property
    def meaning(self) -> str:
        return self.column.meaning

    @property
    def is_declared(self) -> bool:
        return self.column.is_declared

    def is_more_even_on_other_scale(self, interval: Interval) -> bool:
        """Whether limits lie more evenly about this estimate if a ratio is taken for a logarithm, or the reverse."""
        own, other = self._skews(interval)
        return other.value < own.value and own.sign > 0

    def is_more_even_on_own_scale(self, interval: Interval) -> bool:
        own, other = self._skews(interval)
        return own.value < other.value and other.sign > 0

    def _skews(self, interval: Interval) -> tuple[Span, Span]:
        """The estimate's distance from the middle, in widths: on the scale of the analysis, and on the other."""
        lower, upper = interval.lower, interval.upper
        if not (lower and upper and 0 < lower.printed.value < upper.printed.value and lower.is_ratio == self.is_ratio):
            return Span.exactly(0.0), Span.exactly(0.0)
        printed = (self.printed, lower.printed, upper.printed)
        as_printed, in_logs = (
            centre.less(low.plus(high).times(0.5)).size().times(1 / (high.value - low.value))
            for centre, low, high in (printed, [span.log() for span in printed])
        )
        return (in_logs, as_printed) if self.is_ratio else (as_printed, in_logs)

    def __str__(self) -> str:
        return f"{quoted(self.text)} under {quoted(self.heading)}"


@dataclass(frozen=True)
class Interval:
    """A confidence interval. A program's one-sided interval has only one end."""

    lower: Figure | None
    upper: Figure | None
    level: float | None

    @property
    def ends(self) -> dict[int, Figure]:
        """The lower end under -1, and the upper under 1."""
        return {side: end for side, end in ((-1, self.lower), (1, self.upper)) if end}

    @property
    def first_end(self) -> Figure:
        return next(iter(self.ends.values()))

    @property
    def middle(self) -> Span | None:
        if self.lower is None or self.upper is None:
            return None
        return self.lower.span.plus(self.upper.span).times(0.5)

    def half_width(self, centre: Span) -> Span:
        if self.lower and self.upper:
            return self.upper.span.less(self.lower.span).times(0.5)
        ((side, end),) = self.ends.items()
        return end.span.less(centre).times(side)

    def quantile(self, level: float, df: float | None) -> float:
        return float(upper_quantile((1 - level) / len(self.ends), df))

    def standard_error(self, centre: Span, level: float, df: float | None) -> Span:
        """The standard error that the interval has at a confidence level."""
        return self.half_width(centre).times(1 / self.quantile(level, df))

    def __str__(self) -> str:
        texts = dict.fromkeys(end.text for end in self.ends.values())
        return f"the interval {quoted(' to '.join(texts))} under {quoted(self.first_end.heading)}"


@dataclass(frozen=True)
class PValue:
    """`relation` is `<` or `>` for a bound. `sides` is None while nothing has said them.

    `tail` is 1 or -1 where p is known to be the area above or below. A one-sided p with none favours the claim.
    With `is_proved`, the row's statistic gives p to its last digit. `doubt` has words that leave its sides open.
    """

    figure: Figure
    exact: Fraction
    relation: str = ""
    sides: int | None = None
    tail: int | None = None
    is_proved: bool = False
    doubt: str | None = None

    @property
    def span(self) -> Span:
        return self.figure.printed

    def __str__(self) -> str:
        return str(self.figure)


@dataclass(frozen=True)
class Figures:
    """`p` and the first of `statistics` can decide; `other_p` only check them.

    `df` is the row's own, and `least_df` a bound that it gives in its place. `df_range` is what a t and its p leave
    possible. `null` is the null value that the tests are known to be of, on the scale of the analysis. `set_aside` are
    not read, but must not show harm, and `passed_over_p` is not read either.
    """

    estimates: list[Figure] = field(default_factory=list)
    standard_error: Figure | None = None
    intervals: list[Interval] = field(default_factory=list)
    statistics: list[Figure] = field(default_factory=list)
    p: PValue | None = None
    other_p: list[PValue] = field(default_factory=list)
    df: float | None = None
    df_range: tuple[float, float] | None = None
    least_df: float | None = None
    null: Span | None = None
    set_aside: list[Figure] = field(default_factory=list)
    passed_over_p: PValue | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def estimate(self) -> Figure | None:
        """The most precise of the estimates."""
        return min(self.estimates, key=lambda figure: figure.span.width, default=None)

    @property
    def centre(self) -> Span | None:
        """The effect on the scale of the analysis: the estimate, or else the middle of an interval."""
        if self.estimate:
            return self.estimate.span
        return next((interval.middle for interval in self.intervals if interval.middle), None)

    @property
    def shows_effect(self) -> Figure | Interval | None:
        """What a message cites for the effect."""
        return self.estimate or next((interval for interval in self.intervals if interval.middle), None)

    @property
    def printed_se(self) -> Span | None:
        """On the scale of the analysis. That of a ratio is the ratio times that of its logarithm (delta method)."""
        if self.standard_error is None or self.centre is None:
            return None
        return (
            self.standard_error.printed.over(self.centre.exp())
            if self.standard_error.is_ratio
            else self.standard_error.printed
        )

    @property
    def tests(self) -> list[Figure]:
        return [*([self.p.figure] if self.p else []), *self.statistics]

    @property
    def test(self) -> Figure | None:
        """What a message cites for the test."""
        return next(iter(self.tests), None)

    @property
    def finite_df(self) -> float | None:
        return None if self.df == math.inf else self.df

    @property
    def distribution(self) -> str | None:
        """`normal` or `t`, as the statistic or the heading of p shows. It is `either` for what programs leave open."""
        meanings = {figure.meaning for figure in self.statistics}
        words = words_of(self.p.figure.heading) if self.p and self.p.figure.column.head.of_program else ""
        if self.df == math.inf or meanings & {"z", "chi_square"}:
            return "normal"
        if meanings & {"t", "f"} or has("[tf]", words):
            return "t"
        if has("z|chi", words):
            return "normal"
        return (
            "either"
            if "statistic" in meanings or (self.standard_error and self.p and self.p.figure.is_declared)
            else None
        )

    @property
    def is_plain(self) -> bool:
        """Whether the row has only what mtpgraph's own columns have: `p`, `z`, `estimate`, its error and its limits."""
        figures = self.estimates + self.tests
        return all(f.meaning in ("estimate", "z", "p") and not f.column.head.of_program for f in figures)

    @property
    def is_own(self) -> bool:
        """Whether it is plain, and under mtpgraph's own headings too. Those may name a look, as `p look 1` does."""
        return self.is_plain and all(f.column.is_own or f.column.head.look for f in self.estimates + self.tests)

    def without_adjusted_p(self) -> Figures:
        assert self.p is not None
        warning = f"the p-values under {quoted(self.p.figure.heading)} are adjusted already, so they are not used"
        return replace(self, p=None, other_p=[], warnings=[*self.warnings, warning])


def size_of(statistic: Figure) -> Span:
    """A statistic as the size of a z or t. A chi-square or an F with one degree of freedom is the square of that."""
    return statistic.span.root() if statistic.meaning in UNSIGNED else statistic.span.size()
