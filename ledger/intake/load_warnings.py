"""Rows that load, but may not do what their author means."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import get_args

from ledger.actions.kinds import Allotment, Coupon, Dividend, kind_of
from ledger.intake.context import Intake
from ledger.intake.load_checks import Faults, RowFault
from ledger.intake.load_harms import listed
from ledger.intake.loading import by_use, changes, new_holdings, new_standings, pairs_of
from ledger.markets.editions import NEWEST, Rules
from ledger.markets.market import Market
from ledger.reference.data import Direction, Purpose, allows
from ledger.schema.actions import EntitlementFixed, SecuritiesPosted
from ledger.schema.agents import IssueMarkedDown, IssueMarkedUp
from ledger.schema.corrections import IssueCorrected, SecuritiesTransferred
from ledger.schema.reference import CashAccount, CorporateAction, Row, Security, Tables
from ledger.schema.topics import TOPIC_OF
from ledger.schema.trades import PairSettled
from ledger.values.money import plain

_MOVES = (
    PairSettled,
    IssueCorrected,
    SecuritiesTransferred,
    IssueMarkedUp,
    IssueMarkedDown,
    EntitlementFixed,
    SecuritiesPosted,
)
_PURPOSES: dict[Purpose, str] = {"trades": "trades", "corporate": "corporate actions"}
_USUAL_EX_DAYS = 2
"""Business days before the record date, as where trades settle at T+3."""
_OPTIONAL = ("rate", "factor", "period_start", "period_end", "day_count", "frequency", "ex_date")


def surprises(tables: Tables, engine: Intake) -> Faults:
    yield from _grown_issues(tables, engine)
    yield from _beyond_recall(tables, engine)
    securities = ChainMap({row.isin: row for row in tables.securities}, engine.reference.securities)
    for action in tables.corporate_actions:
        yield from _of_action(action, securities, engine.market)
    for row in tables.accounts:
        old = engine.reference.accounts.get(row.account, row)
        if old.operator != row.operator and row.payout_iban and row.payout_iban == old.payout_iban:
            yield RowFault(row, "payout_iban", "the account has a new operator, and is still paid out here")
    deferred = _deferred(tables, engine)
    for group in by_use(tables.cash_accounts):
        if group[0] not in deferred and (
            lost := _rights(engine.reference.uses_like(group[0])) - _rights(group)
        ):
            problem = f"{group[0].settler} may no longer use it for {', '.join(sorted(lost))}"
            yield RowFault(group[0], "cash_account", problem)
    for late in (*tables.cash_accounts, *tables.prices) if deferred else ():
        if late in deferred:
            problem = f"edition {engine.rules.edition} passes this over; load it again after the next opening"
            yield RowFault(late, late.key_columns[0], problem)


def _grown_issues(tables: Tables, engine: Intake) -> Faults:
    records = engine.streams.store.records
    for isin, rows in new_holdings(tables.opening_positions, engine).items():
        if engine.streams[isin].version and any(records.of_type(isin, *(TOPIC_OF[kind] for kind in _MOVES))):
            old = engine.streams.book(isin).positions.issued
            new = old + sum(row.quantity for row in rows)
            problem = f"the security has already moved, and its issue grows from {plain(old)} to {plain(new)}"
            yield RowFault(rows[0], "isin", problem)


def _beyond_recall(tables: Tables, engine: Intake) -> Faults:
    """The pairs that a suspension comes too late for."""
    stopped = {
        row.key[0]: row for row in new_standings(tables, engine.reference) if row.status == "suspended"
    }
    matches: dict[str, list[str]] = {}
    for name, pair in pairs_of(engine, stopped.keys()):
        if pair.transfer:
            matches.setdefault(name, []).append(pair.match)
    for name, waiting in matches.items():
        problem = f"the foreign cash of {listed(waiting)} is already instructed, so it will still settle"
        yield RowFault(stopped[name], "status", problem)


def _of_action(row: CorporateAction, securities: Mapping[str, Security], market: Market) -> Faults:
    kind = kind_of(row)
    if isinstance(kind, Coupon) and kind.day_count == "ACT/ACT":
        problem = (
            "is read as ACT/ACT ISDA, under which a regular coupon varies with the days in it; "
            "most bonds use ACT/ACT ICMA, with a frequency"
        )
        yield RowFault(row, "day_count", problem)
    if row.pays and (
        unused := [name for name in _OPTIONAL if getattr(row, name) and name not in kind.columns]
    ):
        yield RowFault(row, unused[0], f"{row.event} pays without regard to {', '.join(unused)}")
    elif row.ex_date and row.ex_date > row.record_date:
        yield RowFault(row, "ex_date", "is after the record date, so trades that settle later will be cum")
    elif row.ex_date and market.reference.calendar.between(row.ex_date, row.record_date) > _USUAL_EX_DAYS:
        yield RowFault(row, "ex_date", "is long before the record date, and every trade since then is ex")
    if row.purge and kind.generates and market.rules.claims.enabled:
        yield RowFault(row, "purge", f"open pairs are cancelled first, and so get no {kind.generates}")
    if isinstance(kind, Dividend | Allotment) and securities[row.isin].quantity_type == "FAMT":
        yield RowFault(row, "event", f"{row.isin} is debt, so each 1 of face amount is taken for a unit")


def _rights(rows: Sequence[CashAccount]) -> set[str]:
    return {
        f"{direction}s of {label}"
        for row in rows
        for direction in get_args(Direction)
        for purpose, label in _PURPOSES.items()
        if allows(row, direction, purpose)
    }


def _deferred(tables: Tables, engine: Intake) -> set[Row]:
    """The rows that change nothing today only because the day runs under an earlier edition."""
    if engine.rules.edition == NEWEST:
        return set()
    now, later = (changes(tables, engine, r).rows() for r in (engine.rules, Rules.of(engine.rules, NEWEST)))
    return {*later} - {*now}
