"""What `--strict` refuses: whatever in a table would have to be interpreted."""

from __future__ import annotations

from collections.abc import Mapping

from mtpgraph.errors import MtpError, listing, quoted
from mtpgraph.tables.cells import is_blank, text_of
from mtpgraph.tables.files.sheets import Sheet
from mtpgraph.tables.results.figures import Figures
from mtpgraph.tables.results.headings import OWN_HEADINGS, is_own_heading
from mtpgraph.tables.results.notes import NullSaid

_HINT = "`mtpgraph read FILE TABLE -o results.csv` writes such a table from any other, for you to check"


def require_own_columns(sheet: Sheet, named: Mapping[str, str]) -> None:
    if named:
        raise MtpError("with --strict each column means what its heading says, so --column has no use", hint=_HINT)
    foreign = [
        quoted(text) if text else "a column with no heading"
        for index, text in enumerate(sheet.header)
        if not is_own_heading(text) and (text or not _only_numbers_rows(sheet, index))
    ]
    if foreign:
        message = f"with --strict a table has only mtpgraph's own columns, but this one has {listing(foreign)}"
        raise MtpError(message, sheet.place(), f"the columns are {listing(OWN_HEADINGS, most=20)}; {_HINT}")


def require_own_p(row: Figures, said: NullSaid | None, is_adjusted: bool, file_sides: int) -> None:
    p = row.p
    has_other_sides = p is not None and (p.doubt or p.tail or p.sides not in (None, file_sides))
    if has_other_sides or is_adjusted or (said and said.null != "margin"):
        message = "with --strict p is the claim's own, with the sides of alpha, but the table's words say otherwise"
        raise MtpError(message, hint=_HINT)


def _only_numbers_rows(sheet: Sheet, index: int) -> bool:
    """Whether a column is empty, or has the numbers of the rows, as R and pandas write them."""
    return all(is_blank(cells[index]) or (index == 0 and text_of(cells[index]).isdigit()) for _, cells in sheet.rows)
