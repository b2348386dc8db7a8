"""Excel's xlsx workbooks (ECMA-376, part 1, section 18.3)."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Sequence

from mtpgraph.tables.files.workbooks.worksheets import (
    MAX_CELLS,
    UNSAVED,
    TooLarge,
    Worksheet,
    error_text,
    ranks,
    read_values,
)

_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^<>]*)?)(?<!/)>(?P<body>.*?)</(?P=prefix)c>", re.DOTALL
)
_ADDRESS = re.compile(rb"""(<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["'])([A-Za-z]{1,3})(\d+)(?=[^<>]*(?<!/)>)""")
_CELL_WITHOUT_ADDRESS = re.compile(rb"<(?:\w+:)?c(?![^<>]*\sr=)[\s>]")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ERROR = re.compile(rb"""\st=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^<>]*)?(?:/>|>([^<]*))")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_SMALL_SHEET = 100_000  # cells


def worksheets(archive: zipfile.ZipFile) -> list[Worksheet]:
    parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = [name for name, part in parts.items() if name.endswith(".xml") and b"sheetData" in part]
    never_calculated = bool(_NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
    for name in sheets:
        if _ERROR.search(parts[name]) or _FORMULA.search(parts[name]):
            parts[name] = _CELL.sub(lambda cell: _fault_as_text(cell, never_calculated), parts[name])
    rows, columns = _close_up(parts, sheets)
    prepared = io.BytesIO()
    with zipfile.ZipFile(prepared, "w") as changed:
        for name, part in parts.items():
            changed.writestr(name, part)
    return list(read_values(prepared.getvalue(), rows, columns).values())


def _fault_as_text(cell: re.Match[bytes], never_calculated: bool) -> bytes:
    """A program that writes formulas without calculating them leaves no value, or 0 and a request to calculate."""
    kind = typed[1] if (typed := _TYPE.search(cell["attributes"])) else b"n"
    if kind != b"e" and not _FORMULA.search(cell["body"]):
        return cell[0]
    saved = _VALUE.search(cell["body"])
    value = (saved[1] or b"").strip() if saved else b""
    is_empty_text = saved is not None and kind in (b"str", b"inlineStr") and not never_calculated
    if kind == b"e":
        text = error_text(value.decode())
    elif (value == b"" and not is_empty_text) or (value == b"0" and kind == b"n" and never_calculated):
        text = UNSAVED
    else:
        return cell[0]
    prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, attributes, prefix, text.encode(), prefix, prefix)


def _close_up(parts: dict[str, bytes], sheets: list[str]) -> tuple[Sequence[int], Sequence[int]]:
    """Take the unused rows and columns out of the sheets, where that pays. Gives where the others stood."""
    used = [_in_use(parts[name]) for name in sheets]
    row_rank = ranks(row for rows, _ in used for row in rows)
    column_rank = ranks(column for _, columns in used for column in columns)
    far_corners = [(max(rows), max(columns)) for rows, columns in used if rows]
    area = sum((row + 1) * (column + 1) for row, column in far_corners)
    closed_area = sum((row_rank[row] + 1) * (column_rank[column] + 1) for row, column in far_corners)
    stays = area <= max(_SMALL_SHEET, 2 * closed_area) or any(_CELL_WITHOUT_ADDRESS.search(parts[n]) for n in sheets)
    if (area if stays else closed_area) > MAX_CELLS:
        raise TooLarge
    if stays:
        return range(MAX_CELLS), range(MAX_CELLS)

    def moved(address: re.Match[bytes]) -> bytes:
        letters = _letters(column_rank[_column(address[2])])
        return b"%b%b%d" % (address[1], letters, row_rank[int(address[3]) - 1] + 1)

    for name in sheets:
        parts[name] = _ADDRESS.sub(moved, parts[name])
    return list(row_rank), list(column_rank)


def _in_use(sheet: bytes) -> tuple[set[int], set[int]]:
    rows, letters = set(), set()
    for address in _ADDRESS.finditer(sheet):
        letters.add(address[2])
        rows.add(int(address[3]) - 1)
    return rows, set(map(_column, letters))


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _letters(column: int) -> bytes:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else b"") + bytes([ord("A") + last])
