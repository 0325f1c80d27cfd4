"""Each corporate action: who has been paid, who waits, and for what."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.actions.accounts import agents_account, investors_account, is_dedicated, tax_account
from ledger.actions.entitlements import isin_given
from ledger.actions.kinds import Allotment, kind_of
from ledger.actions.limits import is_oversize
from ledger.actions.references import action_reference, asrf
from ledger.actions.tax import assess
from ledger.book.freezes import first_payday, value_date
from ledger.book.state import BookState
from ledger.book.work import Action, Entitlement
from ledger.markets.market import Market
from ledger.schema.actions import ActionAnnounced, ActionWithdrawn
from ledger.schema.reference import CorporateAction
from ledger.values.money import ZERO, in_minor_units
from projections.view import View, amount, day_of

_OPERATOR = "an operator: see the exceptions"


class ActionRow(NamedTuple):
    """An action as a whole, with no account, and after it each position."""

    isin: str
    event: str
    number: int | None
    record_date: date
    payment_date: date
    reference: str
    asrf: str | None
    account: str | None
    participant: str | None
    face: Decimal | None
    amount: Decimal | None
    currency: str
    tax: Decimal | None
    """In euros."""
    status: str
    """announced, withdrawn, waiting or complete; for a position, waiting or paid."""
    paid_on: date | None
    waits_for: str | None
    ex_date: date | None = None
    new_isin: str | None = None
    """The security that a bonus issue or a split gives, which may be the same one."""
    new_quantity: Decimal | None = None


def corporate_actions(view: View, isin: str | None) -> Iterator[ActionRow]:
    loaded = view.market.reference.corporate_actions
    for code in sorted(loaded) if isin is None else [view.check_isin(isin)]:
        for terms in sorted(loaded.get(code, ()), key=lambda row: (row.record_date, row.event, row.number)):
            yield from _rows(view, terms)


def _rows(view: View, terms: CorporateAction) -> Iterator[ActionRow]:
    market, reference = view.market, action_reference(terms)
    security = market.reference.securities[terms.isin]
    action = view.streams.book(terms.isin).actions.get(reference) if terms.isin in market.agenda else None
    # What has happened is told with the agent, currency and operators of its time.
    payer = view.tables.one("SELECT agent, currency FROM payers WHERE action = ?", reference)
    agent, currency = payer or (security.agent, action.currency if action else security.currency)
    columns = "asrf, account, face, amount, paid_on, paid_to, tax, securities"
    rows = view.tables.query(
        f"SELECT {columns} FROM entitlements WHERE action = ? ORDER BY account", reference
    )
    shared = _shared_wait(view.streams.book(terms.isin), action, market) if action else None
    waits_for = (shared or f"{len(action.entitlements)} of its positions") if action else None
    story, allots = [entry.event for entry in view.trail(reference)], isinstance(kind_of(terms), Allotment)
    announced = next((event for event in reversed(story) if isinstance(event, ActionAnnounced)), None)
    # The ledger withdraws an action itself if it can no longer be carried out.
    ended = "withdrawn" if story and isinstance(story[-1], ActionWithdrawn) else "complete"
    whole = ActionRow(
        *(terms.isin, terms.event, terms.number, terms.record_date, terms.payment_date, reference),
        asrf=asrf(terms) if terms.pays else None,
        account=None,
        participant=agent,
        face=sum((Decimal(row[2]) for row in rows), ZERO) if rows else None,
        amount=in_minor_units(sum((Decimal(row[3]) for row in rows), ZERO), currency) if rows else None,
        currency=currency,
        tax=None,
        status=ended if action is None else "announced" if action.stage == "announced" else "waiting",
        paid_on=None,
        waits_for=waits_for,
        ex_date=announced.ex_date if announced else None,
        new_isin=isin_given(terms) if allots else None,
        new_quantity=sum((Decimal(row[7]) for row in rows), ZERO) if rows and allots else None,
    )
    hidden = whole._replace(face=None, amount=None, waits_for=None, new_quantity=None)
    yield whole if view.member in (None, agent) else hidden
    for position, account, face, cash, paid_on, paid_to, tax, securities in rows:
        operator = paid_to or market.reference.accounts[account].operator
        owed = action.entitlements.get(position) if action else None
        if view.member in (None, operator):
            yield whole._replace(
                asrf=position,
                account=account,
                participant=operator,
                face=Decimal(face),
                amount=amount(cash, currency),
                tax=amount(tax, "EUR"),
                status="paid" if paid_on else "waiting",
                paid_on=day_of(paid_on),
                waits_for=_wait(action, owed, shared, market) if action and owed else None,
                new_quantity=Decimal(securities) if allots else None,
            )


def _shared_wait(book: BookState, action: Action, market: Market) -> str | None:
    """What all its unpaid positions wait for."""
    reference, dedicated = market.reference, is_dedicated(action, market.rules)
    if action.stage == "announced":
        return "the close of the record date"
    kind = kind_of(action.terms)
    if action.stage == "recorded" and kind.retires and any(book.spared()):
        return "a pair whose cash is already instructed"
    if (
        isinstance(kind, Allotment)
        and not action.booked
        and market.today < first_payday(action.terms, reference.calendar)
    ):
        return "the payment date"
    if (isinstance(kind, Allotment) and not action.booked) or (action.stage == "recorded" and kind.retires):
        return "an earlier bonus issue or split"
    if action.route == "none" or (dedicated and market.today < value_date(action, reference)):
        return "the payment date"
    if action.funding:
        return None if action.funded else "the MT910 for the transfer account"
    if agents_account(action, "dca" if dedicated else "fca", reference) is None:
        return f"the paying agent's {action.currency} account"
    if not dedicated and action.route != "direct" and agents_account(action, "dta", reference) is None:
        return "the paying agent's transfer account"
    return None


def _wait(action: Action, owed: Entitlement, shared: str | None, market: Market) -> str:
    reference, kind = market.reference, "dca" if is_dedicated(action, market.rules) else "fca"
    if owed.paid and owed.tax is None:
        rate, tax = assess(action, owed, market)
        if tax is None:
            return _OPERATOR if rate else "the exchange rate for its tax"
    if owed.paid:
        return (
            "cash for its tax" if tax_account(owed.account, reference) else "a euro cash account for its tax"
        )
    if owed.transfer:
        return f"the MT900 for {owed.transfer.payer}"
    if shared:
        return shared
    if investors_account(action, owed.account, kind, reference) is None:
        return f"its operator's {action.currency} account"
    needs_cash = kind == "dca" and not is_oversize(owed.amount, market.rules)
    return "cash on the paying agent's account" if needs_cash else _OPERATOR
