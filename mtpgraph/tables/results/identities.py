"""The identities that prove a row to be what its program printed. They hold to printed rounding, or the row is refused."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

from mtpgraph.errors import MtpError
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.figures import Figure, Figures, Interval, PValue, size_of
from mtpgraph.tables.results.headings import UNSIGNED
from mtpgraph.tables.results.layouts import Layout
from mtpgraph.tables.results.spans import Span, df_that_give, gives, p_of

RATIO = "ratio = exp(coefficient)"
WALD = "statistic = (estimate - null) / se"
LIMITS = "limits = estimate ± quantile × se"
TAIL = "p = tail of statistic"
IDENTITIES = (RATIO, WALD, LIMITS, TAIL)

_USUAL_LEVELS = (0.95, 0.9, 0.975, 0.99, 0.8)
_NO_EFFECT = Span.exactly(0.0)

DfRange = tuple[float, float]


@dataclass(frozen=True)
class Adjustment:
    """What is known of an adjustment for multiplicity. `count` is the most comparisons that it can be for."""

    count: int
    is_stated: bool


def proved(row: Figures, layout: Layout, margins: list[float], adjustment: Adjustment) -> Figures:
    """The row, with what its identities show: the null value of its test, the tail of p, and an unprinted level or df.

    A program tests no effect, unless it prints another null value or its figures fit only a margin.
    """
    _prove_estimates(row, layout)
    if not any(figure.is_declared for figure in [*row.statistics, *([row.p.figure] if row.p else [])]):
        return _with_limits_proved(row, layout)
    nulls = [row.null] if row.null else [_NO_EFFECT, *(Span.exactly(margin) for margin in margins if margin)]
    faults = []
    for null in nulls:
        try:
            return _Test(replace(row, null=null), layout, adjustment, must_show_null=null is not nulls[0]).proved(
                is_null_printed=row.null is not None
            )
        except MtpError as fault:
            faults.append(fault)
    raise faults[0]


def _broken(layout: Layout, identity: str, *figures: object) -> MtpError:
    cited = ", ".join(map(str, figures[:-1])) + f" and {figures[-1]}"
    message = f"{cited} do not satisfy {identity}, as they do in the layout of {layout.name}"
    return MtpError(message, hint="check that each figure is under its own heading, as the program printed it")


def _prove_estimates(row: Figures, layout: Layout) -> None:
    declared = [estimate for estimate in row.estimates if estimate.is_declared]
    for first, second in itertools.combinations(declared, 2):
        if not first.span.rounds_to(second.span):
            raise _broken(layout, RATIO, first, second)


def _with_limits_proved(row: Figures, layout: Layout) -> Figures:
    """The row, less any interval that only repeats its error with a quantile that is not known."""
    centre, error = row.centre, row.printed_error
    if LIMITS not in layout.identities or centre is None:
        return row
    is_df_open = row.df is None and row.distribution in ("t", "either")
    kept = []
    for interval in row.intervals:
        if interval.first_end.is_declared and interval.middle and not interval.middle.rounds_to(centre):
            raise _broken(layout, LIMITS, row.shows_effect, interval)
        if interval.first_end.is_declared and error and interval.level and row.error and row.error.is_declared:
            implied = interval.error(centre, interval.level, row.finite_df)
            if is_df_open:  # with few degrees of freedom the quantile is larger, and the error smaller
                implied = replace(implied, low=interval.error(centre, interval.level, 3).low)
            if not implied.rounds_to(error):
                raise _broken(layout, LIMITS, row.error, interval)
            if is_df_open:
                continue
        kept.append(interval)
    return replace(row, intervals=kept)


class _Test:
    """The proof of a row's statistic and p-value, as a test of the row's `null`.

    With `must_show_null`, figures that would fit any null value are no proof.
    """

    def __init__(self, row: Figures, layout: Layout, adjustment: Adjustment, must_show_null: bool) -> None:
        self._row = _with_limits_proved(row, layout)
        self._layout = layout
        self._adjustment = adjustment
        self._must_show_null = must_show_null
        self._statistic = next((figure for figure in row.statistics if figure.is_declared), None)

    def proved(self, is_null_printed: bool) -> Figures:
        if self._wald() is None:
            self._solve_level()
        if self._wald() is None and not is_null_printed:
            self._require_known_null()
        if self._statistic:
            self._prove_statistic(self._statistic)
        row = self._row
        if row.p is None or not row.p.figure.is_declared:
            return row
        return self._with_p_proved(row.p)

    def _distance(self) -> Span | None:
        centre, null = self._row.centre, self._row.null
        return centre.less(null) if centre and null else None

    def _wald(self) -> Span | None:
        """(estimate - null) / se, where the layout's test is Wald's and the program has printed both."""
        row, distance = self._row, self._distance()
        if WALD not in self._layout.identities or distance is None or row.centre is None:
            return None
        if row.estimate and not row.estimate.is_declared:
            distance = next(f.span for f in row.estimates if f.is_declared).less(row.null or _NO_EFFECT)
        if row.error and row.error.is_declared and row.printed_error:
            return distance.over(row.printed_error)
        errors = (i.error(row.centre, i.level, row.finite_df) for i in self._exact_intervals() if i.level)
        return next((distance.over(error) for error in errors), None)

    def _exact_intervals(self) -> list[Interval]:
        """Those whose quantile is known, once their level is."""
        row = self._row
        if LIMITS not in self._layout.identities or (row.df is None and row.distribution == "t"):
            return []
        return [interval for interval in row.intervals if interval.first_end.is_declared]

    def _solve_level(self) -> None:
        """Give an interval the usual confidence level at which it has the error of the statistic, if there is one."""
        row, distance = self._row, self._distance()
        if self._statistic is None or distance is None or row.centre is None:
            return
        for interval, level in itertools.product(self._exact_intervals(), _USUAL_LEVELS):
            wald = distance.over(interval.error(row.centre, level, row.finite_df))
            if wald.size().rounds_to(size_of(self._statistic)):
                solved = [replace(other, level=level) if other is interval else other for other in row.intervals]
                self._row = replace(row, intervals=solved)
                return

    def _require_known_null(self) -> None:
        row = self._row
        if self._must_show_null or (self._layout.hides_null and self._statistic and row.intervals):
            message = f"{row.test} does not test no effect or the margin, if the interval has a usual confidence level"
            raise MtpError(
                message, hint="add the interval's level as a column `conf.level`, and the null value as `mu`"
            )

    def _prove_statistic(self, statistic: Figure) -> None:
        wald, distance = self._wald(), self._distance()
        is_signed = statistic.meaning not in UNSIGNED
        if wald and not (wald.rounds_to(statistic.span) if is_signed else wald.size().rounds_to(size_of(statistic))):
            raise _broken(
                self._layout, WALD, self._row.shows_effect, self._row.error or self._row.intervals[0], statistic
            )
        if distance and is_signed and distance.sign * statistic.span.sign < 0:
            raise _broken(self._layout, WALD, self._row.shows_effect, statistic)

    def _with_p_proved(self, p: PValue) -> Figures:
        """The row with the tail that p is proved to have. A p of another test is left out, and the rest decides."""
        row, statistic = self._row, self._signed_statistic()
        is_adjusted = self._adjustment.is_stated or p.figure.column.head.is_adjusted
        without_p = replace(row, p=None, other_p=[])
        if statistic is None or TAIL not in self._layout.identities:
            return without_p if is_adjusted else row
        for other in row.other_p:
            if other.figure.is_declared and not self._df_giving(statistic, other, 0):
                raise _broken(self._layout, TAIL, self._statistic or row.shows_effect, other)
        tails = self._tails_giving(statistic, p)
        if is_adjusted and self._adjustment.count > 1:
            tails = {}
        if not tails and not self._may_be_adjusted(statistic, p):
            fault = _broken(self._layout, TAIL, self._statistic or row.shows_effect, p).diagnostics[0]
            raise MtpError(fault.message, hint=f"{fault.hint}; to let the estimate decide, say {column_option('p')}")
        if not tails:
            warning = f"the p-values under `{p.figure.heading}` are adjusted already, so the estimates and their errors decide"
            return replace(without_p, warnings=[*row.warnings, warning], df_range=self._any_df())
        df_range = min(low for low, _ in tails.values()), max(high for _, high in tails.values())
        row = replace(row, df_range=df_range if self._is_df_open() else None)
        if len(tails) > 1:
            return replace(row, p=None, other_p=[])
        (tail,) = tails
        return replace(row, p=replace(p, sides=1 if tail else 2, tail=tail or None, is_proved=True))

    def _signed_statistic(self) -> Span | None:
        """With the sign of the estimate, where anything gives one."""
        statistic, distance = self._statistic, self._distance()
        if statistic is None:
            return self._wald()
        if statistic.meaning not in UNSIGNED:
            return statistic.span
        return size_of(statistic).times(math.copysign(1, distance.value) if distance else 1)

    def _tails_giving(self, statistic: Span, p: PValue) -> dict[int, DfRange]:
        """The tails by which the statistic gives p. The stated one comes first, and is never doubted if it fits."""
        has_sign = self._distance() is not None or (self._statistic and self._statistic.meaning not in UNSIGNED)
        possible = [0, 1, -1] if has_sign else [0]
        fitting = {tail: df_range for tail in possible if (df_range := self._df_giving(statistic, p, tail))}
        stated = 0 if p.sides == 2 else p.tail
        if stated in fitting:
            return {stated: fitting[stated]}
        if p.sides == 1:  # whoever says that p is one-sided must be borne out
            fitting.pop(0, None)
        return fitting

    def _df_giving(self, statistic: Span, p: PValue, tail: int) -> DfRange | None:
        row = self._row
        if not self._is_df_open():
            df = None if row.distribution == "normal" else row.finite_df
            return (math.inf, math.inf) if gives(statistic, p.span, tail, df) else None
        fitting = df_that_give(statistic, p.span, tail)
        if not gives(statistic, p.span, tail, None):
            return fitting
        return fitting[0] if fitting else math.inf, math.inf

    def _is_df_open(self) -> bool:
        return self._row.df is None and self._row.distribution != "normal"

    def _any_df(self) -> DfRange | None:
        return (1, math.inf) if self._is_df_open() else None

    def _may_be_adjusted(self, statistic: Span, p: PValue) -> bool:
        """Whether p lies between a raw p-value and Bonferroni's, as any adjusted one does."""
        row = self._row
        if self._adjustment.count == 1 or row.centre is None:
            return False
        if self._is_df_open():
            is_known = self._adjustment.is_stated or p.figure.column.head.is_adjusted
            candidates = [None, 3] if is_known else [None]
        else:
            candidates = [None if row.distribution == "normal" else row.finite_df]
        for tail in (0, 1, -1):
            raw = [p_of(statistic, tail, df) for df in candidates]
            least, most = min(span.low for span in raw), max(span.high for span in raw)
            if least <= p.span.high and p.span.low <= self._adjustment.count * most:
                return True
        return False
