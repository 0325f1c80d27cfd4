"""Reads a FIN message into its headers and its tree of sequences. It knows no message type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from ledger.values.identifiers import is_bic

MAX_TEXT_LENGTH = 10_000
MAX_DEPTH = 12
_SHORT_LINE = 120

_ACKNOWLEDGEMENT = re.compile(r"\{1:[FAL]21\w{0,22}\}\{4:((?:\{\d{3}:[^{}]*\})*+)\}\s*")
_HEADERS = re.compile(
    r"\{1:[FAL]\d\d(?P<own>[A-Za-z0-9]{8,12}(?=\d{10}\})|[A-Za-z0-9]{8,12}(?=\}))\d*\}\s*"
    r"\{2:(?:I(?P<type_in>\d{3})(?P<receiver>[A-Za-z0-9]{8,12})[A-Z0-9]{0,5}"
    r"|O(?P<type_out>\d{3})\d{10}(?P<sender>[A-Za-z0-9]{12})[A-Z0-9]{0,21})\}\s*"
    r"(?:\{3:(?P<user>(?:\{[^{}]*\})*+)\}\s*)?",
    re.ASCII,
)
_USER_FIELD = re.compile(r"\{(\d{3}):([^{}]*)\}", re.ASCII)
_TRAILER = r"\{[5S]:(?:[ \t\r\n]*+\{[^{}\r\n]*+\})*+[ \t\r\n]*+\}"
TRAILERS = rf"(?:[ \t\r\n]*+{_TRAILER})*+"
_ENDING = re.compile(rf"-\}}?{TRAILERS}\s*+")
_TAG = re.compile(r":(\d\d[A-Z]?):", re.ASCII)
SEQUENCE_SLIPS = {"TRADEDET": "TRADDET"}  # As the KDD practice prints it.


class Field(NamedTuple):
    tag: str
    value: str
    """What follows the tag; its lines are joined by line feeds."""
    line: int
    """Counted from 0, the message's first line."""
    key: str
    """Its tag's number and any qualifier, such as 98:SETT or 35."""
    data: str
    """What follows the qualifier, the data source scheme and, in 97B, the type of account."""


class Sequence:
    """The fields between 16R and 16S. The text block itself is the sequence with no name."""

    __slots__ = ("broken", "fields", "line", "name", "sequences")

    def __init__(self, name: str = "", line: int = 0) -> None:
        self.name = name
        self.line = line
        self.broken = False  # A 16R or 16S in it has no partner, so what it holds is uncertain.
        self.fields: list[Field] = []
        self.sequences: list[Sequence] = []

    def within(self, name: str, *, nested: bool = False) -> Iterator["Sequence"]:
        """The sequences of a name, at any depth; if `nested`, even inside another of that name."""
        for sequence in self.sequences:
            if sequence.name == name:
                yield sequence
            if nested or sequence.name != name:
                yield from sequence.within(name, nested=nested)


class Problem(NamedTuple):
    line: int
    text: str


@dataclass(slots=True)
class FinMessage:
    type: str | None = None
    """Such as MT541; None where there are no headers."""
    sender: str | None = None
    receiver: str | None = None
    is_output: bool = False
    """Whether block 2 is that of a message which the network has delivered."""
    user: dict[str, str] = field(default_factory=dict)
    """Block 3, by tag."""
    body: Sequence = field(default_factory=Sequence)
    lines: list[str] = field(default_factory=list)
    """The text block's lines that are not blank, without the spaces around them."""
    problems: list[Problem] = field(default_factory=list)
    """Breaches of structure."""
    unreadable: str | None = None
    """Why nothing can be done with it, if so."""
    acknowledgement: str | None = None
    """ACK or NAK, where one stands in front."""
    cut_short: bool = False
    passed_over: Problem | None = None
    """What the text holds beside its headers, its text block and its trailers."""


def parse(text: str) -> FinMessage:
    message = FinMessage()
    start = 0
    if acknowledgement := _ACKNOWLEDGEMENT.match(text):
        message.acknowledgement = "NAK" if "{451:1}" in acknowledgement[1] else "ACK"
        start = acknowledgement.end()
        if start == len(text):
            return message
    if headers := _HEADERS.match(text, start):
        _read_headers(message, headers)
        start = headers.end()
    elif text.startswith("{1:", start):
        message.unreadable = "its headers (blocks 1 and 2) are malformed or cut short"
        start = max(text.find("{4:", start), start)
    if text.startswith("{4:", start):
        start += 3
    elif headers:
        message.unreadable = "it has no text block"
    elif not message.unreadable and not _TAG.match(text, start):
        message.unreadable = stray_trailer(text) or "it is neither an MT nor an ISO 20022 message"
        return message
    closed = _read_text(message, lines_of(text[start:]), len(lines_of(text[:start])) - 1)
    if headers and not closed:
        message.cut_short = True
        message.unreadable = message.unreadable or "it is cut short: its text block does not end with -}"
    return message


def stray_trailer(text: str) -> str | None:
    """What is wrong with a text that starts as a trailer does. A sound one stays with its message."""
    if not text.startswith(("{5:", "{S:")):
        return None
    is_closed = re.match(_TRAILER, text)
    return f"block {text[1]}, a trailer, {'follows no message' if is_closed else 'is never closed'}"


def lines_of(text: str) -> list[str]:
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _read_headers(message: FinMessage, headers: re.Match[str]) -> None:
    own = bic_of_terminal(headers["own"])
    if headers["type_in"]:
        message.sender, message.receiver = own, bic_of_terminal(headers["receiver"])
    else:
        message.sender, message.receiver = bic_of_terminal(headers["sender"]), own
        message.is_output = True
    message.type = "MT" + (headers["type_in"] or headers["type_out"])
    if headers["user"]:
        message.user = dict(_USER_FIELD.findall(headers["user"]))
        if len(message.user) < headers["user"].count("{") - headers["user"].count("{}"):
            message.passed_over = Problem(0, "block 3 repeats a tag, or holds something that has none")
    if message.sender is None or message.receiver is None:
        message.unreadable = "an address in its headers is no BIC"


@lru_cache(maxsize=4096)
def bic_of_terminal(address: str) -> str | None:
    """A logical terminal's address is its BIC with a terminal code after the eighth character."""
    code = (address[:8] + address[9:] if len(address) in (9, 12) else address).upper()
    return code.ljust(11, "X") if is_bic(code) else None


def _field(tag: str, value: str, line: int) -> Field:
    if not value.startswith(":"):
        return Field(tag, value, line, tag[:2], value)
    data = value.split("/", 2)[-1]
    if tag == "97B" and data[4:5] == "/":
        data = data[5:]
    return Field(tag, value, line, tag[:2] + value[:5] if value[5:6] == "/" else tag[:2], data)


def _scan(raw: str, number: int) -> tuple[str, Field | None]:
    """A line without the spaces around it, and the field that it starts."""
    line = raw.strip()
    if not (tag := _TAG.match(line)):
        return line, None
    value = line[tag.end() :]
    return line, _field(tag[1], SEQUENCE_SLIPS.get(value, value) if tag[1][:2] == "16" else value, number)


# Most lines of a day's messages have been seen before, and in the same place.
_scan_short = lru_cache(maxsize=2**15)(_scan)


def _read_text(message: FinMessage, lines: list[str], first: int) -> bool:
    """Builds the tree, and says whether the block was closed."""
    current, kept, problems = message.body, message.lines, message.problems
    path = [current]
    continues = closed = False
    further: list[str] = []  # The last field's lines after its first.
    room = 0
    scan = _scan_short if max(map(len, lines)) <= _SHORT_LINE else _scan
    for number, (line, found) in enumerate(map(scan, lines, count(first)), first):
        if found:
            if further:
                _continue(current.fields, further)
            tag = found.tag
            if continues := tag != "16R" and tag != "16S":
                current.fields.append(found)
            elif tag == "16R" and len(path) <= MAX_DEPTH:
                current.sequences.append(inner := Sequence(found.value, number))
                path.append(current := inner)
            elif tag == "16S" and found.value == current.name and len(path) > 1:
                path.pop()
                current = path[-1]
            else:
                _misnest(path, found, problems)
                current = path[-1]
        elif not line:
            continue
        elif line.startswith("-}") or (line == "-" and message.type is None):
            closed = True
            message.passed_over = message.passed_over or _after_the_end(lines[number - first :], number)
            break
        elif not continues:
            problems.append(Problem(number, f"{line[:35]!r} belongs to no field"))
        elif (room := room if further else MAX_TEXT_LENGTH - len(current.fields[-1].value)) >= 0:
            # Beyond that it is longer than any text block may be, so only its start is worth keeping.
            further.append(line)
            room -= len(line) + 1
        kept.append(line)
    if further:
        _continue(current.fields, further)
    if len(path) > 1:
        _break(path, problems, *map(_never_closed, path[1:]))
    if sum(map(len, kept)) + 2 * len(kept) > MAX_TEXT_LENGTH:
        problems.insert(0, Problem(number, f"the text block is over {MAX_TEXT_LENGTH:,} characters"))
    return closed


def _continue(fields: list[Field], further: list[str]) -> None:
    last = fields[-1]
    fields[-1] = _field(last.tag, "\n".join((last.value, *further)), last.line)
    further.clear()


def _after_the_end(lines: list[str], first: int) -> Problem | None:
    """`lines` start with the one that ends the text block."""
    text = "\n".join(lines).lstrip()
    if not (rest := _ENDING.sub("", text, count=1)):
        return None
    line = first + text.count("\n") - rest.count("\n")
    return Problem(line, f"{rest[:35]!r} follows the end of the text block")


def _misnest(path: list[Sequence], mark: Field, problems: list[Problem]) -> None:
    """Takes a 16R that is too deep, or a 16S that does not close the innermost sequence."""
    if mark.tag == "16R":
        _break(path, problems, Problem(mark.line, f"sequences are nested more than {MAX_DEPTH} deep"))
    elif any(sequence.name == mark.value for sequence in path[1:]):
        while path[-1].name != mark.value:
            _break(path, problems, _never_closed(path[-1]))
            path.pop()
        path.pop()
    else:
        _break(path, problems, Problem(mark.line, f"16S:{mark.value[:16]} closes no open sequence"))


def _break(path: list[Sequence], problems: list[Problem], *causes: Problem) -> None:
    problems += causes
    for sequence in path:
        sequence.broken = True


def _never_closed(sequence: Sequence) -> Problem:
    return Problem(sequence.line, f"sequence {sequence.name[:16]} is never closed")
