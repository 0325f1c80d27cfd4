"""The cash forecast: what open work will debit and credit over five business days, gross."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from ledger.actions.accounts import agents_account, investors_account, is_dedicated, tax_account
from ledger.actions.announcement import ex_date_of
from ledger.actions.entitlements import on_todays_positions
from ledger.actions.generation import opts_out
from ledger.actions.kinds import kind_of
from ledger.actions.limits import limits_amounts
from ledger.actions.tax import withholding_tax
from ledger.book.cash_terms import cash_leg_of
from ledger.book.closing import unmatched_until
from ledger.book.freezes import route_of, value_date
from ledger.book.state import BookState
from ledger.book.work import Action, LiveInstruction, Pair
from ledger.markets.editions import Correction
from ledger.markets.market import Market
from ledger.penalties.months import payment_date
from ledger.penalties.payment import account_for
from ledger.reference.data import Direction
from ledger.schema.instructions import Terms
from ledger.schema.reference import CashAccount, CorporateAction
from ledger.store.streams import Streams
from ledger.values.money import MAX_XML_DIGITS, ZERO, digits, in_minor_units

DAYS = 5
Category = Literal["matched", "unmatched", "corporate_action", "penalties"]
_KINDS = {"incoming-payment": "payment", "dedicated-account": "dca", "foreign-account": "fca"}
_day_text = lru_cache(maxsize=1024)(datetime.date.isoformat)


class Exposure(NamedTuple):
    """What open instructions have in common when their amounts may be added. Every part is text."""

    sender: str
    state: str
    """unmatched, matched or failing."""
    settlement_date: str
    side: str
    currency: str = ""
    kind: str = ""
    """The kind of cash account that it settles on; empty if no cash moves."""
    account: str = ""
    cash_account: str = ""


class Flow(NamedTuple):
    user: str
    account: CashAccount | None
    direction: Direction
    currency: str
    due: datetime.date
    category: Category
    amount: Decimal


class ForecastRow(NamedTuple):
    """Where a participant has no cash account, the row is by owner alone."""

    owner: str
    cash_account: str | None
    currency: str
    date: datetime.date
    category: Category
    debit: Decimal
    credit: Decimal


class AccountForecast(NamedTuple):
    owner: str
    cash_account: str | None
    currency: str | None
    rows: list[ForecastRow]
    balance: Decimal | None = None
    """The closing balance of the provider's latest statement."""
    balance_date: datetime.date | None = None


def exposure(instruction: LiveInstruction, pair: Pair | None, market: Market) -> tuple[Exposure, Decimal]:
    """A matched instruction counts at the amount that will settle."""
    terms = instruction.terms
    state = "unmatched" if pair is None else "failing" if pair.failing else "matched"
    due = _day_text(terms.settlement_date)
    kind = _KINDS.get(pair.cash_leg if pair else cash_leg_of(terms, market.rules))
    if kind is None:
        return Exposure(terms.sender, state, due, terms.side), ZERO
    # Only where an account may have its own cash account does it matter which it is.
    account, cash_account = ("", "") if kind == "payment" else (terms.account, terms.cash_account or "")
    key = Exposure(terms.sender, state, due, terms.side, terms.currency or "", kind, account, cash_account)
    return key, (pair.remaining_amount if pair else terms.amount) or ZERO


def trade_flows(exposures: Iterable[tuple[Exposure, Decimal]], market: Market) -> Iterator[Flow]:
    for each, amount in exposures:
        if each.kind:
            direction: Direction = "debit" if each.side == "receive" else "credit"
            account = market.reference.cash_account(each.cash_account) or market.reference.cash_account_for(
                each.sender, each.account, each.currency, each.kind, direction, "trades"
            )
            category: Category = "unmatched" if each.state == "unmatched" else "matched"
            due = datetime.date.fromisoformat(each.settlement_date)
            yield Flow(each.sender, account, direction, each.currency, due, category, amount)


def _books_with_actions(streams: Streams) -> Iterator[BookState]:
    market = streams.market
    due = market.books_due(_last_day(market))
    return (streams.book(isin) for isin in due if isin in market.reference.corporate_actions)


def action_flows(streams: Streams) -> Iterator[Flow]:
    market, last = streams.market, _last_day(streams.market)
    for book in _books_with_actions(streams):
        for action in book.actions.values():
            is_near = action.terms.payment_date <= last
            if is_near and action.terms.pays and route_of(action, market.reference) != "none":
                yield from _action_flows(book, action, market)


def penalty_flows(streams: Streams) -> Iterator[Flow]:
    """A month's nets are final before their payment comes into view."""
    known = streams.market.reference
    for name, month in streams.register.months.items():
        for currency, nets in month.nets.items() if month.stage != "open" else ():
            for party, net in nets.items():
                account, due = account_for(party, currency, net, known), payment_date(name, known.calendar)
                yield Flow(
                    party, account, "debit" if net < 0 else "credit", currency, due, "penalties", abs(net)
                )


def _last_day(market: Market) -> datetime.date:
    return market.reference.calendar.after(market.today, DAYS - 1)


def _action_flows(book: BookState, action: Action, market: Market) -> Iterator[Flow]:
    reference, due = market.reference, value_date(action, market.reference)
    kind = "dca" if is_dedicated(action, market.rules) else "fca"
    agent = reference.securities[book.isin].agent
    rate = reference.eur_rate(action.currency, action.terms.record_date)

    def flow(
        user: str, account: CashAccount | None, direction: Direction, amount: Decimal, currency: str = ""
    ) -> Flow:
        return Flow(user, account, direction, currency or action.currency, due, "corporate_action", amount)

    unpaid = ZERO
    is_fixed = action.stage == "entitled"
    for owed in action.entitlements.values() if is_fixed else on_todays_positions(book, action, market):
        operator = reference.accounts[owed.account].operator
        if not owed.paid:
            unpaid += owed.amount
            yield flow(
                operator, investors_account(action, owed.account, kind, reference), "credit", owed.amount
            )
        if owed.taxed and rate:
            tax = owed.tax or withholding_tax(
                owed.amount, market.rules.corporate_actions.withholding_tax, rate
            )
            yield flow(operator, tax_account(owed.account, reference), "debit", tax, "EUR")
    if agent is None:
        return
    passes_through = kind == "fca" and route_of(action, reference) == "transfer-account"
    if not (passes_through and action.funded):
        yield flow(agent, agents_account(action, kind, reference), "debit", unpaid)
    if passes_through and (transfer_account := agents_account(action, "dta", reference)):
        yield flow(agent, transfer_account, "credit", ZERO if action.funded else unpaid)
        yield flow(agent, transfer_account, "debit", unpaid)


def flows_of(
    streams: Streams, exposures: Mapping[Exposure, Decimal] | None = None, *, as_sent: bool = True
) -> list[Flow]:
    """All that is open and may fall due within the forecast. `exposures` spares reading every book."""
    market, last = streams.market, _last_day(streams.market)
    totals = defaultdict(Decimal, exposures or {})
    if exposures is None:
        # The agenda has an unmatched instruction on the last day of its life, not on its settlement date.
        for isin in market.books_due(unmatched_until(last, last, market) or datetime.date.max):
            book = streams.book(isin)
            for key, amount in _exposures(book.instructions(), book, market):
                totals[key] += amount
    if not as_sent or market.rules.corrects(Correction.PURGED_FORECAST):
        for book in _books_with_actions(streams):
            for key, amount in _exposures(_doomed(book, market), book, market):
                totals[key] -= amount
    return [*trade_flows(totals.items(), market), *action_flows(streams), *penalty_flows(streams)]


def _exposures(
    instructions: Iterable[LiveInstruction], book: BookState, market: Market
) -> Iterator[tuple[Exposure, Decimal]]:
    return (exposure(each, book.pair_of.get(each.number), market) for each in instructions)


def _doomed(book: BookState, market: Market) -> Iterator[LiveInstruction]:
    """Those that a record date's close will cancel, with nothing in their place, before they are due."""
    announced = (action.terms for action in book.actions.values() if action.stage == "announced")
    ending = [terms for terms in announced if terms.purge or kind_of(terms).retires]

    def cancels(action: CorporateAction, terms: Terms, pair: Pair | None) -> bool:
        if market.reference.calendar.on_or_after(terms.settlement_date) <= action.record_date:
            return False
        if action.purge or not market.rules.claims.enabled:
            return True
        # A transformation keeps a pair's cash, but for these two.
        is_outdated = kind_of(action).ends_security or terms.trade_date < ex_date_of(action, market)
        return is_outdated and pair is not None and (opts_out(pair) or pair.cash_leg == "foreign-account")

    for instruction in book.instructions() if ending else ():
        pair = book.pair_of.get(instruction.number)
        if not (pair and pair.transfer) and any(cancels(each, instruction.terms, pair) for each in ending):
            yield instruction


def rows_of(flows: Iterable[Flow], market: Market, member: str | None = None) -> list[ForecastRow]:
    """Overdue items count on the first day. An owner sees all its users, and a user only itself."""
    calendar, last = market.reference.calendar, _last_day(market)
    sums: dict[tuple[str, str, str, datetime.date, Category], dict[Direction, Decimal]] = {}
    for flow in flows:
        owner, name = (flow.account.owner, flow.account.cash_account) if flow.account else (flow.user, "")
        day = calendar.on_or_after(max(flow.due, market.today))
        if flow.amount and day <= last and member in (None, owner, flow.user):
            sides = sums.setdefault(
                (owner, name, flow.currency, day, flow.category), {"debit": ZERO, "credit": ZERO}
            )
            sides[flow.direction] += flow.amount
    return [
        ForecastRow(
            owner,
            name or None,
            currency,
            day,
            category,
            *(in_minor_units(v, currency) for v in sides.values()),
        )
        for (owner, name, currency, day, category), sides in sorted(sums.items())
    ]


def by_account(
    rows: list[ForecastRow], accounts: Iterable[CashAccount], reader: str, streams: Streams
) -> list[AccountForecast]:
    """The rows by account, with those of `accounts` that have none. Only an owner sees the balance."""
    grouped: dict[tuple[str, str, str], list[ForecastRow]] = {
        (a.cash_account, a.owner, a.currency): [] for a in accounts
    }
    for row in map(_carried, rows) if limits_amounts(streams.market.rules) else rows:
        grouped.setdefault((row.cash_account or "", row.owner, row.currency), []).append(row)
    forecasts = []
    for (name, owner, currency), its_rows in sorted(grouped.items()):
        position = streams.cash(name) if name and owner == reader else None
        balance = (position.reported, position.reported_on) if position else (None, None)
        forecasts.append(AccountForecast(owner, name or None, currency, its_rows, *balance))
    return forecasts or [AccountForecast(reader, None, None, [])]


def _carried(row: ForecastRow) -> ForecastRow:
    """Without a sum that no camt.052 can carry."""
    debit, credit = (side if digits(side) <= MAX_XML_DIGITS else ZERO for side in (row.debit, row.credit))
    return row._replace(debit=debit, credit=credit)


def for_owners(streams: Streams) -> dict[str, list[AccountForecast]]:
    """What goes to each owner that has something to report: a row, or a provider's balance."""
    rows: dict[str, list[ForecastRow]] = {}
    owned: dict[str, list[CashAccount]] = {}
    for row in rows_of(flows_of(streams), streams.market):
        rows.setdefault(row.owner, []).append(row)
    for account, *_ in streams.market.reference.cash_accounts.values():
        owned.setdefault(account.owner, []).append(account)
        if account.provider and streams.cash(account.cash_account).reported is not None:
            rows.setdefault(account.owner, [])
    return {owner: by_account(rows[owner], owned.get(owner, ()), owner, streams) for owner in sorted(rows)}
