"""Under `scale log`, a plain `estimate` is the ratio. These checks refuse one that may be the ratio's logarithm.

The mistake approves harm: a log hazard ratio of 0.38 is a hazard ratio of 1.46.
"""

from __future__ import annotations

from collections.abc import Sequence

from mtpgraph.errors import MtpError, quoted
from mtpgraph.model.claims import Claim
from mtpgraph.numerics.distributions import upper_quantile
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.columns import Columns
from mtpgraph.tables.results.figures import Figure, Figures, size_of
from mtpgraph.tables.results.headings import INTERVALS, is_own_heading
from mtpgraph.tables.results.layouts import catalogue
from mtpgraph.tables.results.notes import says_logs
from mtpgraph.tables.results.spans import USUAL_GAP, Span

_SMALL_RATIO = 0.45  # few trials show a smaller ratio, or a larger log ratio
_ALIKE = 0.02  # a ratio near 0.567 is as large as its logarithm, and statistics this near cannot tell them apart


def check_scale(
    row: Figures, columns: Columns, claim: Claim, df: float | None, clauses: Sequence[str], is_strict: bool
) -> list[str]:
    """Refuse an effect whose scale no heading gives, unless its row bears out the one that it is read on."""
    estimate = row.estimate
    if not claim.log or any(map(_has_scale, row.estimates)):
        return []
    if estimate is None:
        ends = [interval.first_end for interval in row.intervals]
        if ends and all(end.column.head.of_program and not end.column.head.scale for end in ends):
            raise unknown_scale(ends[0], "programs print limits on either scale")
        return []
    is_checked = bool(row.intervals) or bool(row.standard_error and row.test)
    if estimate.is_declared:
        has_telling_heading = any(catalogue().is_telling(f.heading) for f in (row.standard_error, row.test) if f)
        is_as_printed = has_telling_heading and not columns.is_by_hand
        if estimate.printed.value > 0 and not (is_checked or is_as_printed or row.statistics):
            raise unknown_scale(estimate, "programs print the logarithm under this heading, but nothing here shows it")
        return []
    if says_logs(clauses):
        raise unknown_scale(estimate, "the table speaks of logarithms")
    if _fits_logarithm(row, estimate, claim, df, is_strict):
        hint = f"if it is the logarithm, say {column_option('coefficient', estimate.heading)}; if not, head it `ratio`"
        raise MtpError(f"{estimate} is read as the ratio, but the rest of its row fits the logarithm", hint=hint)
    if not is_checked and not all(figure.column.is_own for figure in (estimate, row.standard_error) if figure):
        raise unknown_scale(estimate, "no heading says which")
    is_sharp = bool(row.intervals or row.statistics or (row.p and not row.p.relation))
    if is_sharp or row.standard_error is None or estimate.printed.value >= _SMALL_RATIO:
        return []
    as_logarithm = column_option("coefficient", estimate.heading)
    return [f"{estimate} is read as a ratio; if it is the logarithm, which reverses its direction, say {as_logarithm}"]


def unknown_scale(figure: Figure, cause: str) -> MtpError:
    as_ratio, as_logarithm = (column_option(meaning, figure.heading) for meaning in ("ratio", "coefficient"))
    hint = f"if it is the ratio, say {as_ratio}; if it is the logarithm, {as_logarithm}"
    if figure.meaning in INTERVALS:
        hint = f"add the estimate before {quoted(figure.heading)}, under a heading such as `HR` or `coef`"
    return MtpError(f"{figure} could be the ratio or its logarithm: {cause}", hint=hint)


def _has_scale(estimate: Figure) -> bool:
    """A program's `Estimate` has a scale in its layout, but is spelled as mtpgraph's own."""
    if estimate.is_declared and not estimate.column.is_named and not estimate.is_ratio:
        return not is_own_heading(estimate.heading)
    return estimate.column.head.scale is not None


def _fits_logarithm(row: Figures, estimate: Figure, claim: Claim, df: float | None, is_strict: bool) -> bool:
    """Whether the interval fits only the logarithm; or p or z, of any sides or sign, by rounding or the usual gap."""
    if any(map(estimate.is_more_even_on_other_scale, row.intervals)):
        return True
    standard_error = row.standard_error
    if standard_error is None or standard_error.is_ratio or any(map(estimate.is_more_even_on_own_scale, row.intervals)):
        return False
    tests = list(map(size_of, row.statistics))
    for span in [row.p.span, row.p.span.times(1 / 2)] if row.p and row.p.span.low < 1 else []:
        tests.append(span.map(lambda p: float(upper_quantile(p, df))).size())
    nulls = [Span.exactly(null) for null in (0.0, *claim.margins.values())]
    as_logarithm, as_ratio = (
        [(centre.less(null).over(standard_error.printed).size(), test) for null in nulls for test in tests]
        for centre in (estimate.printed, estimate.span)
    )
    fitting = [test for wald, test in as_logarithm if wald.rounds_to(test)]
    if fitting and all(wald.gap(test) > _ALIKE for wald, test in as_ratio):
        return True
    # A positive z is the sign of a harmful logarithm, as well as that of a ratio in favour of a `<` claim.
    if claim.direction < 0 and not is_strict and any(z.span.sign > 0 and size_of(z) in fitting for z in row.statistics):
        return True
    is_near = [any(USUAL_GAP.allows(wald, test) for wald, test in pairs) for pairs in (as_logarithm, as_ratio)]
    return is_near == [True, False]
