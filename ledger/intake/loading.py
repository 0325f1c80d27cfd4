"""Loads reference rows that have passed their checks. Only what is new or changed becomes an event."""

from collections.abc import Iterable, Iterator
from itertools import count

from ledger.book.actions.announcement import announce
from ledger.book.opening import opened
from ledger.intake.business_day import retry_everything
from ledger.intake.context import Intake
from ledger.reference.data import ReferenceData
from ledger.schema.market import ReferenceDataLoaded
from ledger.schema.reference import CashAccount, CorporateAction, OpeningPosition, Price, Tables
from ledger.store.keys import opening_key


def load(engine: Intake, tables: Tables) -> str:
    changed = _changes(tables, engine)
    positions = list(_new_positions(tables.opening_positions, engine))
    announced = dict.fromkeys((*changed.corporate_actions, *_outdated(changed, engine)))
    if changed.rows():
        engine.run([ReferenceDataLoaded(tables=changed)])
    for row in positions:
        engine.run([opened(row)], engine.book(row.isin))
    for action in announced:
        book = engine.streams.book(action.isin)
        engine.run(announce(book, action, engine), book)
    if (
        changed.cash_accounts
        or changed.exchange_rates
        or changed.corporate_actions
        or changed.securities
        or changed.accounts
        or changed.closing_days
    ):
        retry_everything(engine)
    return f"{len(changed.rows()) + len(positions)} of {len(tables.rows())} rows were new or changed"


def _changes(tables: Tables, engine: Intake) -> Tables:
    known = engine.reference
    actions = (row for _, row in numbered(tables.corporate_actions, known))
    changed = [
        *(row for row in tables.participants if known.participants.get(row.bic) != row),
        *(row for row in tables.accounts if known.accounts.get(row.account) != row),
        *(row for row in tables.securities if known.securities.get(row.isin) != row),
        *_changed_cash_accounts(tables.cash_accounts, known),
        *(row for row in actions if row not in known.corporate_actions.get(row.isin, ())),
        *(r for r in tables.exchange_rates if known.eur_rates.get(r.currency, {}).get(r.date) != r.eur_rate),
        *(row for row in tables.tolerances if known.tolerances.get(row.currency) != row),
        *(row for row in tables.prices if _is_news(row, engine)),
        *(row for row in tables.closing_days if known.closing_days.get(row.closing_day) != row),
    ]
    return Tables.of(list(dict.fromkeys(changed)))


def _outdated(changed: Tables, engine: Intake) -> Iterator[CorporateAction]:
    """Announcements that stay as they were loaded, but name a currency or an agent that is replaced."""
    replaced = {row.key for row in changed.corporate_actions}
    for new in changed.securities:
        old = engine.reference.securities.get(new.isin)
        if old and (old.currency, old.agent) != (new.currency, new.agent):
            for action in engine.streams.book(new.isin).actions.values():
                if action.stage == "announced" and action.terms.key not in replaced:
                    yield action.terms


def _changed_cash_accounts(rows: Iterable[CashAccount], known: ReferenceData) -> Iterator[CashAccount]:
    groups: dict[tuple[str, str, str | None], list[CashAccount]] = {}
    for row in rows:
        groups.setdefault((row.cash_account, row.settler, row.account), []).append(row)
    for (name, user, account), group in groups.items():
        current = {
            row for row in known.cash_accounts.get(name, ()) if (row.settler, row.account) == (user, account)
        }
        if not current.issuperset(group):
            yield from group


def _is_news(price: Price, engine: Intake) -> bool:
    latest = engine.reference.price(price.isin, engine.today)
    is_superseded = latest is not None and price.date < latest.date
    return not is_superseded and price not in engine.reference.prices.get(price.isin, ())


def _new_positions(rows: tuple[OpeningPosition, ...], engine: Intake) -> Iterator[OpeningPosition]:
    by_key = {opening_key(*row.key): row for row in rows}
    engine.keys.prefetch(by_key)
    return (row for key, row in by_key.items() if not engine.keys[key])


def numbered(
    rows: tuple[CorporateAction, ...], known: ReferenceData
) -> Iterator[tuple[CorporateAction, CorporateAction]]:
    """Each row, and the same with its number: the one it had before, or else the lowest that is free."""
    seen = [
        *(row for rows_ in known.corporate_actions.values() for row in rows_),
        *(r for r in rows if r.number),
    ]
    by_prefix: dict[str, list[CorporateAction]] = {}
    for row in seen:
        by_prefix.setdefault(row.isin[:10], []).append(row)
    for row in rows:
        number, related = row.number, by_prefix.setdefault(row.isin[:10], [])
        if number is None:
            same = (r for r in related if (r.isin, r.event) == (row.isin, row.event))
            earlier = next((r for r in same if row.event == "REDM" or r.record_date == row.record_date), None)
            taken = {other.number for other in related if other.pays == row.pays}
            free = 0 if row.event == "REDM" else next(n for n in count(1) if n not in taken)
            number = earlier.number if earlier else free
        # Copied unchecked, so that a number past the last is a fault of the row and no error here.
        result = CorporateAction.restore({**row.__dict__, "number": number})
        related.append(result)
        yield row, result
