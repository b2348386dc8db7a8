"""OpenDocument spreadsheets (OpenDocument 1.2, part 1, section 9)."""

from __future__ import annotations

import datetime
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring

from mtpgraph.tables.files.workbooks.worksheets import MAX_CELLS, UNSAVED, TooLarge, Worksheet, error_text

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"}


def worksheets(archive: zipfile.ZipFile) -> list[Worksheet]:
    document = fromstring(archive.read("content.xml"))
    hidden_styles = {
        style.get(f"{_STYLE}name")
        for style in document.iter(f"{_STYLE}style")
        if style.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None
    }
    tables = document.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    return [_worksheet(table) for table in tables if table.get(f"{_TABLE}style-name") not in hidden_styles]


def _worksheet(table: Element) -> Worksheet:
    filled: list[tuple[range, range, object]] = []
    merged = []
    for row, rows in _runs(table.iter(f"{_TABLE}table-row"), "rows"):
        for cell, columns in _runs(iter(row), "columns"):
            if str(value := _value(cell)).strip():
                filled.append((rows, columns, value))
                if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merged.append((rows[0], rows[0] + span - 1, columns[0]))
    if sum(len(rows) * len(columns) for rows, columns, _ in filled) > MAX_CELLS:
        raise TooLarge
    cells: dict[int, dict[int, object]] = {}
    for rows, columns, value in filled:
        for number in rows:
            cells.setdefault(number, {}).update(dict.fromkeys(columns, value))
    return Worksheet(table.get(f"{_TABLE}name", ""), cells, merged)


def _runs(elements: Iterator[Element], axis: str) -> Iterator[tuple[Element, range]]:
    """Equal rows, or equal cells in a row, are saved once with their count."""
    start = 0
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{axis}-repeated", 1))
        yield element, range(start, start + count)
        start += count


def _value(cell: Element) -> object:
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    kind = cell.get(f"{_OFFICE}value-type")
    saved_text = cell.get(f"{_OFFICE}string-value")
    is_formula = f"{_TABLE}formula" in cell.attrib
    if "error" in (kind, cell.get(_LIBREOFFICE_TYPE)) or (is_formula and shown.startswith(("#", "Err:"))):
        return error_text(shown)
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    if date := cell.get(f"{_OFFICE}date-value"):
        return datetime.datetime.fromisoformat(date) if "T" in date else datetime.date.fromisoformat(date[:10])
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth.casefold() == "true"
    if is_formula and not paragraphs and saved_text is None:
        return UNSAVED
    return saved_text or shown


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
