"""Inspects frames, whichever syntax they are in."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ledger.messages.framing import MAX_MESSAGE_BYTES, Frame
from ledger.messages.inspection import mt_checks, mx_checks
from ledger.messages.inspection.results import Inspection
from ledger.messages.mt import syntax as mt
from ledger.messages.mx import syntax as mx
from ledger.values.identifiers import is_bic

MAX_FAULTS = 500
_LONGEST_TRAILER = 512


def inspect_frames(
    frames: Iterable[tuple[str | None, Frame]],
    *,
    sender: str | None = None,
    type: str | None = None,
    all_rules: bool = False,
) -> Iterator[Inspection]:
    """A broken trailer is a frame of its own, but a fault of the message before it."""
    held, last_line = None, -1
    for file, frame in frames:
        fault = mt.stray_trailer(frame.text) if len(frame.text) <= _LONGEST_TRAILER else None
        if fault and held and held.file == file and frame.line - last_line in (0, 1):
            held = replace(held, faults=(*held.faults, f"line {frame.line}: {fault}"))
            continue
        if held:
            yield held
        held = inspect_frame(frame, file, sender=sender, type=type, all_rules=all_rules)
        last_line = frame.line + len(mt.lines_of(frame.text)) - 1 if frame.text.endswith("}") else -1
    if held:
        yield held


def inspect_frame(
    frame: Frame,
    file: str | None = None,
    *,
    sender: str | None = None,
    type: str | None = None,
    all_rules: bool = False,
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
        fields, problems = mt_checks.examine(fin, frame.text, all_rules)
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
