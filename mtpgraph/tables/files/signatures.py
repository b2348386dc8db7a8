"""The choice of a reader for a file whose content shows its format."""

from __future__ import annotations

from collections.abc import Iterator

from mtpgraph.tables.files import workbooks
from mtpgraph.tables.files.dataset_json import read_dataset_json
from mtpgraph.tables.files.datasets import read_dataset
from mtpgraph.tables.files.foreign import refuse_foreign
from mtpgraph.tables.files.grids import Grid


def grids_by_signature(content: bytes, file: str) -> Iterator[Grid] | None:
    """Each visible sheet of a workbook, or the table of a data set. None for what is to be read as plain text."""
    if dataset := read_dataset(content, file) or read_dataset_json(content, file):
        return iter([dataset])
    refuse_foreign(content, file)
    is_workbook = content.startswith((workbooks.ZIP, workbooks.COMPOUND_FILE))
    return iter(workbooks.read_workbook(content, file)) if is_workbook else None
