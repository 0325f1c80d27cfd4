"""Cuts a stream of bytes into messages. It holds a few megabytes at a time, whatever the stream's size."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, NamedTuple

from ledger.values.encodings import decode, wide_encoding

MAX_MESSAGE_BYTES = 2 * 1024 * 1024
_EXCERPT_BYTES = 4096
_LONGEST_START = 512

# Between messages: RJE's dollar, DOS-PCC's marks and padding, end-of-file marks, byte-order marks.
_GAP = re.compile(rb"(?:[\s$\x00\x01\x03\x1a]+|\xef\xbb\xbf)*+")
_HEADER = re.compile(rb"\{1:[FAL]\d\d")
_ACKNOWLEDGEMENT = re.compile(rb"\{1:[FAL]21\w{0,22}\}\{4:(?:\{\d{3}:[^{}]*\})*+\}\s*")
_END_OF_TEXT = re.compile(rb"[\r\n][ \t]*-\}(?:\s*\{[5S]:(?:\{[^{}]*\})*+\})*+")
_NEXT_START = re.compile(_HEADER.pattern + rb"|<\?xml\s")
_LOOSE_END = re.compile(
    _NEXT_START.pattern + rb"|\$(?=\s*+(?::\d\d|\{|<|\Z))|\x03|<[\w.:-]{1,99}+\s{1,99}+xmlns"
)
_END_OF_BARE_TEXT = re.compile(b"(" + _END_OF_TEXT.pattern + b")|" + _LOOSE_END.pattern)

# What is never closed is given up at the next of its kind, or each would be read to the window's end.
_COMMENT = rb"<!--(?:(?!<!--|-->).)*+-->"
_INSTRUCTION = rb"<\?(?:(?!<\?|\?>).)*+\?>"
_DOCTYPE = rb"<!DOCTYPE[^\[<>]*+(?:\[(?:(?!<!DOCTYPE|\]\s*+>).)*+\]\s*+)?>"
_XML_PROLOG = re.compile(
    rb"(?:%b)?(?:\s+|(?!<\?xml\s)%b|%b|%b)*+" % (_INSTRUCTION, _INSTRUCTION, _COMMENT, _DOCTYPE), re.S
)
_XML_ROOT = re.compile(rb"<((?:[\w.-]{1,99}:)?[\w.-]{1,99})")
_XML_EPILOGUE = re.compile(rb"(?:\s*+%b)*+" % _COMMENT, re.S)
_QUOTED_IN_XML = re.compile(rb"[^<]*?(?:-->|</)")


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
            content, oversize = window.take(end).rstrip(b" \t\r\n$\x00\x01\x03\x1a"), None
        else:
            content = data[start : start + _EXCERPT_BYTES]
            oversize = window.skip_oversized(_start_after(content))
        text, encoding = decode(content)
        yield Frame(text, line, window.wide or encoding, oversize)


def _end_of_message(data: bytes, start: int, stop: int) -> int:
    if data[start] == ord("<"):
        return _end_of_xml(data, start, stop)
    if acknowledgement := _ACKNOWLEDGEMENT.match(data, start, stop):
        start = acknowledgement.end()
        if not data.startswith(b"{1:F01", start):
            return start
    if not _HEADER.match(data, start):
        end = _END_OF_BARE_TEXT.search(data, start + 1, stop)
        return stop if end is None else end.end() if end[1] else end.start()
    following = _HEADER.search(data, start + 1, stop)
    stop = following.start() if following else stop
    # The pattern starts with no literal, so let a plain search find where it can first match.
    dash = data.find(b"-}", start, stop)
    if dash > 0 and (end := _END_OF_TEXT.search(data, max(data.rfind(b":", start, dash), start), stop)):
        return end.end()
    following = _LOOSE_END.search(data, start + 1, stop)
    return following.start() if following else stop


def _end_of_xml(data: bytes, start: int, stop: int) -> int:
    body = _matched_to(_XML_PROLOG, data, start, stop)
    if not (root := _XML_ROOT.match(data, body, stop)):
        following = _LOOSE_END.search(data, max(body, start + 1), stop)
        return following.start() if following else stop
    marks, position, depth = _marks(root[1]), root.end(), 0
    while mark := marks.search(data, position, stop):
        position = mark.end()
        if mark.lastgroup == "nested":
            depth += 1
        elif mark.lastgroup == "closing":
            if (depth := depth - 1) < 0:
                return _matched_to(_XML_EPILOGUE, data, position, stop)
        elif mark[0].startswith(b"{") and (quoted := _QUOTED_IN_XML.match(data, position, stop)):
            # An MT message in a narrative or a comment is text, and must not be taken as an input.
            position = quoted.end() - len(b"</")
        else:
            # A message that was cut short ends where the next one starts.
            return mark.start()
    return stop


@lru_cache(maxsize=64)
def _marks(root: bytes) -> re.Pattern[bytes]:
    """What may end an XML message with this root: its closing tag, or another message's start."""
    name, document = re.escape(root), rb"(?:[\w.-]{1,99}:)?Document"
    marks = [_NEXT_START.pattern, rb"<%b[\s>]" % name]
    if root.rpartition(b":")[2] in (b"AppHdr", b"Document"):
        # With no wrapper it runs to the end of its document, whose supplementary data may hold another.
        marks += [rb"</(?P<closing>%b\s*+>)" % document, rb"Envlp>(?P<nested>\s*+<%b)" % document]
    else:
        marks.append(rb"</(?P<closing>%b\s*+>)" % name)
    return re.compile(b"|".join(marks))


def _start_after(excerpt: bytes) -> re.Pattern[bytes]:
    """How the message after an oversized one may start."""
    root = _XML_ROOT.match(excerpt, _matched_to(_XML_PROLOG, excerpt, 0, len(excerpt)))
    return re.compile(rb"%b|<%b[\s>]" % (_NEXT_START.pattern, re.escape(root[1]))) if root else _LOOSE_END


def _matched_to(pattern: re.Pattern[bytes], data: bytes, start: int, stop: int) -> int:
    match = pattern.match(data, start, stop)
    return match.end() if match else start


class _Window:
    """The unread part of a stream, UTF-16 turned to UTF-8, with the line on which it starts."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._ended = self._after_return = False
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
        self.line += content.count(b"\n") + content.count(b"\r") - content.count(b"\r\n")
        # A CRLF that two reads divide is one line end.
        self.line -= self._after_return and content.startswith(b"\n")
        self._after_return = content.endswith(b"\r")
        return content

    def skip_gap(self) -> bool:
        """Moves to the next message, and says whether there is one."""
        while True:
            self._fill()
            end = _matched_to(_GAP, self.data, self.start, len(self.data))
            if end == self.start:
                return end < len(self.data)
            self.take(end)

    def skip_oversized(self, next_start: re.Pattern[bytes]) -> str:
        size = MAX_MESSAGE_BYTES - _LONGEST_START
        digest = hashlib.sha256(self.take(self.start + size))
        while True:
            self._fill()
            following = next_start.search(self.data, self.start)
            # The next message's first bytes may straddle two reads.
            end = following.start() if following else len(self.data) - (0 if self._ended else _LONGEST_START)
            size += end - self.start
            digest.update(self.take(end))
            if following or self._ended:
                return f"{size:,} bytes, SHA-256 {digest.hexdigest()}"
