"""Cells from delimited text and from workbooks."""

from __future__ import annotations

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mtpgraph.errors import MtpError, Place

MAX_ROWS = 1_000_000
_MAX_UNPACKED = 500_000_000
_MAX_CELLS = 50_000_000

Rows = list[tuple[int, list[object]]]


@dataclass(frozen=True)
class Grid:
    """One reading of a source. With `more`, `rows` is only its start. With `keyed`, row one is the header."""

    rows: Rows
    name: str | None = None
    keyed: bool = False
    more: Callable[[], Rows] | None = None

    def all_rows(self) -> Rows:
        return self.more() if self.more else self.rows


def delimited_grids(text: str, file: str, head: int) -> Iterator[Grid]:
    """The text cut at each usual separator in turn; the header shows which is right."""
    text = text.replace("\u00a0", " ").replace("\u202f", " ")

    def reading(content: str, separator: str) -> Grid:
        first = list(itertools.islice(_split(content, separator, file, strict=False), head))
        return Grid(first, more=lambda: list(_split(content, separator, file, strict=True)))

    for separator in "\t;,|":
        yield reading(text, separator)
    lines = [line.strip() for line in text.split("\n")]
    yield reading("\n".join(re.sub(r"\s{2,}|\t", "\t", line) for line in lines), "\t")
    yield reading("\n".join(lines), " ")


def _split(text: str, separator: str, file: str, strict: bool) -> Iterator[tuple[int, list[object]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if strict and cells and cells[-1].count("\n") and not _is_closed(text, line, reader.line_num):
                raise csv.Error("a quote is never closed")
            yield line, list(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise MtpError(f"cannot read this row: {error}", Place(file, line, row=line), "check its quotes") from None


def _is_closed(text: str, first: int, last: int) -> bool:
    """An open quote swallows the rows that follow, to the end of the text."""
    return last < text.count("\n") or "\n".join(text.split("\n")[first - 1 :]).count('"') % 2 == 0


def workbook_grids(content: bytes, file: str) -> Iterator[Grid]:
    """Each visible sheet of an xlsx, xls or ods workbook."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_size(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(_errors_as_text(content)))
        sheets = [
            (sheet.name, workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
            for sheet in workbook.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except (MtpError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        hint = "save it again as xlsx or CSV, without a password"
        raise MtpError(f"cannot read this file as a workbook: {error}", Place(file), hint) from None
    for name, rows in sheets:
        yield Grid([(number, list(cells)) for number, cells in enumerate(rows, 1)], name)


def _errors_as_text(content: bytes) -> bytes:
    """The reader gives an error cell, such as #REF!, as an empty one; as text it is refused where it matters."""
    if not content.startswith(b"PK"):
        return content
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(output, "w") as changed:
        for name in archive.namelist():
            part = archive.read(name)
            changed.writestr(
                name, re.sub(rb'(<(?:\w+:)?c [^>]*t=)"e"', rb'\1"str"', part) if b't="e"' in part else part
            )
    return output.getvalue()


def _check_size(content: bytes, file: str) -> None:
    """The reader unpacks a sheet whole, and fills the rectangle out to its farthest cell."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        too_large = sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED
        for name in archive.namelist():
            if not too_large and "worksheets/" in name and name.endswith(".xml"):
                cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', archive.read(name))
                width = max((int(column, 36) - 9 for column in {column for column, _ in cells}), default=0)
                too_large = width * max((int(row) for _, row in cells), default=0) > _MAX_CELLS * 10
    if too_large:
        raise MtpError("the workbook is too large to read", Place(file), "copy the table to a workbook of its own")
