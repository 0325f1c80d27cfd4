"""Where messages come from: files, folders, streams and text."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path
from typing import IO, NamedTuple

from ledger.messages.framing import Frame, frames
from ledger.schema.inputs import Channel
from ledger.values.arguments import argument
from ledger.values.encodings import printable
from ledger.values.errors import LedgerError, Refused
from ledger.values.identifiers import bic

Source = str | bytes | PathLike[str] | IO[bytes]
"""A file, a folder, an open binary file, or the messages themselves."""

_KEY_BYTES = 119
"""The size of a key that `settle keygen` writes."""


class _Origin(NamedTuple):
    name: str | None
    content: Path | IO[bytes]
    size: int
    is_text: bool = False
    """A program gave the messages themselves."""

    def open(self) -> AbstractContextManager[IO[bytes]]:
        return self.content.open("rb") if isinstance(self.content, Path) else nullcontext(self.content)


class Sources:
    """Every path is checked at once, so that a missing file is refused before any work is done."""

    def __init__(self, sources: Iterable[Source]) -> None:
        self._origins = [origin for source in sources for origin in _origins(source)]
        self.channel: Channel = "api" if all(origin.is_text for origin in self._origins) else "file"
        self.size = sum(origin.size for origin in self._origins)
        """In bytes, as far as it is known."""

    def frames(self) -> Iterator[tuple[str | None, Frame]]:
        for origin in self._origins:
            try:
                with origin.open() as stream:
                    yield from ((origin.name, frame) for frame in frames(stream))
            except OSError as error:
                raise LedgerError(f"cannot read {origin.name or 'the stream'}: {error.strerror}") from None


def _origins(source: Source) -> list[_Origin]:
    if isinstance(source, str) and _is_text(source):
        source = source.encode(errors="backslashreplace")
    if isinstance(source, bytes):
        return [_Origin(None, io.BytesIO(source), len(source), True)]
    if isinstance(source, str):
        argument("a source", source, str | PathLike[str])
    if not isinstance(source, str | PathLike):
        return [_Origin(None, source, 0)]
    try:
        paths = [Path(source)]
        if paths[0].is_dir():
            found = (path for path in paths[0].rglob("*") if path.is_file())
            paths = sorted(
                p for p in found if not any(part[0] == "." for part in p.relative_to(source).parts)
            )
        origins = [_Origin(printable(path), path, path.stat().st_size) for path in paths]
    except OSError as error:
        raise Refused(f"cannot read {printable(source)}: {error.strerror}") from None
    for origin, path in zip(origins, paths, strict=True):
        if not os.access(path, os.R_OK):
            raise Refused(f"cannot read {origin.name}: Permission denied")
        # What is unreadable is recorded for good, where auditors read it.
        if origin.size == _KEY_BYTES and path.read_bytes().startswith(b"-----BEGIN PRIVATE KEY-----"):
            raise Refused(f"{origin.name} is a private key; move it away from the messages")
    return origins


def _is_text(source: str) -> bool:
    return (
        not source or source.lstrip("\ufeff \t\x01$")[:1] in "{<:" or any(mark in source for mark in "\r\n\0")
    )


def stand_in_headers(sender: str | None, type_: str | None) -> tuple[str | None, str | None]:
    """The sender and type of a text block that has no headers, in their standard forms."""
    number = type_ and type_.strip().upper().removeprefix("MT")
    if type_ is not None and not (number and len(number) == 3 and number.isascii() and number.isdigit()):
        raise Refused(f"the type {type_!r} is not an MT number such as 541")
    return sender and bic_of("sender", sender), number and f"MT{number}"


def bic_of(role: str, text: str) -> str:
    try:
        return bic(text)
    except ValueError as error:
        raise Refused(f"the {role} {text!r} is {error}") from None
