"""What a compressed file holds."""

from __future__ import annotations

import re
import zlib

MAX_UNPACKED = 500_000_000

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zlib": rb"\x78[\x01\x5e\x9c\xda]",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd",
}


def packing_of(content: bytes) -> str | None:
    """The name of the compression. A text may start as zlib's does, with `x^`, so that one must also unpack."""
    packing = next((name for name, signature in _SIGNATURES.items() if re.match(signature, content)), None)
    return None if packing == "zlib" and not _start(content, packing).startswith(b"{") else packing


def start_of(content: bytes) -> bytes:
    """The first bytes of what the file holds. There are none if it is compressed and cannot be unpacked."""
    packing = packing_of(content)
    return _start(content, packing) if packing else content[:64]


def inflated(content: bytes, most: int) -> tuple[bytes, bool]:
    """At most so many bytes from gzip or zlib, and whether they are the whole, with a checksum that holds."""
    stream = zlib.decompressobj(wbits=32 + zlib.MAX_WBITS)  # which takes either header
    try:
        return stream.decompress(content, most), stream.eof
    except zlib.error:
        return b"", False


def _start(content: bytes, packing: str) -> bytes:
    if packing in ("gzip", "zlib"):
        return inflated(content, 64)[0]
    try:
        import bz2
        import lzma

        return (bz2.BZ2Decompressor() if packing == "bzip2" else lzma.LZMADecompressor()).decompress(content, 64)
    except Exception:  # it is zstd, or damaged, or this Python was built without the two modules
        return b""
