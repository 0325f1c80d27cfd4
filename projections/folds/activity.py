"""The day's activity, the cash totals, and the open exceptions."""

from collections import defaultdict
from datetime import date
from typing import ClassVar

from ledger.book.state import BookState
from ledger.outbound.statements.cash import MOVEMENTS, signed
from ledger.schema.cash import (
    CashEntry,
    CashFunded,
    CashSuspended,
    CashWithdrawn,
    SuspenseApplied,
    SuspenseEvent,
    SuspenseReturned,
)
from ledger.schema.commands import COMMANDS
from ledger.schema.exceptions import ExceptionOpened, ExceptionResolved
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.requests import Request
from ledger.schema.trades import PairSettled, PartSettled, PaymentCredited, PayoutInstructed, Settled
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import ZERO
from projections.folds.batch import Fold, Totals, day_text, text
from projections.tables import EXCEPTIONS

# The columns of the cash summary that each suspense event adds to or takes from.
_SUSPENSE: dict[type, dict[str, int]] = {
    CashSuspended: {"received": 1, "in_suspense": 1},
    SuspenseApplied: {"in_suspense": -1},
    SuspenseReturned: {"in_suspense": -1, "returned": 1},
}
_HOURS = [f"{hour:02}" for hour in range(24)]
_LIQUIDITY: dict[type, str] = {CashFunded: "funded", CashWithdrawn: "withdrawn"}
_REQUESTS = {name for name, kind in COMMANDS.items() if issubclass(kind, Request)}
"""What a program sends in place of a message. The other commands are the depository's own."""


class ActivityFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._input: InputReceived
        self._inputs = defaultdict[tuple[date, str | None, str], int](int)
        """By day, sender and outcome."""
        self._opened: list[Values] = []
        self._resolved: list[Values] = []

    def _received(self, event: InputReceived, entry: Entry, journal: object) -> None:
        self._input = event
        if (type(event) is MessageReceived or event.type in _REQUESTS) and event.reprocesses is None:
            self._inputs[entry.day, event.sender, event.outcome] += 1

    def _settled(self, event: Settled, entry: Entry, book: BookState) -> None:
        pair, day, hour = book.pairs[event.match], day_text(entry.day), _HOURS[self._input.at.hour]
        currency, amount = (
            ("", ZERO) if pair.cash_leg == "free" else (event.currency or "", event.amount or ZERO)
        )
        count = int(type(event) is PairSettled)  # Each part adds its value, and the last counts the pair.
        for terms in (pair.delivery.terms, pair.receipt.terms):
            self.totals.add(("settled", day, terms.sender, terms.side, hour, currency), count, amount)

    def _credited(self, event: PaymentCredited, entry: Entry, book: BookState) -> None:
        if event.suspense is None:
            self.totals.add(("cash", event.payment.currency, "received"), 1, event.payment.amount)

    def _paid_out(self, event: PayoutInstructed, entry: Entry, book: BookState) -> None:
        self.totals.add(("cash", event.currency, "paid_out"), 1, event.amount)

    def _suspense(self, event: SuspenseEvent, entry: Entry, suspense: object) -> None:
        payment = event.item.payment
        for column, sign in _SUSPENSE[type(event)].items():
            self.totals.add(("cash", payment.currency, column), sign, sign * payment.amount)

    def _cash_moved(self, event: CashEntry, entry: Entry, position: object) -> None:
        self.totals.add(("cash", event.currency, "in_accounts"), 0, signed(event))
        if column := _LIQUIDITY.get(type(event)):
            self.totals.add(("cash", event.currency, column), 1, event.amount)

    def _exception_opened(self, event: ExceptionOpened, entry: Entry, desk: object) -> None:
        self._opened.append((event.id, event.kind, event.isin, event.detail, text(entry.day)))

    def _exception_resolved(self, event: ExceptionResolved, entry: Entry, desk: object) -> None:
        self._resolved.append((event.id,))

    handlers: ClassVar = {
        MessageReceived: _received,
        CommandReceived: _received,
        PairSettled: _settled,
        PartSettled: _settled,
        PaymentCredited: _credited,
        PayoutInstructed: _paid_out,
        **dict.fromkeys(_SUSPENSE, _suspense),
        **dict.fromkeys(MOVEMENTS, _cash_moved),
        ExceptionOpened: _exception_opened,
        ExceptionResolved: _exception_resolved,
    }

    def finish(self) -> None:
        for (day, sender, outcome), count in self._inputs.items():
            self.totals.add(("inputs", day.isoformat(), sender or "", outcome), count)

    def write(self, database: Database) -> None:
        database.insert(EXCEPTIONS, self._opened)
        database.delete(EXCEPTIONS, self._resolved)
