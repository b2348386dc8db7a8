"""Excel's xlsx workbooks, through openpyxl.

Its `load_workbook` gives either a formula or its saved value, and fills in the empty cells. So the parser under it is
used, which gives both in one pass, and only for the cells that the file has.
"""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, INLINE_STRING, VALUE_TAG, WorkSheetParser

from mtpgraph.tables.files.workbooks.worksheets import UNSAVED, Worksheet, error_text, without_midnight


def worksheets(content: bytes) -> list[Worksheet]:
    reader = ExcelReader(io.BytesIO(content), keep_links=False)
    reader.archive = _Package(io.BytesIO(content))
    with warnings.catch_warnings(action="ignore"):  # they tell what would be lost on saving the workbook
        return list(_visible(reader))


class _Package(zipfile.ZipFile):
    """Excel's Strict Open XML has namespaces of its own, and openpyxl knows only the usual ones."""

    def open(self, *arguments: Any, **options: Any) -> IO[bytes]:
        with super().open(*arguments, **options) as part:
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            return io.BytesIO(re.sub(rb"http://purl\.oclc\.org/ooxml/(\w+)/", usual, part.read()))


def _visible(reader: Any) -> Iterator[Worksheet]:
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    # openpyxl reports a request to calculate also where the file makes none, so the file's own text is searched.
    settings = reader.archive.read(reader.parser.workbook_part_name)
    never_calculated = re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings) is not None
    for sheet, part in reader.parser.find_sheets():
        if sheet.state in ("visible", None) and part.Type.endswith("/worksheet"):
            with reader.archive.open(part.target) as source:
                yield _Parser(source, reader, never_calculated).worksheet(sheet.name)


class _Parser(WorkSheetParser):
    def __init__(self, source: IO[bytes], reader: Any, never_calculated: bool) -> None:
        book = reader.wb
        super().__init__(source, reader.shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        self._never_calculated = never_calculated

    def worksheet(self, name: str) -> Worksheet:
        rows: dict[int, dict[int, object]] = {}
        for _, cells in self.parse():
            for cell in cells:
                if cell["value"] is not None:
                    rows.setdefault(cell["row"] - 1, {})[cell["column"] - 1] = _plain(cell["value"])
        areas: Any = self.merged_cells.mergeCell if self.merged_cells else []
        return Worksheet(name, rows, [(area.min_row - 1, area.max_row - 1, area.min_col - 1) for area in areas])

    def parse_cell(self, element: Element) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if cell["data_type"] == "e":
            cell["value"] = error_text(cell["value"] or "")
        elif element.find(FORMULA_TAG) is not None and self._is_unsaved(element):
            cell["value"] = UNSAVED
        return cell

    def _is_unsaved(self, formula: Element) -> bool:
        """A program that writes formulas without calculating them leaves no value, or 0 and a request to calculate."""
        kind = formula.get("t", "n")
        saved = formula.findtext(f"{INLINE_STRING}/*" if kind == "inlineStr" else VALUE_TAG)
        if saved == "" and kind in ("str", "inlineStr"):
            return self._never_calculated
        return not saved or (saved == "0" and kind == "n" and self._never_calculated)


def _plain(value: object) -> object:
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, datetime.datetime):
        return without_midnight(value)
    return float(value) if type(value) is int else value
