"""A table as R or Stata prints it, where spaces stand both between columns and within them."""

from __future__ import annotations

import re

# Headings that only such programs print, on a line with no other separator.
_PRINTED = r"Pr\(>\|[tz]\|\)|P>\|[tz]\| +\[\d\d[\d.]*%|lower \.\d+|[tz]\.ratio|std\.error|ci\.lb"
_HEADER = re.compile(rf"(?m)^[^,;\t\"\n]{{0,300}} (?:{_PRINTED})[^,;\t\"\n]{{0,300}}$")
_HEADING = re.compile(
    r"(?i)Std\. err(?:or|\.)|robust se|[tz] value|(?:haz\.|odds|risk) ratio|(?:lower|upper) \.\d+|\[[\d.]+% conf\.|\S+"
)
_CELL = re.compile(r"< ?\S+|\S+")
_NUMBER = re.compile(r"[<>]? ?-?(\.?\d\S*|Inf|NA|NaN)")
_NAMES = ("contrast", "term", "hypothesis", "endpoint")
_NOT_A_ROW = re.compile(r"---|Signif\. codes|\s*(<\w+>\s*)+$")  # a rule, the key to the stars, or a tibble's types


def with_tabs(text: str) -> str:
    """The text with a tab between the table's cells, and without its stars. Any other text is left as it is."""
    header = _HEADER.search(text) if re.search(_PRINTED, text) else None
    if header is None or header[0].count(" | ") > 1:
        return text
    headings = _HEADING.findall(header[0].rpartition(" | ")[2])  # Stata has a bar after the names
    name_heading = headings.pop(0) if headings[0].casefold() in _NAMES else ""
    lines = ["\t".join([name_heading, *headings])]
    has_row_numbers = False
    row_count = 0
    for line in text[header.end() + 1 :].split("\n"):
        if _NOT_A_ROW.match(line):
            has_row_numbers |= "<" in line
            lines.append("")
            continue
        cells = _CELL.findall(re.sub(r" (\*{1,3}|\.) *$", "", line).replace(" | ", " "))
        name, numbers = cells[has_row_numbers : -len(headings)], cells[-len(headings) :]
        is_row = bool(name) and all(map(_NUMBER.fullmatch, numbers))
        lines.append("\t".join([" ".join(name), *numbers]) if is_row else line)
        row_count += is_row
    return text[: header.start()] + "\n".join(lines) if row_count else text
