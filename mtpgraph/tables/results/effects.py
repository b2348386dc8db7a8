"""A row's effect and its standard error, from estimates and intervals that must agree with one another."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field, replace

from mtpgraph.errors import MtpError
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.figures import Figure, Figures, Interval, size_of
from mtpgraph.tables.results.spans import TAILS, Span, gives

_USUAL_LEVEL = 0.95
_LEAST_LEVEL, _MOST_LEVEL = 0.8, 0.9999  # of an interval that states none
_MOST_ERROR_RATIO = 1.3  # between a printed error and an interval's, as that of a t with 6 degrees of freedom
_MOST_SKEW = 0.1  # the distance of an estimate from the middle of its interval, in half-widths


@dataclass(frozen=True)
class Effect:
    """`centre` and `standard_error` are on the scale of the analysis, and `estimate` on that of the claim.

    With a `doubt`, the error is known only roughly: it can check a test, and `doubt` says why it cannot decide.
    """

    centre: Span
    estimate: float
    standard_error: Span | None = None
    doubt: MtpError | None = None
    intervals: list[Interval] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def se(self) -> float | None:
        return None if self.standard_error is None or self.doubt else self.standard_error.value


def effect_of(row: Figures, hypothesis: Hypothesis, df: float | None) -> Effect | None:
    """None where the row has neither an estimate nor an interval."""
    centre, estimate = row.centre, row.estimate
    if centre is None:
        return None
    for first, second in itertools.combinations(row.estimates, 2):
        if not first.span.rounds_to(second.span):
            hint = f"choose one, as in {column_option(first.meaning, first.heading)}"
            raise MtpError(f"{first} and {second} disagree", hint=hint)
    warnings = [warning for interval in row.intervals for warning in _check_interval(row, interval, centre, hypothesis)]
    intervals = [_with_level(row, interval, centre, hypothesis, df) for interval in row.intervals]
    value = estimate.printed.value if estimate and estimate.is_ratio else hypothesis.claim.from_analysis(centre.value)
    return _with_se(Effect(centre, value, intervals=intervals, warnings=warnings), row, hypothesis, df)


def _check_interval(row: Figures, interval: Interval, centre: Span, hypothesis: Hypothesis) -> list[str]:
    half_width = interval.half_width(centre).value
    contains = all(end.span.less(centre).times(side).high >= 0 for side, end in interval.ends.items())
    if half_width <= 0 or not contains:
        cause = f"does not contain its estimate, {row.estimate}" if row.estimate else "has its ends in the wrong order"
        raise MtpError(f"{interval} {cause}", hint="check the values, the level and the order of the columns")
    if interval.middle is None or centre.gap(interval.middle) <= _MOST_SKEW * half_width:
        return []
    return [
        f"the interval of {hypothesis.name} is not symmetric about its estimate, so the normal or t approximation may "
        "be poor" + ("" if hypothesis.claim.log else "; a ratio needs `scale log`")
    ]


def _with_level(row: Figures, interval: Interval, centre: Span, hypothesis: Hypothesis, df: float | None) -> Interval:
    """An interval that states no level is one of 95% where an error or a test bears that out to its last digit."""
    if interval.level or interval.middle is None:
        return interval
    standard_error = interval.standard_error(centre, _USUAL_LEVEL, df)
    nulls = [row.null] if row.null else [Span.exactly(null) for null in (0.0, *hypothesis.claim.margins.values())]
    sizes = [centre.less(null).over(standard_error).size() for null in nulls]
    if row.printed_se:
        is_borne_out = any(standard_error.rounds_to(span) for span in _ses_meant(row, hypothesis))
    elif row.statistics:
        is_borne_out = any(size.rounds_to(size_of(row.statistics[0])) for size in sizes)
    elif row.p and not row.p.relation:
        tails = TAILS[row.p.sides] if row.p.sides else TAILS[1] + TAILS[2]
        is_borne_out = any(gives(size, row.p.span, tail, df) for size in sizes for tail in tails)
    else:
        is_borne_out = False
    return replace(interval, level=_USUAL_LEVEL) if is_borne_out else interval


def _ses_meant(row: Figures, hypothesis: Hypothesis) -> list[Span]:
    """The printed error. Beside a ratio, one whose heading gives no scale may be that of the ratio itself."""
    standard_error, printed, centre = row.standard_error, row.printed_se, row.centre
    if standard_error is None or printed is None or centre is None:
        return []
    has_scale = (
        standard_error.is_declared
        or standard_error.column.head.scale
        or not all(figure.is_ratio for figure in row.estimates)
    )
    return [printed] if has_scale or not hypothesis.claim.log else [printed, printed.over(centre.exp())]


def _with_se(effect: Effect, row: Figures, hypothesis: Hypothesis, df: float | None) -> Effect:
    meant = _ses_meant(row, hypothesis)
    levelled = [(i, i.standard_error(effect.centre, i.level, df)) for i in effect.intervals if i.level]
    if levelled:
        first, standard_error = levelled[0]
        for interval, other in levelled[1:]:
            standard_error = _reconciled([other], standard_error, interval, first)
        return replace(
            effect,
            standard_error=_reconciled(meant, standard_error, row.standard_error, first) if meant else standard_error,
        )
    rough = [(interval, _at_any_level(interval, effect.centre)) for interval in effect.intervals]
    for interval, standard_error in rough:
        if meant and all(span.gap(standard_error) for span in meant):
            raise _misfit(row.standard_error, interval)
    if row.standard_error and len(meant) > 1 and not _is_own_convention(row, row.standard_error):
        either = Span(meant[0].value, min(span.low for span in meant), max(span.high for span in meant))
        return replace(effect, standard_error=either, doubt=_open_scale(row, row.standard_error))
    if meant:
        return replace(effect, standard_error=meant[0])
    if not rough:
        return effect
    doubt = MtpError("the interval has no confidence level", hint="add a column `level`, such as 0.95")
    return replace(effect, standard_error=rough[0][1], doubt=doubt)


def _reconciled(meant: list[Span], of_interval: Span, source: object, interval: Interval) -> Span:
    """The more precise of two errors that round to each other, and the larger of two that are only near."""
    if meant[0].rounds_to(of_interval):
        is_own = isinstance(source, Figure) and source.column.is_own
        return meant[0] if is_own else min(meant[0], of_interval, key=lambda span: span.width)
    if any(span.rounds_to(of_interval) for span in meant):
        return of_interval
    near = [span for span in meant if span.log().gap(of_interval.log()) <= math.log(_MOST_ERROR_RATIO)]
    if not near:
        raise _misfit(source, interval)
    return max(near[0], of_interval, key=lambda span: span.value)


def _at_any_level(interval: Interval, centre: Span) -> Span:
    usual, least, most = (
        interval.standard_error(centre, level, None) for level in (_USUAL_LEVEL, _MOST_LEVEL, _LEAST_LEVEL)
    )
    return Span(usual.value, least.low, most.high)


def _is_own_convention(row: Figures, standard_error: Figure) -> bool:
    """Beside mtpgraph's own `estimate`, an error is that of the logarithm. Beside `HR`, programs differ."""
    return all(
        not figure.column.head.scale or (figure.column.is_named and standard_error.column.is_own)
        for figure in row.estimates
    )


def _open_scale(row: Figures, standard_error: Figure) -> MtpError:
    message = f"{standard_error} could be the error of the ratio, {row.estimate}, or of its logarithm"
    of_logarithm, of_ratio = (column_option(meaning, standard_error.heading) for meaning in ("log_se", "ratio_se"))
    return MtpError(message, hint=f"say {of_logarithm} or {of_ratio}")


def _misfit(source: object, interval: Interval) -> MtpError:
    return MtpError(
        f"{interval} does not fit {source}", hint="check the values, the level and the order of the columns"
    )
