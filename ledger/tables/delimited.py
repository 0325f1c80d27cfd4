"""Splits a text file into lines of cells.

The csv module would do, but it either hides an unclosed quote or stops at it, refuses a space
after a closing quote, and has one length limit for the whole process.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

from ledger.tables.header import likeliest
from ledger.tables.limits import MAX_CELLS, MAX_LINE_LENGTH, MAX_LINES, MAX_TITLE_ROWS
from ledger.tables.sheets import PADDING, SPACES, Cell, Line, Sheet
from ledger.values.encodings import decode, decode_file, wide_encoding
from ledger.values.errors import Fault, Refused

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
_QUOTED = re.compile(f'[{SPACES}]*"([^"]*(?:""[^"]*)*)"[{SPACES}]*')
_OPENING = re.compile(f'[{SPACES}]*"')
_MISTAKES = (
    (re.compile(r"\A%PDF-"), "is a PDF document, not a table; load takes CSV or XLSX"),
    (re.compile("\0"), "is not a table: neither XLSX, nor text in UTF-8, UTF-16 or Windows-1252"),
    (re.compile(r"\A[\s\x01$]*(\{1:|\{4:|:16R:|:20C?:)"), "holds SWIFT messages, not a table; use ingest"),
    (re.compile(r"\A\s*<[?!\w]"), "is XML or HTML, not a table; load takes CSV or XLSX, and ingest messages"),
    (re.compile(r'\A\s*(\[\s*)?\{\s*"'), "is JSON, not a table; load takes CSV or XLSX"),
)
_WORD = re.compile(r'[^ \t\r\n,;|"]+')
_HEAD_LENGTH = 4 * MAX_LINE_LENGTH


def text_sheet(name: str, content: bytes, encoding: str | None, warnings: list[Fault]) -> Sheet:
    """The one sheet of a text file."""
    text = _text(name, content, encoding, warnings)
    for sign, problem in _MISTAKES:
        if sign.search(text, 0, _HEAD_LENGTH):
            raise Refused(problem)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:_HEAD_LENGTH])
    if text.count(separator) > MAX_CELLS:
        raise Refused(f"has more than {MAX_CELLS:,} cells; split it")
    return Sheet(name, _lines(name, text, separator), comma_separated=separator == ",")


def _text(name: str, content: bytes, encoding: str | None, warnings: list[Fault]) -> str:
    """Unicode shows itself. Any other text is in `encoding`, or else is taken for Windows-1252."""
    text = _with_line_feeds(decode_file(content))
    if text.count("\n") > MAX_LINES:
        raise Refused(f"has more than {MAX_LINES:,} lines; split it")
    is_unicode = wide_encoding(content) or decode(content)[1] == "utf-8"
    if encoding and (not is_unicode or "\0" in text):
        try:
            text = _with_line_feeds(content.decode(encoding))
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise Refused(f"line {line} is not text in {encoding}") from None
    elif not is_unicode:
        # One line appended in Windows-1252 must not garble the names on lines in UTF-8.
        lines = [decode(line) for line in content.splitlines(keepends=True)]
        text = _with_line_feeds("".join(line for line, _ in lines))
        number, guess = next((n, line) for n, (line, read_as) in enumerate(lines, 1) if read_as != "utf-8")
        word = next((word for word in _WORD.findall(guess) if not word.isascii()), None)
        problem = (
            "is not UTF-8, and was read as Windows-1252; if that is wrong, load it again with --encoding"
        )
        warnings.append(Fault(problem, name, number, value=word))
    elif encoding and not content.isascii() and codecs.lookup(encoding).name[:3] != "utf":
        warnings.append(Fault(f"is Unicode, and was read as that, not as {encoding}", name))
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _separator(head: str) -> str:
    """The separator that gives the best header. Counting would be misled by decimal commas."""
    likeness = {
        separator: found[0]
        for separator in _SEPARATORS
        if (found := likeliest(islice(_lines("", head, separator), MAX_TITLE_ROWS + 1)))
    }
    return max(likeness, key=likeness.__getitem__, default=",")


def _lines(name: str, text: str, separator: str) -> Iterator[Line | Fault]:
    start, number = 0, 1
    while start < len(text):
        end = _end_of_line(text, start)
        if end - start > MAX_LINE_LENGTH:
            yield Fault(f"the line is longer than {MAX_LINE_LENGTH:,} characters", name, number)
        else:
            line = text[start:end]
            try:
                parts, end = _split(text, start, separator) if '"' in line else (line.split(separator), end)
            except ValueError as error:
                yield Fault(str(error), name, number, value=line)
            else:
                cells: list[Cell] = [part.strip(PADDING) for part in parts]
                if any(cells):
                    yield Line(number, cells)
        number += 1 + text.count("\n", start, end)
        start = end + 1


def _end_of_line(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _split(text: str, start: int, separator: str) -> tuple[list[str], int]:
    """The cells of a row that has quotes, and where it ends, which may be on a later line."""
    parts, limit, line_end = [], start + MAX_LINE_LENGTH, _end_of_line(text, start)
    while True:
        if quoted := _QUOTED.match(text, start, limit):
            part, end = quoted[1].replace('""', '"'), quoted.end()
            if text[end : end + 1] not in (separator, "\n", ""):
                raise ValueError("a quote is not closed at the end of its cell")
            if end > line_end:
                line_end = _end_of_line(text, end)
        elif _OPENING.match(text, start):
            raise ValueError("a quote is never closed")
        else:
            end = text.find(separator, start, line_end)
            end = line_end if end < 0 else end
            part = text[start:end]
        if end > limit:
            raise ValueError(f"the row is longer than {MAX_LINE_LENGTH:,} characters")
        parts.append(part)
        if end == line_end:
            return parts, end
        start = end + 1
