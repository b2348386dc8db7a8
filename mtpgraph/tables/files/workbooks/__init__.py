"""Cells from workbooks, as their users see them.

calamine reads the values of xlsx and xls. It gives an error cell, or a formula with no saved value, as blank, and fills
a sheet's rectangle out to its farthest cell. `xlsx` and `xls` prepare a file against both; `ods` reads its own.
"""

from __future__ import annotations

import bisect
import io
import zipfile

from mtpgraph.errors import MtpError, Place
from mtpgraph.tables.cells import is_blank
from mtpgraph.tables.files.grids import Grid, Rows
from mtpgraph.tables.files.workbooks import ods, xls, xlsx
from mtpgraph.tables.files.workbooks.worksheets import TooLarge, Worksheet

_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")
_MAX_UNPACKED = 500_000_000


def read_workbook(content: bytes, file: str) -> list[Grid]:
    """Each visible sheet of an xlsx, xls or ods workbook, without its empty rows."""
    try:
        return [Grid(_as_seen(sheet), sheet.name) for sheet in _worksheets(content)]
    except TooLarge:
        hint = "copy the table to a workbook of its own"
        raise MtpError("the workbook is too large to read", Place(file), hint) from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        hint = "save it again as xlsx or CSV, without a password"
        raise MtpError(f"cannot read this file as a workbook: {error}", Place(file), hint) from None


def _worksheets(content: bytes) -> list[Worksheet]:
    if not content.startswith(_ZIP):
        return xls.worksheets(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
            raise TooLarge
        if "xl/workbook.bin" in archive.namelist():
            raise ValueError("it is in the xlsb format")
        return ods.worksheets(archive) if "content.xml" in archive.namelist() else xlsx.worksheets(archive)


def _as_seen(sheet: Worksheet) -> Rows:
    """The rows that show something, numbered from 1. A cell merged downwards stands in each of its rows.

    One merged across, such as a title or a footnote, stays a single cell.
    """
    rows = {row: cells for row, cells in sheet.rows.items() if not all(map(is_blank, cells))}
    numbers = list(rows)
    position = {column: index for index, column in enumerate(sheet.columns)}
    for top, bottom, column in sheet.merged:
        if top in rows and column in position:
            for row in numbers[bisect.bisect(numbers, top) : bisect.bisect(numbers, bottom)]:
                rows[row][position[column]] = rows[top][position[column]]
    return [(row + 1, cells) for row, cells in rows.items()]
