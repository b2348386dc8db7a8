"""A table of subjects, as typed rows for one band."""

from __future__ import annotations

import datetime
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from mtpgraph.data.subjects import Subject, Subjects
from mtpgraph.errors import Diagnostic, MtpError, did_you_mean, listing, quoted, raise_all
from mtpgraph.model.bands import Band
from mtpgraph.tables.cells import Numbers, is_missing, text_of
from mtpgraph.tables.files.grids import Rows
from mtpgraph.tables.files.sheets import Sheet, footnote_warnings, read_sheet, split_footnotes
from mtpgraph.tables.subjects.adam import Adam
from mtpgraph.tables.subjects.columns import SubjectColumns, subject_layout
from mtpgraph.tables.subjects.dates import AmbiguousDates, Dates
from mtpgraph.tables.units import DAYS_IN, converted

_YES_OR_NO = {"1": 1.0, "true": 1.0, "yes": 1.0, "y": 1.0, "0": 0.0, "false": 0.0, "no": 0.0, "n": 0.0}
_OUTCOMES = ("event", "censored")
_MOST_ERRORS = 20


def subjects_in(data: object, named: Mapping[str, str] | None = None) -> Sheet | None:
    """The table, if it is one of subjects. `SubjectTable` takes it without reading it again."""
    try:
        return read_sheet(data, subject_layout(named))
    except MtpError:
        return None


class SubjectTable:
    """`named` gives the heading of each column that the user has named, by its meaning."""

    def __init__(self, data: object, named: Mapping[str, str] | None = None) -> None:
        layout = subject_layout(named)
        self.sheet = data if isinstance(data, Sheet) else read_sheet(data, layout)
        self._columns = SubjectColumns(self.sheet, named or {})
        above_footnotes, footnotes = split_footnotes(self.sheet, lambda _: False)
        self._rows = above_footnotes.rows
        self._warnings = footnote_warnings(footnotes)
        if not self._rows:
            raise MtpError("the table has no rows", self.sheet.place(), "add a row for each subject")
        self._adam = Adam(self.sheet, self._columns)

    @property
    def warnings(self) -> list[str]:
        return [*self._adam.warnings, *self._warnings]

    def for_bands(self, bands: Sequence[Band]) -> Subjects:
        named = {arm for band in bands for arm in band.arms}
        arms_of = {band.name: self.arms(band, named) for band in bands}
        return Subjects(arms_of, tuple(self.warnings), self.sheet.sha256)

    def arms(self, band: Band, named: set[str]) -> list[list[Subject]]:
        """The subjects of each of the band's arms, by name. `named` holds the arms of all the bands."""
        subjects = sorted(self._subjects(band).values(), key=lambda subject: subject.name)
        sizes = Counter(subject.arm for subject in subjects)
        for arm in band.arms:
            if arm.casefold() not in sizes:
                hint = did_you_mean(arm, sizes) or f"the table has {listing(sizes)}"
                raise MtpError(f"no subject is in the arm {quoted(arm)}", band.arms_place, hint)
        for arm in sorted(sizes.keys() - {name.casefold() for name in named}):
            if sizes[arm] <= max(1, len(subjects) / 100):
                row = min(subject.row for subject in subjects if subject.arm == arm)
                hint = did_you_mean(arm, named) or "correct it, or remove the subject"
                raise MtpError(
                    f"the arm {quoted(arm)} is in no band, and has hardly a subject", self.sheet.place(row), hint
                )
            if len(band.arms) > 1 or did_you_mean(arm, named):
                self._warnings.append(f"the {sizes[arm]} subjects of the arm {quoted(arm)} are in no band")
        return [[subject for subject in subjects if subject.arm == arm.casefold()] for arm in band.arms]

    def _subjects(self, band: Band) -> dict[str, Subject]:
        self._columns.require(band.response)
        rows = self._adam.rows_of(band, self._rows)
        reader = _RowReader(band, self._columns, rows, self._adam.units(band, rows))
        errors: list[Diagnostic] = []
        for number, cells in rows:
            try:
                reader.add(number, cells)
            except MtpError as error:
                errors += error.at(self.sheet.place(number)).diagnostics
                if len(errors) >= _MOST_ERRORS or isinstance(error, AmbiguousDates):
                    break
        raise_all(errors)
        if band.response == "recurrent":
            faults = [self._unclosed(subject, *reader.latest[name]) for name, subject in reader.subjects.items()]
            raise_all([fault for fault in faults if fault][:_MOST_ERRORS])
        if reader.dates:
            self._adam.check_against_dates(rows, reader.dates, reader.time_of)
            for program in sorted(reader.dates.counted_by):
                self._warnings.append(f"entry holds plain numbers, which are read as {program}'s day numbers")
        return reader.subjects

    def _unclosed(self, subject: Subject, latest: float, row: int) -> Diagnostic | None:
        if subject.end is None:
            message = f"subject {subject.name} has no row that ends the follow-up"
            return Diagnostic(message, self.sheet.place(row), "add one with event 0, at the last time seen")
        if latest > subject.end:
            message = f"subject {subject.name} has an event at {latest:g}, after follow-up ends at {subject.end:g}"
            return Diagnostic(message, self.sheet.place(row), "correct one of the two times")
        return None


class _RowReader:
    """Gathers one band's rows by subject. `units` are those of the table's times and of the band's, if they differ."""

    def __init__(self, band: Band, columns: SubjectColumns, rows: Rows, units: tuple[str, str] | None) -> None:
        self.subjects: dict[str, Subject] = {}
        self.latest: dict[str, tuple[float, int]] = {}  # each subject's latest time, with its row
        self.dates: Dates | None = None
        self._response = band.response
        self._columns = columns
        self._factor = DAYS_IN[units[0]] / DAYS_IN[units[1]] if units else None
        first_look = band.looks[0].when
        numeric = [columns.at["time"], *columns.outcomes(band.response).values()]
        if isinstance(first_look, datetime.date):
            entries = (text_of(cells[columns.at["entry"]]) for _, cells in rows)
            self.dates = Dates(entries, first_look, from_sas=columns.has_sas_dates)
        else:
            numeric.append(columns.at["entry"])
        numbers = Numbers(cells[index] for _, cells in rows for index in numeric)
        self._read = functools.cache(numbers.read)
        self._entry_of: Callable[[str], float] = functools.partial(self._read, column="entry")
        if self.dates:
            self._entry_of = functools.cache(self.dates.read)

    def add(self, number: int, cells: list[object]) -> None:
        subject = self._subject(number, cells)
        if self._response == "mean" and is_missing(cells[self._columns.at["value"]]):
            return  # a missed visit
        time = self.time_of(cells)
        if self._response == "mean":
            _add_visit(subject, time, self._number(cells, "value"))
        else:
            _add_follow_up(subject, time, self._is_event(cells), self._response)
        self.latest[subject.name] = max(self.latest.get(subject.name, (0, 0)), (time, number))

    def time_of(self, cells: list[object]) -> float:
        time = self._number(cells, "time")
        if time < 0:
            raise MtpError(f"time is {time:g}", hint="count it from the subject's entry, so that it is at least 0")
        return converted(time, self._factor) if self._factor else time

    def _number(self, cells: list[object], meaning: str) -> float:
        cell = cells[self._columns.at[meaning]]
        return self._read(cell if isinstance(cell, float) else text_of(cell), meaning)

    def _subject(self, number: int, cells: list[object]) -> Subject:
        name = _name(self._columns.filled(cells, "subject"))
        arm = self._columns.filled(cells, "arm").casefold()
        entry = self._entry_of(self._columns.filled(cells, "entry"))
        subject = self.subjects.get(name) or self.subjects.setdefault(name, Subject(name, arm, entry, number))
        if (subject.arm, subject.entry) != (arm, entry):
            what = "arm" if subject.arm != arm else "entry"
            hint = f"a subject has one {what}; where sites reuse numbers, put the site in the name"
            raise MtpError(f"subject {name} has another {what} here than in row {subject.row}", hint=hint)
        return subject

    def _is_event(self, cells: list[object]) -> bool:
        """As `event` says, or `censored`. A table with both must say the same in each."""
        at = self._columns.at
        verdicts = set()
        if "event" in at:
            event = self._code(cells, "event")
            if event not in (0, 1):
                raise MtpError(f"event is {event:g}", hint="write 1 for an event, and 0 for the end of follow-up")
            verdicts.add(event == 1)
        if "censored" in at:
            censored = self._code(cells, "censored")
            if censored < 0 or not censored.is_integer():
                hint = "write 0 for an event, and a positive whole number for a censoring"
                raise MtpError(f"{self._columns.shown('censored')} is {censored:g}", hint=hint)
            verdicts.add(censored == 0)
        if len(verdicts) > 1:
            said = (f"{self._columns.shown(column)} is {text_of(cells[at[column]])}" for column in _OUTCOMES)
            options = listing((self._columns.option(column) for column in _OUTCOMES), "or")
            message = f"{listing(said)}: one says an event, the other a censoring"
            raise MtpError(message, hint=f"correct one, or choose with {options}")
        return verdicts.pop()

    def _code(self, cells: list[object], meaning: str) -> float:
        code = _YES_OR_NO.get(text_of(cells[self._columns.at[meaning]]).casefold())
        return self._number(cells, meaning) if code is None else code


def _name(text: str) -> str:
    """A subject's number names the same subject, and so the same multipliers, when it is saved as 7.0 or 7.00E+00."""
    text = unicodedata.normalize("NFKC", text)
    return (
        text_of(float(text.replace(",", ".")))
        if re.fullmatch(r"[0-9]{1,15}[.,]0|[0-9](\.[0-9]+[eE]\+?|[eE]\+)[0-9]{1,2}", text)
        else text
    )


def _add_visit(subject: Subject, time: float, value: float) -> None:
    if any(time == earlier for earlier, _ in subject.observations):
        raise MtpError(f"subject {subject.name} has a second value at time {time:g}", hint="keep one of the two")
    subject.observations.append((time, value))


def _add_follow_up(subject: Subject, time: float, is_event: bool, response: str) -> None:
    if response == "survival" or not is_event:
        if subject.end is not None:
            message = f"the follow-up of subject {subject.name} ends a second time here"
            if response == "survival":
                raise MtpError(message, hint="`response survival` takes one row a subject: the first event")
            raise MtpError(message, hint="`response recurrent` takes one row with event 0 for each subject")
        subject.end = time
    if is_event:
        subject.observations.append((time, 1.0))
