"""The columns of a table of subjects, under their plain names, ADaM's, or those that the user gives."""

from __future__ import annotations

import re
from collections.abc import Mapping

from mtpgraph.errors import MtpError, did_you_mean, listing, quoted
from mtpgraph.tables.cells import heading, is_missing, text_of
from mtpgraph.tables.columns import Patterns, column_option, matching
from mtpgraph.tables.files.sheets import Sheet, TableKind
from mtpgraph.tables.units import ANY_UNIT

_TIME = f"time|time(in)?({ANY_UNIT})"
_PLAIN_ARM = ("arm", "treatment|treatmentarm|trt|group")
_ADAM_ARM = ("trt01p", "trtp", "trt01a", "trta")  # as planned, before as treated
_PLAIN: Patterns = {
    "subject": ("subject", "subjectid|usubjid", "subjid|patient|patientid|id"),
    "arm": (*_PLAIN_ARM, *_ADAM_ARM),
    "entry": ("entry", "entrydate|entrytime|dateofentry", "startdt"),
    "time": ("time", _TIME, "aval"),
    "value": ("value",),
    "event": ("event",),
    "censored": ("cnsr", "censored"),
    "parameter": ("paramcd", "param"),
    "unit": ("avalu", "timeunits?"),
}
_ADTTE: Patterns = _PLAIN | {
    "arm": (*_ADAM_ARM[:2], *_PLAIN_ARM, *_ADAM_ARM[2:]),
    "time": (f"{_TIME}|aval({ANY_UNIT})?",),
}
# Under these headings, 1 is an event in some data sets and a censoring in others.
_EITHER_WAY = ("status|censor|cens|censoring|delta|outcome",)
_NO_ARM = ("", "nan", "NA", ".")  # `None` and `-` may be arms


def subject_layout(named: Mapping[str, str] | None) -> TableKind:
    given = _checked({} if named is None else named)

    def has(header: list[str], meaning: str) -> bool:
        return bool(matching(header, _PLAIN[meaning]) or (meaning in given and _headed(header, given[meaning])))

    return TableKind(
        lambda header: has(header, "subject") and has(header, "arm"),
        listing(quoted(given.get(meaning, meaning)) for meaning in ("subject", "arm")),
        "subject,arm,entry,time,event",
    )


class SubjectColumns:
    """`at` has the index of each column that the table has, by its meaning."""

    def __init__(self, sheet: Sheet, named: Mapping[str, str]) -> None:
        self._sheet = sheet
        self.named = named
        self.at: dict[str, int] = {}
        for meaning, text in named.items():
            self._take(meaning, text)
        free = ["" if index in self.at.values() else text for index, text in enumerate(sheet.header)]
        is_adtte = matching(free, ("cnsr",)) and not (matching(free, ("time",)) and matching(free, ("event",)))
        settled = {*named, "event", "censored"} if named.keys() & {"event", "censored"} else set(named)
        for meaning, patterns in (_ADTTE if is_adtte else _PLAIN).items():
            if meaning not in settled and (found := matching(free, patterns)):
                self.at[meaning] = self._only(found, meaning)
        self.has_sas_dates = "entry" in self.at and self.name("entry").endswith("dt")  # as ADaM's dates all do

    def name(self, meaning: str) -> str:
        return heading(self._sheet.header[self.at[meaning]])

    def shown(self, meaning: str) -> str:
        return quoted(self._sheet.header[self.at[meaning]])

    def option(self, meaning: str, index: int | None = None) -> str:
        """The option that gives a column this meaning."""
        return column_option(meaning, self._sheet.header[self.at[meaning] if index is None else index])

    def outcomes(self, response: str) -> dict[str, int]:
        meanings = ("value",) if response == "mean" else ("event", "censored")
        return {meaning: self.at[meaning] for meaning in meanings if meaning in self.at}

    def require(self, response: str) -> None:
        outcome = "value" if response == "mean" else "event"
        wanted = ["subject", "arm", "entry", "time", outcome]
        present = {*self.at, outcome} if self.outcomes(response) else set(self.at)
        lacking = [meaning for meaning in wanted if meaning not in present]
        header = self._sheet.header
        if lacking == ["event"] and (found := matching(header, _EITHER_WAY)):
            message = f"the table has no column `event`, and {quoted(header[found[0]])} could be coded either way"
            as_event, as_censored = self.option("event", found[0]), self.option("censored", found[0])
            hint = f"if 1 is an event, say {as_event}; if 1 is a censoring, {as_censored}"
            raise MtpError(message, self._sheet.place(), hint)
        if lacking:
            message = f"the table has no column {listing(map(quoted, lacking), 'or')}; it has {self._headings()}"
            hint = f"for `response {response}` the columns are {listing(wanted)}; say `--column {lacking[0]}=HEADING`"
            raise MtpError(message, self._sheet.place(), hint)

    def filled(self, cells: list[object], meaning: str) -> str:
        """The text of a cell that no row can do without."""
        text = text_of(cells[self.at[meaning]])
        if text.startswith("#") and (text.endswith("?") or "!" in text):
            raise MtpError(f"{meaning} is the spreadsheet's error {quoted(text)}", hint="mend the cell's formula")
        is_absent = text in _NO_ARM if meaning == "arm" else is_missing(text)
        if is_absent:
            raise MtpError(f"{meaning} is missing", hint="fill it in on every row")
        return text

    def _take(self, meaning: str, text: str) -> None:
        found = _headed(self._sheet.header, text)
        if not found:
            hint = did_you_mean(text, self._sheet.header) or f"it has {self._headings()}"
            raise MtpError(f"the table has no column {quoted(text)} to read as `{meaning}`", self._sheet.place(), hint)
        if len(found) > 1:
            raise MtpError(f"several columns are headed {quoted(text)}", self._sheet.place(), "rename all but one")
        if others := [other for other, index in self.at.items() if index == found[0]]:
            message = f"the column {quoted(text)} is named as both `{others[0]}` and `{meaning}`"
            raise MtpError(message, self._sheet.place(), "give a column one meaning")
        self.at[meaning] = found[0]

    def _only(self, found: list[int], meaning: str) -> int:
        if len(found) > 1:
            message = f"the columns {listing(quoted(self._sheet.header[i]) for i in found)} could each be `{meaning}`"
            hint = f"choose one, as in {self.option(meaning, found[0])}, or remove the others"
            raise MtpError(message, self._sheet.place(), hint)
        return found[0]

    def _headings(self) -> str:
        return listing(quoted(text) for text in self._sheet.header if text)


def _checked(named: Mapping[str, str]) -> Mapping[str, str]:
    if not isinstance(named, Mapping) or not all(isinstance(text, str) for pair in named.items() for text in pair):
        raise MtpError("`columns` must map meanings to headings", hint='write it like `columns={"time": "AVAL"}`')
    for meaning, text in named.items():
        if meaning not in _PLAIN:
            hint = did_you_mean(meaning, _PLAIN) or f"the meanings are {listing(_PLAIN)}"
            raise MtpError(f"{quoted(meaning)} is not a column of a table of subjects", hint=hint)
        if not text.strip():
            raise MtpError(f"no heading is given for `{meaning}`", hint=f"write it like `--column {meaning}=HEADING`")
    return named


def _headed(header: list[str], text: str) -> list[int]:
    """The columns with this heading; failing that, with case, punctuation and then a bracketed unit forgiven."""
    exact = [index for index, cell in enumerate(header) if cell == text_of(text)]
    return exact or (matching(header, (re.escape(heading(text)),)) if heading(text) else [])
