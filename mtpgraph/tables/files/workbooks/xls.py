"""Excel's xls workbooks: a stream of records ([MS-XLS]) inside a compound file ([MS-CFB])."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mtpgraph.tables.files.workbooks.worksheets import UNSAVED, Worksheet, error_text, ranks, read_values

_BEGIN, _END, _SHEET, _PASSWORD = 0x809, 0x0A, 0x85, 0x2F
_FORMULA, _BOOLEAN_OR_ERROR, _RUN_OF_NUMBERS = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOLEAN_OR_ERROR, _RUN_OF_NUMBERS, 0x203, 0x27E, 0x204, 0xFD, 0xD6}  # then numbers and texts
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LAST_SECTOR = 0xFFFFFFFA
_MINI_SECTOR, _MINI_STREAM_LIMIT = 64, 4096


@dataclass(frozen=True)
class _Cell:
    """One record, whose data begin at `start` in the stream. Only a run of numbers has several columns."""

    sheet: int
    kind: int
    start: int
    end: int
    row: int
    columns: range


def worksheets(content: bytes) -> list[Worksheet]:
    pieces = _workbook_pieces(content)
    stream = bytearray(b"".join(content[start : start + _MINI_SECTOR] for start in pieces))
    cells = list(_cells(stream))
    row_rank = ranks(cell.row for cell in cells)
    column_rank = ranks(column for cell in cells for column in cell.columns)
    for cell in cells:
        struct.pack_into("<HH", stream, cell.start, row_rank[cell.row], column_rank[cell.columns[0]])
        if cell.kind == _RUN_OF_NUMBERS:
            struct.pack_into("<H", stream, cell.end - 2, column_rank[cell.columns[-1]])
    prepared = bytearray(content)
    for index, start in enumerate(pieces):
        piece = stream[index * _MINI_SECTOR : (index + 1) * _MINI_SECTOR]
        prepared[start : start + len(piece)] = piece
    sheets = read_values(bytes(prepared), list(row_rank), list(column_rank))
    for cell in cells:
        if cell.sheet in sheets and (fault := _fault(cell.kind, stream[cell.start : cell.end])):
            sheets[cell.sheet].rows[cell.row][column_rank[cell.columns[0]]] = fault
    return list(sheets.values())


def _fault(kind: int, data: bytearray) -> str | None:
    """The text for an error, or for a formula that was never calculated ([MS-XLS] Bes and FormulaValue)."""
    if kind == _BOOLEAN_OR_ERROR and data[7]:
        return error_text(_ERRORS.get(data[6], ""))
    if kind != _FORMULA or data[12:14] != b"\xff\xff":
        return None
    result, tokens = data[6], data[22:]
    if result == 2:
        return error_text(_ERRORS.get(data[8], ""))
    may_give_empty_text = b"\x17\x00" in tokens or tokens.startswith(b"\x01")  # it has "", or is a shared formula
    return UNSAVED if result == 3 and not may_give_empty_text else None


def _cells(stream: bytearray) -> Iterator[_Cell]:
    overall = list(_records(stream, 0))
    if any(kind == _PASSWORD for kind, _, _ in overall):
        raise ValueError("it has a password")
    offsets = [struct.unpack_from("<I", stream, start)[0] for kind, start, _ in overall if kind == _SHEET]
    for sheet, offset in enumerate(offsets):
        for kind, start, end in _records(stream, offset):
            if kind in _CELLS:
                row, first = struct.unpack_from("<HH", stream, start)
                count = (end - start - 6) // 6 if kind == _RUN_OF_NUMBERS else 1
                yield _Cell(sheet, kind, start, end, row, range(first, first + count))


def _records(stream: bytearray, position: int) -> Iterator[tuple[int, int, int]]:
    """The kind, start and end of each record of one sheet, less those of the charts on it."""
    depth = 0
    while True:
        if position + 4 > len(stream):
            raise ValueError("it is cut short")
        kind, size = struct.unpack_from("<HH", stream, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, position + 4, position + 4 + size
        position += 4 + size


def _workbook_pieces(content: bytes) -> list[int]:
    """Where in the file each 64 bytes of the workbook's stream lie ([MS-CFB] sections 2.2 to 2.6)."""
    sector_size = 1 << struct.unpack_from("<H", content, 30)[0]
    directory_start, _, _, mini_table_start, _, further, further_count = struct.unpack_from("<7I", content, 48)

    def numbers(sectors: Sequence[int]) -> list[int]:
        layout = f"<{sector_size // 4}I"
        return [n for sector in sectors for n in struct.unpack_from(layout, content, (sector + 1) * sector_size)]

    def pieces(first: int) -> list[int]:
        within = range(0, sector_size, _MINI_SECTOR)
        return [(sector + 1) * sector_size + offset for sector in _chain(table, first) for offset in within]

    table_sectors = list(struct.unpack_from("<109I", content, 76))
    for _ in range(min(further_count, len(content) // sector_size)):
        *more, further = numbers([further])
        table_sectors += more
    table = numbers([sector for sector in table_sectors if sector <= _LAST_SECTOR])
    entries = [content[start : start + 128] for start in pieces(directory_start)[::2]]
    names = [entry[:64].decode("utf-16-le", "replace").partition("\0")[0].casefold() for entry in entries]
    name = next((name for name in ("workbook", "book") if name in names), None)
    if name is None:
        raise ValueError("it has a password, or is a document of another kind")
    first, size = struct.unpack_from("<II", entries[names.index(name)], 116)
    if size >= _MINI_STREAM_LIMIT:
        return pieces(first)
    mini_stream = pieces(struct.unpack_from("<I", entries[0], 116)[0])
    mini_table = numbers(_chain(table, mini_table_start))
    return [mini_stream[sector] for sector in _chain(mini_table, first)]


def _chain(table: list[int], sector: int) -> list[int]:
    sectors: list[int] = []
    while sector <= _LAST_SECTOR:
        if sector >= len(table) or len(sectors) > len(table):
            raise ValueError("it is damaged")
        sectors.append(sector)
        sector = table[sector]
    return sectors
