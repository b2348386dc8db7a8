"""Which kind of file a report becomes. It is settled, and any template read, before the work begins."""

from __future__ import annotations

from collections.abc import Callable

from mtpgraph.errors import MtpError, quoted
from mtpgraph.files import Destination, FilePath, extension_of, require_apart, write_to
from mtpgraph.views.parts import Report


def report_format(path: Destination, named: str | None, template: FilePath | None) -> str:
    """The format that is named, or else Word for a `.docx` name, or for a template and no extension; or else HTML."""
    if named not in (None, "html", "docx"):
        raise MtpError(f"a report has no format {quoted(str(named))}", hint="choose html or docx")
    extension = extension_of(path)
    is_word = extension == ".docx" or (template is not None and not extension)
    form = named or ("docx" if is_word else "html")
    check_template(path, form, template)
    return form


def check_template(path: Destination, form: str, template: FilePath | None) -> None:
    if template is None:
        return
    if form != "docx":
        raise MtpError("a template is for a Word file", hint="name the output `.docx`, or leave the template out")
    require_apart(path, template)


def report_writer(path: Destination, named: str | None, template: FilePath | None) -> Callable[[Report], None]:
    if report_format(path, named, template) == "html":
        from mtpgraph.views.documents.page import as_page

        return lambda report: write_to(path, as_page(report))
    from mtpgraph.views.documents.word.writing import WordFile

    word = WordFile(template)
    return lambda report: write_to(path, word.of_report(report))
