"""Excel's xls workbooks, through xlrd."""

from __future__ import annotations

import graphlib
import io
from typing import Any

import xlrd
from xlrd.biffh import XLRDError
from xlrd.compdoc import CompDoc

from mtpgraph.tables.files.workbooks.worksheets import Unreadable, Worksheet, error_text, without_midnight

# xlrd gives the same for a formula that was never calculated as for one whose result is "".
_NO_VALUE = "#UNSAVED! (save the workbook as xlsx)"
_CAUSES = {
    "Workbook is encrypted": "it has a password",
    "Can't find workbook in OLE2 compound document": "it has a password, or is a document of another kind",
}


def worksheets(content: bytes) -> list[Worksheet]:
    _refuse_loops(content)
    try:
        book: Any = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
    except XLRDError as error:
        raise Unreadable(_CAUSES.get(str(error), "it is damaged")) from None
    book._sharedstrings = [text or " " for text in book._sharedstrings]  # so that only a formula gives ""
    return [_worksheet(sheet) for sheet in book.sheets() if sheet.visibility == 0]


def _refuse_loops(content: bytes) -> None:
    """Where a small file is so damaged that its sectors form a ring, xlrd would follow them for ever."""
    following = CompDoc(content, logfile=io.StringIO()).SSAT
    graphlib.TopologicalSorter({sector: [after] for sector, after in enumerate(following)}).prepare()


def _worksheet(sheet: Any) -> Worksheet:
    rows: dict[int, dict[int, object]] = {}
    for row in filter(sheet.row_len, range(sheet.nrows)):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row))):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                rows.setdefault(row, {})[column] = _plain(kind, value, sheet.book.datemode)
    return Worksheet(sheet.name, rows, [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells])


def _plain(kind: int, value: Any, datemode: Any) -> object:
    if kind == xlrd.XL_CELL_ERROR:
        return error_text(xlrd.error_text_from_code.get(value, ""))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if kind == xlrd.XL_CELL_DATE:
        try:
            moment = xlrd.xldate_as_datetime(value, datemode)
        except (OverflowError, ValueError):
            return error_text("VALUE")
        return moment.time() if 0 <= value < 1 else without_midnight(moment)
    return _NO_VALUE if value == "" else value
