"""Under `scale log`, a plain `estimate` is the ratio. These checks refuse one that may be the ratio's logarithm.

The mistake approves harm: a log hazard ratio of 0.38 is a hazard ratio of 1.46.
"""

from __future__ import annotations

from mtpgraph.model.claims import Claim
from mtpgraph.numerics.distributions import upper_quantile
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.columns import Columns, is_own_heading
from mtpgraph.tables.results.effects import unknown_scale
from mtpgraph.tables.results.figures import Figure, Figures, size_of
from mtpgraph.tables.results.layouts import catalogue
from mtpgraph.tables.results.spans import USUAL_GAP, Span

_SMALL_RATIO = 0.45  # few trials show a smaller ratio, or a larger log ratio


def check_scale(row: Figures, columns: Columns, claim: Claim, df: float | None, says_logs: bool) -> list[str]:
    """Refuse an effect whose scale no heading gives, unless its row bears out the one that it is read on."""
    estimate = row.estimate
    if not claim.log or any(map(_has_scale, row.estimates)):
        return []
    if estimate is None:
        ends = [interval.first_end for interval in row.intervals]
        if ends and all(end.column.head.of_program and not end.column.head.scale for end in ends):
            raise unknown_scale(ends[0], "programs print limits on either scale")
        return []
    is_checked = bool(row.intervals) or bool(row.error and row.test)
    if estimate.is_declared:
        is_as_printed = not columns.is_by_hand and any(catalogue().is_telling(f.heading) for f in _of_effect(row))
        if estimate.printed.value > 0 and not (is_checked or is_as_printed or row.statistics):
            raise unknown_scale(estimate, "programs print the logarithm under this heading, and nothing here proves it")
        return []
    if says_logs:
        raise unknown_scale(estimate, "the table speaks of logarithms")
    if _interval_fits_logarithm(row, estimate) or _test_fits_logarithm(row, estimate, claim, df):
        raise unknown_scale(estimate, "the rest of its row fits the logarithm")
    if not is_checked and not all(figure.column.is_own for figure in (estimate, row.error) if figure):
        raise unknown_scale(estimate, "its heading does not say")
    if not is_checked and row.error and estimate.printed.value < _SMALL_RATIO:
        return [
            f"{estimate} is read as a ratio; if it is the logarithm, which could reverse the decision, "
            f"say {column_option('coefficient', estimate.heading)}"
        ]
    return []


def _has_scale(estimate: Figure) -> bool:
    """A program's `Estimate` has a scale in its layout, but is spelled as mtpgraph's own."""
    if estimate.is_declared and not estimate.column.is_named and not estimate.is_ratio:
        return not is_own_heading(estimate.heading)
    return estimate.column.head.scale is not None


def _of_effect(row: Figures) -> list[Figure]:
    return [figure for figure in (row.error, row.test) if figure]


def _interval_fits_logarithm(row: Figures, estimate: Figure) -> bool:
    """The limits of a logarithm lie equally far from it. Those of a ratio do so only in logarithms."""
    for interval in row.intervals:
        if interval.lower and interval.upper and interval.middle and interval.lower.is_ratio:
            lower, upper = interval.lower.printed.value, interval.upper.printed.value
            skew_as_printed = abs(estimate.printed.value - (lower + upper) / 2) / max(upper - lower, 1e-300)
            width_in_logs = max(interval.upper.span.value - interval.lower.span.value, 1e-300)
            skew_in_logs = abs(estimate.span.value - interval.middle.value) / width_in_logs
            if skew_as_printed < skew_in_logs and not estimate.span.rounds_to(interval.middle):
                return True
    return False


def _test_fits_logarithm(row: Figures, estimate: Figure, claim: Claim, df: float | None) -> bool:
    """Whether p or z, of any sides or sign, fits only the logarithm: either to rounding, or within the usual gap."""
    error = row.error
    if error is None or error.is_ratio:
        return False
    tests = list(map(size_of, row.statistics))
    for sides in (1, 2) if row.p else ():
        assert row.p is not None
        tests.append(row.p.span.times(1 / sides).map(lambda p: float(upper_quantile(p, df))).size())
    nulls = [Span.exactly(null) for null in (0.0, *claim.margins.values())]

    def fits(centre: Span, by_rounding: bool) -> bool:
        sizes = [centre.less(null).over(error.printed).size() for null in nulls]
        agree = Span.rounds_to if by_rounding else USUAL_GAP.allows
        return any(agree(size, test) for size in sizes for test in tests)

    return any(fits(estimate.printed, exact) and not fits(estimate.span, exact) for exact in (True, False))
