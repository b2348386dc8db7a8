"""The tables in what a program printed on its console, where spaces stand both between columns and within them.

A header is cut by the headings that the layouts declare. A row has a cell for each heading, after its name.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from mtpgraph.tables.columns import matching
from mtpgraph.tables.files.grids import Grid, Rows
from mtpgraph.tables.results.columns import LABELS
from mtpgraph.tables.results.htests import htest_grids
from mtpgraph.tables.results.layouts import catalogue

_LONGEST_HEADING = 4  # words
_LONGEST_LINE = 1000
_LONGEST_PRINTOUT = 200_000
_NUMBER = r"(?:[<>] ?)?[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|-?Inf(?:ty)?|-?inf|NA|NaN|nan|\."
_STARS = r"(?: +(?:\*{1,3}|\.))?"
_BEFORE_FIRST_ROW = 3  # lines: a rule, the name of an index, or a tibble's types


@dataclass
class _Block:
    """A header with its rows. The first cell of each is the name of the row. Lines count from 1."""

    header: list[str]
    first_line: int
    last_line: int
    rows: Rows = field(default_factory=list)

    @property
    def names(self) -> list[object]:
        return [cells[0] for _, cells in self.rows]


def printed_grids(text: str) -> list[Grid]:
    """Each table of a printout, with the text between it and its neighbours as its notes. None in any other text."""
    if len(text) > _LONGEST_PRINTOUT:
        return []
    lines = text.replace("\u00a0", " ").split("\n")
    blocks: list[_Block] = []
    for number, line in enumerate(lines, 1):
        if number > (blocks[-1].last_line if blocks else 0) and (header := _headings(line, goes_on=bool(blocks))):
            block = _block(header, lines, number)
            if block.rows and blocks and block.names == blocks[-1].names and block.header != blocks[-1].header:
                _join(blocks[-1], block)
            elif block.rows and any(map(catalogue().is_telling, header)):
                blocks.append(block)
    starts = [0, *(block.last_line for block in blocks)]
    ends = [*(block.first_line - 1 for block in blocks[1:]), len(lines)]
    grids = []
    for block, start, end in zip(blocks, starts, ends):
        notes = [*lines[start : block.first_line - 1], *lines[block.last_line : end]]
        grids.append(Grid([(block.first_line, list(block.header)), *block.rows], keyed=True, notes=tuple(notes)))
    return grids + htest_grids(lines)


def _headings(line: str, goes_on: bool) -> list[str] | None:
    """The headings of a line that may be a program's header, or the rest of one that was too wide for the console."""
    if (
        len(line) > _LONGEST_LINE
        or re.search(r'[,;\t"]', line)
        or line.count("| ") > 1 + line.count("|t|") + line.count("|z|")
    ):
        return None
    words = line.rpartition(" | ")[2].split()  # Stata has the name of the response before a bar
    headings = []
    while words:
        known = (count for count in range(_LONGEST_HEADING, 0, -1) if catalogue().is_known(" ".join(words[:count])))
        count = next(known, 1)
        headings.append(" ".join(words[:count]))
        words = words[count:]
    is_telling = any(catalogue().is_telling(heading) and not _is_text(heading) for heading in headings)
    return headings if headings and (is_telling or (goes_on and all(map(catalogue().is_known, headings)))) else None


def _is_text(heading: str) -> bool:
    return heading == "method" or bool(matching([heading], LABELS["hypothesis"]))


def _block(headings: list[str], lines: list[str], first_line: int) -> _Block:
    """The rows below a header, up to a blank line. Lines that are no rows, such as rules, may stand among them."""
    has_names = _is_text(headings[0]) or not catalogue().is_known(headings[0])
    is_indented = lines[first_line - 1].startswith(" ")
    block = _Block(["", *headings], first_line, first_line)
    pattern = _row_pattern(headings, r"(\d+(?= )|)" if has_names and is_indented else "()" if has_names else "(.+?) ")
    for number, line in enumerate(lines[first_line:], first_line + 1):
        if re.fullmatch(r"\s*(<\w+>\s*)+", line):  # a tibble numbers its rows, even if its header has lost its indent
            pattern = _row_pattern(headings, r" *(\d+) ")
        line = re.sub(r"(?<=\de[-+]) +(?=\d)", "", line[:_LONGEST_LINE].replace(" | ", "   "))
        if found := pattern.fullmatch(line.rstrip()):
            block.rows.append((number, [cell.strip() for cell in found.groups()]))
            block.last_line = number
        elif (block.rows and (not line.strip() or _headings(line, goes_on=False))) or (
            not block.rows and number > first_line + _BEFORE_FIRST_ROW
        ):
            break
    return block


def _row_pattern(headings: list[str], start: str) -> re.Pattern[str]:
    def cell(position: int, heading: str) -> str:
        is_known = catalogue().is_known(heading)
        if _is_text(heading) or (position == 0 and not is_known):
            return r"(\S.*?)"
        is_word = not is_known or all(
            layout.meaning_of(heading) in (None, "other", "name", "tail") for layout in layouts
        )
        return r"(\S+)" if is_word else f"({_NUMBER})"

    layouts = catalogue().layouts
    return re.compile(start + " *" + " +".join(cell(*item) for item in enumerate(headings)) + _STARS)


def _join(block: _Block, rest: _Block) -> None:
    """Put the columns of a second table of the same rows beside those of the first."""
    block.header += rest.header[1:]
    block.last_line = rest.last_line
    for (_, cells), (_, more) in zip(block.rows, rest.rows):
        cells += more[1:]
