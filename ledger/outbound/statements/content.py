"""What a statement says, free of any syntax, and how it is cut into pages."""

from base64 import b32encode
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple, Self

from ledger.actions.kinds import PoolFactor, kind_of
from ledger.markets.market import Market
from ledger.outbound.notices import Envelope, Status
from ledger.outbound.paging import Page, paged
from ledger.outbound.statements.cash import CashMovementRow
from ledger.outbound.statements.rows import PendingRow, PostingRow
from ledger.schema.columns import Format, StatementKind
from ledger.schema.reference import Price, Security
from ledger.schema.rules import OPENING_TIME
from ledger.values.money import ONE
from ledger.values.reasons import Reason

OVER_A_PERIOD = ("transactions", "cash")
_END_OF_DAY = time(23, 59)


class Intraday(NamedTuple):
    """How far the open day has come."""

    position: int
    at: time


class Heading(NamedTuple):
    """What all pages of a statement share. `market` is as of its last day's close."""

    market: Market
    account: str
    receiver: str
    form: Format
    start: date
    end: date
    is_final: bool
    """False for the open day, which may still change."""
    stem: str
    """Its reference, less the page number."""
    created: datetime

    @classmethod
    def of(
        cls,
        kind: StatementKind,
        market: Market,
        account: str,
        receiver: str,
        start: date,
        form: Format | None = None,
        now: Intraday | None = None,
    ) -> Self:
        """The reference follows from what is asked, so a closed day's statement is always the same bytes."""
        end, participant = market.today, market.reference.participants.get(receiver)
        form = form or (participant.format if participant else "mt")  # A cash account's owner may be none.
        asked = f"{account} {receiver} {start} {end} {form} {now.position if now else ''}"
        stem = kind[0].upper() + b32encode(sha256(asked.encode()).digest()).decode()[:10]
        at = now.at if now else OPENING_TIME if kind == "forecast" else _END_OF_DAY
        return cls(market, account, receiver, form, start, end, not now, stem, datetime.combine(end, at))

    @property
    def frequency(self) -> str:
        return "INDA" if not self.is_final else "DAIL" if self.start == self.end else "ADHO"

    def envelope(self, page: int) -> Envelope:
        return Envelope(self.market.rules, self.receiver, f"{self.stem}{page:05}", self.created)

    def security(self, isin: str) -> Security:
        return self.market.reference.securities[isin]

    def price(self, isin: str) -> Price | None:
        return self.market.reference.price(isin, self.end)

    def pool_factor(self, isin: str) -> Decimal | None:
        """None while it is still 1."""
        actions = (a for a in self.market.reference.corporate_actions.get(isin, ()) if not a.withdrawn)
        recorded = (
            a for a in actions if a.record_date < self.end or (self.is_final and a.record_date == self.end)
        )
        factor = min(
            (kind.factor for kind in map(kind_of, recorded) if isinstance(kind, PoolFactor)), default=ONE
        )
        return None if factor == ONE else factor


class Run(NamedTuple):
    """One ISIN's postings on one page, between two balances."""

    isin: str
    opening: Decimal
    closing: Decimal
    is_first: bool
    is_last: bool
    postings: list[str]
    """Already written."""


class CashBalance(NamedTuple):
    amount: Decimal
    on: date


class CashPage(NamedTuple):
    """A cash account's movements on one page, between two balances."""

    page: Page
    currency: str
    opening: CashBalance
    closing: CashBalance
    movements: list[CashMovementRow]


def operators_periods(
    days: Sequence[date], operator_at_close: Callable[[date], str], start: date
) -> Iterator[tuple[str, date, date]]:
    """An account that changed hands has a statement for each operator's run of days."""
    for operator, run in groupby(days, operator_at_close):
        own = list(run)
        # The period may start before the ledger's first day.
        yield operator, start if own[0] == days[0] else own[0], own[-1]


def paged_cash(
    heading: Heading,
    balance: Decimal,
    movements: Iterable[CashMovementRow],
    size: Callable[[CashMovementRow], int],
    room: int,
) -> Iterator[CashPage]:
    """Each page's closing balance is the next page's opening one."""
    currency = heading.market.reference.cash_accounts[heading.account][0].currency
    opening = CashBalance(balance, heading.start)
    for page, rows in paged(movements, lambda row, _: size(row), room):
        closing = CashBalance(
            rows[-1].balance if rows else balance, heading.end if page.is_last else rows[-1].date
        )
        yield CashPage(page, currency, opening, closing, rows)
        opening = closing


def status_of(row: PendingRow) -> Status:
    code = "NMAT" if row.status == "unmatched" else "PENF" if row.failing else "PEND"
    return Status(code, (Reason(row.reason, ""),) if row.reason else ())


def paged_runs(
    postings: list[PostingRow],
    openings: dict[str, Decimal],
    write: Callable[[PostingRow], str],
    size: Callable[[str], int],
    heading_size: int,
    room: int,
) -> Iterator[tuple[Page, list[Run]]]:
    """An ISIN that spans pages chains its balances: each page's closing one is the next page's opening."""
    by_isin = groupby(sorted(postings, key=lambda posting: posting.isin), lambda posting: posting.isin)
    ordered = [each for isin, own in by_isin for each in _covered(own, openings.get(isin, Decimal(0)))]
    last_of, balances = {posting.isin: posting for posting in ordered}, dict[str, Decimal]()

    def weight(item: tuple[PostingRow, str], before: tuple[PostingRow, str] | None) -> int:
        return size(item[1]) + (heading_size if before is None or before[0].isin != item[0].isin else 0)

    for page, items in paged(((posting, write(posting)) for posting in ordered), weight, room):
        runs: list[Run] = []
        for posting, text in items:
            isin = posting.isin
            balance = balances.get(isin, openings.get(isin, Decimal(0)))
            if not runs or runs[-1].isin != isin:
                runs.append(Run(isin, balance, balance, isin not in balances, False, []))
            balances[isin] = balance + (posting.quantity if posting.side == "receive" else -posting.quantity)
            runs[-1].postings.append(text)
            runs[-1] = runs[-1]._replace(closing=balances[isin], is_last=posting is last_of[isin])
        yield page, runs


def _covered(postings: Iterable[PostingRow], balance: Decimal) -> Iterator[PostingRow]:
    """In the order made. But a delivery of a netted set follows the receipts that it needed, so that no page
    ends on a negative balance.
    """
    waiting = deque[PostingRow]()
    for posting in postings:
        if posting.side == "receive":
            balance += posting.quantity
            yield posting
        else:
            waiting.append(posting)
        while waiting and waiting[0].quantity <= balance:
            balance -= waiting[0].quantity
            yield waiting.popleft()
    yield from waiting
