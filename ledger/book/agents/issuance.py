"""The agent's confirmations, which change the issued quantity, and the contra entries that undo them."""

from collections.abc import Iterator, Sequence

from ledger.book.agents.mark_downs import instructed
from ledger.book.context import Context, is_past
from ledger.book.positions import AVAILABLE, ISSUE, RESERVED, Movement, Place
from ledger.book.quantities import quantity_faults
from ledger.book.refusals import refuse
from ledger.book.state import BookState, moves
from ledger.book.suspensions import suspension_faults
from ledger.book.validation import movement_faults
from ledger.desk.exceptions import report
from ledger.schema.agents import (
    IssueEntry,
    IssueEntryDeferred,
    IssueEntryDropped,
    IssueEvent,
    IssueMarkedDown,
    IssueMarkedUp,
)
from ledger.schema.requests import AgentConfirmation
from ledger.values.applying import applies
from ledger.values.money import MAX_DIGITS, digits, plain
from ledger.values.reasons import Reason
from ledger.values.records import Events
from ledger.values.verdicts import ACCEPTED, Ruling, Verdict

_TYPES = {"up": ("MKUP", "SYND", "NSYN"), "down": ("MKDW",)}


@applies(IssueEntryDropped, IssueMarkedUp)
def _entry_ended(event: IssueEvent, book: BookState) -> None:
    book.deferred.pop(event.entry.number, None)


@applies(IssueEntryDeferred)
def _issue_entry_deferred(event: IssueEntryDeferred, book: BookState) -> None:
    book.deferred[event.entry.number] = event.entry
    if _completes_order(event.entry) and event.entry.order:
        book.confirm_mark_down(event.entry.order)


@moves(IssueMarkedUp)
def _moved_by_issue_marked_up(event: IssueMarkedUp) -> tuple[Movement, ...]:
    return (Movement(ISSUE, Place(event.entry.account), event.entry.quantity),)


@moves(IssueMarkedDown)
def _moved_by_issue_marked_down(event: IssueMarkedDown) -> tuple[Movement, ...]:
    return (Movement(_source(event.entry), ISSUE, event.entry.quantity),)


@applies(IssueMarkedDown)
def _issue_marked_down(event: IssueMarkedDown, book: BookState) -> None:
    _entry_ended(event, book)
    if event.entry.order:
        book.remove_mark_down(event.entry.order)


def entry_key(number: int) -> str:
    """The key under which an entry's fate is remembered."""
    return f"issue-entry/{number:012}"


def confirm(
    book: BookState | None,
    confirmation: AgentConfirmation,
    original: IssueEntry | None,
    ordered_in: BookState | None,
    faults: Sequence[Reason],
    context: Context,
) -> Ruling:
    """Its previous reference leads to `original`, and its related one to an order in `ordered_in`."""
    reasons = [*faults, *_faults(book, confirmation, context)]
    order = None
    if confirmation.function != "NEWM":
        reasons += _contra_faults(confirmation, original, context)
    elif book and confirmation.direction == "down" and all(code != "SAFE" for code, _ in reasons):
        # Only the agent may learn what an order is for.
        order = _order_completed(book, confirmation, ordered_in or book, reasons)
    if reasons or book is None:
        return (yield from refuse("agent", confirmation, reasons))

    entry = _entry(confirmation, original, order, context)
    if _is_late(book, context):
        yield IssueEntryDeferred(entry=entry)
        return Verdict("accepted", detail="after the deadline: it is booked when the next day opens")
    if obstacle := _obstacle(book, entry, context):
        yield from report(
            context.desk, "issuance", f"{entry.sender} {entry.reference}: {obstacle.text}", book.isin
        )
        return (yield from refuse("agent", confirmation, [obstacle]))
    yield from _book(entry, context)
    return ACCEPTED


def book_deferred(book: BookState, context: Context) -> Events:
    for entry in list(book.deferred.values()):
        if obstacle := _obstacle(book, entry, context):
            yield IssueEntryDropped(entry=entry, reason=obstacle)
            detail = f"{entry.sender} {entry.reference} came late and was not booked: {obstacle.text}"
            yield from report(context.desk, "issuance", detail, book.isin)
        else:
            yield from _book(entry, context)


def _faults(book: BookState | None, confirmation: AgentConfirmation, context: Context) -> Iterator[Reason]:
    yield from movement_faults(confirmation.isin or confirmation.common_code, book)
    security = context.reference.securities[book.isin] if book else None
    yield from suspension_faults(confirmation.sender, confirmation.account, security, context.reference)
    if security and confirmation.sender != security.agent:
        yield Reason("SAFE", f"{confirmation.sender} is not the agent of {security.isin}")
    if security and confirmation.issuance_account != security.issuance_account:
        yield Reason(
            "SAFE", f"{confirmation.issuance_account} is not the issuance account of {security.isin}"
        )
    kind = confirmation.quantity_type or (security.quantity_type if security else "FAMT")
    yield from quantity_faults(confirmation.quantity, kind, security)
    if confirmation.account not in context.reference.accounts:
        yield Reason("IEXE", f"the customer's account {confirmation.account or '(none)'} is unknown")
    elif closed := context.reference.closed(confirmation.account):
        yield Reason("SAFE", closed)
    if confirmation.transaction_type not in (allowed := _TYPES[confirmation.direction]):
        yield Reason("SETR", f"the transaction type must be {' or '.join(allowed)}")
    if confirmation.effective_date is None:
        yield Reason("DDAT", "the effective date is missing")


def _contra_faults(
    contra: AgentConfirmation, original: IssueEntry | None, context: Context
) -> Iterator[Reason]:
    if original is None or original.reverses:
        yield Reason("NRGN", f"{contra.sender} has no confirmation {contra.previous or '(none)'} to undo")
    elif context.outcomes(entry_key(original.number)) & {"dropped"}:
        yield Reason("NARR", f"{contra.previous} was never booked")
    elif _is_undone(original, context):
        yield Reason("NARR", f"{contra.previous} is already cancelled or reversed")
    elif (contra.direction, contra.account, contra.quantity) != (
        original.direction,
        original.account,
        original.quantity,
    ):
        yield Reason("NARR", f"the type, account or quantity differs from that of {contra.previous}")


def _is_undone(original: IssueEntry, context: Context) -> bool:
    """Whether a contra entry stands. One that was deferred and then dropped does not."""
    contras = (o.removeprefix("undone/") for o in context.outcomes(entry_key(original.number)) if "/" in o)
    return any("dropped" not in context.outcomes(entry_key(int(number))) for number in contras)


def _order_completed(
    book: BookState, confirmation: AgentConfirmation, ordered_in: BookState, reasons: list[Reason]
) -> str | None:
    details = confirmation.account, confirmation.quantity
    if confirmation.related is None:
        return book.oldest_mark_down(*details)
    order = ordered_in.mark_downs.get(confirmation.related)
    if order is None or order.confirmed or (ordered_in is not book and order.agent != confirmation.sender):
        reasons.append(Reason("NRGN", f"no open mark-down has the reference {confirmation.related}"))
    elif ordered_in is not book or (order.account, order.quantity) != details:
        ordered = f"{plain(order.quantity)} of {ordered_in.isin} from {order.account}"
        reasons.append(Reason("NARR", f"{order.reference} is for {ordered}"))
    return confirmation.related


def _entry(
    sent: AgentConfirmation, original: IssueEntry | None, order: str | None, context: Context
) -> IssueEntry:
    undone = original if sent.function != "NEWM" else None
    return IssueEntry.model_validate(
        {
            **{name: getattr(sent, name) for name in IssueEntry.model_fields if hasattr(sent, name)},
            "number": context.number,
            "direction": {"up": "down", "down": "up"}[sent.direction] if undone else sent.direction,
            "reverses": undone.number if undone else None,
            "order": undone.order if undone else order,
        }
    )


def _is_late(book: BookState, context: Context) -> bool:
    cut_offs = context.rules.cut_offs
    on_record_date = any(action.terms.record_date == context.today for action in book.actions.values())
    # Once one entry waits for tomorrow the rest do too, so that they are booked in order.
    return (
        bool(book.deferred)
        or is_past(cut_offs.agents, context)
        or (on_record_date and is_past(cut_offs.agents_on_record_date, context))
    )


def _completes_order(entry: IssueEntry) -> bool:
    return entry.order is not None and entry.direction == "down"


def _source(entry: IssueEntry) -> Place:
    return Place(entry.account, RESERVED if _completes_order(entry) else AVAILABLE)


def _obstacle(book: BookState, entry: IssueEntry, context: Context) -> Reason | None:
    if stopped := next(movement_faults(book.isin, book), None):
        return stopped
    if entry.reverses and "dropped" in context.outcomes(entry_key(entry.reverses)):
        return Reason("NARR", "the confirmation that it undoes was never booked")
    if entry.direction == "up":
        too_large = digits(book.positions.issued + entry.quantity) > MAX_DIGITS
        return Reason("DQUA", f"the issue would have more than {MAX_DIGITS} digits") if too_large else None
    if (held := book.positions.at(_source(entry))) < entry.quantity:
        excess = f"a debit of {plain(entry.quantity)} exceeds the {plain(held)} available in {entry.account}"
        return Reason("DQUA", excess)
    return None


def _book(entry: IssueEntry, context: Context) -> Events:
    if entry.direction == "down":
        yield IssueMarkedDown(entry=entry, on=context.today)
        return
    yield IssueMarkedUp(entry=entry, on=context.today)
    if entry.function == "RVSL" and entry.order:
        # A reversal puts the order back to where it was: reserved, and with the agent.
        yield instructed(entry.number, entry.sender, entry.account, entry.quantity, context.today)
