"""Whether a row's p is one-sided or two-sided: as its heading or the table's words say, or else as the file's alpha is.

Only a printed statistic that gives p to its last digit can show otherwise. An estimate can only raise a doubt.
"""

from __future__ import annotations

from dataclasses import replace

from mtpgraph.errors import MtpError, quoted
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.columns import Columns, is_own_heading
from mtpgraph.tables.results.figures import Figure, Figures, PValue, size_of
from mtpgraph.tables.results.headings import classify
from mtpgraph.tables.results.identities import TAIL
from mtpgraph.tables.results.notes import SidesSaid
from mtpgraph.tables.results.printed import significant_digits
from mtpgraph.tables.results.spans import Span, df_that_give, gives


def labelled(row: Figures, in_row: SidesSaid, around: SidesSaid) -> Figures:
    """The row with the sides that its own cells give its p, or failing those the title and footnotes."""
    p = row.p
    if p is None or (p.figure.column.is_named and p.sides):
        return row
    is_headed = p.sides is not None and not p.figure.is_declared
    said = in_row if in_row != SidesSaid() or is_headed else around
    if said.doubt or (said.sides and p.sides and said.sides != p.sides and not (is_headed and row.other_p)):
        return replace(row, p=replace(p, doubt=said.doubt or "the table's words"))
    return replace(row, p=replace(p, sides=p.sides or said.sides, tail=p.tail or said.tail))


def with_sides(row: Figures, columns: Columns, df: float | None, file_sides: int, is_strict: bool) -> Figures:
    """The row with all that can be known of the sides of its p. Where they are still None, they are the file's."""
    row = _with_kind_of_statistic(row, df)
    df = None if row.distribution == "normal" else df
    p = row.p
    if p is None or p.is_proved:
        return row
    if p.figure.is_declared and columns.layout and TAIL in columns.layout.identities:
        row = _as_unproved(row, p, columns, file_sides)
        p = row.p or p
    statistic = next(iter(row.statistics), None)
    shown = sides_shown(size_of(statistic), p, df, _is_df_open(statistic, df)) if statistic else set()
    if p.doubt and len(shown) != 1:
        doubt = f"{quoted(p.doubt)} leaves" if p.doubt != "the table's words" else f"{p.doubt} leave"
        raise open_sides(p, f"{doubt} it open whether {p} is one-sided or two-sided")
    if p.doubt or p.sides is None:
        is_too_short = p.figure.column.is_own and row.is_plain and significant_digits(p.span) < 2
        if len(shown) == 1 and not is_strict and (p.doubt or not is_too_short):
            return replace(row, p=replace(p, sides=min(shown), is_proved=True))
        if statistic and len(shown) == 2 and file_sides == 1 and not p.relation and _is_df_open(statistic, df):
            raise open_sides(p, f"{p} could be one-sided or two-sided, as {statistic} has no `df`")
    elif p.sides == 2 and shown == {1}:
        raise open_sides(p, f"{p} is said to be two-sided, but {statistic} gives it as one-sided")
    return replace(row, p=replace(p, is_proved=(p.sides or file_sides) in shown))


def sides_shown(size: Span, p: PValue, df: float | None, is_df_open: bool = False) -> set[int]:
    """The sides with which a statistic of this size gives p to its last digit. A normal statistic is tried first."""
    tails = {1: (1, -1), 2: (0,)}
    shown = {sides for sides in tails if any(gives(size, p.span, tail, df) for tail in tails[sides])}
    if shown or not is_df_open:
        return shown
    return {sides for sides in tails if any(df_that_give(size, p.span, tail) for tail in tails[sides])}


def open_sides(p: PValue, message: str) -> MtpError:
    one_sided, two_sided = (column_option(meaning, p.figure.heading) for meaning in ("p_one_sided", "p_two_sided"))
    return MtpError(
        message, hint=f"if it is one-sided in favour of the claim, say {one_sided}; if two-sided, {two_sided}"
    )


def _is_df_open(statistic: Figure, df: float | None) -> bool:
    return df is None and statistic.meaning in ("t", "f", "statistic")


def _as_unproved(row: Figures, p: PValue, columns: Columns, file_sides: int) -> Figures:
    """A program's p that nothing in its row can prove. In a table put together by hand, it may be the user's own."""
    column = p.figure.column
    says_sides = (
        column.is_named or classify(column.head.text).sides or (not p.doubt and column.head.sides is None and p.sides)
    )
    if says_sides or (p.sides and not columns.is_by_hand):
        return row
    if is_own_heading(column.head.text):
        own = replace(column, is_declared=False, head=replace(column.head, of_program=False, sides=None))
        return replace(row, p=replace(p, figure=replace(p.figure, column=own), sides=None, doubt=None), null=None)
    if file_sides == 1 and row.centre:
        raise open_sides(p, f"programs print {p} two-sided unless told otherwise, and nothing in the row shows which")
    return replace(row, p=replace(p, sides=2))


def _with_kind_of_statistic(row: Figures, df: float | None) -> Figures:
    """A `statistic` that no layout declares may be a chi-square, an F or a rank sum, unless its sign or p shows not.

    The same holds for a column that `--column` calls a z, whether or not p is passed over.
    """
    passed_over = [PValue(figure, figure.printed.value) for figure in row.set_aside if figure.meaning == "p"]  # type: ignore[arg-type]
    p = row.p or next(iter(passed_over), None)
    kept = []
    for figure in row.statistics:
        is_called_z = figure.column.is_named and figure.meaning == "z" and classify(figure.heading).meaning != "z"
        is_open = figure.meaning == "statistic" and not figure.is_declared
        if (
            not (is_open or is_called_z)
            or (is_open and figure.printed.sign < 0)
            or (is_called_z and p is None)
            or (p and is_called_z and sides_shown(figure.span.size(), p, None))
        ):
            kept.append(figure)
        elif is_called_z:
            message = f"{figure} is no z, as it does not give {p}"
            raise MtpError(message, hint="leave the option out, and add the estimate, which gives the direction")
        elif p and gives(figure.span.root(), p.span, 0, None):
            head = replace(figure.column.head, meaning="chi_square")
            kept.append(replace(figure, column=replace(figure.column, head=head)))
        elif p and not p.relation and sides_shown(figure.span.size(), p, df, is_df_open=df is None):
            kept.append(figure)
        else:
            row = replace(row, set_aside=[*row.set_aside, figure])
    return replace(row, statistics=kept)
