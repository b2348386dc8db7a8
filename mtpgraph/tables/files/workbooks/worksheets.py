"""What the formats of workbooks share. Rows and columns count from 0."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MAX_CELLS = 20_000_000
UNSAVED = "#UNSAVED! (open and save the workbook)"


class TooLarge(Exception):
    """The filled rows and columns span more cells than memory should hold."""


@dataclass(frozen=True)
class Worksheet:
    """Each row has a cell for each of `columns`. `merged` has the top row, bottom row and column of merged cells."""

    name: str
    rows: dict[int, list[object]]
    columns: Sequence[int]
    merged: list[tuple[int, int, int]]


def error_text(code: str) -> str:
    """An error as text that no reader takes for a number or, as it would `#N/A`, for a missing one."""
    code = "#" + (code.strip().removeprefix("#") or "ERROR")
    return code if code.endswith(("!", "?")) else code + "!"


def ranks(used: Iterable[int]) -> dict[int, int]:
    """Where each row or column in use stands once the unused ones are closed up."""
    return {number: rank for rank, number in enumerate(sorted(set(used)))}


def read_values(content: bytes, rows: Sequence[int], columns: Sequence[int]) -> dict[int, Worksheet]:
    """The visible sheets, by their place among all. `rows` and `columns` say where those of `content` first stood."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {}
    for index, about in enumerate(workbook.sheets_metadata):
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            values = sheet.to_python(skip_empty_area=False)
            cells: dict[int, list[object]] = {rows[rank]: list(row) for rank, row in enumerate(values)}
            width = len(values[0]) if values else 0
            merged = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or []]
            sheets[index] = Worksheet(about.name, cells, columns[:width], merged)
    return sheets
