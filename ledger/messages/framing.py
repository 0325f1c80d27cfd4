"""Cuts a stream of bytes into messages. It holds a few megabytes at a time, whatever the stream's size.

Every byte is a separator or a part of one frame. A run of rubbish is one frame, however long it is.
"""

import codecs
import hashlib
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from ledger.messages.boundaries import next_message, start_after
from ledger.values.encodings import decode, wide_encoding

MAX_MESSAGE_BYTES = 2 * 1024 * 1024
_EXCERPT_BYTES = 4096

# White space, RJE's dollar, DOS-PCC's marks and padding, and the end-of-file mark.
SEPARATORS = b" \t\r\n\f\v$\x00\x01\x03\x1a"
_GAP = re.compile(rb"(?:[%b]+|\xef\xbb\xbf)*+" % re.escape(SEPARATORS))
_RETURN = ord("\r")
_LONE_RETURN = re.compile(rb"\r(?!\n)")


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
        data, start, line = window.data, window.start, window.count_lines()
        limit = start + MAX_MESSAGE_BYTES
        stop = limit + 1 if limit < len(data) else len(data)
        begin, end = next_message(data, start, stop) or (stop, stop)
        if (end := begin if begin > start else end) <= limit:
            content, oversize, window.start = data[start:end].rstrip(SEPARATORS), None, end
        else:
            content = data[start : start + _EXCERPT_BYTES]
            oversize = window.skip_oversized(start_after(content) if begin == start else None)
        text, encoding = decode(content)
        yield Frame(text, line, window.wide or encoding, oversize)


class _Window:
    """The unread part of a stream, UTF-16 turned to UTF-8, with the line on which it starts."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._ended = self._after_return = False
        self.data, self.start = b"", 0
        self._line, self._counted = 1, 0
        first = stream.read(8)
        self.wide = wide_encoding(first)
        self._decoder = codecs.getincrementaldecoder(self.wide)("backslashreplace") if self.wide else None
        self._append(first)

    def _append(self, chunk: bytes) -> None:
        self._ended = not chunk
        if self._decoder:
            chunk = self._decoder.decode(chunk, final=self._ended).encode()
        self.count_lines()
        self.data, self.start, self._counted = self.data[self.start :] + chunk, 0, 0

    def _fill(self) -> None:
        while not self._ended and len(self.data) - self.start <= MAX_MESSAGE_BYTES:
            self._append(self._stream.read(MAX_MESSAGE_BYTES))

    def take(self, end: int) -> bytes:
        content, self.start = self.data[self.start : end], end
        return content

    def count_lines(self) -> int:
        """The line on which the unread part starts."""
        passed, self._counted = self.data[self._counted : self.start], self.start
        if passed:
            self._line += passed.count(b"\n") + len(_LONE_RETURN.findall(passed))
            # A CRLF that two reads divide is one line end.
            if self._after_return and passed.startswith(b"\n"):
                self._line -= 1
            self._after_return = passed[-1] == _RETURN
        return self._line

    def skip_gap(self) -> bool:
        """Moves to the next message, and says whether there is one."""
        while True:
            if gap := _GAP.match(self.data, self.start):
                self.start = gap.end()
            if self._ended or len(self.data) - self.start > MAX_MESSAGE_BYTES:
                return self.start < len(self.data)
            self._fill()

    def skip_oversized(self, next_start: re.Pattern[bytes] | None) -> str:
        """Moves to the next start of this kind, or else of any, and says what was passed."""
        # The second half is searched again, since a message's first bytes may straddle its end.
        size = step = MAX_MESSAGE_BYTES // 2
        digest = hashlib.sha256(self.take(self.start + step))
        while True:
            self._fill()
            data, start = self.data, self.start
            stop = min(start + MAX_MESSAGE_BYTES, len(data))
            if next_start:
                found = following.span() if (following := next_start.search(data, start, stop)) else None
            else:
                found = next_message(data, start, stop, in_rubbish=True)
            begin = found[0] if found else stop
            is_last = begin < start + step or (self._ended and stop == len(data))
            end = begin if is_last else start + step
            size += end - start
            digest.update(self.take(end))
            if is_last:
                return f"{size:,} bytes, SHA-256 {digest.hexdigest()}"
