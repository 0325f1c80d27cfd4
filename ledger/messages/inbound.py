"""Turns a received message into a request. It needs only the rule book, so it runs outside the lock."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from hashlib import sha256
from typing import Any, NamedTuple

from ledger.markets.editions import Correction, Rules
from ledger.messages import field_classes
from ledger.messages.framing import MAX_MESSAGE_BYTES, Frame
from ledger.messages.mt import forms, syntax
from ledger.messages.mt.fields import reference_of
from ledger.messages.plans import Gist, Plans
from ledger.messages.readers import mt_reader, xml_reader
from ledger.messages.reading import Faults, NotTaken, Unreadable, reads_other_forms
from ledger.schema.commands import NAMES
from ledger.schema.requests import Request
from ledger.values.reasons import BrokenStructure, Reason
from ledger.values.verdicts import Verdict

_LONGEST_REFERENCE = 140
_NO_FRAME = Frame("")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_NOT_CONTROLS = bytes(byte for byte in range(256) if not _CONTROLS.match(chr(byte)))

_latest: tuple[Rules, Plans] | tuple[None, None] = None, None
_unplanned = 0


class Message(NamedTuple):
    """A frame, and as much as could be read of it."""

    frame: Frame
    file: str | None
    type: str | None = None
    sender: str | None = None
    reference: str | None = None
    fingerprint: str | None = None
    """None for what no later message can be a duplicate of."""
    content: Request | Verdict = Verdict("unreadable")
    """What it asks, or the verdict where reading alone decides."""
    faults: tuple[Reason, ...] = ()

    @property
    def is_typed(self) -> bool:
        """Whether a program gave it as values, and not as text."""
        return self.frame is _NO_FRAME


def fingerprint(type_: str, lines: Iterable[str]) -> str:
    """Stored ledgers depend on this algorithm, so it never changes."""
    return sha256("\n".join((type_, *lines)).encode()).hexdigest()[:24]


def typed(request: Request) -> Message:
    """A program's request takes the path of a message, with its JSON for a text."""
    name = NAMES[type(request)]
    digest = fingerprint(name, [request.encode().decode()])
    return Message(_NO_FRAME, None, name, request.sender, request.reference, digest, request)


def read(
    frame: Frame,
    rules: Rules,
    file: str | None = None,
    sender: str | None = None,
    type_: str | None = None,
) -> Message:
    """`sender` and `type_` stand in for the headers of a bare text block."""
    global _latest, _unplanned
    planned_under, plans = _latest
    if rules is not planned_under or plans is None:
        _latest = rules, (plans := _plans_under(rules.encode()))
    if not frame.oversize and (gist := plans.read(frame.text)):
        return _message_of(gist, frame, file)
    _unplanned += 1
    return read_in_full(frame, rules, file, sender, type_)


def unplanned() -> int:
    """How many messages `read` has had no plan for in this process. Each costs about ten planned ones."""
    return _unplanned


@lru_cache(maxsize=4)
def _plans_under(rules: bytes) -> Plans:
    return Plans(partial(_gist_of, Rules.decode(rules)))


def _message_of(gist: Gist, frame: Frame, file: str | None) -> Message:
    type_, lines, request, notes = gist
    digest = fingerprint(type_, (lines,))
    return Message(frame, file, type_, request.sender, request.reference, digest, request, notes)


def _gist_of(rules: Rules, text: str) -> Gist | None:
    """What the full reader makes of a text, if the whole message follows from that."""
    message = read_in_full(Frame(text), rules)
    if message.type is None or not isinstance(message.content, Request):
        return None
    lines: Iterable[str]
    if text[:1] == "<":
        from ledger.messages.mx.syntax import canonical, parse

        lines = () if (document := parse(text).document) is None else canonical(document)
    else:
        lines = syntax.parse(text).lines
    gist = message.type, "\n".join(lines), message.content, message.faults
    return gist if _message_of(gist, message.frame, None) == message else None


def read_in_full(
    frame: Frame,
    rules: Rules,
    file: str | None = None,
    sender: str | None = None,
    type_: str | None = None,
) -> Message:
    """As `read`, with no plan."""
    message = (
        _read_xml(frame, rules, file)
        if frame.text[:1] == "<"
        else _read_mt(frame, rules, file, sender, type_)
    )
    if frame.oversize:
        too_large = f"it is over {MAX_MESSAGE_BYTES:,} bytes ({frame.oversize}); only its start is kept"
        return _unread(message, "unreadable", too_large)
    return message


def _read_mt(frame: Frame, rules: Rules, file: str | None, sender: str | None, type_: str | None) -> Message:
    # What is recorded keeps its control characters; what is read from it must be storable as text.
    is_clean = not frame.text.encode().translate(None, _NOT_CONTROLS)
    fin = syntax.parse(frame.text if is_clean else _CONTROLS.sub("\ufffd", frame.text))
    if fin.type is None and fin.lines and not fin.unreadable:
        fin.type, fin.sender, fin.receiver = type_, sender, rules.csd.bic
    if reads_other_forms(rules):
        forms.simplify(fin, frame.text)
    reference = reference_of(fin.body)
    message = Message(frame, file, fin.type, fin.sender, reference and reference[:_LONGEST_REFERENCE])
    if fin.acknowledgement == "NAK":
        return _unread(message, "ignored", "the network refused it (NAK)")
    if cause := fin.unreadable or _beside(fin.passed_over, frame, rules):
        return _unread(message, "unreadable", cause)
    if fin.acknowledgement and not fin.lines:
        return _unread(message, "ignored", "it is only an acknowledgement")
    if fin.type is None or fin.sender is None:
        return _unread(
            message, "unreadable", "a text block with no headers needs --sender BIC and --type NNN"
        )
    if fin.receiver != rules.csd.bic:
        return _unread(message, "ignored", f"it is addressed to {fin.receiver}")

    faults = Faults([Reason("NARR", problem.text) for problem in fin.problems[:5]])
    reader = mt_reader(fin.type, rules)
    message = _interpreted(
        message,
        fingerprint(fin.type, fin.lines),
        faults,
        (lambda head: reader(fin, head, rules, faults)) if reader else None,
    )
    if fin.body.broken and message.faults:
        return message._replace(faults=tuple(BrokenStructure("NARR", p.text) for p in fin.problems[:5]))
    return message


def _read_xml(frame: Frame, rules: Rules, file: str | None) -> Message:
    # lxml is loaded only by a command that meets XML.
    from ledger.messages.mx import classes, syntax
    from ledger.messages.mx.elements import Node

    xml = syntax.parse(frame.text)
    is_instruction = (xml.type or "").startswith("sese.023")
    own = syntax.text_at(xml.document, "SctiesSttlmTxInstr/TxId") if is_instruction else None
    reference = own or xml.identifier
    message = Message(frame, file, xml.type, xml.sender, reference and reference[:_LONGEST_REFERENCE])
    if xml.unreadable or xml.type is None or xml.document is None:
        return _unread(message, "unreadable", f"line {frame.line + xml.line}: {xml.unreadable}")
    if cause := _beside(xml.passed_over, frame, rules):
        return _unread(message, "unreadable", cause)
    if xml.sender is None:
        return _unread(message, "unreadable", "it has no sender: AppHdr/Fr names no BIC")
    if rules.csd.bic not in xml.receivers:
        return _unread(message, "ignored", f"it is addressed to {next(iter(xml.receivers), 'nobody')}")

    mark = syntax.text_at(xml.header, "CpyDplct")
    if mark and mark != "DUPL" and rules.corrects(Correction.XML_COPIES):
        # It has no fingerprint, since its document is the original's, which may be still to come.
        return _unread(message, "ignored", f"it is a copy for information (CpyDplct is {mark[:35]})")
    faults = Faults()
    if xml.type.startswith("sese") and field_classes.are_checked(rules):
        classes.check(xml.header, classes.HEADER, rules, faults, lenient=False, place="AppHdr")
    if (declared := syntax.text_at(xml.header, "MsgDefIdr")) not in (None, xml.type):
        faults.add("NARR", f"AppHdr/MsgDefIdr is {declared}, but the Document is a {xml.type}")
    reader = xml_reader(xml.type, rules)
    return _interpreted(
        message,
        fingerprint(xml.type, syntax.canonical(xml.document)),
        faults,
        (lambda head: reader(Node(xml.document, faults), head, rules)) if reader else None,
    )


def _beside(passed_over: syntax.Problem | None, frame: Frame, rules: Rules) -> str | None:
    """Why a frame that holds more than its message cannot be read."""
    if passed_over and rules.corrects(Correction.UNREAD_TEXT):
        return f"line {frame.line + passed_over.line}: {passed_over.text}"
    return None


def _interpreted(
    message: Message, digest: str, faults: Faults, reader: Callable[[dict[str, Any]], Request] | None
) -> Message:
    frame, file, type_, sender, reference = message[:5]
    content: Request | Verdict
    try:
        if reader is None:
            raise NotTaken(f"the market does not take {type_}")
        if reference is None:
            raise Unreadable("it has no reference, so there is nobody to answer")
        content = reader({"sender": sender, "reference": reference})
    except Unreadable as error:
        return _unread(message, "unreadable", str(error))
    except NotTaken as error:
        content = Verdict("ignored", detail=str(error))
    return Message(frame, file, type_, sender, reference, digest, content, tuple(faults))


def _unread(message: Message, outcome: Any, detail: str) -> Message:
    return message._replace(fingerprint=None, content=Verdict(outcome, detail=detail), faults=())
