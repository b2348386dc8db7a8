"""The file under edit: read as it was saved, written back in the same form, and never over another's change."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from mtpgraph.errors import MtpError, Place, quoted
from mtpgraph.files import decode, read_bytes, require_writable, tidy_text, write_whole
from mtpgraph.language.syntax.parsing import MAX_MEGABYTES

ABSENT = "absent"  # the stamp of a file that does not exist
_MARK = "\ufeff"
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252", "latin-1")


class ChangedOutsideError(MtpError):
    """The file is no longer the one that the page's text started from."""


@dataclass(frozen=True)
class Version:
    """The file at one moment. `stamp` is the hash of its bytes, and the other fields say how they hold the text."""

    text: str = ""
    stamp: str = ABSENT
    encoding: str = "utf-8"
    has_mark: bool = False
    line_end: str = "\n"


def read_version(path: str) -> Version:
    try:
        if not Path(path).exists():
            return Version()
        if not (Path(path).is_file() or Path(path).is_dir()):
            raise MtpError("a pipe or a device cannot be edited", Place(path), "name a .mtp file")
    except OSError as error:
        raise MtpError(f"cannot read the file: {error.strerror}", Place(path), "check its name and rights") from None
    content = read_bytes(path, MAX_MEGABYTES)
    text = decode(content, path)
    encoding = next(each for each in _ENCODINGS if tidy_text(content.decode(each, "replace")) == text)
    as_saved = content.decode(encoding)
    line_ends = Counter(re.findall("\r\n|\r|\n", as_saved) or ["\n"])
    return Version(text, _stamp(content), encoding, as_saved.startswith(_MARK), line_ends.most_common(1)[0][0])


def save(path: str, text: str, stamp: str) -> str:
    """Replace the version that has this stamp, and give the new stamp. A file that has gone is written anew."""
    present = read_version(path)
    if present.stamp not in (stamp, ABSENT):
        hint = "load the file, or download your text"
        raise ChangedOutsideError("the file has been changed outside the editor, so it is not saved", Place(path), hint)
    text = tidy_text(text)
    if present.stamp != ABSENT and text == present.text:
        return present.stamp
    content = _encoded(text, present, path)
    require_writable(path)
    write_whole(path, content)
    return _stamp(content)


def _encoded(text: str, like: Version, path: str) -> bytes:
    """The bytes of a text in another version's form, provided that they would be read back as that text."""
    as_saved = _MARK * like.has_mark + text.replace("\n", like.line_end)
    cure = "remove it, or convert the file to UTF-8 in another editor"
    try:
        content = as_saved.encode(like.encoding)
    except UnicodeEncodeError as error:
        character = as_saved[error.start]
        place = Place(path, text.count("\n", 0, text.index(character)) + 1)
        raise MtpError(f"the file's encoding, {like.encoding}, has no {quoted(character)}", place, cure) from None
    if len(content) > MAX_MEGABYTES * 1_000_000:
        raise MtpError(f"the text is over the limit of {MAX_MEGABYTES} MB", Place(path), "shorten it")
    if decode(content, path) != text:
        raise MtpError(f"a character would be misread in the file's encoding, {like.encoding}", Place(path), cure)
    return content


def _stamp(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
