"""A table of initial weights and transitions, as R or a spreadsheet saves it."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from fractions import Fraction

from mtpgraph.errors import MtpError, listing, quoted
from mtpgraph.language.editing.matrices import read_share
from mtpgraph.tables.cells import Numbers, heading, is_blank, is_missing, text_of
from mtpgraph.tables.files.sheets import Sheet, TableKind, read_sheet

_WEIGHTS = re.compile(r"(initial|hypothesis|node)?(weights?|w)")
_CORNER = re.compile(r"|hypothes[ie]s|names?|from|fromto|node|x|unnamed0")
_LAYOUT = "give a row and a column for each hypothesis, and a column or row named `weight`"


@dataclass(frozen=True)
class Matrix:
    names: list[str]
    labels: list[str | None]
    weights: list[object]
    transitions: list[list[object]]


def read_matrix(data: object) -> Matrix:
    def is_header(header: list[str]) -> bool:
        if any(_WEIGHTS.fullmatch(heading(text)) for text in header):
            return any(header[1:]) or (len(header) > 2 and header[0] in ("w", "weight"))  # else it is a title
        bare_names = all(re.fullmatch(r"[^\W\d][\w.]*", text) for text in header)
        return sum(map(bool, header)) > 1 and bool(bare_names or _CORNER.fullmatch(heading(header[0])))

    sheet = read_sheet(data, TableKind(is_header, "the hypotheses' names", "hypothesis,weight,H1,H2"))
    rows, header = list(sheet.rows), sheet.header
    columns = [i for i, text in enumerate(header) if text or not all(is_blank(cells[i]) for _, cells in rows)]
    numeric = {i for i in columns if all(re.match(r"[\d.]*$|\d+/", text_of(cells[i])) for _, cells in rows)}
    is_weights = [
        bool(_WEIGHTS.fullmatch(heading(text))) or (heading(text) == "hypotheses" and i in numeric)
        for i, text in enumerate(header)
    ]
    weights_at = next((i for i in columns if is_weights[i]), None)
    label_at = next((i for i in columns if heading(header[i]) in ("label", "labels", "description")), None)
    corner = [
        i
        for i in columns[:2]
        if _CORNER.fullmatch(heading(header[i])) and i != weights_at and (header[i] or i == columns[0])
    ]
    corner += [i for i in columns[2:] if heading(header[i]) in ("hypothesis", "name") and i not in numeric]
    name_at = next((i for i in corner if i not in numeric), corner[0] if corner else None)
    targets = [i for i in columns if i not in (weights_at, label_at, name_at, *(i for i in corner if not header[i]))]
    weights_row = None
    if weights_at is None:
        titles = [heading(text_of(cells[name_at or 0])) for _, cells in rows]
        found = [k for k, title in enumerate(titles) if _WEIGHTS.fullmatch(title) or title == "hypotheses"]
        if not found:
            raise MtpError("the table has no initial weights", sheet.place(), _LAYOUT)
        weights_row = rows.pop(found[0])
    named = {text_of(cells[name_at]) for _, cells in rows} if name_at is not None else set()
    if named and named < {header[i] for i in targets}:  # a further column of words is a remark, not a hypothesis
        targets = [i for i in targets if header[i] in named or i in numeric]
    if len(rows) != len(targets):
        message = f"the matrix has {len(rows)} rows, but {len(targets)} columns: {listing(header[i] for i in targets)}"
        raise MtpError(message, sheet.place(), _LAYOUT)
    names, targets = _match(
        sheet, [text_of(cells[name_at]) if name_at is not None else "" for _, cells in rows], targets
    )
    numbers = Numbers(cell for _, cells in sheet.rows for cell in cells)

    def entry(row: tuple[int, list[object]], column: int, what: str, on_diagonal: bool = False) -> object:
        try:
            return _entry(row[1][column], numbers, what, on_diagonal)
        except MtpError as error:
            raise error.at(sheet.place(row[0])) from None

    spots = [(weights_row, column) for column in targets] if weights_row else [(row, weights_at or 0) for row in rows]
    return Matrix(
        names,
        [
            None if label_at is None else re.sub(r"^'(?=[=+@-])", "", text_of(cells[label_at])) or None
            for _, cells in rows
        ],
        [entry(row, column, f"the weight of {name}") for name, (row, column) in zip(names, spots)],
        [
            [entry(row, i, f"the edge {a} -> {b}", a == b) for b, i in zip(names, targets)]
            for a, row in zip(names, rows)
        ],
    )


def _match(sheet: Sheet, sources: list[str], targets: list[int]) -> tuple[list[str], list[int]]:
    """The names, and the columns in the order of the rows. R numbers what has no name, and respells headings."""
    headings = [sheet.header[i] for i in targets]
    counting = [str(n) for n in range(1, len(sources) + 1)]
    unnamed_columns = headings == counting or all(re.fullmatch(r"([VX]\.?\d*)?", text) for text in headings)
    if sources == counting or not any(sources):
        return [f"H{n}" for n in counting] if unnamed_columns else headings, targets
    if unnamed_columns and not set(headings) & set(sources):
        return sources, targets
    for spelling in (str, lambda text: re.sub(r"^x(?=\d)", "", heading(text))):
        keys = [spelling(text) for text in headings]
        if sorted(keys) == sorted(map(spelling, sources)) and len(set(keys)) == len(keys):
            return sources, [targets[keys.index(spelling(source))] for source in sources]
    message = f"the rows are {listing(sources)}, but the columns {listing(headings)}"
    raise MtpError(message, sheet.place(), "use the same names for both, each once")


def _entry(cell: object, numbers: Numbers, what: str, on_diagonal: bool) -> object:
    text = text_of(cell).lstrip("'")
    if isinstance(cell, datetime.date) or re.fullmatch(
        r"\d{1,2}-(?!Eps)[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d|\d{4}-\d\d-\d\d.*|\d+/\d+/\d{4}", text
    ):
        hint = "a spreadsheet turns a typed 1/3 into a date; type `=1/3`, or format the cells as text"
        raise MtpError(f"{what} is the date {quoted(text)}", hint=hint)
    if is_blank(cell) or text in ("-", "–", "—") or (on_diagonal and is_missing(cell)):
        return Fraction(0)
    if is_missing(cell) or text.casefold() in ("inf", "infinity"):
        raise MtpError(f"{what} is {quoted(text)}", hint="write 0 for none")
    try:
        return numbers.exact(cell, what)
    except MtpError:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        read_share(text, what)
        return text
