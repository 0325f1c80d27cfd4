"""The encodings in which files really come: UTF-8, UTF-16 and Windows-1252."""

import codecs
import os

# Windows leaves five bytes undefined. They keep their own code points, so that no byte is lost.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def wide_encoding(start: bytes) -> str | None:
    """The kind of UTF-16 that a file's first bytes show, with or without a byte-order mark."""
    if start.startswith(codecs.BOM_UTF16_LE):
        return "utf-16-le"
    if start.startswith(codecs.BOM_UTF16_BE):
        return "utf-16-be"
    even, odd = start[:8:2], start[1:8:2]
    if len(odd) > 1 and any(even) != any(odd) and (all(even) or all(odd)):
        return "utf-16-le" if any(even) else "utf-16-be"
    return None


def decode(content: bytes) -> tuple[str, str]:
    """The text of bytes that are not UTF-16, and the encoding that gives them back."""
    try:
        return content.decode(), "utf-8"
    except UnicodeDecodeError:
        return codecs.charmap_decode(content, "strict", _WINDOWS)[0], "windows-1252"


def decode_file(content: bytes) -> str:
    """A whole file's text, without its byte-order mark."""
    wide = wide_encoding(content)
    text = content.decode(wide, "backslashreplace") if wide else decode(content)[0]
    return text.removeprefix("\ufeff")


def printable(path: str | os.PathLike[str]) -> str:
    """A file's name as text that can be stored, whatever bytes it has."""
    return os.fsencode(path).decode(errors="backslashreplace")
