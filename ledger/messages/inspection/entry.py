"""Inspects one frame, whichever syntax it is in."""

from collections.abc import Iterable

from ledger.messages.framing import MAX_MESSAGE_BYTES, Frame
from ledger.messages.inspection import mt_checks, mx_checks
from ledger.messages.inspection.results import Inspection
from ledger.messages.mt import syntax as mt
from ledger.messages.mx import syntax as mx
from ledger.values.identifiers import is_bic

MAX_FAULTS = 500


def inspect_frame(
    frame: Frame, file: str | None = None, *, sender: str | None = None, type: str | None = None
) -> Inspection:
    """`sender` and `type`, such as MT541, stand in for the headers of a bare text block."""
    if frame.text.startswith("<"):
        xml = mx.parse(frame.text)
        heading = xml.type, xml.sender, next(iter(xml.receivers), None)
        fields, problems = mx_checks.examine(xml)
    else:
        fin = mt.parse(frame.text)
        if fin.type is None and fin.lines and not fin.unreadable:
            fin.type, fin.sender = type, sender.ljust(11, "X") if sender and is_bic(sender) else sender
        heading = fin.type, fin.sender, fin.receiver
        fields, problems = mt_checks.examine(fin, frame.text)
    if frame.oversize:
        # Only its start was kept, so any other fault might be of our own making.
        fault = f"the message is over {MAX_MESSAGE_BYTES:,} bytes and was not read ({frame.oversize})"
        fields, problems = [], [mt.Problem(0, fault)]
    return Inspection(file, frame.line, *heading, tuple(fields), _faults(problems, frame.line))


def _faults(problems: Iterable[mt.Problem], first_line: int) -> tuple[str, ...]:
    ordered = sorted(dict.fromkeys(problems), key=lambda problem: problem.line)
    if rest := ordered[MAX_FAULTS:]:
        ordered[MAX_FAULTS:] = [mt.Problem(rest[0].line, f"faults from here on not listed: {len(rest):,}")]
    return tuple(f"line {first_line + line}: {text}" for line, text in ordered)
