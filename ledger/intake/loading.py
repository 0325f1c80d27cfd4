"""Loads reference rows that have passed their checks. Only what is new or changed becomes an event."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from itertools import count

from ledger.actions.announcement import announce, notify_new_operators
from ledger.actions.kinds import Redemption, kind_of
from ledger.book.opening import opened
from ledger.book.work import Pair
from ledger.intake.amendments import move_ex_dates, reschedule_expiries
from ledger.intake.business_day import retry_everything
from ledger.intake.context import Intake
from ledger.markets.editions import Correction, Rules
from ledger.penalties.revising import recompute
from ledger.reference.data import ReferenceData
from ledger.schema.market import ReferenceDataLoaded
from ledger.schema.reference import (
    Account,
    CashAccount,
    CorporateAction,
    OpeningPosition,
    Participant,
    Price,
    Security,
    Tables,
)
from ledger.settlement.stops import cash_owner
from ledger.store.keys import opening_key


def load(engine: Intake, tables: Tables, withdrawn: tuple[CashAccount, ...]) -> str:
    changed = changes(tables, engine, engine.rules)
    positions = list(new_positions(tables.opening_positions, engine))
    announced = dict.fromkeys((*changed.corporate_actions, *_outdated(changed, engine)))
    known = engine.reference.accounts
    handed_over = {
        row.account for row in changed.accounts if known.get(row.account, row).operator != row.operator
    }
    restated = {row.key[0] for row in new_standings(changed, engine.reference)}
    members = engine.reference.participants
    reranks = any(members.get(row.bic, row).priority != row.priority for row in changed.participants)
    if changed.rows() or withdrawn:
        engine.run([ReferenceDataLoaded(tables=changed, withdrawn=withdrawn)])
    engine.run(recompute(changed, engine))
    if handed_over and engine.rules.corrects(Correction.HANDOVER_NOTICES):
        for book in map(engine.streams.book, sorted(engine.market.agenda)):
            engine.run(notify_new_operators(book, handed_over), book)
    for row in positions:
        engine.run([opened(row)], engine.book(row.isin))
    for action in announced:
        book = engine.streams.book(action.isin)
        engine.run(announce(book, action, engine), book)
    for _, pair in pairs_of(engine, restated):
        engine.retry(pair.task)  # Those that are not yet due learn of a suspension at once, too.
    if any(row.withdrawn for row in changed.closing_days):
        reschedule_expiries(engine)
    if changed.closing_days:
        move_ex_dates(engine)
    if (
        withdrawn
        or reranks
        or changed.cash_accounts
        or changed.exchange_rates
        or changed.corporate_actions
        or changed.securities
        or changed.accounts
        or changed.closing_days
    ):
        retry_everything(engine)
    return f"{len(changed.rows()) + len(positions)} of {len(tables.rows())} rows were new or changed" + (
        f", and {len(withdrawn)} withdrawn" if withdrawn else ""
    )


def new_standings(tables: Tables, known: ReferenceData) -> list[Participant | Account | Security]:
    """The loaded rows whose status changes."""
    return [
        *(row for row in tables.participants if known.participants.get(row.bic, row).status != row.status),
        *(row for row in tables.accounts if known.accounts.get(row.account, row).status != row.status),
        *(row for row in tables.securities if known.securities.get(row.isin, row).status != row.status),
    ]


def pairs_of(engine: Intake, names: Collection[str]) -> Iterator[tuple[str, Pair]]:
    """The open pairs of some BICs, accounts and ISINs, each with a name that it has among them."""
    for book in map(engine.streams.book, sorted(engine.market.agenda) if names else ()):
        for pair in book.pairs.values():
            sides = (
                name
                for instruction in pair.instructions
                for name in (
                    instruction.terms.sender,
                    instruction.terms.account,
                    cash_owner(pair, instruction, engine.market),
                )
            )
            if name := next((each for each in (book.isin, *sides) if each in names), None):
                yield name, pair


def changes(tables: Tables, engine: Intake, rules: Rules) -> Tables:
    """The rows that are new or changed, but for opening positions."""
    known = engine.reference
    actions = (row for _, row in numbered(tables.corporate_actions, known))
    loaded = set(known.actions_near(row.isin for row in tables.corporate_actions))
    changed = [
        *(row for row in tables.participants if known.participants.get(row.bic) != row),
        *(row for row in tables.accounts if known.accounts.get(row.account) != row),
        *(row for row in tables.securities if known.securities.get(row.isin) != row),
        *_changed_cash_accounts(tables.cash_accounts, known, rules),
        *(row for row in actions if row not in loaded),
        *(r for r in tables.exchange_rates if known.eur_rates.get(r.currency, {}).get(r.date) != r.eur_rate),
        *(
            r
            for r in tables.cash_rates
            if known.cash_rates.get(r.currency, {}).get(r.date) != r.overnight_rate
        ),
        *(row for row in tables.tolerances if known.tolerances.get(row.currency) != row),
        *(row for row in tables.prices if _is_news(row, engine, rules)),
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


def by_use(rows: Iterable[CashAccount]) -> Iterable[list[CashAccount]]:
    """The rows that are replaced together: one user's, for a cash account and a securities account."""
    groups: dict[tuple[str, str, str | None], list[CashAccount]] = {}
    for row in rows:
        groups.setdefault((row.cash_account, row.settler, row.account), []).append(row)
    return groups.values()


def _changed_cash_accounts(
    rows: Iterable[CashAccount], known: ReferenceData, rules: Rules
) -> Iterator[CashAccount]:
    withdraws = rules.corrects(Correction.WITHDRAWN_CASH_RIGHTS)
    for group in by_use(rows):
        current = set(known.uses_like(group[0]))
        if current != set(group) if withdraws else not current.issuperset(group):
            yield from group


def _is_news(row: Price, engine: Intake, rules: Rules) -> bool:
    if engine.reference.prices.get(row.isin, {}).get(row.date) == row.price:
        return False
    if rules.corrects(Correction.EARLIER_PRICES):
        return True
    latest = engine.reference.price(row.isin, engine.market.today)
    return latest is None or row.date >= latest.date


def new_positions(rows: tuple[OpeningPosition, ...], engine: Intake) -> Iterator[OpeningPosition]:
    by_key = {opening_key(*row.key): row for row in rows}
    engine.keys.prefetch(by_key)
    return (row for key, row in by_key.items() if not engine.keys[key])


def new_holdings(rows: tuple[OpeningPosition, ...], engine: Intake) -> dict[str, list[OpeningPosition]]:
    """The new positions that add to an issue, by ISIN."""
    holdings: dict[str, list[OpeningPosition]] = {}
    for row in new_positions(rows, engine):
        if row.quantity:
            holdings.setdefault(row.isin, []).append(row)
    return holdings


def numbered(
    rows: tuple[CorporateAction, ...], known: ReferenceData
) -> Iterator[tuple[CorporateAction, CorporateAction]]:
    """Each row, and the same with its number: the one it had before, or else the lowest that is free."""
    earlier: dict[tuple[str, str, date | None], int | None] = {}
    taken: set[tuple[str, bool, int | None]] = set()
    keys: set[tuple[object, ...]] = set()
    candidates: dict[tuple[str, bool], Iterator[int]] = {}

    def note(row: CorporateAction) -> None:
        earlier.setdefault(row.occasion, row.number)
        taken.add((row.isin[:10], row.pays, row.number))
        keys.add(row.key)

    for row in (*known.actions_near(row.isin for row in rows), *(row for row in rows if row.number)):
        note(row)
    for row in rows:
        number, series = row.number, (row.isin[:10], row.pays)
        if number is None and (number := earlier.get(row.occasion)) is None:
            free = (n for n in candidates.setdefault(series, count(1)) if (*series, n) not in taken)
            # The same event may both pay and only purge, and the two are numbered apart.
            unused = (n for n in free if (row.isin, row.event, n) not in keys)
            number = 0 if isinstance(kind_of(row), Redemption) else next(unused)
        # Copied unchecked, so that a number past the last is a fault of the row and no error here.
        result = CorporateAction.restore({**row.__dict__, "number": number})
        note(result)
        yield row, result
