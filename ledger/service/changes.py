"""What an event changes in the reference tables or the rule book, cell by cell."""

from collections.abc import Iterator
from typing import Any

from ledger.book.blocks import Block
from ledger.markets.files import typed_values
from ledger.markets.market import Market
from ledger.reference.data import ReferenceData
from ledger.schema.market import AmendmentScheduled, ReferenceDataLoaded
from ledger.schema.reference import (
    CashAccount,
    CashRate,
    CorporateAction,
    ExchangeRate,
    OpeningPosition,
    Price,
    Row,
)
from ledger.schema.trades import PositionOpened
from ledger.service.results import Change
from ledger.store.entries import Entry
from ledger.values.money import plain


def changes_of(entry: Entry, market: Market) -> Iterator[Change]:
    """`market` is as it was just before the event."""
    match entry.event:
        case ReferenceDataLoaded(tables=tables, withdrawn=withdrawn):
            known, uses = market.reference, {row.key for row in tables.cash_accounts}
            for row in tables.rows():
                yield from _cells(row, _loaded(row, known), row)
            replaced = (old for row in tables.cash_accounts for old in known.uses_like(row))
            for old in dict.fromkeys((*withdrawn, *(old for old in replaced if old.key not in uses))):
                yield from _cells(old, old, None)
        case PositionOpened(account=account, quantity=quantity, subaccount=subaccount, pocket=pocket):
            key = _key((entry.stream, account, subaccount))
            yield Change(OpeningPosition.table, key, "quantity", None, plain(quantity))
            if subaccount:
                for column, value in Block.of(pocket).columns.items():
                    yield Change(OpeningPosition.table, key, column, None, value)
        case AmendmentScheduled(rules=rules):
            before, after = typed_values(market.rules.book), typed_values(rules)
            for name in (name for name in after if before[name] != after[name]):
                section, _, column = name.rpartition(".")
                yield Change("rules", section, column, before[name], after[name])


def _loaded(row: Row, known: ReferenceData) -> Row | None:
    """The row that this one replaces."""
    if isinstance(row, CashAccount | CorporateAction):
        alike = (
            known.uses_like(row)
            if isinstance(row, CashAccount)
            else known.corporate_actions.get(row.isin, ())
        )
        return next((each for each in alike if each.key == row.key), None)
    if isinstance(row, ExchangeRate):
        rate = known.eur_rates.get(row.currency, {}).get(row.date)
        return None if rate is None else row.restore({**row.__dict__, "eur_rate": rate})
    if isinstance(row, CashRate):
        rate = known.cash_rates.get(row.currency, {}).get(row.date)
        return None if rate is None else row.restore({**row.__dict__, "overnight_rate": rate})
    if isinstance(row, Price):
        price = known.prices.get(row.isin, {}).get(row.date)
        return None if price is None else row.restore({**row.__dict__, "price": price})
    loaded: Row | None = getattr(known, row.table.replace("-", "_")).get(row.key[0])
    return loaded


def _cells(row: Row, old: Row | None, new: Row | None) -> Iterator[Change]:
    """A row that comes or goes shows the columns that it fills, or its key if it fills no other."""
    is_changed = old is not None and new is not None
    before, after = (
        each.model_dump(mode="json", exclude_defaults=not is_changed) if each else {} for each in (old, new)
    )
    differing = [name for name in before or after if before.get(name) != after.get(name)]
    key = _key(row.key)
    for name in [name for name in differing if name not in row.key_columns] or differing:
        yield Change(row.table, key, name, before.get(name), after.get(name))


def _key(parts: tuple[Any, ...]) -> str:
    return " ".join(str(part) for part in parts if part is not None)
