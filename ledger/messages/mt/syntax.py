"""Reads a FIN message into its headers and its tree of sequences. It knows no message type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ledger.values.identifiers import is_bic

MAX_TEXT_LENGTH = 10_000
MAX_DEPTH = 12

_ACKNOWLEDGEMENT = re.compile(r"\{1:[FAL]21\w{0,22}\}\{4:((?:\{\d{3}:[^{}]*\})*+)\}\s*")
_HEADERS = re.compile(
    r"\{1:[FAL]\d\d(?P<own>[A-Za-z0-9]{8,12}?)(?:\d{10})?\}\s*"
    r"\{2:(?:I(?P<type_in>\d{3})(?P<receiver>[A-Za-z0-9]{8,12})[A-Z0-9]{0,5}"
    r"|O(?P<type_out>\d{3})\d{10}(?P<sender>[A-Za-z0-9]{12})[A-Z0-9]{0,21})\}\s*"
    r"(?:\{3:(?:\{[^{}]*\})*+\}\s*)?",
    re.ASCII,
)
_TAG = re.compile(r":(\d\d[A-Z]?):", re.ASCII)
SEQUENCE_SLIPS = {"TRADEDET": "TRADDET"}  # As the KDD practice prints it.


class Field(NamedTuple):
    tag: str
    value: str
    """What follows the tag; its lines are joined by line feeds."""
    line: int
    """Counted from 0, the message's first line."""

    @property
    def data(self) -> str:
        """What follows the qualifier and the data source scheme."""
        return self.value.split("/", 2)[-1] if self.value.startswith(":") else self.value


class Sequence:
    """The fields between 16R and 16S. The text block itself is the sequence with no name."""

    __slots__ = ("broken", "fields", "line", "name", "sequences")

    def __init__(self, name: str = "", line: int = 0) -> None:
        self.name = name
        self.line = line
        self.broken = False  # A 16R or 16S in it has no partner, so what it holds is uncertain.
        self.fields: list[Field] = []
        self.sequences: list[Sequence] = []

    def within(self, name: str) -> Iterator["Sequence"]:
        """The sequences of a name, at any depth."""
        for sequence in self.sequences:
            if sequence.name == name:
                yield sequence
            elif sequence.sequences:
                yield from sequence.within(name)


class Problem(NamedTuple):
    line: int
    text: str


@dataclass(slots=True)
class FinMessage:
    type: str | None = None
    """Such as MT541; None where there are no headers."""
    sender: str | None = None
    receiver: str | None = None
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
        message.unreadable = "it is neither an MT nor an ISO 20022 message"
        return message
    closed = _read_text(message, lines_of(text[start:]), len(lines_of(text[:start])) - 1)
    if headers and not closed:
        message.cut_short = True
        message.unreadable = message.unreadable or "it is cut short: its text block does not end with -}"
    return message


def lines_of(text: str) -> list[str]:
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _read_headers(message: FinMessage, headers: re.Match[str]) -> None:
    own = _bic_of(headers["own"])
    if headers["type_in"]:
        message.sender, message.receiver = own, _bic_of(headers["receiver"])
    else:
        message.sender, message.receiver = _bic_of(headers["sender"]), own
    message.type = "MT" + (headers["type_in"] or headers["type_out"])
    if message.sender is None or message.receiver is None:
        message.unreadable = "an address in its headers is no BIC"


def _bic_of(address: str) -> str | None:
    """A logical terminal's address is its BIC with a terminal code after the eighth character."""
    code = (address[:8] + address[9:] if len(address) in (9, 12) else address).upper()
    return code.ljust(11, "X") if is_bic(code) else None


def _read_text(message: FinMessage, lines: list[str], first: int) -> bool:
    """Builds the tree, and says whether the block was closed."""
    path = [message.body]
    fields, kept, problems = message.body.fields, message.lines, message.problems
    continues = closed = False
    number = first
    for number, raw in enumerate(lines, first):
        if not (line := raw.strip()):
            continue
        if line[0] == "-" and (line.startswith("-}") or (line == "-" and message.type is None)):
            closed = True
            break
        kept.append(line)
        if tag := line[0] == ":" and _TAG.match(line):
            name, value = tag[1], line[tag.end() :]
            continues = name != "16R" and name != "16S"
            if continues:
                fields.append(Field(name, value, number))
            else:
                _nest(path, name == "16R", SEQUENCE_SLIPS.get(value, value), number, problems)
                fields = path[-1].fields
        elif continues:
            last = fields[-1]
            # Longer than any text block may be, so only the start is worth keeping.
            if len(last.value) <= MAX_TEXT_LENGTH:
                fields[-1] = Field(last.tag, f"{last.value}\n{line}", last.line)
        else:
            problems.append(Problem(number, f"{line[:35]!r} belongs to no field"))
    if len(path) > 1:
        _break(path, problems, *map(_never_closed, path[1:]))
    if sum(map(len, kept)) + 2 * len(kept) > MAX_TEXT_LENGTH:
        problems.insert(0, Problem(number, f"the text block is over {MAX_TEXT_LENGTH:,} characters"))
    return closed


def _nest(path: list[Sequence], opens: bool, name: str, line: int, problems: list[Problem]) -> None:
    if opens and len(path) > MAX_DEPTH:
        _break(path, problems, Problem(line, f"sequences are nested more than {MAX_DEPTH} deep"))
    elif opens:
        sequence = Sequence(name, line)
        path[-1].sequences.append(sequence)
        path.append(sequence)
    elif len(path) > 1 and path[-1].name == name:
        path.pop()
    elif any(sequence.name == name for sequence in path[1:]):
        while path[-1].name != name:
            _break(path, problems, _never_closed(path[-1]))
            path.pop()
        path.pop()
    else:
        _break(path, problems, Problem(line, f"16S:{name[:16]} closes no open sequence"))


def _break(path: list[Sequence], problems: list[Problem], *causes: Problem) -> None:
    problems += causes
    for sequence in path:
        sequence.broken = True


def _never_closed(sequence: Sequence) -> Problem:
    return Problem(sequence.line, f"sequence {sequence.name[:16]} is never closed")
