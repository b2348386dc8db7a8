"""What the formats of workbooks share. Rows and columns count from 0."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

MAX_CELLS = 20_000_000
UNSAVED = "#UNSAVED! (open and save the workbook)"


class TooLarge(Exception):
    """The filled rows and columns span more cells than memory should hold."""


class Unreadable(Exception):
    """The message says why, in the user's terms."""


@dataclass(frozen=True)
class Worksheet:
    """`rows` has each cell by row and column. `merged` has the top row, bottom row and column of merged cells."""

    name: str
    rows: dict[int, dict[int, object]]
    merged: list[tuple[int, int, int]]


def error_text(code: str) -> str:
    """An error as text that no reader takes for a number or, as it would `#N/A`, for a missing one."""
    code = "#" + (code.strip().removeprefix("#") or "ERROR")
    return code if code.endswith(("!", "?")) else code + "!"


def without_midnight(moment: datetime.datetime) -> datetime.date:
    """Excel keeps a date as the midnight that begins it."""
    return moment if moment.time() != datetime.time() else moment.date()
