"""The choice of a reader for a file that is not text."""

from __future__ import annotations

from collections.abc import Iterator

from mtpgraph.tables.files import datasets, workbooks
from mtpgraph.tables.files.grids import Grid


def binary_grids(content: bytes, file: str) -> Iterator[Grid] | None:
    """Each visible sheet of a workbook, or the table of a SAS or Parquet file. None for any other content."""
    if content.startswith((workbooks.ZIP, workbooks.COMPOUND_FILE)):
        return iter(workbooks.read_workbook(content, file))
    dataset = datasets.read_dataset(content, file)
    return None if dataset is None else iter([dataset])
