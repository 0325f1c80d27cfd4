"""A cash account's stream: a dedicated account's balance and waitlist, or a provider's last statement."""

import datetime
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from ledger.reference.data import ReferenceData
from ledger.schema.cash import (
    BalanceReported,
    CashAwaited,
    CashCredited,
    CashDebited,
    CashEntry,
    CashFunded,
    CashWaitEnded,
    CashWithdrawn,
)
from ledger.schema.requests import Request
from ledger.values.applying import applies
from ledger.values.errors import BrokenInvariant, Refused
from ledger.values.money import MAX_DIGITS, ZERO, Exact, amount_problem, digits, in_words, plain
from ledger.values.records import Events, Record
from ledger.values.waitlist import Dependants, Rank, Task, Turn


class Need(NamedTuple):
    task: Task
    amount: Exact
    covered: bool = False


@dataclass
class CashPosition:
    account: str
    balance: Exact = ZERO
    needs: dict[str, Need] = field(default_factory=dict)
    """What needs cash here, by its reference."""
    reported: Exact | None = None
    reported_on: datetime.date | None = None

    def __post_init__(self) -> None:
        self.waitlist = Dependants()
        for task, amount, covered in self.needs.values():
            self.waitlist.add(task, amount, covered=covered)

    def change(self, amount: Decimal) -> None:
        if self.balance + amount < 0:
            raise BrokenInvariant(f"cash account {self.account} would be overdrawn")
        self.balance += amount


class ClosingBalance(Record):
    account: str
    currency: str
    balance: Exact
    date: datetime.date


class ProviderStatement(Request):
    """An MT950 or camt.053. A page that is not the last has no closing balance."""

    balances: tuple[ClosingBalance, ...]


@applies(CashFunded, CashCredited)
def _cash_came(event: CashEntry, position: CashPosition) -> None:
    position.change(event.amount)


@applies(CashWithdrawn, CashDebited)
def _cash_left(event: CashEntry, position: CashPosition) -> None:
    position.change(-event.amount)


@applies(CashAwaited)
def _cash_awaited(event: CashAwaited, position: CashPosition) -> None:
    rank, due, number, isin, reference = event.task
    task = Task(Turn(Rank(rank), event.priority, due, number), isin, reference)
    if earlier := position.needs.get(task.reference):
        position.waitlist.discard(earlier.task)
    position.needs[task.reference] = Need(task, event.amount, event.covered)
    position.waitlist.add(task, event.amount, covered=event.covered)


@applies(CashWaitEnded)
def _cash_wait_ended(event: CashWaitEnded, position: CashPosition) -> None:
    position.waitlist.discard(position.needs.pop(event.reference).task)


@applies(BalanceReported)
def _balance_reported(event: BalanceReported, position: CashPosition) -> None:
    if position.reported_on is None or event.on >= position.reported_on:
        position.reported, position.reported_on = event.balance, event.on


def await_cash(position: CashPosition, task: Task, amount: Decimal) -> Events:
    covered = amount <= position.balance
    if position.needs.get(task.reference) != (task, amount, covered):
        (rank, priority, due, number), isin, reference = task
        stored = rank, due, number, isin, reference
        yield CashAwaited(
            account=position.account, task=stored, amount=amount, covered=covered, priority=priority
        )


def end_wait(position: CashPosition, reference: str) -> Events:
    if reference in position.needs:
        yield CashWaitEnded(account=position.account, reference=reference)


def end_outdated_wait(position: CashPosition, reference: str) -> Events:
    """A task that was called and has not asked anew now waits for something else."""
    made = position.needs.get(reference)
    if made and made.covered != (made.amount <= position.balance):
        yield from end_wait(position, reference)


def debit(position: CashPosition, currency: str, amount: Decimal, cause: str) -> Events:
    yield from end_wait(position, cause)
    yield CashDebited(account=position.account, currency=currency, amount=amount, cause=cause)


def fund(position: CashPosition, amount: Decimal, reference: ReferenceData) -> Events:
    currency = _currency_for(position.account, amount, reference)
    if digits(position.balance + amount) > MAX_DIGITS:
        raise Refused(f"the balance of {position.account} would have more than {MAX_DIGITS} digits")
    yield CashFunded(account=position.account, currency=currency, amount=amount)


def withdraw(position: CashPosition, amount: Decimal, reference: ReferenceData) -> Events:
    currency = _currency_for(position.account, amount, reference)
    if amount > position.balance:
        raise Refused(f"{position.account} holds only {in_words(currency, position.balance)}")
    yield CashWithdrawn(account=position.account, currency=currency, amount=amount)


def _currency_for(account: str, amount: Decimal, reference: ReferenceData) -> str:
    row = reference.cash_account(account)
    if row is None:
        raise Refused(f"there is no cash account {account}")
    if row.kind != "dca":
        raise Refused(f"{account} is kept by its provider; only a dedicated cash account has a balance here")
    if closed := reference.closed_owner(account):
        raise Refused(closed)
    if problem := amount_problem(amount, row.currency):
        raise Refused(f"{plain(amount)}: {problem}")
    return row.currency
