"""What one row of a table says of its hypothesis, by the rules in the order in which they apply."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mtpgraph.data.statistics import Row
from mtpgraph.errors import MtpError, listing, quoted
from mtpgraph.model.design import Design
from mtpgraph.tables.cells import Numbers, is_missing, text_of
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results import notes, printed, strict
from mtpgraph.tables.results.cells import RowCells, least_df_in
from mtpgraph.tables.results.columns import Columns
from mtpgraph.tables.results.directions import Arms, is_intercept, shows_time_ratios
from mtpgraph.tables.results.effects import effect_of, require_measure, unknown_scale
from mtpgraph.tables.results.figures import Figures
from mtpgraph.tables.results.headings import (
    EFFECTS,
    has,
    is_bookkeeping,
    is_of_one_arm,
    measure_in,
    speaks_of_effect,
    words_of,
)
from mtpgraph.tables.results.identities import LIMITS, Adjustment, proved
from mtpgraph.tables.results.logarithms import check_scale
from mtpgraph.tables.results.p_values import RowTest
from mtpgraph.tables.results.sides import labelled, with_sides
from mtpgraph.tables.results.spans import Span
from mtpgraph.tables.results.tables import Table, printed_null


@dataclass(frozen=True)
class Reading:
    """A row, the columns that it was read by, and what its reader should know."""

    row: Row
    columns: Columns
    warnings: list[str]


class RowReader:
    """Adds a hypothesis' statistic to its `row`, from the cells of one row of a table."""

    def __init__(
        self, row: Row, cells: Sequence[object], table: Table, numbers: Numbers, design: Design, is_strict: bool
    ) -> None:
        self._row = row
        self._cells = cells
        self._table = table
        self._numbers = numbers
        self._design = design
        self._is_strict = is_strict
        self._hypothesis = design.hypotheses[row.hypothesis]
        self._arms = Arms(design, row.hypothesis)
        self._around = notes.clauses_of(table.notes_on(cells, row.hypothesis))

    def reading(self, choices: Sequence[Columns]) -> Reading:
        """`choices` has the columns under each layout that the headings match. The identities must leave one reading."""
        fitting: list[tuple[Columns, Figures]] = []
        faults = []
        for columns in choices:
            try:
                fitting.append((columns, self._figures(columns)))
            except MtpError as fault:
                faults.append(fault)
        if not fitting:
            raise faults[0]
        fitting = [pair for pair in fitting if self._suits_claim(pair[1])] or fitting[:1]
        self._require_one_meaning(fitting)
        readings = [self._read(columns, figures) for columns, figures in fitting]
        measures = {reading.row.measure for reading in readings}
        return replace(
            readings[0], row=replace(readings[0].row, measure=measures.pop() if len(measures) == 1 else None)
        )

    def _figures(self, columns: Columns) -> Figures:
        """The row's figures, with what the words around them say. In a layout, they are proved by its identities."""
        level = notes.level_in(self._around)
        figures = RowCells(self._cells, columns, self._numbers, self._hypothesis, level).figures()
        in_row, file_sides = self._words(columns), self._design.sides
        figures = labelled(figures, notes.sides_in(in_row, file_sides), notes.sides_in(self._around, file_sides))
        figures = self._with_printed_df(self._with_printed_null(figures, columns), columns)
        adjustment = self._adjustment(columns, in_row)
        if notes.adjustment_in([*in_row, *self._around], of_intervals=True) and adjustment.count > 1:
            figures = replace(figures, intervals=[])
        if columns.layout is None:
            return self._without_adjusted_p(figures) if adjustment.is_stated else figures
        said = self._null_said(figures, columns)
        if said and said.null != "no effect" and figures.null is None and re.search("(?i)threshold", said.clause):
            figures = self._without_tests(figures, said.clause)
        if figures.p and figures.p.sides == 1 and LIMITS not in columns.layout.identities:
            figures = replace(figures, intervals=[])  # the interval is one-sided too, and may end at the scale's end
        return proved(figures, columns.layout, list(self._hypothesis.claim.margins.values()), adjustment)

    def _words(self, columns: Columns) -> list[str]:
        """The row's own cells of words, as clauses."""
        silent = {column.index for column in columns.of("hypothesis", "name", "other")}
        cells = [(heading, text_of(cell)) for heading, cell in zip(self._table.sheet.header, self._cells)]
        texts = [
            notes.words_in_cell(*cell)
            for index, cell in enumerate(cells)
            if index not in silent and not is_missing(cell[1])
        ]
        return notes.clauses_of(
            text for text in texts if re.search(r"[^\W\d_]{2}", text) and not self._table.names.is_name(text)
        )

    def _name(self, columns: Columns) -> str:
        return text_of(self._cells[columns.of("hypothesis")[0].index])

    def _with_printed_null(self, figures: Figures, columns: Columns) -> Figures:
        null = printed_null(self._name(columns)) if columns.layout else None
        return (
            figures
            if null is None
            else replace(figures, null=printed.rounded(float(null), null) if float(null) else Span.exactly(0.0))
        )

    def _with_printed_df(self, figures: Figures, columns: Columns) -> Figures:
        pattern = columns.layout.df_note if columns.layout else None
        stated = set(re.findall(pattern, "\n".join(self._around))) if pattern else set()
        is_needed = figures.df is None and figures.distribution == "t"
        return replace(figures, df=float(stated.pop())) if len(stated) == 1 and is_needed else figures

    def _adjustment(self, columns: Columns, in_row: list[str]) -> Adjustment:
        """multcomp writes the null value after each name, and adjusts unless it says that it has not."""
        said = notes.adjustment_in([*in_row, *self._around])
        if any(column.is_named and column.head.sides for column in columns.of("p")):
            said = False
        is_stated = (
            printed_null(self._name(columns)) is not None and columns.layout is not None if said is None else said
        )
        may_adjust = is_stated or (columns.layout is not None and columns.layout.may_adjust and said is None)
        may_adjust |= any(column.head.is_adjusted for column in columns.of("p")) or not columns.of("p")
        count = max(len(self._table.sheet.rows), notes.comparisons_in(self._around))
        return Adjustment(count if may_adjust else 1, is_stated)

    def _without_adjusted_p(self, figures: Figures) -> Figures:
        """A heading such as `Nominal p` outranks a footnote, which is then about another column."""
        if figures.p is None or has("nominal|raw|unadjusted", words_of(figures.p.figure.heading)):
            return figures
        if not (figures.statistics or figures.error or figures.intervals):
            hint = "give the unadjusted p-values, or the estimates with their errors or intervals"
            raise MtpError(f"{figures.p} is said to be adjusted for multiplicity already", hint=hint)
        warning = f"the p-values under {quoted(figures.p.figure.heading)} are adjusted already, so they are not used"
        return replace(figures, p=None, other_p=[], warnings=[*figures.warnings, warning])

    def _without_tests(self, figures: Figures, clause: str) -> Figures:
        warning = f"the estimates and their errors decide, as the table says {quoted(clause)}"
        open_df = (1, float("inf")) if figures.df is None and figures.distribution != "normal" else None
        return replace(
            figures, statistics=[], p=None, other_p=[], df_range=open_df, warnings=[*figures.warnings, warning]
        )

    def _null_said(self, figures: Figures, columns: Columns) -> notes.NullSaid | None:
        """The heading of p outranks the row's cells, and those outrank the title and the footnotes."""
        test = figures.test
        if test is None or test.column.head.of_margin:
            return None
        sources = ([test.heading], self._words(columns), self._around)
        return next(filter(None, (notes.null_in(clauses, self._hypothesis.claim) for clauses in sources)), None)

    def _suits_claim(self, figures: Figures) -> bool:
        try:
            require_measure(figures, self._hypothesis)
        except MtpError:
            return False
        return True

    def _require_one_meaning(self, fitting: list[tuple[Columns, Figures]]) -> None:
        (columns, figures), *others = fitting
        for other_columns, other in others:
            assert columns.layout is not None and other_columns.layout is not None
            both = f"the row fits both {columns.layout.name} and {other_columns.layout.name}"
            if figures.estimate and other.estimate and figures.estimate.is_ratio != other.estimate.is_ratio:
                raise unknown_scale(figures.estimate, both)
            if _outline(figures) != _outline(other):
                hint = "add the estimate with its standard error, or give the whole table as the program printed it"
                raise MtpError(f"{both}, where {figures.test or figures.error} means different things", hint=hint)

    def _read(self, columns: Columns, figures: Figures) -> Reading:
        hypothesis, design = self._hypothesis, self._design
        clauses = [*self._words(columns), *self._around]
        df = figures.finite_df if figures.df else hypothesis.df and float(hypothesis.df)
        require_measure(figures, hypothesis)
        measure = self._measure(figures, columns, clauses)
        self._require_comparison(figures, columns, clauses)
        warnings = [*figures.warnings, *check_scale(figures, columns, hypothesis.claim, df, notes.says_logs(clauses))]
        effect = effect_of(figures, hypothesis, df)
        said = self._null_said(figures, columns)
        if said and said.null is None and not (figures.p and figures.p.is_proved and effect and effect.se):
            hint = f"if p is the test of the claim, remove these words; to let the estimate decide, say {column_option('p')}"
            raise MtpError(f"{quoted(said.clause)} speaks of the null hypothesis, but is not understood", hint=hint)
        if self._is_strict:
            self._require_as_it_stands(figures, said)
        figures = with_sides(figures, columns, df, design.sides, self._is_strict)
        warnings += self._unknown_numbers(figures, columns)
        test = RowTest(figures, effect, hypothesis, design, df, self._is_strict)
        found = test.finding(said if said and said.null else None)
        if (clause := self._arms.favours_control(self._words(columns))) and test.may_count(found.q):
            hint = "a result against the claim cannot be a rejection; check the claim and the cells"
            raise MtpError(
                f"{quoted(clause)} points the other way than {figures.test or figures.shows_effect}", hint=hint
            )
        stated_least = (least_df_in(text_of(self._cells[column.index])) for column in columns.of("df"))
        row = replace(
            self._row,
            p=found.p,
            z=found.z,
            estimate=effect.estimate if effect else None,
            se=found.se,
            df=figures.df,
            least_df=found.least_df or (next(stated_least, None) if found.se and not df else None),
            measure=measure,
        )
        return Reading(row, columns, [*warnings, *(effect.warnings if effect else []), *found.warnings])

    def _require_as_it_stands(self, figures: Figures, said: notes.NullSaid | None) -> None:
        p = figures.p
        says_other_sides = p is not None and (p.doubt or p.tail or p.sides not in (None, self._design.sides))
        if says_other_sides or (said and said.null != "margin") or notes.adjustment_in(self._around):
            message = "with --strict p is the claim's own, with the sides of alpha, but the table's words say otherwise"
            raise MtpError(message, hint=strict.HINT)

    def _measure(self, figures: Figures, columns: Columns, clauses: list[str]) -> str | None:
        """What the ratio is, by its heading or by a cell that names it. A survival endpoint needs a hazard ratio."""
        claim = self._hypothesis.claim
        if figures.centre is None and not figures.statistics:
            return None
        named = [
            clause
            for clause in self._words(columns)
            if re.fullmatch(r"(?i)\w+ ratio( \(\w+\))?|(?-i:HR|OR|RR)", clause)
        ]
        if named and figures.estimates and not claim.written:
            message = f"the row says {quoted(named[0])}, but there is no claim on a ratio"
            raise MtpError(message, hint="say which way is better: add `scale log` and a claim such as `claim < 1`")
        headed = [figure.column.head.measure for figure in figures.estimates + figures.statistics]
        measure = next(filter(None, [*headed, *(measure_in(words_of(clause)) for clause in named)]), None)
        terms = [text_of(cells[columns.of("hypothesis")[0].index]) for _, cells in self._table.sheet.rows]
        says_hazards = any(measure_in(words_of(figure.heading)) == "hazard ratio" for figure in figures.estimates)
        if self._hypothesis.is_survival and not says_hazards and shows_time_ratios(terms, clauses):
            measure = "time ratio"
        if self._hypothesis.is_survival and measure == "time ratio":
            message = "the table is of time ratios, which are above 1 for a benefit, but a survival endpoint has a hazard ratio"
            raise MtpError(message, hint="give the hazard ratio, as Cox's model estimates it")
        return measure if claim.log else None

    def _require_comparison(self, figures: Figures, columns: Columns, clauses: list[str]) -> None:
        """Refuse the mean of one arm, and a comparison of other arms than those of the hypothesis."""
        arms, table, layout = self._arms, self._table, columns.layout
        texts = table.texts_of(self._cells)
        others = [cells for _, cells in table.sheet.rows if cells is not self._cells]
        terms = [text_of(cells[columns.of("hypothesis")[0].index]) for cells in others]
        means = [column.head.text for column in columns.of("mean") if not is_missing(self._cells[column.index])]
        if arms.are_named:
            means += [
                f.heading
                for f in figures.estimates
                if f.meaning == "estimate" and has("mean|emmean|lsmean", words_of(f.heading))
            ]
            lists_means = layout and layout.has_means and not any(map(is_intercept, terms))
            if is_intercept(self._name(columns)) or (lists_means and arms.names_reference(texts) is False):
                means.append(self._name(columns))
        if means:
            hint = "give the comparison of the two arms, such as the difference of their means"
            if not arms.are_named:
                hint += f"; if the claim is about one arm, say {column_option('estimate', means[0])}"
            raise MtpError(f"{quoted(means[0])} is the mean of one arm, and no comparison", hint=hint)
        arms.require_same_way(texts, [column.head.text for column in columns.of(*EFFECTS)])
        if layout:
            tested = [column.index for column in columns.of("se", "p", "z", "t", "statistic", "chi_square")]
            estimated = (cells for cells in others if any(not is_missing(cells[index]) for index in tested))
            arms.require_control_as_reference(map(table.texts_of, estimated))
        arms.require_understood(self._around if layout or not arms.are_named else clauses)

    def _unknown_numbers(self, figures: Figures, columns: Columns) -> list[str]:
        """A number that is not understood could show harm. It is refused unless the direction is known without it."""
        header = self._table.sheet.header
        unclear = [column.head for column in columns.of("unclear") if not printed.is_absent(self._cells[column.index])]
        unknown = [
            header[index]
            for index in columns.unknown
            if re.match(r"[-−–+<>(]?\.?\d[\d.,·]*(e[-+]?\d+)? ?($|[(\[%/±,)])", text_of(self._cells[index]))
            and not speaks_of_effect(header[index])
            and not is_bookkeeping(header[index])
        ]
        # The interval of a vaccine's efficacy is not the ratio's, so under `scale log` something must show its scale.
        is_checked = not self._hypothesis.claim.log or bool(figures.statistics)
        has_effect = bool(figures.estimates) or any(
            is_checked or i.first_end.column.head.scale for i in figures.intervals
        )
        has_sign = any(figure.meaning in ("z", "t", "statistic") for figure in figures.statistics)
        is_own_p = figures.p is not None and (figures.p.figure.column.is_own or figures.p.figure.column.is_named)
        effects = [head.text for head in unclear if not head.loose]
        unread = [head.text for head in unclear] + [
            text for text in unknown if not (has_effect and is_of_one_arm(text))
        ]
        is_refused = len(effects) == 1 or (unread and not (has_sign or is_own_p or self._hypothesis.claim.either_way))
        if is_refused and not has_effect and (figures.test or figures.intervals or effects):
            message = f"the meaning of {listing(map(quoted, effects or unread))} is not known, and no estimate gives the direction"
            hint = "head the estimate `HR`, `Difference` or the like, or name it with `--column estimate=HEADING`"
            raise MtpError(message, hint=f"{hint}; a one-sided p in favour of the claim can be headed `p`")
        return (
            [f"not read, as the meaning is not known: {listing(map(quoted, unread))}; `--column` can give it"]
            if unread
            else []
        )


def _outline(figures: Figures) -> tuple[object, ...]:
    """What two layouts must agree on for a row to have one reading."""
    signed = [figure.meaning in ("z", "t", "statistic") for figure in figures.statistics]
    p = figures.p and (figures.p.sides, figures.p.tail)
    return figures.centre, figures.printed_error, signed, p, figures.null and figures.null.value
