"""Cuts a stream of bytes into messages. It holds a few megabytes at a time, whatever the stream's size."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from ledger.values.encodings import decode, wide_encoding

MAX_MESSAGE_BYTES = 2 * 1024 * 1024
_EXCERPT_BYTES = 4096

# Between messages: RJE's dollar, DOS-PCC's marks and padding, end-of-file marks, byte-order marks.
_GAP = re.compile(rb"(?:[\s$\x00\x01\x03\x1a]+|\xef\xbb\xbf)*+")
_HEADER = re.compile(rb"\{1:[FAL]\d\d")
_ACKNOWLEDGEMENT = re.compile(rb"\{1:[FAL]21\w{0,22}\}\{4:(?:\{\d{3}:[^{}]*\})*+\}\s*")
_END_OF_TEXT = re.compile(rb"[\r\n][ \t]*-\}(?:\s*\{[5S]:(?:\{[^{}]*\})*+\})*+")
_LOOSE_END = re.compile(rb"\{1:[FAL]\d\d|\$(?=\s*(?::\d\d|\{|<|\Z))|<\?xml|\x03")
_XML_PROLOG = re.compile(rb"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+", re.S)
_XML_ROOT = re.compile(rb"<((?:[\w.-]{1,99}:)?([\w.-]{1,99}))")
_XML_DOCUMENT_END = re.compile(rb"</(?:[\w.-]+:)?Document\s*>")
_XML_EPILOGUE = re.compile(rb"(?:\s*<!--.*?-->)*+", re.S)
_NEXT_START = re.compile(rb"\{1:[FAL]\d\d|<\?xml")


class Frame(NamedTuple):
    """What may be one message, exactly as it was received."""

    text: str
    line: int = 1
    encoding: str = "utf-8"
    oversize: str | None = None
    """The size and hash of a message too large to keep; the text is then its start."""


def frames(stream: IO[bytes]) -> Iterator[Frame]:
    window = _Window(stream)
    while window.skip_gap():
        data, start, line = window.data, window.start, window.line
        limit = start + MAX_MESSAGE_BYTES
        end = _end_of_message(data, start, min(limit + 1, len(data)))
        if end <= limit:
            content, oversize = window.take(end).rstrip(b" \t\r\n$\x03"), None
        else:
            content, oversize = data[start : start + _EXCERPT_BYTES], window.skip_oversized()
        text, encoding = decode(content)
        yield Frame(text, line, window.wide or encoding, oversize)


def _end_of_message(data: bytes, start: int, stop: int) -> int:
    if data[start] == ord("<"):
        return _end_of_xml(data, start, stop)
    if acknowledgement := _ACKNOWLEDGEMENT.match(data, start, stop):
        start = acknowledgement.end()
        if not data.startswith(b"{1:F01", start):
            return start
    following = (_HEADER if _HEADER.match(data, start) else _LOOSE_END).search(data, start + 1, stop)
    stop = following.start() if following else stop
    end = _END_OF_TEXT.search(data, start, stop)
    return end.end() if end else stop


def _end_of_xml(data: bytes, start: int, stop: int) -> int:
    body = _matched_to(_XML_PROLOG, data, start, stop)
    if root := _XML_ROOT.match(data, body, stop):
        name = re.escape(root[1])
        # A header with no wrapper runs on to the end of its document.
        closing = _XML_DOCUMENT_END.pattern if root[2] == b"AppHdr" else rb"</" + name + rb"\s*>"
        # A message that was cut short ends where the next one starts. Documents alone may nest.
        opening = b"" if root[2] == b"Document" else rb"|<" + name + rb"[\s>]"
        ends = re.compile(b"(" + closing + b")|" + _NEXT_START.pattern + opening)
        if end := ends.search(data, root.end(), stop):
            return _matched_to(_XML_EPILOGUE, data, end.end(), stop) if end[1] else end.start()
    following = _NEXT_START.search(data, start + 1, stop)
    return following.start() if following else stop


def _matched_to(pattern: re.Pattern[bytes], data: bytes, start: int, stop: int) -> int:
    match = pattern.match(data, start, stop)
    return match.end() if match else start


class _Window:
    """The unread part of a stream, UTF-16 turned to UTF-8, with the line on which it starts."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._ended = False
        self.data, self.start, self.line = b"", 0, 1
        first = stream.read(8)
        self.wide = wide_encoding(first)
        self._decoder = codecs.getincrementaldecoder(self.wide)("backslashreplace") if self.wide else None
        self._append(first)

    def _append(self, chunk: bytes) -> None:
        self._ended = not chunk
        if self._decoder:
            chunk = self._decoder.decode(chunk, final=self._ended).encode()
        self.data, self.start = self.data[self.start :] + chunk, 0

    def _fill(self) -> None:
        while not self._ended and len(self.data) - self.start <= MAX_MESSAGE_BYTES:
            self._append(self._stream.read(MAX_MESSAGE_BYTES))

    def take(self, end: int) -> bytes:
        content = self.data[self.start : end]
        self.start = end
        self.line += content.count(b"\n") or content.count(b"\r")
        return content

    def skip_gap(self) -> bool:
        """Moves to the next message, and says whether there is one."""
        while True:
            self._fill()
            end = _matched_to(_GAP, self.data, self.start, len(self.data))
            if end == self.start:
                return end < len(self.data)
            self.take(end)

    def skip_oversized(self) -> str:
        digest = hashlib.sha256(self.take(self.start + MAX_MESSAGE_BYTES))
        size = MAX_MESSAGE_BYTES
        while True:
            self._fill()
            following = _NEXT_START.search(self.data, self.start)
            # The next message's first bytes may straddle two reads.
            end = following.start() if following else len(self.data) - (0 if self._ended else 8)
            size += end - self.start
            digest.update(self.take(end))
            if following or self._ended:
                return f"{size:,} bytes, SHA-256 {digest.hexdigest()}"
