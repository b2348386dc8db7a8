"""Finding a table's columns under the names that people and programs give them."""

from __future__ import annotations

import re

from mtpgraph.tables.cells import heading

# For each column, patterns over `heading`. An earlier pattern wins over a later one.
Patterns = dict[str, tuple[str, ...]]

# Even between double quotes, PowerShell or a POSIX shell acts on these. PowerShell takes curly quotes for straight.
_UNQUOTABLE = re.compile(r'[$`"“”„!\\]')


def column_option(meaning: str, heading: str = "") -> str:
    """The option that names a column, or with no heading passes it over, as cmd.exe, PowerShell and sh all take it.

    A sign that no quotes make safe becomes `_`, and the column is still found, since punctuation is forgiven.
    Were the sign left out, the hint for `cost$` would name a column `cost`.
    """
    safe = _UNQUOTABLE.sub("_", heading)
    if safe.count("%") > 1:
        safe = safe.replace("%", "_")  # cmd.exe takes what stands between two for a variable
    pair = f"{meaning}={safe}"
    return f"`--column {pair}`" if re.fullmatch(r"[\w=.]*", pair) else f'`--column "{pair}"`'


def matching(header: list[str], patterns: tuple[str, ...]) -> list[int]:
    """The columns that the best pattern fits. A unit in brackets, as in `time (days)`, is passed over."""
    names = [(heading(text[:100]), heading(re.sub(r"\(.*\)|\[.*\]", "", text[:100]))) for text in header]
    for pattern in patterns:
        for form in (0, 1):
            found = [
                index
                for index, name in enumerate(names)
                if re.fullmatch(pattern, name[form]) and (form == 0 or _is_unit(header[index]))
            ]
            if found:
                return found
    return []


def _is_unit(text: str) -> bool:
    """Whether what stands in brackets leaves the column's meaning as it is."""
    inside = heading("".join(re.findall(r"[(\[].*[)\]]", text)))
    return re.fullmatch(r"days?|weeks?|months?|years?|d|01|yesno|date|yyyymmdd|ddmmyyyy|mmddyyyy", inside) is not None
