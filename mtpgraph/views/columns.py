"""A table, declared once as its columns: for people in text, HTML and Word, and for programs in CSV and frames.

A column with a `heading` is shown to people, and one with a `key` is given to programs. Its values may be a generator,
which costs nothing in a form that leaves the column out.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from mtpgraph.model.design import Design
from mtpgraph.model.numbers import number
from mtpgraph.views.blocks import Table
from mtpgraph.views.formats import finite

Data = dict[str, list[Any]]  # by key, the values of each column


class TableColumn(NamedTuple):
    heading: str | None
    key: str | None
    values: Iterable[Any]
    show: Callable[[Any], str] = str
    is_number: bool = False


def text_column(heading: str, values: Iterable[str | None], key: str | None = None) -> TableColumn:
    return TableColumn(heading, key, values, lambda text: text or "")


def number_column(
    heading: str, values: Iterable[Any], show: Callable[[Any], str] = number, key: str | None = None
) -> TableColumn:
    """Programs get its fractions as floats, and None for what is infinite."""
    return TableColumn(heading, key, values, show, is_number=True)


def data_column(key: str, values: Iterable[object]) -> TableColumn:
    """A column for programs alone, whose values stay as they are."""
    return TableColumn(None, key, values)


def name_columns(design: Design) -> list[TableColumn]:
    """The first columns of a table with a row for each hypothesis."""
    labels = (hypothesis.label for hypothesis in design.hypotheses)
    return [text_column("hypothesis", design.names, key="hypothesis"), text_column("label", labels, key="label")]


def sides_columns(design: Design, rows: int) -> list[TableColumn]:
    """The data of a two-sided file have no sentence to say that they are, so they have a column for it."""
    return [data_column("sides", [2] * rows)] if design.sides == 2 else []


def table_of(columns: Iterable[TableColumn], caption: str = "", keep_empty: bool = False) -> Table:
    """The table for people. A column with nothing in it is left out, unless `keep_empty`."""
    header = []
    cells = []
    align = ""
    for column in columns:
        if column.heading is None:
            continue
        texts = list(map(column.show, column.values))
        if keep_empty or any(texts):
            header.append(column.heading)
            cells.append(texts)
            align += "r" if column.is_number else "l"
    return Table(header, list(map(list, zip(*cells))), align, caption)


def data_of(*parts: Iterable[TableColumn]) -> Data:
    """The table for programs. Several parts with the same columns stand one below the other."""
    data: Data = {}
    for column in itertools.chain(*parts):
        if column.key is not None:
            data.setdefault(column.key, []).extend(map(_datum, column.values) if column.is_number else column.values)
    return data if any(data.values()) else {}


def _datum(value: Any) -> Any:
    return finite(value) if isinstance(value, float | Fraction) else value
