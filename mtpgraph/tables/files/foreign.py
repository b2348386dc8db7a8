"""Files that may hold a table but are not read: what each is, and what to export in its place."""

from __future__ import annotations

import io
import re
import zipfile

from mtpgraph.errors import MtpError, Place
from mtpgraph.tables.files.packing import packing_of, start_of
from mtpgraph.tables.files.workbooks import COMPOUND_FILE, ZIP

_COPY = "copy the table into a spreadsheet and save that as xlsx or CSV, or have the program that made it write CSV"
_EXPORT = "have the program that made it write the table as CSV, xlsx or xpt"
_DOCUMENTS = {
    rb"(\xef\xbb\xbf)?\s*\{\\rtf": ("an RTF document", _COPY),
    rb"(\xef\xbb\xbf)?\s*%PDF-": ("a PDF document", _EXPORT),
}
# R starts with a letter for its form and then its version, in binary or as text.
_FROM_R = {
    rb"RD[ABX][23]\r?\n": ("an RData file of R", "in R, `load` it and save the table with `write.csv`"),
    rb"X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n": (
        "an rds file of R",
        "in R, read it with `readRDS` and save the table with `write.csv`",
    ),
}
_MAIN_PARTS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint presentation"}
_OPEN_DOCUMENT_TEXT = b"mimetypeapplication/vnd.oasis.opendocument.text"


def refuse_foreign(content: bytes, file: str) -> None:
    start = start_of(content)
    for signature, (kind, hint) in (_DOCUMENTS | _FROM_R).items():
        if re.match(signature, start):
            raise MtpError(f"this is {kind}, which is not read as a table", Place(file), hint)
    if document := _office_document(content):
        raise MtpError(f"this is {document}, which is not read as a table", Place(file), _COPY)
    if packing := packing_of(content):
        hint = "unpack it; or if R saved it, read it there and save the table with `write.csv`"
        raise MtpError(f"this file is compressed with {packing}", Place(file), hint)


def _office_document(content: bytes) -> str | None:
    """These come in the same containers as workbooks. Either may be embedded in the other, so only the top counts."""
    try:
        if content.startswith(ZIP):
            if _OPEN_DOCUMENT_TEXT in content[:100]:
                return "an OpenDocument text"
            parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
            return next((kind for part, kind in _MAIN_PARTS.items() if part in parts), None)
        if content.startswith(COMPOUND_FILE):
            from xlrd.compdoc import CompDoc

            entries = CompDoc(content, logfile=io.StringIO()).dirlist
            return "a Word document" if any(entries[i].name == "WordDocument" for i in entries[0].children) else None
    except Exception:  # the reader of workbooks says that it is damaged
        return None
    return None
