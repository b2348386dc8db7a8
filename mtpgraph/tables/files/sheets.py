"""The one reader of tables: any file, frame or Python value becomes a header and rows of cells."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mtpgraph.errors import MtpError, Place, listing, quoted
from mtpgraph.files import FilePath, decode, file_name, read_bytes
from mtpgraph.tables.cells import is_blank, text_of
from mtpgraph.tables.files.grids import MAX_ROWS, Grid, Rows, delimited_grids
from mtpgraph.tables.files.printouts import with_tabs
from mtpgraph.tables.files.records import grid_of, parse_json
from mtpgraph.tables.files.signatures import grids_by_signature

MAX_MEGABYTES = 50
_TITLE_ROWS = 50
_NOTES = ("note:", "notes:", "source:", "abbreviations:", "*", "†", "‡", "§", "¶", "¹", "²", "ᵃ", "ᵇ")


@dataclass(frozen=True)
class Layout:
    """How to know the header of one kind of table, and what to say when there is none.

    `position` picks the header among a table's first rows, where it is not just the first that `is_header`.
    `is_name` knows a cell that names a row of data, which is then no comment or footnote.
    """

    is_header: Callable[[list[str]], bool]
    columns: str
    example: str
    position: Callable[[list[list[str]]], int | None] | None = None
    is_name: Callable[[str], bool] = lambda _: False

    def header_in(self, rows: list[list[str]]) -> int | None:
        if self.position:
            return self.position(rows)
        return next((index for index, row in enumerate(rows) if self.is_header(row)), None)


@dataclass(frozen=True)
class Sheet:
    """`rows` holds each row's number, as its user counts it, and one cell for each column."""

    file: str | None
    sha256: str
    title: str
    header: list[str]
    rows: list[tuple[int, list[object]]]
    comments: tuple[str, ...] = ()

    def place(self, row: int | None = None) -> Place:
        return Place(self.file, row if self.file else None, row=row)


def read_sheet(data: object, layout: Layout) -> Sheet:
    if isinstance(data, str | os.PathLike):
        file: str | None = file_name(data)
        content = _content(data)
        grids = _file_grids(content, file_name(data))
    else:
        file, grid = None, grid_of(data, None)
        content, grids = (
            repr([[text_of(cell) for cell in row] for _, row in grid.rows]).encode(),
            iter([grid]),
        )
    found: list[tuple[Grid, int]] = []
    first_rows = []
    for grid in grids:
        heads = [[text_of(cell) for cell in cells] for _, cells in grid.rows[:_TITLE_ROWS]]
        position = layout.header_in(heads)
        first_rows.append([[cell for cell in head if cell] for head in heads[: 1 if grid.keyed else 5] if any(head)])
        if position == 0 or (position is not None and not grid.keyed):
            found.append((grid, position))
            if grid.name is None:
                break
    if not found:
        seen = listing(map(quoted, _likeliest_header(first_rows)), most=10)
        cause = (
            f"found no header with {layout.columns}; the columns seem to be {seen}" if seen else "the table is empty"
        )
        raise MtpError(cause, Place(file), f"start the table with a row such as `{layout.example}`")
    if len(found) > 1:
        names = listing(f'"{grid.name}"' for grid, _ in found)
        raise MtpError(f"the sheets {names} could each be the table", Place(file), "save the right one by itself")
    return _sheet(*found[0], layout, file, hashlib.sha256(content).hexdigest())


def _likeliest_header(splittings: list[list[list[str]]]) -> list[str]:
    """The first of the widest rows, in the first way of splitting that gives two rows of one width."""
    tables = [rows for rows in splittings if rows]
    for rows in tables:
        widest = max(rows, key=len)
        if len(widest) > 1 and (len(rows) == 1 or sum(len(row) == len(widest) for row in rows) > 1):
            return widest
    return max(tables[0], key=len) if tables else []


def _content(path: FilePath) -> bytes:
    if "\n" in os.fspath(path):
        raise MtpError("a text is taken as the path of a file", hint="save the table, or pass a list of rows")
    return read_bytes(path, MAX_MEGABYTES)


def _file_grids(content: bytes, file: str) -> Iterator[Grid]:
    if (grids := grids_by_signature(content, file)) is not None:
        return grids
    text = decode(content, file)
    if file.lower().endswith(".mtp"):
        raise MtpError("this is a strategy, where a table is needed", Place(file), "name a CSV or xlsx file")
    if text.count("\n") > MAX_ROWS + 1 and text.lstrip()[:1] not in "[{":
        raise _too_many_rows(file)
    if text.lstrip()[:1] in ("[", "{") and (file.lower().endswith("json") or text.rstrip()[-1] in "]}"):
        return iter([grid_of(parse_json(text, file), file)])
    return delimited_grids(with_tabs(text), file, _TITLE_ROWS)


def _sheet(grid: Grid, position: int, layout: Layout, file: str | None, sha256: str) -> Sheet:
    header = [text_of(cell) for cell in grid.rows[position][1]]
    title = "\n".join(line_of(cells) for _, cells in grid.rows[:position])
    rows, comments = [], []
    for number, cells in grid.all_rows()[position + 1 :]:
        first = next((text_of(cell) for cell in cells if not is_blank(cell)), "")
        if first.startswith("# ") and not layout.is_name(first):
            comments.append(line_of(cells))
        elif not _is_filler(first, cells, header):
            rows.append((number, cells))
    if len(rows) > MAX_ROWS:
        raise _too_many_rows(file)
    if rows and all(len(cells) == len(header) + 1 and _has_row_name(cells, header, layout) for _, cells in rows):
        header.insert(0, "")  # R's write.table and a printed frame give their row names no heading
    sheet = Sheet(file, sha256, title, header, rows, tuple(comments))
    for number, cells in rows:
        if cells and isinstance(cells[0], str) and _is_note(cells) and not layout.is_name(text_of(cells[0])):
            cells[:] = [", ".join(text_of(cell) for cell in cells if not is_blank(cell))]
        elif not all(map(is_blank, cells[len(header) :])):
            message = f"this row has {len(cells)} cells, but the header has {len(header)}"
            hint = "put quotes around a cell that holds the separator, such as a number with a decimal comma"
            raise MtpError(message, sheet.place(number), hint)
        cells[:] = [*cells, *[None] * len(header)][: len(header)]
    return sheet


def _has_row_name(cells: list[object], header: list[str], layout: Layout) -> bool:
    first = text_of(cells[0])
    return first.isdigit() or first in header or (layout.is_name(first) and not layout.is_header(header))


def line_of(cells: Sequence[object]) -> str:
    """A row as running text."""
    return " ".join(text_of(cell) for cell in cells if not is_blank(cell))


def _too_many_rows(file: str | None) -> MtpError:
    return MtpError(f"the table is over the limit of {MAX_ROWS:,} rows", Place(file), "is it the right table?")


def without_footnotes(sheet: Sheet, warnings: list[str], is_data: Callable[[str], bool]) -> Rows:
    """The rows, less those at the foot that have a single cell of words."""
    rows = list(sheet.rows)
    while rows:
        filled = [text_of(cell) for cell in rows[-1][1] if not is_blank(cell)]
        if len(filled) > 1 or " " not in filled[0] or is_data(filled[0]):
            break
        warnings.append(f"row {rows.pop()[0]} is taken as a footnote: {quoted(filled[0])}")
    return rows


def _is_note(cells: list[object]) -> bool:
    """Whether a row reads as a footnote."""
    return text_of(cells[0]).casefold().startswith(_NOTES) and not text_of(cells[0]).endswith("**")


def _is_filler(first: str, cells: list[object], header: list[str]) -> bool:
    """An empty row, a fence, a rule under the header, or the header once more. `first` is its first text."""
    if not first or first.startswith("```"):
        return True
    if first[0] in "-:=" or first in header:
        texts = [text_of(cell) for cell in cells]
        return texts == header or (len(first) > 2 and not "".join(texts).strip("-:=+ "))
    return False
