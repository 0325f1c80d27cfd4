"""MT540 to MT543, their cancellations, and MT530."""

from collections.abc import Iterator

from ledger.outbound.accounts import as_sent
from ledger.outbound.chains import by_side
from ledger.outbound.mt.format import Written, block, day, fin, link, narrative, number, one_line, reference
from ledger.outbound.mt.terms import (
    MOST_OTHER_AMOUNTS,
    NO_DETAILS,
    amount_block,
    cash_party_blocks,
    common_link,
    general_block,
    indicator_fields,
    party_blocks,
    place_fields,
    position_block,
)
from ledger.outbound.notices import NO_REFERENCE, Envelope
from ledger.outbound.requests import Asking, Cancelling, Instructing, chain_of, place_of, terms_of
from ledger.schema.instructions import Cancellation, Instruction, Link, Modification, Party
from ledger.values.money import ZERO

_UNKNOWN = "UNKNOWN"


def write(asking: Asking, envelope: Envelope) -> Written:
    if isinstance(asking, Instructing):
        return _instruction(asking, envelope)
    if isinstance(asking, Cancelling):
        return _cancellation(asking, envelope)
    changes = asking.request.changes
    return fin(
        530,
        envelope,
        general_block(envelope, "NEWM", f":97A::SAFE//{one_line(asking.account or NO_REFERENCE)}"),
        *(block("REQD", *_naming(change), *_changes(change)) for change in changes),
        *(_quantity(change) for change in changes),
    )


def _instruction(asking: Instructing, envelope: Envelope) -> Written:
    sent, terms = asking.request, terms_of(asking.request)
    details, cash_account = terms.details or NO_DETAILS, as_sent(terms.cash_account, envelope.rules)
    return fin(
        _type_of(sent),
        envelope,
        general_block(envelope, "NEWM", common_link(details), *map(_link, terms.links)),
        block(
            "TRADDET",
            *place_fields(details),
            f":98A::SETT//{day(terms.settlement_date)}",
            f":98A::TRAD//{day(terms.trade_date)}",
            f":35B:ISIN {one_line(sent.isin or '', 12)}",
            asking.description and narrative(asking.description.lstrip(":- "), 4, envelope.is_faithful),
            terms.priority and _indicator("PRIR", terms.priority),
            details.cum_ex and f":22F::TTCO//{details.cum_ex}",
            details.processing and f":70E::SPRO//{narrative(details.processing, 10, envelope.is_faithful)}",
        ),
        position_block("SETT", terms, terms.account, cash_account and one_line(cash_account)),
        block(
            "SETDET",
            *indicator_fields(terms, details),
            ":22F::STCO/COEX/PTYH" if sent.hold else None,
            party_blocks(by_side(chain_of(sent)), place_of(sent, envelope.receiver), envelope.is_faithful),
            *cash_party_blocks(details, envelope),
            amount_block("SETT", terms.currency, terms.amount),
            *(
                amount_block(a.qualifier, a.currency, a.amount)
                for a in details.other_amounts[:MOST_OTHER_AMOUNTS]
            ),
        ),
    )


def _cancellation(asking: Cancelling, envelope: Envelope) -> Written:
    """MT must repeat the instruction, and XML need not. What it lacks is written as unknown, or as zero."""
    request, copy = asking
    due, agent = copy.settlement_date, Party("DEAG" if copy.side == "receive" else "REAG", name=_UNKNOWN)
    is_paid = copy.payment_type == "against" or copy.amount is not None
    return fin(
        _type_of(copy),
        envelope,
        general_block(envelope, "CANC", *(block("LINK", field) for field in _naming(request))),
        block(
            "TRADDET",
            f":98A::SETT//{day(due)}" if due else ":98B::SETT//UKWN",
            f":98A::TRAD//{day(copy.trade_date)}" if copy.trade_date else None,
            f":35B:ISIN {one_line(copy.isin, 12)}" if copy.isin else f":35B:{_UNKNOWN}",
        ),
        block(
            "FIAC",
            f":36B::SETT//{copy.quantity_type or 'UNIT'}/{number(copy.quantity or ZERO)}",
            f":97A::SAFE//{one_line(copy.account or NO_REFERENCE)}",
        ),
        block(
            "SETDET",
            ":22F::SETR//TRAD",
            party_blocks(
                by_side(chain_of(copy) or [agent]), place_of(copy, envelope.receiver), envelope.is_faithful
            ),
            amount_block("SETT", copy.currency or "EUR", copy.amount or ZERO) if is_paid else None,
        ),
    )


def _type_of(sent: Instruction) -> int:
    return (540 if sent.side == "receive" else 542) + (sent.payment_type == "against")


def _naming(naming: Cancellation | Modification) -> Iterator[str]:
    """The network wants PREV even where the depository's reference names the instruction."""
    yield f":20C::PREV//{reference(naming.previous)}"
    if naming.match_reference:
        yield f":20C::MITI//{reference(naming.match_reference)}"


def _changes(change: Modification) -> Iterator[str]:
    if change.hold is not None:
        yield _indicator("SETT", "NPRE" if change.hold else "YPRE")
    if change.partial:
        yield _indicator("PRTL", change.partial)
    if change.priority:
        yield _indicator("PRIR", change.priority)
    if change.link or change.unlink:
        yield _indicator("LINK", "LINK" if change.link else "UNLK")
    yield from map(_link, change.link)
    yield from filter(None, (link("PREV", other) for other in change.unlink))


def _quantity(change: Modification) -> str | None:
    if change.quantity is None:
        return None
    named = change.previous and f":20C::PREV//{reference(change.previous)}"
    return block("ADDINFO", named, f":36B::SETT//{change.quantity_type or 'UNIT'}/{number(change.quantity)}")


def _indicator(qualifier: str, code: str) -> str:
    return f":22F::{qualifier}//{one_line(code, 4)}"


def _link(other: Link) -> str:
    return block("LINK", _indicator("LINK", other.kind), f":20C::PREV//{reference(other.reference)}")
