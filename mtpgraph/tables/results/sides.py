"""Whether a row's p is one-sided or two-sided: as its heading or the table's words say, or else as the file's alpha is.

Only a printed statistic that gives p to its last digit can show otherwise. An estimate can only raise a doubt.
"""

from __future__ import annotations

from dataclasses import replace

from mtpgraph.errors import MtpError, quoted
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.results.columns import Columns
from mtpgraph.tables.results.figures import Figure, Figures, PValue, size_of
from mtpgraph.tables.results.headings import classify, is_own_heading
from mtpgraph.tables.results.notes import SidesSaid
from mtpgraph.tables.results.printed import significant_digits
from mtpgraph.tables.results.spans import TAILS, Span, df_that_give, gives


def labelled(row: Figures, in_row: SidesSaid, around: SidesSaid) -> Figures:
    """The row with the sides that its own cells give its p, or failing those the title and the footnotes.

    A typed heading that states the sides outranks the title and the footnotes, which may be about another column.
    """
    p = row.p
    if p is None or (p.figure.column.is_named and p.sides):
        return row
    is_headed = p.sides is not None and not p.figure.is_declared
    said = in_row if in_row.clause or (is_headed and around.is_understood) else around
    is_disputed = p.sides is not None and said.sides != p.sides and not (is_headed and row.other_p)
    if said.clause and (said.sides is None or is_disputed):
        return replace(row, p=replace(p, doubt=said.clause))
    return replace(row, p=replace(p, sides=p.sides or said.sides, tail=p.tail or said.tail))


def with_sides(row: Figures, columns: Columns, df: float | None, file_sides: int, is_strict: bool) -> Figures:
    """The row with all that can be known of the sides of its p. Where they are still None, they are the file's."""
    row = _with_kinds_of_statistics(row, df)
    if row.p and row.p.figure.is_declared and not row.p.is_proved:
        row = _as_unproved(row, row.p, columns, file_sides)
    p = row.p
    if p is None or p.is_proved:
        return row
    statistic = next(iter(row.statistics), None)
    df = None if row.distribution == "normal" else df
    is_df_open = df is None and row.distribution in ("t", "either")
    shown = sides_shown(size_of(statistic), p, df, is_df_open) if statistic else set()
    if p.doubt and len(shown) != 1:
        raise open_sides(p, f"{quoted(p.doubt)} leaves it open whether {p} is one-sided or two-sided")
    is_too_short = row.is_own and significant_digits(p.span) < 2
    if len(shown) == 1 and (p.doubt or not (p.sides or is_strict or is_too_short)):
        return replace(row, p=replace(p, sides=min(shown), is_proved=True))
    if p.sides is None and len(shown) == 2 and file_sides == 1 and is_df_open and not p.relation:
        raise open_sides(p, f"{p} could be one-sided or two-sided, as {statistic} has no `df`")
    if p.sides == 2 and shown == {1}:
        raise open_sides(p, f"{p} is said to be two-sided, but {statistic} gives it as one-sided")
    return replace(row, p=replace(p, is_proved=(p.sides or file_sides) in shown))


def sides_shown(size: Span, p: PValue, df: float | None, is_df_open: bool = False) -> set[int]:
    """The sides with which a statistic of this size gives p to its last digit. A normal statistic is tried first."""
    shown = {sides for sides, tails in TAILS.items() if any(gives(size, p.span, tail, df) for tail in tails)}
    if shown or not is_df_open:
        return shown
    return {sides for sides, tails in TAILS.items() if any(df_that_give(size, p.span, tail) for tail in tails)}


def open_sides(p: PValue, message: str) -> MtpError:
    one_sided, two_sided = (column_option(meaning, p.figure.heading) for meaning in ("p_one_sided", "p_two_sided"))
    hint = f"if it is one-sided in favour of the claim, say {one_sided}; if it is two-sided, {two_sided}"
    return MtpError(message, hint=hint)


def _as_unproved(row: Figures, p: PValue, columns: Columns, file_sides: int) -> Figures:
    """A program's p that nothing in its row can prove. In a table put together by hand, it may be the user's own."""
    column = p.figure.column
    is_stated = classify(column.head.text).sides is not None or column.head.sides is None or column.is_named
    if p.doubt or (p.sides and (is_stated or not columns.is_by_hand)):
        return row
    if is_own_heading(column.head.text):
        own = replace(column, is_declared=False, head=replace(column.head, of_program=False, sides=None))
        return replace(row, p=replace(p, figure=replace(p.figure, column=own), sides=None), null=None)
    if file_sides == 1 and row.centre:
        raise open_sides(p, f"programs print {p} two-sided unless told otherwise, and nothing in the row shows which")
    return replace(row, p=replace(p, sides=2))


def _with_kinds_of_statistics(row: Figures, df: float | None) -> Figures:
    """The row, with any statistic that it does not show to be a z, a t or a chi-square set aside."""
    for figure in row.statistics:
        if figure.column.is_named and figure.meaning == "z" and classify(figure.heading).meaning != "z":
            _require_z(figure, row)
    known = [_of_known_kind(figure, row.p, df) for figure in row.statistics]
    unknown = [figure for figure, kept in zip(row.statistics, known) if kept is None]
    return replace(row, statistics=list(filter(None, known)), set_aside=row.set_aside + unknown)


def _require_z(figure: Figure, row: Figures) -> None:
    """What `--column` calls a z must give the table's p, even if that is passed over.

    A positive `statistic` may be a chi-square, so there p or the estimate's error must be able to show that it is not.
    """
    p = row.p or row.passed_over_p
    hint = "leave the option out, and add the estimate, which gives the direction"
    if p and not sides_shown(figure.span.size(), p, None):
        raise MtpError(f"{figure} is no z, as it does not give {p}", hint=hint)
    is_shown = (p is not None and not p.relation) or row.printed_se is not None or figure.span.sign < 0
    if classify(figure.heading).meaning == "statistic" and not is_shown:
        raise MtpError(f"{figure} may be no z, and nothing in its row shows that it is one", hint=hint)


def _of_known_kind(figure: Figure, p: PValue | None, df: float | None) -> Figure | None:
    """A typed `statistic` may be a chi-square, an F or a rank sum, unless it is negative or its p shows what it is."""
    if figure.meaning != "statistic" or figure.is_declared or figure.printed.sign < 0:
        return figure
    if p and gives(figure.span.root(), p.span, 0, None):
        return replace(figure, column=figure.column.read_as("chi_square"))
    return figure if p and not p.relation and sides_shown(figure.span.size(), p, df, df is None) else None
