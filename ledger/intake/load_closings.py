"""Closing a participant, an account or a security: nothing may be left in it, and nothing may come."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from ledger.book.blocks import Block
from ledger.book.state import Book
from ledger.intake.context import Intake
from ledger.intake.load_checks import Faults, RowFault
from ledger.intake.load_harms import listed, open_work
from ledger.intake.loading import new_holdings, new_standings
from ledger.schema.reference import Account, Participant, Security, Tables
from ledger.values.money import in_words, plain

Closable = TypeVar("Closable", Participant, Account, Security)
_Key = tuple[str, str]
"""A row's table and key."""


def closings(tables: Tables, engine: Intake) -> Faults:
    changed = new_standings(tables, engine.reference)
    closing = {(row.table, row.key[0]): row for row in changed if row.status == "closed"}
    left: dict[_Key, dict[str, None]] = {}
    for key, what in _left(tables, engine) if closing else ():
        if key in closing:
            left.setdefault(key, {})[what] = None
    for key, items in left.items():
        yield RowFault(closing[key], "status", f"{key[1]} cannot close while it has {listed(list(items))}")
    yield from _arrivals(tables, engine)


def _left(tables: Tables, engine: Intake) -> Iterator[tuple[_Key, str]]:
    """All that is held or open, under each row that it belongs to."""
    known = engine.reference
    accounts = known.accounts | {row.account: row for row in tables.accounts}
    for isin in sorted(known.securities):
        book = engine.streams.book(isin)
        held = (
            (a, f"{plain(book.positions.holding(a).total)} of {isin} in {a}") for a in book.positions.accounts
        )
        for account, what in (*held, *open_work(book)):
            yield (Account.table, account), what
            yield (Participant.table, accounts[account].operator), what
            yield (Security.table, isin), what
        yield from (((Participant.table, bic), what) for bic, what in _others_work(book, engine))
        yield from (((Security.table, isin), f"corporate action {each}") for each in book.actions)
    for name, (row, *_) in known.cash_accounts.items():
        if row.kind == "dca" and (balance := engine.cash(name).balance):
            yield (Participant.table, row.owner), f"{in_words(row.currency, balance)} on {name}"


def _others_work(book: Book, engine: Intake) -> Iterator[tuple[str, str]]:
    """What a participant has on accounts that it does not operate, as a pledgee or an agent."""
    yield from ((leg.terms.sender, f"instruction {leg.terms.reference}") for leg in book.legs())
    yield from ((order.agent, f"mark-down {order.reference}") for order in book.mark_downs.values())
    if agent := engine.reference.securities[book.isin].agent:
        yield from ((agent, f"corporate action {name}") for name, a in book.actions.items() if a.terms.pays)
    for account, pockets in book.positions.accounts.items():
        for block in (Block.of(pocket) for pocket in pockets if "/" in pocket):
            yield block.authorised, f"a {block.kind} on {book.isin} in {account}"


def _arrivals(tables: Tables, engine: Intake) -> Faults:
    known = engine.reference
    participants = {row.bic: row for row in tables.participants}
    accounts = {row.account: row for row in tables.accounts}
    securities = {row.isin: row for row in tables.securities}

    def is_closed(key: str, new: Mapping[str, Closable], old: Mapping[str, Closable]) -> bool:
        row = new.get(key) or old.get(key)
        return row is not None and row.status == "closed"

    for row in tables.accounts:
        old = known.accounts.get(row.account)
        is_new = old is None or old.operator != row.operator
        if is_new and row.status != "closed" and is_closed(row.operator, participants, known.participants):
            yield RowFault(row, "operator", "that participant is closed")
    for isin, positions in new_holdings(tables.opening_positions, engine).items():
        for position in positions:
            account = accounts.get(position.account) or known.accounts.get(position.account)
            if is_closed(isin, securities, known.securities):
                yield RowFault(position, "isin", "that security is closed")
            elif account and (
                account.status == "closed" or is_closed(account.operator, participants, known.participants)
            ):
                yield RowFault(position, "account", "that account or its operator is closed")
    for action in tables.corporate_actions:
        is_ahead = not action.withdrawn and action.record_date >= engine.market.today
        if is_ahead and is_closed(action.isin, securities, known.securities):
            yield RowFault(action, "isin", "that security is closed")
