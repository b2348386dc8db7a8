"""Cells from CDISC's Dataset-JSON 1.1: as one document, with a row on each line (NDJSON), or that compressed (DSJC).

Dates stay the ISO 8601 text that the file has, which is so whatever their `targetDataType`.
"""

from __future__ import annotations

import json
import re
from typing import Any

from mtpgraph.errors import MtpError, Place, quoted
from mtpgraph.files import decode
from mtpgraph.tables.files.datasets import AGAIN, labelled_heading
from mtpgraph.tables.files.grids import Grid
from mtpgraph.tables.files.packing import MAX_UNPACKED, inflated, packing_of, start_of
from mtpgraph.tables.files.records import grid_of

_BEFORE_THE_BRACE = b"\0 \t\r\n\xef\xbb\xbf\xfe\xff"  # white space and byte-order marks, in any of Unicode's encodings
_DECIMAL = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?")  # the standard's comma is between thousands


def read_dataset_json(content: bytes, file: str) -> Grid | None:
    """The table of a Dataset-JSON file, or None for any other content."""
    text = _text(content, file)
    if text is None:
        return None
    about, rows = _parsed(text, file)
    _require_version(about, file)
    columns = about.get("columns")
    if not isinstance(columns, list) or not all(isinstance(column, dict) and "name" in column for column in columns):
        raise MtpError("this Dataset-JSON file does not name its `columns`", Place(file), AGAIN)
    _require_count(about.get("records"), len(rows), file)
    header = [labelled_heading(str(column["name"]), str(column.get("label") or "")) for column in columns]
    return grid_of([header, *(_cells(row, columns, file, number) for number, row in enumerate(rows, 1))], file)


def _text(content: bytes, file: str) -> str | None:
    if not start_of(content).lstrip(_BEFORE_THE_BRACE).startswith(b"{"):
        return None
    packing = packing_of(content)
    if packing in ("gzip", "zlib"):  # the standard says zlib, and its own examples are gzip
        content, is_whole = inflated(content, MAX_UNPACKED)
        if len(content) == MAX_UNPACKED:
            raise MtpError("the data set is too large to read", Place(file), "export only the rows that are needed")
        if not is_whole:
            raise MtpError("this compressed file is damaged or cut short", Place(file), AGAIN)
    elif packing:
        return None
    text = decode(content, file)
    return text if re.search(r'"(datasetJSONVersion|itemGroupData)"\s*:', text) else None


def _parsed(text: str, file: str) -> tuple[dict[str, Any], list[object]]:
    """The first document, and the rows that are in it or follow it."""
    text = text.strip()
    try:
        about, end = json.JSONDecoder().raw_decode(text)
        lines = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
        return about, [*(about.get("rows") or []), *lines]
    except (ValueError, TypeError, RecursionError):
        raise MtpError("this Dataset-JSON file is damaged or cut short", Place(file), AGAIN) from None


def _require_version(about: dict[str, Any], file: str) -> None:
    version = str(about.get("datasetJSONVersion"))
    if version.split(".")[:2] != ["1", "1"]:
        found = f"is of version {quoted(version)}" if "datasetJSONVersion" in about else "states no version"
        hint = "export the data set as Dataset-JSON 1.1, or as xpt or CSV"
        raise MtpError(f"this Dataset-JSON file {found}, and only 1.1 is read", Place(file), hint)


def _require_count(records: object, count: int, file: str) -> None:
    """With a row on each line, only this count shows that the last ones were lost."""
    if str(records) != str(count):
        stated = "does not state its `records`" if records is None else f"states {quoted(records)} records"
        cause = "it is cut short" if isinstance(records, int) and records > count else "it may be damaged"
        raise MtpError(f"this Dataset-JSON file {stated} and has {count} rows: {cause}", Place(file), AGAIN)


def _cells(row: object, columns: list[dict[str, Any]], file: str, number: int) -> list[object]:
    if isinstance(row, dict) and row.keys() == {str(column["name"]) for column in columns}:  # as DSJC allows
        row = [row[str(column["name"])] for column in columns]
    if not isinstance(row, list) or len(row) != len(columns):
        message = f"this row does not have one value for each of the {len(columns)} columns"
        raise MtpError(message, Place(file, row=number), AGAIN)
    return [_decimal(cell) if column.get("dataType") == "decimal" else cell for cell, column in zip(row, columns)]


def _decimal(cell: object) -> object:
    return float(cell.replace(",", "")) if isinstance(cell, str) and _DECIMAL.fullmatch(cell) else cell
