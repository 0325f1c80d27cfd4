"""Checks reference rows against each other and against the ledger."""

from collections import ChainMap
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ledger.book.opening import opened
from ledger.book.quantities import quantity_faults
from ledger.intake.context import Intake
from ledger.intake.loading import numbered
from ledger.schema.reference import (
    CashAccount,
    OpeningPosition,
    Row,
    Tables,
)
from ledger.store.keys import day_key, opening_key, opening_outcome
from ledger.values.money import MAX_DIGITS, digits


class RowFault(NamedTuple):
    row: Row
    column: str
    problem: str


Faults = Iterator[RowFault]


class LoadCheck:
    def __init__(self, tables: Tables, engine: Intake) -> None:
        self._tables, self._engine, self._known = tables, engine, engine.reference
        self._participants = ChainMap({row.bic: row for row in tables.participants}, self._known.participants)
        self._accounts = ChainMap({row.account: row for row in tables.accounts}, self._known.accounts)
        self._securities = ChainMap({row.isin: row for row in tables.securities}, self._known.securities)

    def faults(self) -> Faults:
        yield from self._contradictions()
        yield from self._strangers()
        yield from self._codes()
        yield from self._links()
        yield from self._positions()
        yield from self._cash_accounts()
        yield from self._closing_days()

    def _closing_days(self) -> Faults:
        for row in self._tables.closing_days:
            loaded = self._known.closing_days.get(row.closing_day)
            if not row.withdrawn:
                if self._engine.keys[day_key(row.closing_day)]:
                    yield RowFault(row, "closing_day", "the ledger has already opened that day")
            elif loaded is None:
                yield RowFault(row, "closing_day", "no such closing day is loaded, so none can be withdrawn")
            elif not loaded.withdrawn and row.closing_day <= self._engine.market.today:
                yield RowFault(row, "closing_day", "that day is past, so it cannot be withdrawn")

    def _contradictions(self) -> Faults:
        first: dict[tuple[object, ...], Row] = {}
        actions = {id(row): result for row, result in numbered(self._tables.corporate_actions, self._known)}
        for row in self._tables.rows():
            keyed = actions.get(id(row), row)
            if isinstance(row, OpeningPosition) and (row.table, *row.key) in first:
                problem = f"another row gives this position in {row.isin} too; give one row, with the whole"
                yield RowFault(row, "account", problem)
            elif first.setdefault((row.table, *keyed.key), keyed) != keyed:
                key = ", ".join(row.key_columns)
                yield RowFault(row, row.key_columns[0], f"another row has the same {key} and other values")

    def _strangers(self) -> Faults:
        tables = self._tables
        for rows, column, known, kind in (
            (tables.accounts, "operator", self._participants, "participant"),
            (tables.opening_positions, "isin", self._securities, "security"),
            (tables.opening_positions, "account", self._accounts, "account"),
            (tables.opening_positions, "authorised", self._participants, "participant"),
            (tables.cash_accounts, "account", self._accounts, "account"),
            (tables.corporate_actions, "isin", self._securities, "security"),
            (tables.corporate_actions, "new_isin", self._securities, "security"),
            (tables.prices, "isin", self._securities, "security"),
        ):
            for row in rows:
                if (value := getattr(row, column)) is not None and value not in known:
                    yield RowFault(row, column, f"no such {kind} is loaded")

    def _codes(self) -> Faults:
        for rows, after, loaded, column in (
            (self._tables.participants, self._participants, self._known.members, "member_code"),
            (self._tables.securities, self._securities, self._known.common_codes, "common_code"),
        ):
            holders: dict[str, dict[str, None]] = {}
            for row in rows:
                code = getattr(row, column)
                for name in (loaded.get(code), row.key[0]):
                    if code and name and getattr(after[name], column) == code:
                        holders.setdefault(code, {})[name] = None
            for row in rows:
                if len(names := holders.get(getattr(row, column), ())) > 1:
                    yield RowFault(row, column, f"it would belong to {' and '.join(islice(names, 3))}")

    def _links(self) -> Faults:
        for participant in self._tables.participants:
            link = self._accounts.get(participant.link_account or "")
            if link and link.operator != participant.bic:
                yield RowFault(participant, "link_account", f"that account is operated by {link.operator}")
        for account in self._tables.accounts:
            former = self._known.accounts.get(account.account, account).operator
            if former != account.operator and self._participants[former].link_account == account.account:
                yield RowFault(account, "operator", f"that is the link account of {former}")
            if (account.payout_bank is None) != (account.payout_iban is None):
                given = "payout_bank" if account.payout_bank else "payout_iban"
                yield RowFault(account, given, "a payout needs both payout_bank and payout_iban")

    def _positions(self) -> Faults:
        engine, rows = self._engine, {row.key: row for row in self._tables.opening_positions}
        engine.keys.prefetch(opening_key(*key) for key in rows)
        issued = {isin: engine.streams.book(isin).positions.issued for isin, _, _ in rows}
        for row in rows.values():
            if earlier := engine.keys[opening_key(*row.key)]:
                if opening_outcome(opened(row)) not in earlier:
                    loaded = next(iter(earlier)).split()[0]
                    problem = f"an opening position cannot be changed; it was loaded as {loaded}"
                    yield RowFault(row, "quantity", f"{problem}. `settle issue up` or `down` corrects it")
            elif row.quantity and (security := self._securities.get(row.isin)):
                issued[row.isin] += row.quantity
                for fault in quantity_faults(row.quantity, security.quantity_type, security):
                    yield RowFault(row, "quantity", fault.text)
                if digits(issued[row.isin]) > MAX_DIGITS:
                    yield RowFault(row, "quantity", f"the issue would have more than {MAX_DIGITS} digits")
                if (book := engine.streams.book(row.isin)).ending:
                    yield RowFault(row, "isin", f"the security is {book.ending}")
                elif book.is_halted:
                    yield RowFault(row, "isin", "nothing in the security moves until its split is booked")

    def _cash_accounts(self) -> Faults:
        first: dict[str, CashAccount] = {}
        providers: dict[str, str] = {}
        for row in self._tables.cash_accounts:
            if (
                row.provider
                and (other := providers.setdefault(row.cash_account, row.provider)) != row.provider
            ):
                yield RowFault(row, "provider", f"another row gives {row.cash_account} the provider {other}")
            if row.settler not in self._participants:
                yield RowFault(row, "user" if row.user else "owner", "no such participant is loaded")
            account = self._accounts.get(row.account or "")
            # A loaded row outlives the handover of its account, and may be listed again.
            if account and account.operator != row.settler and row not in self._known.uses_like(row):
                yield RowFault(
                    row, "account", f"that account is operated by {account.operator}, not by its user"
                )
            earlier = first.setdefault(row.cash_account, self._known.cash_account(row.cash_account) or row)
            for column in ("owner", "currency", "kind"):
                if (value := getattr(earlier, column)) != getattr(row, column):
                    yield RowFault(
                        row, column, f"the {column} of {row.cash_account} is {value}, and cannot change"
                    )
