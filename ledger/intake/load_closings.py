"""Closing a participant, an account or a security: nothing may be left in it, and nothing may come."""

from collections import ChainMap
from collections.abc import Iterator
from itertools import chain

from ledger.actions.entitlements import isin_given
from ledger.book.blocks import Block
from ledger.book.state import BookState
from ledger.intake.context import Intake
from ledger.intake.load_checks import Faults, RowFault
from ledger.intake.load_harms import listed, open_work
from ledger.intake.loading import new_holdings, new_standings
from ledger.schema.reference import Account, Participant, Row, Security, Tables
from ledger.values.money import in_words, plain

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
        for name, action in book.actions.items():
            for concerned in (isin, isin_given(action.terms)):
                yield (Security.table, concerned), f"corporate action {name}"
    for fail in (each.fail for each in engine.register.noted):
        yield from (((Participant.table, party), "penalties of today") for party in (fail.seller, fail.buyer))
    for name, month in engine.register.months.items():
        parties = (party for nets in month.nets.values() for party in nets)
        yield from (((Participant.table, party), f"penalties of {name}") for party in parties)
    for name, rows in known.cash_accounts.items():
        owner = Participant.table, rows[0].owner
        if rows[0].kind == "dca" and (balance := engine.cash(name).balance):
            yield owner, f"{in_words(rows[0].currency, balance)} on {name}"
        users = (row.settler for row in rows if row.settler != row.owner and not known.is_closed(row.settler))
        yield from ((owner, f"a right of {user} on {name}") for user in users)


def _others_work(book: BookState, engine: Intake) -> Iterator[tuple[str, str]]:
    """What a participant has on accounts that it does not operate, as a pledgee or an agent."""
    yield from (
        (instruction.terms.sender, f"instruction {instruction.terms.reference}")
        for instruction in book.instructions()
    )
    yield from ((order.agent, f"mark-down {order.reference}") for order in book.mark_downs.values())
    yield from ((entry.sender, f"the agent's entry {entry.reference}") for entry in book.deferred.values())
    if agent := engine.reference.securities[book.isin].agent:
        yield from ((agent, f"corporate action {name}") for name, a in book.actions.items() if a.terms.pays)
    for account, pockets in book.positions.accounts.items():
        for block in (Block.of(pocket) for pocket in pockets if "/" in pocket):
            yield block.authorised, f"a {block.kind} on {book.isin} in {account}"


def _arrivals(tables: Tables, engine: Intake) -> Faults:
    """New rows that name what is closed."""
    known = engine.reference
    participants = ChainMap({row.bic: row for row in tables.participants}, known.participants)
    accounts = ChainMap({row.account: row for row in tables.accounts}, known.accounts)
    securities = ChainMap({row.isin: row for row in tables.securities}, known.securities)

    def naming(row: Row, column: str, *named: Participant | Account | Security | None) -> Faults:
        if closed := next((each for each in named if each and each.status == "closed"), None):
            yield RowFault(row, column, f"{closed.key[0]} is closed")

    for row in tables.accounts:
        old = known.accounts.get(row.account)
        if row.status != "closed" and (old is None or old.operator != row.operator):
            yield from naming(row, "operator", participants.get(row.operator))
    for use in tables.cash_accounts:
        if use not in known.uses_like(use):
            yield from naming(use, "owner", participants.get(use.owner))
    for position in chain(*new_holdings(tables.opening_positions, engine).values()):
        account = accounts.get(position.account)
        yield from naming(position, "isin", securities.get(position.isin))
        yield from naming(position, "account", account, participants.get(account.operator if account else ""))
        yield from naming(position, "authorised", participants.get(position.authorised or ""))
    for action in tables.corporate_actions:
        security = securities.get(action.isin)
        if security and not action.withdrawn and action.record_date >= engine.market.today:
            yield from naming(
                action, "isin", security, participants.get(security.agent or "") if action.pays else None
            )
            yield from naming(action, "new_isin", securities.get(action.new_isin or ""))
