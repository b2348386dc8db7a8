"""Cells from SAS data sets and Parquet files."""

from __future__ import annotations

import functools
import importlib.util
import io
import math
import re
from typing import Any

from mtpgraph.errors import MtpError, Place
from mtpgraph.tables.cells import heading
from mtpgraph.tables.files.grids import MAX_ROWS, Grid
from mtpgraph.tables.files.records import grid_of
from mtpgraph.tables.units import unit_in

# A transport file is a run of 80-byte cards (SAS technical paper TS-140).
_CARD = 80
_HEADER_CARD = b"HEADER RECORD*******"
_CPORT = b"**COMPRESSED**"
_SAS7BDAT = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_PARQUET = b"PAR1"
_SHORT_NAME = 8  # version 5 of the transport format cuts names to this length
_CUT_NAMES = {"hypothes": "hypothesis", "informat": "information", "spending": "spending_time"}
AGAIN = "copy or export it again, or save the table as CSV"


def read_dataset(content: bytes, file: str) -> Grid | None:
    """The table of a SAS or Parquet file, or None for any other content."""
    if content.startswith(_CPORT):
        hint = "write it with the XPORT engine, or as sas7bdat"
        raise MtpError("this file is from PROC CPORT, which only SAS reads", Place(file), hint)
    if content.startswith((_HEADER_CARD + b"LIB", _SAS7BDAT)):
        kind, read = "a SAS data set", _sas
    elif content.startswith(_PARQUET) and b"\0" in content:  # a text may start with these letters too
        kind, read = "Parquet", _parquet
    else:
        return None
    try:
        return read(content, file)
    except (MtpError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust reader is no Exception
        raise MtpError(f"cannot read this file as {kind}: {error}", Place(file), AGAIN) from None


def _parquet(content: bytes, file: str) -> Grid:
    """One row over the limit is enough for the table to be refused."""
    if importlib.util.find_spec("polars"):
        import polars

        return grid_of(polars.read_parquet(io.BytesIO(content), n_rows=MAX_ROWS + 1), file)
    if importlib.util.find_spec("pyarrow"):
        import pyarrow.parquet

        table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content)).read(use_threads=False)
        return grid_of(table.slice(0, MAX_ROWS + 1), file)
    hint = "run `pip install polars`, or save the table as CSV"
    raise MtpError("reading Parquet needs polars or pyarrow, and neither is installed", Place(file), hint)


def _sas(content: bytes, file: str) -> Grid:
    if not importlib.util.find_spec("pyreadstat"):
        hint = "run `pip install pyreadstat`, or save the table as CSV"
        raise MtpError("reading a SAS data set needs pyreadstat, which is not installed", Place(file), hint)
    import pyreadstat

    is_transport = content.startswith(_HEADER_CARD)
    if is_transport and content.count(_HEADER_CARD + b"MEMB") > 1:
        raise MtpError("this transport file has several data sets", Place(file), "export the right one by itself")
    reader = pyreadstat.read_xport if is_transport else pyreadstat.read_sas7bdat
    read = functools.partial(reader, output_format="dict", row_limit=MAX_ROWS + 1)
    try:
        columns, about = read(io.BytesIO(content))
    except (UnicodeDecodeError, pyreadstat.ReadstatError):  # a transport file does not state its encoding
        columns, about = read(io.BytesIO(content), encoding="WINDOWS-1252")
    widths = about.variable_storage_width
    if is_transport and _is_cut_short(content, sum(widths.values())):
        raise MtpError("this transport file is cut short", Place(file), AGAIN)
    header = [labelled_heading(name, about.column_names_to_labels.get(name) or "") for name in columns]
    cells = [[_as_typed(cell, widths[name]) for cell in column] for name, column in columns.items()]
    return grid_of([header, *zip(*cells)], file)


def _is_cut_short(content: bytes, row_width: int) -> bool:
    """The file has no count of its rows. A whole one ends with a whole row, and blanks to the end of the card."""
    first_row = content.index(_HEADER_CARD + b"OBS") + _CARD
    left_over = (len(content) - first_row) % row_width
    return len(content) % _CARD != 0 or bool(content[len(content) - left_over :].strip(b" \0"))


def labelled_heading(name: str, label: str) -> str:
    """A variable's name in full, with the unit or sidedness that only its label states."""
    if len(name) == _SHORT_NAME:
        name = _CUT_NAMES.get(name.casefold(), name)
    sides = re.search(r"(one|two|1|2)(sided|tailed)", heading(label))
    is_of_interval = re.search(r"\b(ci|cl|confidence|limit|bound|interval|lower|upper)\b", label, re.IGNORECASE)
    if sides and not is_of_interval and sides[0] not in heading(name):
        return f"{name} ({sides[1]}-sided)"
    if re.search(r"Pr ?>=? ?(\||Chi)", label, re.IGNORECASE) and not heading(name).startswith("prob"):
        return f"{name} (two-sided)"
    unit = unit_in(label)
    return f"{name} ({unit})" if unit else name


def _as_typed(cell: Any, width: int) -> object:
    """The short decimal that a stored number stands for, so that 0.025 ties with a level of 0.025.

    SAS cuts a number to its variable's width in bytes, and a transport file holds it as an IBM float.
    """
    if not isinstance(cell, float) or cell.is_integer():
        return cell
    if not math.isfinite(cell):
        return None
    precision = 2.0 ** -(8 * width - 12)  # sign and exponent take 12 bits
    digits = max(1, int(-math.log10(precision)) - 1)
    decimal = float(f"{cell:.{digits}g}")
    return decimal if abs(decimal - cell) <= precision * abs(decimal) else cell
