"""A participant's file of messages, under the limits of a post. Its preview reads the file, and no book."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ledger import Instruction, Result
from ledger.messages.inbound import Message
from ledger.schema.instructions import Cancellation, ModificationRequest
from ledger.service.console import ConsoleLedger
from ledger.values.reasons import Note
from ledger.values.verdicts import Verdict
from settle.output import counted
from settle.web.forms.effects import Effect, Section, section
from settle.web.forms.form import Field, Form, Layout, Misfilled, Plan, Sight, Values
from settle.web.forms.subjects import cash_of
from settle.web.posting import MOST_BODY_BYTES, Post, discreet


def _upload(sight: Sight) -> Layout:
    bic, rules = sight.token.bic, sight.rules

    def plan(values: Values) -> Plan:
        def carry_out(ledger: ConsoleLedger, dry_run: bool) -> Effect:
            upload = values["file"]
            post = Post(upload.path.read_bytes(), bic, bic, values["type"], file=upload.name)
            messages = post.read(rules).messages
            return _as_read(messages) if dry_run else _as_answered(ledger.enter(messages))

        return Plan(f"Send the messages in {values['file'].name}", carry_out)

    hint = "Of text blocks that have no headers, such as 541."
    fields = [
        Field("file", "Messages", kind="file", hint="MT or ISO 20022, in your own name."),
        Field("type", "Message type", is_required=False, hint=hint, is_rare=True),
    ]
    return Layout(fields, plan, back="/instructions")


def _as_read(messages: Sequence[Message]) -> Effect:
    if not messages:
        raise Misfilled({"file": "the file holds no message"})
    if all(isinstance(each.content, Verdict) for each in messages):
        raise Misfilled({"file": f"it has no message that can be taken; the first is {_asks(messages[0])}"})
    rows = [(each.frame.line, each.type, each.reference, _state(each), _asks(each)) for each in messages]
    return Effect(("each is checked against the books once you have confirmed",), (_listed(rows, "read"),))


def _state(message: Message) -> str:
    if isinstance(message.content, Verdict):
        return message.content.outcome
    return "faulty" if any(_faults(message)) else "read"


def _faults(message: Message) -> Iterator[str]:
    return (fault.text for fault in message.faults if not isinstance(fault, Note))


def _asks(message: Message) -> str:
    match message.content:
        case Verdict(outcome=outcome, detail=detail):
            return f"{outcome}: {detail}"
        case _ if faults := "; ".join(_faults(message)):
            return f"to be rejected: {faults}"
        case Instruction(side=side, quantity=Decimal() as quantity, isin=isin, amount=amount) as sent:
            cash = cash_of(sent.payment_type, sent.currency, amount)
            return f"{side} {quantity:,f} of {isin}, {cash}, on {sent.settlement_date}"
        case Cancellation(previous=previous, match_reference=match):
            return f"cancel {previous or match}"
        case ModificationRequest(changes=changes):
            return f"change {', '.join(str(each.previous or each.match_reference) for each in changes[:10])}"
    return "read"


def _as_answered(results: Sequence[Result]) -> Effect:
    rows = [
        (
            each.line,
            each.type,
            each.reference,
            each.outcome,
            ": ".join(filter(None, (each.outcome, each.detail))),
        )
        for each in map(discreet, results)
    ]
    others = sum(each.outcome != "accepted" for each in results)
    warnings = (f"{others:,} of {counted(len(results), 'message')} had another outcome than accepted",)
    return Effect(sections=(_listed(rows, "accepted"),), warnings=warnings if others else ())


def _listed(rows: Sequence[tuple[int | None, str | None, str | None, str, str]], usual: str) -> Section:
    """What needs a look comes first, since only so many are listed."""
    lines = [
        (" ".join(filter(None, (f"Line {line}:", type_, reference))), words)
        for line, type_, reference, _, words in sorted(rows, key=lambda row: row[3] == usual)
    ]
    return section("Messages", lines, (row[3] for row in rows))


FORM = Form(
    "upload",
    "participant",
    "Upload messages",
    _upload,
    "Send a file of MT or ISO 20022 messages.",
    MOST_BODY_BYTES,
)
