"""Moves a month's nets between dedicated cash accounts: in each currency, all of them or none."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from ledger.cash.accounts import await_cash, end_wait
from ledger.desk.exceptions import clear, report
from ledger.penalties.context import Penalising
from ledger.penalties.register import Register, days_of
from ledger.reference.data import Direction, ReferenceData
from ledger.schema.cash import CashCredited, CashDebited
from ledger.schema.penalties import NetsPaid
from ledger.schema.reference import CashAccount
from ledger.schema.streams import PENALTIES
from ledger.settlement.booking import Booking, Decision, post
from ledger.values.money import in_words, plain
from ledger.values.records import Events
from ledger.values.waitlist import AFTER_TAX, Rank, Task, Turn

PAYMENT = "PEN-"
"""The start of a payment's reference, which its cash entries give as their cause."""


class _Lack(NamedTuple):
    """A participant that holds the payment up."""

    party: str
    account: str | None
    """None if it has none."""
    need: Decimal


def payment_reference(month: str, currency: str) -> str:
    return f"{PAYMENT}{month}-{currency}"


def paid_under(reference: str) -> tuple[str, str]:
    """The month and the currency that a payment's reference names."""
    month, _, currency = reference.removeprefix(PAYMENT).rpartition("-")
    return month, currency


def due_tasks(register: Register) -> Iterator[Task]:
    for name, month in register.months.items():
        yield from (_task(name, currency) for currency in month.nets if month.stage == "due")


def _task(month: str, currency: str) -> Task:
    turn = Turn(Rank.TAX, AFTER_TAX, days_of(month)[0], 0)
    return Task(turn, PENALTIES, payment_reference(month, currency))


def account_for(party: str, currency: str, net: Decimal, known: ReferenceData) -> CashAccount | None:
    """The participant's account for its trades. Failing that, any that it may use in that direction."""
    direction: Direction = "debit" if net < 0 else "credit"
    return known.cash_account_for(party, None, currency, "dca", direction, "trades") or next(
        (
            row
            for rows in known.cash_accounts.values()
            for row in rows
            if (row.settler, row.currency, row.kind) == (party, currency, "dca")
            and row.direction in (direction, "both")
        ),
        None,
    )


def pay(reference: str, context: Penalising) -> Decision:
    """A payment's turn in the queue. While it waits it reserves nothing, so trades go on."""
    month, currency = paid_under(reference)
    if not (due := context.register.months.get(month)) or not (nets := due.nets.get(currency)):
        return
    found = {party: account_for(party, currency, net, context.reference) for party, net in nets.items()}
    accounts = {party: row.cash_account for party, row in found.items() if row}
    # Several participants may share an account.
    needs = defaultdict[str, Decimal](Decimal)
    for party, account in accounts.items():
        needs[account] -= nets[party]
    lacks = list(_lacks(nets, accounts, needs, context))
    yield from _tell_of(lacks, reference, context)
    for account, need in needs.items():
        position = context.cash(account)
        yield from (
            await_cash(position, _task(month, currency), need)
            if lacks and need > 0
            else end_wait(position, reference)
        )
    if not lacks:
        entries = (
            (CashDebited if nets[party] < 0 else CashCredited)(
                account=accounts[party], currency=currency, amount=abs(nets[party]), cause=reference
            )
            for party in sorted(nets, key=lambda party: nets[party] < 0)
        )
        yield from post(Booking(tuple(entries)), context)
        yield NetsPaid(month=month, currency=currency, accounts=tuple(accounts.items()))


def _tell_of(lacks: list[_Lack], reference: str, context: Penalising) -> Events:
    """An exception's topic holds its cause, so that none goes on naming one that has changed."""
    month, currency = paid_under(reference)
    causes = {f"{reference}/{lack.party}/{lack.account}/{plain(lack.need)}": lack for lack in lacks}
    for topic in [each for each in context.desk.by_topic if each.startswith(f"{reference}/")]:
        if topic not in causes:
            yield from clear(context.desk, topic, "that no longer holds the payment up")
    for topic, (party, account, need) in causes.items():
        cause = (
            f"lacks cash: it needs {in_words(currency, need)} on {account}"
            if account
            else f"has no dedicated cash account to {'pay from' if need > 0 else 'be paid to'}"
        )
        detail = f"the {currency} penalties of {month} cannot be paid, since {party} {cause}"
        yield from report(context.desk, "penalty-payment", detail, None, topic)


def _lacks(
    nets: Mapping[str, Decimal],
    accounts: Mapping[str, str],
    needs: Mapping[str, Decimal],
    context: Penalising,
) -> Iterator[_Lack]:
    for party, net in nets.items():
        if (account := accounts.get(party)) is None:
            yield _Lack(party, None, -net)
        elif net < 0 and context.cash(account).balance < needs[account]:
            yield _Lack(party, account, needs[account])
