"""Cells from workbooks, as their users see them. An error, or a formula with no saved value, is never blank."""

from __future__ import annotations

import bisect
import io
import zipfile

from mtpgraph.errors import MtpError, Place
from mtpgraph.tables.cells import is_blank
from mtpgraph.tables.files.grids import Grid, Rows
from mtpgraph.tables.files.packing import MAX_UNPACKED
from mtpgraph.tables.files.workbooks import ods
from mtpgraph.tables.files.workbooks.worksheets import MAX_CELLS, TooLarge, Unreadable, Worksheet

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_workbook(content: bytes, file: str) -> list[Grid]:
    """Each visible sheet of an xlsx, xls or ods workbook, without its empty rows and columns."""
    try:
        return [Grid(_as_seen(sheet), sheet.name) for sheet in _worksheets(content)]
    except TooLarge:
        hint = "copy the table to a workbook of its own"
        raise MtpError("the workbook is too large to read", Place(file), hint) from None
    except ImportError:
        raise
    except Exception as error:  # on a damaged file the libraries raise errors of every kind
        cause = error if isinstance(error, Unreadable) else "it is damaged, or is a file of another kind"
        hint = "save it again as xlsx or CSV, without a password"
        raise MtpError(f"cannot read this file as a workbook: {cause}", Place(file), hint) from None


def _worksheets(content: bytes) -> list[Worksheet]:
    """A library is imported only for a file of its format, which keeps start-up short."""
    if content.startswith(COMPOUND_FILE):
        from mtpgraph.tables.files.workbooks import xls

        return xls.worksheets(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
            raise TooLarge
        if "xl/workbook.bin" in archive.namelist():
            raise Unreadable("it is in the xlsb format")
        if "content.xml" in archive.namelist():
            return ods.worksheets(archive)
    from mtpgraph.tables.files.workbooks import xlsx

    return xlsx.worksheets(content)


def _as_seen(sheet: Worksheet) -> Rows:
    """The rows that show something, numbered from 1. A cell merged downwards stands in each of its rows.

    One merged across, such as a title or a footnote, stays a single cell.
    """
    numbers = sorted(row for row, cells in sheet.rows.items() if not all(map(is_blank, cells.values())))
    columns = sorted({column for row in numbers for column in sheet.rows[row]})
    if len(numbers) * len(columns) > MAX_CELLS:
        raise TooLarge
    rows = {row: [sheet.rows[row].get(column, "") for column in columns] for row in numbers}
    position = {column: index for index, column in enumerate(columns)}
    for top, bottom, column in sheet.merged:
        if top in rows and column in position:
            for row in numbers[bisect.bisect(numbers, top) : bisect.bisect(numbers, bottom)]:
                rows[row][position[column]] = rows[top][position[column]]
    return [(row + 1, cells) for row, cells in rows.items()]
