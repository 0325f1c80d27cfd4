"""The reference data in force, and the questions that decisions ask of it."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from ledger.reference.calendar import Calendar
from ledger.schema.reference import (
    Account,
    CashAccount,
    ClosingDay,
    CorporateAction,
    Participant,
    Price,
    Security,
    Tables,
    Tolerance,
)
from ledger.values.money import Exact

Direction = Literal["debit", "credit"]
Purpose = Literal["trades", "corporate"]


@dataclass
class ReferenceData:
    participants: dict[str, Participant] = field(default_factory=dict)
    accounts: dict[str, Account] = field(default_factory=dict)
    securities: dict[str, Security] = field(default_factory=dict)
    cash_accounts: dict[str, list[CashAccount]] = field(default_factory=dict)
    corporate_actions: dict[str, list[CorporateAction]] = field(default_factory=dict)
    eur_rates: dict[str, dict[date, Exact]] = field(default_factory=dict)
    tolerances: dict[str, Tolerance] = field(default_factory=dict)
    prices: dict[str, list[Price]] = field(default_factory=dict)
    closing_days: dict[date, ClosingDay] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.calendar = Calendar(self.closing_days)
        self.members = {row.member_code: row.bic for row in self.participants.values() if row.member_code}
        self.common_codes = {row.common_code: row.isin for row in self.securities.values() if row.common_code}
        self.has_providers = any(rows[0].kind != "dca" for rows in self.cash_accounts.values())
        self._uses: dict[tuple[str, str, str, str | None], list[CashAccount]] = {}
        for rows in self.cash_accounts.values():
            for row in rows:
                self._uses.setdefault((row.settler, row.currency, row.kind, row.account), []).append(row)

    def load(self, tables: Tables, today: date) -> None:
        self.participants |= {row.bic: row for row in tables.participants}
        self.accounts |= {row.account: row for row in tables.accounts}
        self.securities |= {row.isin: row for row in tables.securities}
        self.tolerances |= {row.currency: row for row in tables.tolerances}
        self.closing_days |= {row.closing_day: row for row in tables.closing_days}
        for rate in tables.exchange_rates:
            self.eur_rates.setdefault(rate.currency, {})[rate.date] = rate.eur_rate
        for action in tables.corporate_actions:
            others = [row for row in self.corporate_actions.get(action.isin, ()) if row.key != action.key]
            self.corporate_actions[action.isin] = [*others, action]
        self._load_cash_accounts(tables.cash_accounts)
        self._load_prices(tables.prices, today)
        self.__post_init__()

    def _load_cash_accounts(self, rows: tuple[CashAccount, ...]) -> None:
        # A user's rows for an account are replaced together, so a direction can be taken away.
        replaced = {(row.cash_account, row.settler, row.account) for row in rows}
        for name in dict.fromkeys(row.cash_account for row in rows):
            known = self.cash_accounts.get(name, ())
            self.cash_accounts[name] = [r for r in known if (name, r.settler, r.account) not in replaced]
        for row in rows:
            self.cash_accounts[row.cash_account].append(row)
        # An account moves to another provider with all its users.
        for name, provider in {row.cash_account: row.provider for row in rows if row.provider}.items():
            uses = self.cash_accounts[name]
            self.cash_accounts[name] = [use.restore({**use.__dict__, "provider": provider}) for use in uses]

    def _load_prices(self, rows: tuple[Price, ...], today: date) -> None:
        for row in rows:
            by_date = {price.date: price for price in (*self.prices.get(row.isin, ()), row)}
            # A past statement reads the data as of its own close, so only the latest past price is kept.
            latest = max((day for day in by_date if day <= today), default=today)
            self.prices[row.isin] = [by_date[day] for day in sorted(by_date) if day >= latest]

    def price(self, isin: str, day: date) -> Price | None:
        return next((row for row in reversed(self.prices.get(isin, ())) if row.date <= day), None)

    def eur_rate(self, currency: str, day: date) -> Decimal | None:
        return Decimal(1) if currency == "EUR" else self.eur_rates.get(currency, {}).get(day)

    def cash_account(self, name: str) -> CashAccount | None:
        """A row of the account. Its rows agree on owner, currency, kind and provider."""
        rows = self.cash_accounts.get(name)
        return rows[0] if rows else None

    def cash_account_for(
        self, user: str, account: str | None, currency: str, kind: str, direction: Direction, purpose: Purpose
    ) -> CashAccount | None:
        """The most specific row: securities account before participant, then one use before both."""
        for level in (account, None):
            fitting = [
                row
                for row in self._uses.get((user, currency, kind, level), ())
                if row.direction in (direction, "both") and row.purpose in (purpose, "both")
            ]
            if fitting:
                # No row is ever deleted, so a participant changes banks by declaring a newer account.
                ordered = fitting if kind == "dca" else reversed(fitting)
                return min(ordered, key=lambda row: (_breadth(row), row.owner != user))
        return None


def _breadth(row: CashAccount) -> int:
    return (row.direction == "both") + (row.purpose == "both")
