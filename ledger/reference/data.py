"""The reference data in force, and the questions that decisions ask of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain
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
from ledger.values.identifiers import account_key
from ledger.values.money import Exact

Direction = Literal["debit", "credit"]
Purpose = Literal["trades", "corporate"]
_Use = tuple[str, str, str, str | None]


@dataclass
class ReferenceData:
    participants: dict[str, Participant] = field(default_factory=dict)
    accounts: dict[str, Account] = field(default_factory=dict)
    securities: dict[str, Security] = field(default_factory=dict)
    cash_accounts: dict[str, list[CashAccount]] = field(default_factory=dict)
    corporate_actions: dict[str, list[CorporateAction]] = field(default_factory=dict)
    eur_rates: dict[str, dict[date, Exact]] = field(default_factory=dict)
    tolerances: dict[str, Tolerance] = field(default_factory=dict)
    prices: dict[str, dict[date, Exact]] = field(default_factory=dict)
    """Each security's, in the order of their dates."""
    closing_days: dict[date, ClosingDay] = field(default_factory=dict)
    cash_rates: dict[str, dict[date, Exact]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.calendar = Calendar(day for day, row in self.closing_days.items() if not row.withdrawn)
        self.members: dict[str, str] = {}
        self.common_codes: dict[str, str] = {}
        self.has_providers = False
        self.inactive: set[tuple[str, str]] = set()
        """The table and key of each row that is suspended or closed. It is nearly always empty."""
        self._index_standings(
            chain(self.participants.values(), self.accounts.values(), self.securities.values())
        )
        self._uses: dict[_Use, dict[str, list[CashAccount]]] = {}
        self._ages: dict[str, int] = {}
        self._spellings: dict[str, list[str]] = {}
        self._siblings: dict[str, dict[str, None]] = {}
        self._recorded: dict[date, dict[str, None]] = {}
        self._replaced: dict[str, dict[str, None]] = {}
        self._index_codes(self.participants.values(), self.securities.values())
        self._index_cash_accounts(self.cash_accounts)
        self._index_actions(row for rows in self.corporate_actions.values() for row in rows)

    def load(self, tables: Tables) -> None:
        """It costs what the rows do, however much is loaded already."""
        for participant in tables.participants:
            if old := self.participants.get(participant.bic):
                self.members.pop(old.member_code or "", None)
        for security in tables.securities:
            if former := self.securities.get(security.isin):
                self.common_codes.pop(former.common_code or "", None)
        self._index_codes(tables.participants, tables.securities)
        self._index_standings(chain(tables.participants, tables.accounts, tables.securities))
        self.participants |= {row.bic: row for row in tables.participants}
        self.accounts |= {row.account: row for row in tables.accounts}
        self.securities |= {row.isin: row for row in tables.securities}
        self.tolerances |= {row.currency: row for row in tables.tolerances}
        self.closing_days |= {row.closing_day: row for row in tables.closing_days}
        self.calendar.close(row.closing_day for row in tables.closing_days)
        self.calendar.reopen(row.closing_day for row in tables.closing_days if row.withdrawn)
        for rate in tables.exchange_rates:
            self.eur_rates.setdefault(rate.currency, {})[rate.date] = rate.eur_rate
        for overnight in tables.cash_rates:
            self.cash_rates.setdefault(overnight.currency, {})[overnight.date] = overnight.overnight_rate
        for action in tables.corporate_actions:
            known = self.corporate_actions.get(action.isin, ())
            others = [row for row in known if (row.event, row.number) != (action.event, action.number)]
            self.corporate_actions[action.isin] = [*others, action]
        self._index_actions(tables.corporate_actions)
        self._load_cash_accounts(tables.cash_accounts)
        self._load_prices(tables.prices)

    def withdraw(self, rows: Iterable[CashAccount]) -> None:
        """Takes away all of a user's rows for a cash account and a securities account."""
        for row in rows:
            self.cash_accounts[row.cash_account].remove(row)
            self._uses[_use(row)].pop(row.cash_account, None)

    def _index_codes(self, participants: Iterable[Participant], securities: Iterable[Security]) -> None:
        self.members |= {row.member_code: row.bic for row in participants if row.member_code}
        self.common_codes |= {row.common_code: row.isin for row in securities if row.common_code}

    def _index_standings(self, rows: Iterable[Participant | Account | Security]) -> None:
        for row in rows:
            if row.status != "active":
                self.inactive.add((row.table, row.key[0]))
            elif self.inactive:
                self.inactive.discard((row.table, row.key[0]))

    def _index_actions(self, rows: Iterable[CorporateAction]) -> None:
        for row in rows:
            self._siblings.setdefault(row.isin[:10], {})[row.isin] = None
            self._recorded.setdefault(row.record_date, {})[row.isin] = None
            if row.new_isin:
                self._replaced.setdefault(row.new_isin, {})[row.isin] = None

    def _index_cash_accounts(self, names: Iterable[str]) -> None:
        fresh: dict[_Use, dict[str, list[CashAccount]]] = {}
        for name in names:
            if name not in self._ages:
                self._ages[name] = len(self._ages)
                self._spellings.setdefault(account_key(name), []).append(name)
            for row in self.cash_accounts[name]:
                self.has_providers |= row.kind != "dca"
                fresh.setdefault(_use(row), {}).setdefault(name, []).append(row)
        for use, accounts in fresh.items():
            merged = self._uses.get(use, {}) | accounts
            self._uses[use] = {name: merged[name] for name in sorted(merged, key=self._ages.__getitem__)}

    def _load_cash_accounts(self, rows: tuple[CashAccount, ...]) -> None:
        # A user's rows for an account are replaced together, so a direction can be taken away.
        replaced = {(row.cash_account, row.settler, row.account) for row in rows}
        names = dict.fromkeys(row.cash_account for row in rows)
        for name in names:
            known = self.cash_accounts.get(name, ())
            self.cash_accounts[name] = [r for r in known if (name, r.settler, r.account) not in replaced]
        for row in rows:
            self.cash_accounts[row.cash_account].append(row)
        # An account moves to another provider with all its users.
        for name, provider in {row.cash_account: row.provider for row in rows if row.provider}.items():
            uses = self.cash_accounts[name]
            self.cash_accounts[name] = [use.restore({**use.__dict__, "provider": provider}) for use in uses]
        self._index_cash_accounts(names)

    def _load_prices(self, rows: tuple[Price, ...]) -> None:
        disordered = set()
        for row in rows:
            by_date = self.prices.setdefault(row.isin, {})
            if row.date < next(reversed(by_date), row.date):
                disordered.add(row.isin)
            by_date[row.date] = row.price
        for isin in disordered:
            self.prices[isin] = dict(sorted(self.prices[isin].items()))

    def price(self, isin: str, day: date) -> Price | None:
        """The latest that is not after the day."""
        for dated, price in reversed(self.prices.get(isin, {}).items()):
            if dated <= day:
                return Price.restore({"date": dated, "isin": isin, "price": price})
        return None

    def actions_near(self, isins: Iterable[str]) -> list[CorporateAction]:
        """The actions of these ISINs, and of those whose ASRFs start with the same ten characters."""
        prefixes = dict.fromkeys(isin[:10] for isin in isins)
        siblings = (isin for prefix in prefixes for isin in self._siblings.get(prefix, ()))
        return [row for isin in siblings for row in self.corporate_actions[isin]]

    def actions_giving(self, isin: str) -> list[CorporateAction]:
        """The splits that replace another security with this one."""
        actions = self.corporate_actions
        return [row for old in self._replaced.get(isin, ()) for row in actions[old] if row.new_isin == isin]

    def recorded_on(self, day: date) -> list[str]:
        """The securities that have an action with that record date."""
        actions = self.corporate_actions
        return [i for i in self._recorded.get(day, ()) if any(row.record_date == day for row in actions[i])]

    def stopped(self, participant: str, account: str | None = None) -> str | None:
        """What is suspended or closed of a participant and the account that it uses, in words."""
        if (member := self.participants.get(participant)) and member.status != "active":
            return f"{participant} is {member.status}"
        if (row := self.accounts.get(account or "")) and row.status != "active":
            return f"the account {account} is {row.status}"
        return None

    def is_closed(self, participant: str) -> bool:
        return (row := self.participants.get(participant)) is not None and row.status == "closed"

    def closed(self, account: str) -> str | None:
        """Why a known account can hold nothing any more, if it cannot."""
        row = self.accounts[account]
        if row.status == "closed":
            return f"the account {account} is closed"
        return (
            f"{row.operator}, which operates the account {account}, is closed"
            if self.is_closed(row.operator)
            else None
        )

    def closed_owner(self, cash_account: str) -> str | None:
        """As `closed`, for a cash account."""
        row = self.cash_account(cash_account)
        return (
            f"{row.owner}, which owns {cash_account}, is closed"
            if row and self.is_closed(row.owner)
            else None
        )

    def eur_rate(self, currency: str, day: date) -> Decimal | None:
        return Decimal(1) if currency == "EUR" else self.eur_rates.get(currency, {}).get(day)

    def latest_eur_rate(self, currency: str, day: date) -> Decimal | None:
        """The latest that is not after the day."""
        return Decimal(1) if currency == "EUR" else _latest(self.eur_rates.get(currency, {}), day)

    def cash_rate(self, currency: str, day: date) -> Decimal | None:
        """Likewise."""
        return _latest(self.cash_rates.get(currency, {}), day)

    def cash_account(self, name: str) -> CashAccount | None:
        """A row of the account. Its rows agree on owner, currency, kind and provider."""
        rows = self.cash_accounts.get(name)
        return rows[0] if rows else None

    def cash_account_name(self, printed: str) -> str:
        """The name under which an account is loaded, from any form in which banks print its number.

        A number that fits no account, or several, comes back as it is.
        """
        names = () if printed in self.cash_accounts else self.spelt_like(printed)
        return names[0] if len(names) == 1 else printed

    def spelt_like(self, printed: str) -> Sequence[str]:
        """The cash accounts whose numbers differ from this one only in how they are printed."""
        return self._spellings.get(account_key(printed), ())

    def uses_like(self, row: CashAccount) -> Sequence[CashAccount]:
        """The rows that a load of this one replaces: its user's, for its cash and securities accounts."""
        return self._uses.get(_use(row), {}).get(row.cash_account, ())

    def cash_account_for(
        self, user: str, account: str | None, currency: str, kind: str, direction: Direction, purpose: Purpose
    ) -> CashAccount | None:
        """The most specific row: securities account before participant, then one use before both."""
        for level in (account, None):
            fitting = [
                row
                for rows in self._uses.get((user, currency, kind, level), {}).values()
                for row in rows
                if allows(row, direction, purpose)
            ]
            if fitting:
                # No row is ever deleted, so a participant changes banks by declaring a newer account.
                ordered = fitting if kind == "dca" else reversed(fitting)
                return min(ordered, key=lambda row: (_breadth(row), row.owner != user))
        return None


def allows(row: CashAccount, direction: Direction, purpose: Purpose) -> bool:
    return row.direction in (direction, "both") and row.purpose in (purpose, "both")


def _latest(history: dict[date, Decimal], day: date) -> Decimal | None:
    return history.get(day if day in history else max((each for each in history if each <= day), default=day))


def _use(row: CashAccount) -> _Use:
    return row.settler, row.currency, row.kind, row.account


def _breadth(row: CashAccount) -> int:
    return (row.direction == "both") + (row.purpose == "both")
