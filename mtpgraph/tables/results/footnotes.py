"""Which sentences below a table bear on which of its rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mtpgraph.tables.cells import text_of
from mtpgraph.tables.results.printed import MARKS

_SIGNS = re.escape(MARKS.replace("#", ""))
_LEADING_MARK = re.compile(rf"([{_SIGNS}]+) ?|[(\[^]([a-e])[)\].]? ?|([a-e])[.)]? (?=[A-Z0-9])")


@dataclass(frozen=True)
class Footnote:
    """One clause, with the mark that it stands under."""

    clause: str
    mark: str | None

    def is_marked_in(self, cells: Iterable[object]) -> bool:
        if self.mark is None:
            return False
        letter = rf"[\d)%] ?[(\[^]?{self.mark}[)\]]?$|[(\[^]{self.mark}[)\]]?$"
        pattern = letter if self.mark in "abcde" else rf"(?<!\*){re.escape(self.mark)}(?!\*)"
        return any(re.search(pattern, text_of(cell)) for cell in cells)

    def names_among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if len(name) > 1 and re.search(rf"(?i)\b{re.escape(name)}\b", self.clause)]


def clauses_of(texts: Iterable[str]) -> list[str]:
    parts = (part for text in texts for part in re.split(r";|\n|(?<!\bvs)\. |,? (?:but|whereas|while) ", text[:10_000]))
    return [clause for part in parts if (clause := text_of(part))]


def footnotes_of(lines: Sequence[str]) -> list[Footnote]:
    """A mark holds to the end of its line, to the next mark, or to a sentence that starts with `All`."""
    footnotes = []
    for line in lines:
        mark = None
        for clause in clauses_of([line]):
            if leading := _LEADING_MARK.match(clause):
                mark, clause = next(filter(None, leading.groups())), clause[leading.end() :]
            elif clause.startswith("All "):
                mark = None
            footnotes.append(Footnote(clause, mark))
    return footnotes
