"""The one-sided p-value of a row's claim: which figure gives it, once the others have been checked against that one.

Every figure is turned into the same statistic: the effect less the null value, over its standard error, positive in
favour of the claim.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from mtpgraph.errors import MtpError, quoted
from mtpgraph.model.design import Design
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.numerics.distributions import one_sided_p, upper_quantile
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.effects import Effect
from mtpgraph.tables.results.figures import Figure, Figures, PValue, size_of
from mtpgraph.tables.results.headings import UNSIGNED
from mtpgraph.tables.results.notes import NullSaid
from mtpgraph.tables.results.printed import significant_digits
from mtpgraph.tables.results.sides import open_sides, sides_shown
from mtpgraph.tables.results.spans import OWN_GAP, USUAL_GAP, Span

_FINE = 0.05  # a statistic that rounding leaves no wider than this does not give a p-value by chance
_ADD_ESTIMATE = "add the estimate, or give a one-sided p in favour of the claim"


@dataclass(frozen=True)
class Finding:
    """`q` is the one-sided p-value that decides. `p`, `z`, `se` and `least_df` are as in a `Row`."""

    q: Fraction
    p: Fraction | None = None
    z: float | None = None
    se: float | None = None
    least_df: float | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Witnesses:
    """What each figure makes the statistic, for one null value. `direction` is its sign, or 0 if no figure has one."""

    direction: int
    wald: Span | None
    statistics: list[tuple[Figure, Span]]


class RowTest:
    """The test of one claim by one row. With `is_strict`, mtpgraph's own columns are taken as they stand."""

    def __init__(
        self,
        row: Figures,
        effect: Effect | None,
        hypothesis: Hypothesis,
        design: Design,
        df: float | None,
        is_strict: bool,
    ) -> None:
        self._row = row
        self._effect = effect
        self._name = hypothesis.name
        self._claim = hypothesis.claim
        self._design = design
        self._df = df
        self._is_strict = is_strict
        self._side, self._margin = self._nearest_margin()
        self._sides = (row.p.sides if row.p else None) or design.sides
        self._warnings: list[str] = []

    def finding(self, said: NullSaid | None) -> Finding:
        """`said` is what the table's words say of the null value that p tests."""
        found = self._by_best_figure(said)
        if self.may_count(found.q) and not self._claim.either_way:
            self._require_no_harm()
        return replace(found, warnings=self._warnings)

    def may_count(self, q: Fraction) -> bool:
        """Whether a p-value can help to reject. That of a stage can at any size, unless it is as good as a half."""
        if self._design.combination:
            return float(upper_quantile(float(q))) > USUAL_GAP.constant
        return q <= self._design.alpha

    def _by_best_figure(self, said: NullSaid | None) -> Finding:
        row, claim = self._row, self._claim
        if row.test is None:
            return self._by_estimate(None)
        if claim.is_equivalence and (self._sides == 2 or self._design.sides == 2 or row.test.is_declared):
            return self._by_estimate("a `within` claim is decided by its estimate", is_expected=True)
        if said and said.null == "other" and row.null is None:
            return self._by_estimate(f"by {quoted(said.clause)}, {row.test} is not the test of the claim `{claim}`")
        null = self._null_tested(said)
        witnesses = self._witnesses(null)
        self._require_agreement(witnesses)
        if not math.isclose(null, self._margin, rel_tol=1e-6):
            tested = "no effect" if null == 0 else f"the null value {claim.from_analysis(null):.4g}"
            return self._by_estimate(f"{quoted(row.test.heading)} is the test of {tested}, but the claim is `{claim}`")
        if row.p and self._is_of_other_tail(row.p):
            return self._despite_other_tail(row.p, witnesses)
        return self._by_p(row.p, witnesses) if row.p else self._by_statistics(witnesses)

    def _nearest_margin(self) -> tuple[int, float]:
        """The side and margin that decide: the nearer of an equivalence claim's, or for `!=` the side of the result."""
        margins = self._claim.margins
        centre = self._effect.centre.value if self._effect else None
        if self._claim.either_way:
            return (-1 if centre is not None and centre < margins[1] else 1), margins[1]
        return min(margins.items(), key=lambda item: item[0] * ((centre or 0.0) - item[1]))

    def _null_tested(self, said: NullSaid | None) -> float:
        """At a margin a test is taken to be of no effect, unless it is labelled as the margin's or fits only that."""
        row, margin, effect = self._row, self._margin, self._effect
        if row.p and row.p.figure.column.head.of_margin:
            return margin
        if row.null:
            return row.null.value
        if margin == 0 or self._is_strict:
            return margin
        if said and said.null == "no effect":
            return 0.0
        is_labelled = said is not None or (row.is_plain and self._is_own)
        if effect is None or effect.error is None:
            return margin if is_labelled or self._is_margins_unchecked() else 0.0
        (fits_margin, margin_gap), (fits_zero, zero_gap) = self._fit_at(margin), self._fit_at(0.0)
        is_of_no_effect = fits_zero and (zero_gap < margin_gap or not fits_margin if is_labelled else True)
        return 0.0 if is_of_no_effect else margin

    @property
    def _is_own(self) -> bool:
        row = self._row
        return all(figure.column.is_own or figure.column.head.look for figure in (row.estimate, row.test) if figure)

    def _is_margins_unchecked(self) -> bool:
        """A typed p by itself is that of the claim. So is mtpgraph's own `p`, if the other null could not be weaker."""
        test, effect = self._row.test, self._effect
        assert test is not None
        if effect is None:
            return self._row.is_plain
        return test.column.is_own and self._side * effect.centre.value > 0 > self._side * self._margin

    def _fit_at(self, null: float) -> tuple[bool, float]:
        """Whether the test is within the usual gap of the estimate's for a null value, and how far from it."""
        witnesses = self._witnesses(null)
        tests = [span for _, span in witnesses.statistics[:1]] or self._spans_of_p(witnesses)
        wald = witnesses.wald
        assert wald is not None
        return any(USUAL_GAP.allows(wald, test) for test in tests), min(wald.gap(test) for test in tests)

    def _witnesses(self, null: float) -> Witnesses:
        row, effect, side = self._row, self._effect, self._side
        distance = effect.centre.map(lambda centre: side * (centre - null)) if effect else None
        wald = distance.over(effect.error) if distance and effect and effect.error else None
        if distance and not wald:  # an estimate alone gives only the sign
            wald = Span(math.nan, -math.inf if distance.sign <= 0 else 0.0, math.inf if distance.sign >= 0 else 0.0)
        signed = [(f, self._signed(f, distance)) for f in row.statistics if f.meaning not in UNSIGNED]
        leans = [
            distance.sign if distance else 0,
            *(span.value for _, span in signed),
            distance.value if distance else 0,
        ]
        if effect:
            leans += [side * (interval.middle.value - null) for interval in effect.intervals if interval.middle]
        direction = next((1 if lean > 0 else -1 for lean in leans if lean), 0)
        unsigned = [(f, size_of(f).times(direction or 1)) for f in row.statistics if f.meaning in UNSIGNED]
        return Witnesses(direction, wald, signed + unsigned)

    def _signed(self, statistic: Figure, distance: Span | None) -> Span:
        """A program's statistic has the sign of its estimate. A typed z is positive in favour of the claim.

        Under a `<` claim people type either sign, so there the estimate gives the direction, if there is one.
        """
        if self._claim.either_way and (distance is None or not statistic.is_declared):
            return statistic.span.size()
        if statistic.meaning != "z" or (statistic.is_declared and not statistic.column.is_named):
            return statistic.span.times(self._side)
        if self._side < 0 and distance and distance.sign and not self._is_strict:
            return statistic.span.size().times(distance.sign)
        return statistic.span.times(self._side) if statistic.is_declared else statistic.span

    def _span_of(self, p: PValue, sides: int, direction: int) -> Span:
        span = p.span.map(lambda value: float(upper_quantile(value / sides, self._df_of_test)))
        if sides == 2:
            return span.times(direction or 1)
        if self._claim.either_way:
            return span.size()
        return span.times(-1) if self._is_of_other_tail(p) else span

    def _spans_of_p(self, witnesses: Witnesses) -> list[Span]:
        """The statistic of p; and if nothing has said its sides, also that of the other sides."""
        p = self._row.p
        if p is None:
            return []
        choices = [self._sides] if p.sides or p.is_proved else [self._sides, 3 - self._sides]
        return [self._span_of(p, sides, witnesses.direction) for sides in choices]

    @property
    def _df_of_test(self) -> float | None:
        row = self._row
        if row.distribution == "normal":
            return None
        most = row.df_range[1] if row.df_range else math.inf
        return self._df or (most if most < math.inf else None)

    def _is_of_other_tail(self, p: PValue) -> bool:
        return p.tail is not None and p.tail != self._side and not self._claim.either_way

    def _require_agreement(self, witnesses: Witnesses) -> None:
        """Any two figures of the test lie within the usual gap of each other."""
        row = self._row
        figures: list[tuple[object, list[Span]]] = [(figure, [span]) for figure, span in witnesses.statistics]
        if witnesses.wald:
            figures.insert(0, (row.shows_effect, [witnesses.wald]))
        if row.p and (figures or row.other_p):
            is_given = row.p.is_proved and witnesses.statistics and self._df_of_test is None
            sizes_only = is_given and self._sides == 2  # its statistic stands for it, whatever the df
            figures += [] if sizes_only else [(row.p, self._spans_of_p(witnesses))]
        for p in row.other_p:
            direction = witnesses.direction or int(math.copysign(1, figures[0][1][0].value))
            figures.append((p, [self._span_of(p, sides, direction) for sides in ([p.sides] if p.sides else [1, 2])]))
        gap = OWN_GAP if row.is_plain else USUAL_GAP
        for (first, ones), (second, others) in itertools.combinations(figures, 2):
            if any(gap.allows(one, other) for one in ones for other in others):
                continue
            if not self._may_stand(witnesses, first, second, others[0]):
                raise self._contradiction(first, second, ones[0], others[0])

    def _may_stand(self, witnesses: Witnesses, first: object, second: object, span: Span) -> bool:
        """In mtpgraph's own columns a test stands if it is weaker than the estimate, or if it can reject nothing."""
        row, wald = self._row, witnesses.wald
        if not row.is_plain or second in row.other_p:
            return False
        is_against_estimate = first is row.shows_effect and wald is not None
        if second is not row.p and row.p is None and is_against_estimate and wald and wald.value * span.value < 0:
            return False  # a z of the wrong sign is more likely a slip than a result
        is_weaker = is_against_estimate and wald is not None and span.high < wald.low
        test = self._spans_of_p(witnesses)[0] if row.p else span
        return is_weaker or not self.may_count(one_sided_p(test.value, self._df_of_test))

    def _contradiction(self, first: object, second: object, one: Span, other: Span) -> MtpError:
        is_p = isinstance(second, PValue)
        if not (one.low >= 0 >= other.high or other.low >= 0 >= one.high):
            meaning = "p" if is_p else getattr(second, "meaning", "z")
            hint = f"check that both are of the same comparison, or pass one over, as in {column_option(meaning)}"
            return MtpError(f"{first} and {second} disagree", hint=hint)
        hint = f"check the claim, and that {'p is one-sided and' if is_p else 'the statistic is'} in favour of it"
        if isinstance(second, PValue):
            hint += f"; if p is two-sided, say {column_option('p_two_sided', second.figure.heading)}"
        return MtpError(f"{first} points the other way than {second}, for the claim `{self._claim}`", hint=hint)

    def _by_estimate(self, reason: str | None, is_expected: bool = False) -> Finding:
        """`reason` says why the row's test does not decide, if it has one."""
        effect = self._effect
        if effect is None or effect.se is None:
            raise self._no_error(reason)
        if reason and not is_expected:
            self._warnings.append(f"for {self._name}, {reason}, so the estimate and its error decide")
        se = self._widened(effect, effect.se)
        return self._by_size(self._side * (effect.centre.value - self._margin) / se, se, is_printed=False)

    def _no_error(self, reason: str | None) -> MtpError:
        effect, p = self._effect, self._row.p
        if effect and effect.doubt:
            return effect.doubt
        if reason is None:
            return MtpError("the row has no p-value", hint="give `p`, or `z`, or `estimate` with `se`")
        hint = "give the estimate with its standard error or its confidence interval"
        if p and self._margin and not self._claim.is_equivalence:
            hint += f"; if p is the test of the margin after all, say {column_option('p_of_margin', p.figure.heading)}"
        return MtpError(f"{reason}, and the row has no standard error to test the claim with", hint=hint)

    def _widened(self, effect: Effect, se: float) -> float:
        """An interval that contains the margin must not reject at its own level, however it is rounded or skewed."""
        centre = effect.centre.value
        for interval in effect.intervals:
            end = interval.ends.get(-self._side)
            if interval.level and end and self._side * (end.span.value - self._margin) < 0:
                quantile = interval.quantile(interval.level, self._df)
                if self._side * (centre - self._margin) > quantile * se:
                    se = abs(centre - end.span.value) / quantile
                    self._warnings.append(f"the standard error of {self._name} is widened to agree with its interval")
        return se

    def _by_size(self, statistic: float, se: float | None, is_printed: bool) -> Finding:
        """The finding of a printed statistic, or of the estimate's. A t with no df has the most that its row allows."""
        df = self._df_of_test if is_printed or not self._df else self._df
        q = one_sided_p(statistic, df)
        if is_printed and df is None and not self._is_df_open:
            return Finding(q, z=statistic, se=se)
        if not self._is_df_open:
            return Finding(q, p=q if is_printed else None, se=se)
        if se is None:
            raise MtpError(f"{self._row.test} has no degrees of freedom", hint="add a column `df`, or a line `df`")
        least = self._row.df_range[0] if self._row.df_range else 1
        return Finding(q, p=q, se=se, least_df=least if least < math.inf else None)

    @property
    def _is_df_open(self) -> bool:
        """Whether the estimate has a t distribution with unknown df. Beside a ratio, a `statistic` is normal if it may be."""
        row = self._row
        may_be_normal = row.df_range is None or row.df_range[1] == math.inf
        is_t = row.distribution == "t" or (row.distribution == "either" and not (self._claim.log and may_be_normal))
        return is_t and self._df is None

    def _by_statistics(self, witnesses: Witnesses) -> Finding:
        (figure, span), se = witnesses.statistics[0], self._effect.se if self._effect else None
        if figure.meaning in UNSIGNED:
            self._require_direction(figure, witnesses, one_sided_p(span.value))
        if figure.is_declared and se and witnesses.wald and witnesses.wald.width < span.width:
            return self._by_estimate(None)
        if figure.column.is_own and self._row.finite_df and se:
            self._warnings.append(
                f"z of {self._name} is read as normal, although it has a `df`; head a t statistic `t`"
            )
        return self._by_size(span.value, se, is_printed=True)

    def _despite_other_tail(self, p: PValue, witnesses: Witnesses) -> Finding:
        """An exact test's other tail is not 1 - p, so p is left out."""
        reason = f"{p} is of the alternative `{'greater' if p.tail == 1 else 'less'}`, but the claim is `{self._claim}`"
        if p.is_proved and witnesses.statistics and witnesses.direction and (self._effect or not self._is_df_open):
            self._warnings.append(f"for {self._name}, {reason}, so the statistic decides")
            return self._by_statistics(witnesses)
        if p.is_proved:
            return self._by_estimate(reason)
        raise MtpError(reason, hint="give the p-value in favour of the claim")

    def _by_p(self, p: PValue, witnesses: Witnesses) -> Finding:
        value = Fraction(1) if p.relation == ">" else p.exact
        if self._sides == 1:
            q = min(value, 1 - value) if self._claim.either_way else value
            self._require_claims_tail(p, witnesses, q)
        else:
            self._require_direction(p.figure, witnesses, value / 2)
            is_against = witnesses.direction < 0 or (witnesses.direction == 0 and self._effect is not None)
            q = 1 - value / 2 if is_against and not self._claim.either_way else value / 2
        self._check_sides(p, witnesses)
        if finer := self._by_finer_figure(p, witnesses):
            return finer
        self._mention_bound(p, value)
        z = next((span.value for figure, span in witnesses.statistics if figure.meaning == "z"), None)
        return Finding(q, p=q, z=z, se=self._effect.se if self._effect else None)

    def _by_finer_figure(self, p: PValue, witnesses: Witnesses) -> Finding | None:
        """A statistic or an estimate that rounds to p, and is printed more precisely, decides in its place."""
        if self._is_strict or self._is_df_open or not (witnesses.statistics or witnesses.wald):
            return None
        own = self._span_of(p, self._sides, witnesses.direction)

        def is_finer(span: Span) -> bool:
            return own.low <= span.value <= own.high and span.width < own.width

        statistic = min(
            (span for _, span in witnesses.statistics if is_finer(span)), key=lambda s: s.width, default=None
        )
        wald = witnesses.wald if self._effect and self._effect.se and self._df == self._df_of_test else None
        if wald and is_finer(wald) and (statistic is None or wald.width < statistic.width):
            return self._by_estimate(None)
        return statistic and self._by_size(statistic.value, self._effect.se if self._effect else None, is_printed=True)

    def _require_direction(self, test: Figure, witnesses: Witnesses, q: Fraction) -> None:
        """A two-sided test needs a figure that says which way the result lies, and a claim to set that against."""
        row, claim, effect = self._row, self._claim, self._effect
        if claim.either_way:
            return
        said = f"the column {quoted(test.heading)} has two-sided {'p-values' if row.p else 'tests'}"
        is_typed_p = row.p is not None and not test.column.head.of_program
        has_unsigned = any(figure.meaning in (*UNSIGNED, "statistic") for figure in row.statistics + row.set_aside)
        if effect and not witnesses.direction and self.may_count(q):
            message = f"{row.shows_effect} lies on the margin, so it gives {test} no direction"
            raise MtpError(message, hint="give the estimate to more digits")
        if effect is None and not witnesses.direction:
            if self._design.sides == 1 or not is_typed_p or has_unsigned:
                raise MtpError(f"{said}, and no estimate gives their direction", hint=_ADD_ESTIMATE)
            self._warnings.append("a two-sided p with no `estimate` or `z` beside it is taken to favour the claim")
        if self._design.sides == 2:
            return
        if not (claim.written or (effect and effect.se) or (row.p and row.p.is_proved and test.column.is_own)):
            hint = f"write the claim, such as `claim > 0 for {self._name}`, or give one-sided p-values"
            raise MtpError(f"{said}, and no `claim` says which direction is better", hint=hint)
        if row.p and not test.is_declared:
            self._warnings.append(f"{said}, so each is halved on the side of its estimate")

    def _require_claims_tail(self, p: PValue, witnesses: Witnesses, q: Fraction) -> None:
        """With no figure to give the direction, a one-sided p must be known to be in favour of the claim."""
        row, head = self._row, p.figure.column.head
        if self._design.sides == 2:
            self._warnings.append(f"the p-values in {quoted(p.figure.heading)} are one-sided, so they are doubled")
        if self._claim.either_way or self._effect or witnesses.direction:
            return
        if head.of_program and not p.figure.column.is_named and (head.tail or not p.tail):
            message = (
                f"{quoted(p.figure.heading)} is the area of one tail, and no estimate shows that it is the claim's"
            )
            raise MtpError(message, hint=_ADD_ESTIMATE)
        unsigned = [f for f in row.statistics + row.set_aside if f.meaning in (*UNSIGNED, "statistic")]
        if unsigned and p.sides is None and self.may_count(q):
            message = f"{p} could be the two-sided p of {unsigned[0]}, and no estimate gives its direction"
            raise MtpError(message, hint=_ADD_ESTIMATE)

    def _check_sides(self, p: PValue, witnesses: Witnesses) -> None:
        """Question a p that the row's other figures give only with the other sides."""
        row, effect = self._row, self._effect
        z = next((figure for figure in row.statistics if figure.meaning == "z" and not figure.is_declared), None)
        if z and effect is None and self._side < 0 and not self._claim.either_way and not p.relation:
            shown = sides_shown(z.span.size(), p, None)
            if shown == {2} or (2 in shown and self._sides == 2 and significant_digits(p.span) >= 2):
                message = f"{z} gives {p} as two-sided, so it could have the sign of the claim or of the estimate"
                raise MtpError(message, hint="add the estimate, or give z alone, positive in favour of the claim")
        other = next((span for _, span in witnesses.statistics), witnesses.wald if effect and effect.se else None)
        if other is None or p.is_proved or sides_shown(other.size(), p, self._df_of_test) != {3 - self._sides}:
            return
        multiple, sides = ("twice", "one-sided") if self._sides == 1 else ("half", "two-sided")
        is_at_stake = p.exact / 2 <= self._design.alpha < p.exact
        if p.sides is None and not (row.is_plain and self._is_own) and (other.width < _FINE or is_at_stake):
            raise open_sides(p, f"{p} is not labelled, and is {multiple} the {sides} p that the rest of its row gives")
        self._warnings.append(
            f"p of {self._name} is {multiple} what the rest of its row gives; check that it is {sides}"
        )

    def _mention_bound(self, p: PValue, value: Fraction) -> None:
        if p.exact == 0:
            self._warnings.append(f"p of {self._name} is read as exactly 0; if it was rounded, write it as `<0.0001`")
        elif p.relation:
            text = p.figure.text
            written = f"{p.relation}{float(p.exact):g}" if any(sign in text for sign in "<>≤≥") else text
            self._warnings.append(f"p of {self._name} is given as {written} and read as {float(value):g}")

    def _require_no_harm(self) -> None:
        """No p-value may count for the claim while a figure of its row, used or not, shows a result against it."""
        row, effect = self._row, self._effect
        against: list[object] = [figure for figure in row.set_aside if self._is_against(figure)]
        if effect and self._side * (effect.centre.value - self._margin) < 0:
            against.insert(0, row.shows_effect)
        if against:
            message = (
                f"{against[0]} points the other way than {row.test or row.shows_effect}, for the claim `{self._claim}`"
            )
            raise MtpError(
                message, hint="a result against the claim cannot be a rejection; check the claim and the cells"
            )

    def _is_against(self, figure: Figure) -> bool:
        """Whether a figure that is set aside lies against the claim, however it is meant."""
        value = figure.span.value
        if figure.meaning in ("p", *UNSIGNED) or (
            figure.meaning == "statistic" and value > 0 and not figure.is_declared
        ):
            return False
        if figure.meaning in ("z", "t", "statistic"):
            may_be_by_claim = figure.meaning == "z" and not figure.is_declared and value > 0
            return self._margin == 0 and self._side * value < 0 and not may_be_by_claim
        sides = {"lower": (-1,), "upper": (1,)}.get(figure.meaning, (1, -1))
        return any(side * (value - margin) < 0 for side, margin in self._claim.margins.items() if side in sides)
