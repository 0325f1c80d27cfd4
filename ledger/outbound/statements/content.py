"""What a statement says, free of any syntax, and how it is cut into pages."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple, TypeVar

from ledger.actions.kinds import PoolFactor, kind_of
from ledger.markets.market import Market
from ledger.outbound.notices import Envelope, Status
from ledger.outbound.paging import Page, paged
from ledger.outbound.statements.rows import PendingRow, PostingRow
from ledger.schema.reference import Price, Security
from ledger.values.money import ONE
from ledger.values.reasons import Reason

T = TypeVar("T")


class Heading(NamedTuple):
    """What all pages of a statement share. `market` is as of its last day's close."""

    market: Market
    account: str
    receiver: str
    start: date
    end: date
    is_final: bool
    """False for the open day, which may still change."""
    stem: str
    """Its reference, less the page number."""
    created: datetime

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
