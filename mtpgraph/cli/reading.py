"""The results that a command is given: tables, or p-values by name."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from mtpgraph.cli.common import named_columns, pairs
from mtpgraph.errors import MtpError, Place
from mtpgraph.results.statistics import Statistics
from mtpgraph.strategy import Strategy, statistics_of

Tables = Annotated[
    list[str] | None, typer.Argument(metavar="[RESULTS]...", help="Tables of results; - for standard input.")
]
PValues = Annotated[
    list[str] | None, typer.Option("--p", "-p", metavar="H1=P,H2=P", help="p-values, sided as the file's alpha is.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Take only mtpgraph's own columns, as they stand.")]


def statistics_from(
    strategy: Strategy, tables: list[str] | None, p: list[str] | None, columns: list[str] | None, strict: bool = False
) -> Statistics:
    """The rows of all the tables together. `--column` applies to each of them."""
    named = named_columns(columns)
    first, *others = (statistics_of(strategy, data, named, strict) for data in sources(strategy, tables, p))
    return sum(others, first)


def sources(strategy: Strategy, tables: list[str] | None, p: list[str] | None) -> list[object]:
    if bool(tables) == bool(p):
        message = "results are given both as a table and with --p" if p else "there are no results to test"
        example = ",".join(f"{name}=0.01" for name in strategy.names[:2])
        raise MtpError(message, hint=f"name a table of results, or pass `--p {example}`, with no spaces")
    for table in filter(_looks_like_an_output, tables or []):
        name = table if re.fullmatch(r"[\w./-]+", table) else f'"{table}"'
        raise MtpError("this is named as the table of results", Place(table), f"to write to it, say `-o {name}`")
    if tables:
        return list(tables)
    return [[{"hypothesis": name, "p": value} for name, value in pairs(p, "--p", "H1=0.01,H2=0.02")]]


def _looks_like_an_output(name: str) -> bool:
    """A document that exists may well hold the results, and the reader of tables says what to do with it."""
    extension = Path(name).suffix.lower()
    if extension in (".pdf", ".docx"):
        return not os.path.exists(name)  # noqa: PTH110 - unlike Path.exists, it never raises
    return extension in (".svg", ".png", ".html", ".tex", ".dot", ".mmd")
