"""Rows of cells, and how delimited text is cut into them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mtpgraph.errors import MtpError, Place

MAX_ROWS = 1_000_000

Rows = list[tuple[int, list[object]]]


@dataclass(frozen=True)
class Grid:
    """One reading of a source. With `more`, `rows` is only its start. With `keyed`, row one is the header.

    `notes` are the lines of a printout that stand around the table.
    """

    rows: Rows
    name: str | None = None
    keyed: bool = False
    more: Callable[[], Rows] | None = None
    notes: tuple[str, ...] = ()

    def all_rows(self) -> Rows:
        return self.more() if self.more else self.rows


def delimited_grids(text: str, file: str, head: int) -> Iterator[Grid]:
    """The text cut at each usual separator in turn; the header shows which is right."""
    text = text.replace("\u00a0", " ").replace("\u202f", " ")

    def reading(content: str, separator: str) -> Grid:
        first = list(itertools.islice(_split(content, separator, file, strict=False), head))
        return Grid(first, more=lambda: list(_split(content, separator, file, strict=True)))

    for separator in "\t;,":
        yield reading(text, separator)
    yield reading(_with_bars_quoted(text), "|")
    lines = [line.strip() for line in text.split("\n")]
    yield reading("\n".join(re.sub(r"\s{2,}|\t", "\t", line) for line in lines), "\t")
    yield reading("\n".join(lines), " ")


def _with_bars_quoted(text: str) -> str:
    """In a Markdown table, the bars of `Pr(>|z|)` are escaped or left bare, and separate no cells."""
    text = text.replace("&#124;", "|").replace("\\|", "|")
    return re.sub(r"(?i)(?<![^|\n]) *(Pr? ?\(?> ?\|[tz]\|\)?) *(?![^|\n])", r'"\1"', text)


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
