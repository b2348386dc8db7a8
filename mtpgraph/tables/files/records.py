"""Cells from Python values, data frames and JSON."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from mtpgraph.errors import MtpError, Place, quoted
from mtpgraph.tables.cells import heading
from mtpgraph.tables.files.grids import Grid

_FORMS = "pass `{name: p}`, a list of rows as dicts, the path of a table, or a pandas or polars frame"
_KEY_COLUMNS = ("hypothesis", "subject")


def parse_json(text: str, file: str) -> object:
    """One JSON document, or one on each line."""

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        record: dict[str, object] = {}
        for key, value in pairs:
            if key in record:
                raise MtpError(f"the key {quoted(key)} is repeated", Place(file), "keep one of the two")
            record[key] = value
        return record

    decoder = json.JSONDecoder(object_pairs_hook=without_repeats, parse_int=str)
    documents, position, text = [], 0, text.rstrip()
    try:
        while position < len(text):
            while text[position].isspace():
                position += 1
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        place = Place(file, error.lineno, error.colno, 1, text.split("\n")[error.lineno - 1])
        raise MtpError(f"this is not valid JSON: {error.msg}", place, "check commas, quotes and brackets") from None
    except RecursionError:
        raise MtpError("the JSON is nested too deeply", Place(file), "give a list of rows") from None
    return documents[0] if len(documents) == 1 else documents


def grid_of(data: Any, file: str | None, is_heading: Callable[[str], bool] = lambda _: False) -> Grid:
    """A header row numbered 0, and the rows from 1. `is_heading` tells the name of a column from that of a row."""
    if type(data).__module__.partition(".")[0] in ("pandas", "polars", "pyarrow", "narwhals"):
        header, rows = _frame(data, is_heading)
    elif isinstance(data, Mapping):
        header, rows = _mapping(data, file, is_heading)
    elif isinstance(data, Iterable) and not isinstance(data, bytes | str) and getattr(data, "ndim", None) != 0:
        header, rows = _rows(list(data), file)
    else:
        raise MtpError(f"cannot read a table from a {type(data).__name__}", Place(file), _FORMS)
    return Grid([(0, header), *enumerate(rows, 1)], keyed=True)


def _rows(rows: list[Any], file: str | None) -> tuple[list[object], list[list[object]]]:
    if rows and all(isinstance(row, list | tuple) for row in rows):
        return list(rows[0]), [list(row) for row in rows[1:]]
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise MtpError(f"expected a row with named cells, found {quoted(row)}", Place(file, row=number), _FORMS)
    header = list(dict.fromkeys(key for row in rows for key in row))
    return header, [[row.get(key) for key in header] for row in rows]


def _mapping(
    data: Mapping[Any, Any], file: str | None, is_heading: Callable[[str], bool]
) -> tuple[list[object], list[list[object]]]:
    values = list(data.values())
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):  # pandas' orient="split"
        return _rows([data["columns"], *data["data"]], file)
    are_lists = len(values) > 1 and all(
        isinstance(v, list | tuple) and v and not isinstance(v[0], Mapping) for v in values
    )
    if are_lists or any(heading(str(key)) in _KEY_COLUMNS for key in data):
        if all(isinstance(column, Mapping) for column in values):
            return list(data), [[column.get(key) for column in values] for key in values[0]]
        if all(isinstance(column, Collection) and not isinstance(column, str | Mapping) for column in values):
            if len({len(column) for column in values}) > 1:
                raise MtpError("the columns differ in length", Place(file), "give each a value for every row")
            return list(data), [list(row) for row in zip(*values)]
        if len(data) > 1 and any(isinstance(value, str) for value in values):
            return _rows([data], file)
    if values and all(isinstance(value, Mapping) for value in values) and not any(map(is_heading, map(str, values[0]))):
        return ["", *data], [
            [name, *(column.get(name) for column in values)] for name in values[0]
        ]  # as pandas saves it
    wrapped = [value for value in values if isinstance(value, list) and value and isinstance(value[0], Mapping)]
    if len(wrapped) == 1:
        return _rows(wrapped[0], file)
    if not data:
        return [], []
    return _rows([{"hypothesis": k, **(v if isinstance(v, Mapping) else {"p": v})} for k, v in data.items()], file)


def _frame(data: Any, is_heading: Callable[[str], bool]) -> tuple[list[object], list[list[object]]]:
    import narwhals

    if type(data).__module__.startswith("pandas"):
        if getattr(data, "ndim", 0) == 1:
            column = data.name if is_heading(str(data.name)) else "p"
            return ["hypothesis", column], [list(pair) for pair in zip(data.index, data.to_numpy())]
        if hasattr(data, "reset_index") and (any(data.index.names) or data.index.dtype.kind not in "iu"):
            data = data.reset_index(drop=any(name in data.columns for name in data.index.names))
    try:
        frame = narwhals.from_native(data)
    except (TypeError, ValueError) as error:
        raise MtpError(f"cannot read this data frame: {error}", hint=_FORMS) from None
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    # A 32-bit float stays one, so that it stands for its own shortest decimal.
    columns = [c.to_numpy() if c.dtype == narwhals.Float32 else c.to_list() for c in frame.iter_columns()]
    return list(frame.columns), [list(row) for row in zip(*columns)]
