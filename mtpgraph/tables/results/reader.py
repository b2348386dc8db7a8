"""From any table of results to its rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from mtpgraph.errors import Diagnostic, MtpError, quoted, raise_all
from mtpgraph.model.design import Design
from mtpgraph.numerics.marginals import Marginal
from mtpgraph.tables.cells import Numbers, heading, is_missing, text_of
from mtpgraph.tables.files.sheets import Sheet, line_of, read_sheet, without_footnotes
from mtpgraph.tables.headings import EFFECTS
from mtpgraph.tables.results import layout, printed, remarks
from mtpgraph.tables.results.agreement import settle
from mtpgraph.tables.results.cells import RowCells
from mtpgraph.tables.results.columns import Columns, all_columns, checked_names
from mtpgraph.tables.results.names import Names
from mtpgraph.tables.results.occasions import occasion_of
from mtpgraph.tables.results.rows import Results, Row, SharedRow
from mtpgraph.tables.results.witnesses import Witnesses

_MAX_ERRORS = 20
_RATIO_NAME = r"(?i)(hazard|odds|risk|rate) ratio( \([a-z]+\))?|(?-i:HR|OR|RR)"


def read_results(
    data: object, design: Design, statistics: bool = True, named: Mapping[str, str] | None = None
) -> Results:
    """The rows for a design. Without `statistics`, only the information at each look is read.

    `named` gives the heading to read for a meaning; an empty one passes the meaning over.
    """
    named, names = checked_names(named), Names(design)
    sheet = layout.with_second_header(read_sheet(data, layout.layout_of(statistics, named, names.is_name)))
    return _Reader(sheet, design, statistics, named, names).results()


class _Reader:
    def __init__(self, sheet: Sheet, design: Design, statistics: bool, named: Mapping[str, str], names: Names) -> None:
        self.design, self.statistics, self.names = design, statistics, names
        self.warnings: list[str] = []
        rows = without_footnotes(sheet, self.warnings, names.is_name)
        footnotes = [line_of(cells) for _, cells in sheet.rows[len(rows) :]]
        self.notes = [*sheet.comments, *footnotes]
        self.sheet = sheet = replace(sheet, rows=rows)
        self.all_text = " ".join(line_of(cells) for _, cells in rows) if self.notes else ""
        columns = all_columns(sheet, design, named, names.is_name)
        self.looks = layout.by_look(sheet, columns, design, statistics, self.warnings)
        groups = list(self.looks.values())
        numeric = {c.index for group in groups for c in group.used if c.meaning not in ("hypothesis", "unclear")}
        cells = (printed.unmarked(cells[index]) for _, cells in rows for index in numeric)
        self.numbers = Numbers(cell for cell in cells if not re.search(r"[(\[;]", text_of(cell)))
        if design.look_count and not any(group.of("information") for group in groups):
            self.warnings += layout.unused_numbers(sheet, groups)

    def results(self) -> Results:
        rows: list[Row] = []
        shared: list[SharedRow] = []
        errors: list[Diagnostic] = []
        naming = next(iter(self.looks.values())).of("hypothesis")[0].index
        for number, cells in self.sheet.rows:
            try:
                if pair := self.names.pair(cells[naming]):
                    shared += self._shared_rows(pair, number, cells)
                else:
                    rows += self._rows(number, cells)
            except MtpError as error:
                errors += error.at(self.sheet.place(number)).diagnostics
            if len(errors) >= _MAX_ERRORS:
                break
        raise_all(errors)
        if not rows and (self.statistics or not shared):
            raise MtpError("the table has no rows", self.sheet.place(), "add a row for each hypothesis")
        warnings = tuple(dict.fromkeys(self.warnings))
        return Results(tuple(rows), warnings, self.sheet.sha256, self.sheet.place(), self._headings(), tuple(shared))

    def _headings(self) -> dict[str, str]:
        found: dict[str, list[str]] = {}
        for columns in self.looks.values():
            for column in columns.used:
                if column.meaning != "unclear":
                    found.setdefault(column.meaning, []).append(column.head.text)
        return {meaning: ", ".join(dict.fromkeys(texts)) for meaning, texts in found.items()}

    def _rows(self, number: int, cells: Sequence[object]) -> list[Row]:
        """One row, or in a table with columns for each look, one for each look that has a cell."""
        rows = []
        for look, columns in self.looks.items():
            index = self.names.index(cells[columns.of("hypothesis")[0].index])
            own = [c for c in columns.used if c.head.look and (c.meaning != "information" or not self.statistics)]
            if look is None or not all(is_missing(cells[column.index]) for column in own):
                row = self._monitored(Row(index, self.sheet.place(number)), look, columns, cells)
                rows.append(self._with_statistic(row, columns, cells) if self.statistics else row)
        return rows

    def _shared_rows(self, pair: tuple[int, int], number: int, cells: Sequence[object]) -> list[SharedRow]:
        """What a pair has in common, at the row's look or at each look that has a cell."""
        names = " and ".join(self.design.names[index] for index in pair)
        if not self.design.look_count:
            raise MtpError(f"what {names} share is read only in a trial with looks", hint="state it as `corr`")
        rows = []
        for look, columns in self.looks.items():
            given = {c.meaning: cells[c.index] for c in columns.used if not is_missing(cells[c.index])}
            if stray := next((c for c in columns.of(*EFFECTS) if c.meaning in given), None):
                message = (
                    f"the row of {names} is for what they share, but it has a cell under {quoted(stray.head.text)}"
                )
                raise MtpError(message, hint="leave that empty")
            if "information" in given:
                count = self.numbers.read(printed.unmarked(given["information"]), "information")
                if count is None or count < 0:
                    raise MtpError(f"{names} share {quoted(text_of(given['information']))}", hint="give 0 or more")
                rows.append(SharedRow(pair, self.sheet.place(number), self._occasion(pair[0], look, given), count))
        if not rows:
            raise MtpError(
                f"the row of {names} gives no information", hint="give the events or subjects that they share"
            )
        return rows

    def _occasion(self, hypothesis: int, look: str | None, given: Mapping[str, object]) -> int | None:
        """From the heading of the row's columns, if the table has some for each look, or else from its own cell."""
        words = ("stage", "look") if self.design.combination else ("look", "stage")
        if look:
            word = next((word for word in words if word in look), words[0])
            return occasion_of(look, word, self.design, hypothesis, self.warnings)
        if column := next((word for word in words if word in given), None):
            return occasion_of(text_of(given[column]), column, self.design, hypothesis, self.warnings)
        return None

    def _monitored(self, row: Row, look: str | None, columns: Columns, cells: Sequence[object]) -> Row:
        """The row with its look, status, information and spending time."""
        design, name = self.design, self.design.names[row.hypothesis]
        given = {c.meaning: cells[c.index] for c in columns.used if not is_missing(cells[c.index])}

        def number(meaning: str, holds: Callable[[float], bool], rule: str) -> float | None:
            value = self.numbers.read(printed.unmarked(given[meaning]), meaning) if meaning in given else None
            if value is not None and not holds(value):
                raise MtpError(f"{meaning} of {name} is {value:g}, but {rule}", hint="check the value and its column")
            return value

        occasion = self._occasion(row.hypothesis, look, given)
        status = layout.status_of(given.get("status"))
        for counted in columns.of("information"):
            plan = design.monitorings[row.hypothesis]
            if "information" in given:
                given["information"] = printed.count(given["information"], counted.head.text, min(plan.information))
            elif status != "skipped" and len(plan.analyses) > 1:
                self.warnings.append(f"row {row.place.row} gives no information for {name}, so it is taken as planned")
        return replace(
            row,
            occasion=occasion,
            status=status,
            information=number("information", lambda x: x > 0, "information is positive"),
            spending_time=number("spending_time", lambda x: 0 < x <= 1, "it lies above 0 and is at most 1"),
        )

    def _with_statistic(self, row: Row, columns: Columns, cells: Sequence[object]) -> Row:
        hypothesis = self.design.hypotheses[row.hypothesis]
        filled = [column for column in columns.of(*EFFECTS) if not is_missing(cells[column.index])]
        if not row.has_statistic:
            if filled:
                cell = f"{quoted(text_of(cells[filled[0].index]))} under {quoted(filled[0].head.text)}"
                message = f"this analysis of {hypothesis.name} is `{row.status}`, but it has {cell}"
                raise MtpError(message, hint="an analysis whose result is known counts: empty the status, or the cell")
            return row
        values = [cells[column.index] for column in filled]
        marginal = next((value for value in values if isinstance(value, Marginal)), None)
        if marginal is not None:
            if len(filled) > 1:
                self.warnings.append(
                    f"the test of {hypothesis.name} decides, so the other cells of its row are not read"
                )
            return replace(row, marginal=marginal)
        sides, level = self._sides(row, cells), self._level(columns, cells)
        witnesses = RowCells(cells, columns, self.numbers, hypothesis, sides, level, self.warnings).witnesses()
        try:
            self._heed_measure(witnesses, row, cells)
            if witnesses.p:
                self._require_claims_tail(row, cells)
                self._require_claims_test(witnesses, row, cells)
            found = settle(witnesses, row.hypothesis, self.design)
        except MtpError as error:
            first = error.diagnostics[0]
            raise MtpError(f"for {hypothesis.name}, {first.message}", hint=first.hint) from None
        self.warnings += found.warnings
        is_bare = not (witnesses.estimates or witnesses.intervals or found.reading.direction)
        if is_bare and hypothesis.claim.written and not hypothesis.claim.either_way and found.q <= self.design.alpha:
            self.warnings += layout.unread_decimals(self.sheet, list(self.looks.values()), cells)
        return replace(row, p=found.p, z=found.z, estimate=found.reading.effect.estimate, se=found.se, df=witnesses.df)

    def _sides(self, row: Row, cells: Sequence[object]) -> int | None:
        """What the row says of its test, or failing that its footnotes, or failing those the title."""
        said = remarks.said_in_row(self.sheet.header, cells, self.design.sides)
        return (
            remarks.said_in([self.sheet.title, *self._notes(row, cells)], self.design.sides) if said is None else said
        )

    def _notes(self, row: Row, cells: Sequence[object]) -> list[str]:
        spellings = [[h.name, text_of(h.label)] for h in self.design.hypotheses] if self.notes else [[]]
        names = [name for spelling in spellings for name in spelling]
        own = spellings[row.hypothesis] if self.notes else []
        return remarks.notes_on(line_of(cells), self.all_text, self.notes, own, names)

    def _words(self, cells: Sequence[object]) -> list[str]:
        """The row's cells of text, but for the name of its hypothesis."""
        return [text_of(cell) for cell in cells if isinstance(cell, str) and not self.names.is_name(text_of(cell))]

    def _heed_measure(self, witnesses: Witnesses, row: Row, cells: Sequence[object]) -> None:
        """A cell or a footnote may say that a plain `estimate` is a ratio, or the logarithm of one."""
        claim = self.design.hypotheses[row.hypothesis].claim
        words = self._words(cells)
        if claim.log and witnesses.estimates and remarks.says_logs([self.sheet.title, *self.notes, *words]):
            witnesses.of_model = True
        measures = [text for text in words if re.fullmatch(_RATIO_NAME, text)]
        if measures and witnesses.estimates and not claim.written:
            message = f"the row says {quoted(measures[0])}, but there is no claim on a ratio"
            raise MtpError(message, hint="say which way is better: add `scale log` and a claim such as `claim < 1`")

    def _require_claims_tail(self, row: Row, cells: Sequence[object]) -> None:
        claim, tail = self.design.hypotheses[row.hypothesis].claim, remarks.tail_in_row(cells)
        if tail and claim.written and not claim.either_way and tail not in claim.margins:
            message = (
                f"the test is of the alternative `{'greater' if tail > 0 else 'less'}`, but the claim is `{claim}`"
            )
            raise MtpError(message, hint="give the p-value in favour of the claim")

    def _require_claims_test(self, witnesses: Witnesses, row: Row, cells: Sequence[object]) -> None:
        """A p of non-inferiority is no test of superiority, and with no error or interval only words can show it."""
        claim = self.design.hypotheses[row.hypothesis].claim
        is_superiority = claim.written and not any(claim.margins.values())
        if not is_superiority or witnesses.is_plain or witnesses.error or witnesses.intervals or not witnesses.p:
            return
        p = witnesses.p.cell
        if remarks.says_noninferiority([p.heading, *self._words(cells), *self._notes(row, cells)]):
            message = f"{p} is said to test non-inferiority, but the claim is `{claim}`"
            raise MtpError(message, hint="give the p-value of that claim, or write the margin in the claim")

    def _level(self, columns: Columns, cells: Sequence[object]) -> float | None:
        """From SAS's `Alpha`, which stands just before `Lower`, or from the words around the table."""
        for lower in columns.of("lower"):
            if lower.index and heading(self.sheet.header[lower.index - 1]) == "alpha":
                alpha = text_of(cells[lower.index - 1]).replace(",", ".")
                if re.fullmatch(r"0?\.[0-4]\d*", alpha) and float(alpha) and columns.of("se"):
                    return 1 - float(alpha)
        return remarks.level_in([self.sheet.title, *self.notes])
