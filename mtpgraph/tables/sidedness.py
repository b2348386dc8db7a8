"""Whatever a table says of its p-values being two-sided, so that none is ever read as one-sided."""

from __future__ import annotations

import re

from mtpgraph.errors import MtpError, quoted
from mtpgraph.tables.cells import heading, is_blank, text_of
from mtpgraph.tables.columns import P_VALUE, RESULTS, matching
from mtpgraph.tables.sheets import Sheet

_TWO_SIDED = re.compile(r"(two|2)(sided|tailed|side|tail)|bilateral")
_ONE_SIDED = re.compile(r"(one|1)(sided|tailed)")
_OF_AN_INTERVAL = re.compile(
    r"(two|2)(sided|tailed)\d*(ci|confidence|interval)|(cis?|intervals?)(are|is)?(two|2)(sided|tailed)"
)
_HALVE = "give one-sided p-values: half the two-sided p where the estimate favours the claim, else 1 less that half"


def two_sided_p(header: list[str]) -> list[str]:
    """The headings that name a two-sided p-value, in words or as `Pr > |t|`."""
    return [
        text
        for text in header
        if re.search(r"\|[tz]\|", text.casefold())
        or (_TWO_SIDED.search(heading(text)) and re.fullmatch(f"{P_VALUE}|sig|prob", _TWO_SIDED.sub("", heading(text))))
    ]


def drop_two_sided(sheet: Sheet, columns: dict[str, int]) -> list[str]:
    """Refuse two-sided p-values, or where estimates can stand in for them, give a warning.

    Beside a two-sided p, `z` is a model's test against 0 and need not favour the claim, so it is dropped too.
    """
    if "p" in columns:
        if not matching([sheet.header[columns["p"]]], RESULTS["p"][:1]):  # unless its heading says one-sided
            _refuse_marks(sheet)
        return []
    if not (headings := two_sided_p(sheet.header)):
        return []
    message = f"the column {quoted(headings[0])} holds two-sided p-values"
    if "estimate" not in columns or not {"se", "lower"} & set(columns):
        raise MtpError(message, sheet.place(), _HALVE)
    columns.pop("z", None)
    return [f"{message}, so the estimates are used in its place"]


def _refuse_marks(sheet: Sheet) -> None:
    if _says_two_sided(sheet.title):
        raise MtpError("the title says that the tests are two-sided", sheet.place(), _HALVE)
    counts = matching(sheet.header, ("sides|sided|sidedness|tails",))
    for number, cells in sheet.rows:
        texts = [text_of(cell) for cell in cells if not is_blank(cell)]
        marked = any(_TWO_SIDED.fullmatch(heading(text).removesuffix("test")) for text in texts)
        if (
            marked
            or any(text_of(cells[i]).casefold() in ("2", "two") for i in counts)
            or (len(texts) == 1 and _says_two_sided(texts[0]))
        ):
            raise MtpError("this row says that the test is two-sided", sheet.place(number), _HALVE)


def _says_two_sided(text: str) -> bool:
    words = _OF_AN_INTERVAL.sub("", heading(text))
    return bool(_TWO_SIDED.search(words)) and not _ONE_SIDED.search(words)
