"""Changes to a penalty until it is final: new data recomputes it, and an operator removes or switches it."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from ledger.penalties.context import Penalising
from ledger.penalties.entering import enter
from ledger.penalties.months import last_day_to_change
from ledger.penalties.register import month_of, penalty_id
from ledger.penalties.tariff import PRICE, Tariff, cash_series, exchange_series, method_of
from ledger.reference.data import ReferenceData
from ledger.schema.commands import IncludePenalty, RemovePenalty, RevisePenalty
from ledger.schema.instructions import Side
from ledger.schema.penalties import (
    Fail,
    PenaltyEvent,
    PenaltyIncluded,
    PenaltyRecomputed,
    PenaltyRemoved,
    PenaltyRevised,
    PenaltySwitched,
    SheetEntry,
)
from ledger.schema.reference import Tables
from ledger.values.errors import Refused
from ledger.values.money import in_words
from ledger.values.records import Event, Events

_ID = re.compile("[PFN]([0-9]{14})")


def common_id(reference: str) -> str | None:
    """A penalty's id, from that or from the reference that either party's report gives it."""
    return f"P{found[1]}" if (found := _ID.fullmatch(reference.strip().upper())) else None


class _News:
    """The days on which a load has changed a price or a rate."""

    def __init__(self, loaded: Tables, known: ReferenceData) -> None:
        self._known = known
        self._dates = defaultdict[tuple[str, str], set[date]](set)
        for price in loaded.prices:
            self._dates[PRICE, price.isin].add(price.date)
        for rate in loaded.cash_rates:
            self._dates[cash_series(rate.currency), ""].add(rate.date)
        for exchange in loaded.exchange_rates:
            self._dates[exchange_series(exchange.currency), ""].add(exchange.date)
        self._histories: dict[tuple[str, str], list[date]] = {}

    def __bool__(self) -> bool:
        return bool(self._dates)

    def touches(self, entry: SheetEntry) -> bool:
        """Whether a loaded row is the latest on any day that the sheet charges for."""
        keys = ((series, entry.isin * (series == PRICE)) for series in entry.uses)
        return any(
            not self._dates[key].isdisjoint(self._in_force(key, *entry.days))
            for key in keys
            if key in self._dates
        )

    def _in_force(self, key: tuple[str, str], first: date, last: date) -> list[date]:
        if key not in self._histories:
            kind, _, currency = key[0].partition("/")
            known = self._known
            table = known.prices if kind == PRICE else known.cash_rates if kind == "cash" else known.eur_rates
            self._histories[key] = sorted(table[currency or key[1]])
        dates = self._histories[key]
        return dates[max(bisect_right(dates, first) - 1, 0) : bisect_right(dates, last)]


def recompute(loaded: Tables, context: Penalising) -> Events:
    """After a load, whose new and changed rows are given. It reads only the sheets that they touch."""
    if news := _News(loaded, context.reference):
        entries = [
            each for month in context.register.open_months() for each in month.entries() if news.touches(each)
        ]
        yield from enter(_recomputed(entries, context), context)


def _recomputed(entries: list[SheetEntry], context: Penalising) -> Iterator[PenaltyRecomputed]:
    for entry in entries:
        tariff = Tariff(context.market, entry.found)
        for penalty in list(context.sheet(entry.name).penalties.values()):
            if penalty.is_active and (now := _anew(penalty, penalty.fail, tariff))["days"] != penalty.days:
                yield PenaltyRecomputed(**now, on=context.today)


def _anew(penalty: PenaltyEvent, fail: Fail, tariff: Tariff) -> dict[str, Any]:
    days = tariff.charges(fail, (figures.day for figures, _ in penalty.days))
    return {"id": penalty.id, "found": penalty.found, "fail": fail, "method": method_of(fail), "days": days}


def revise(command: RevisePenalty, context: Penalising) -> Generator[Event, None, str]:
    """Carries out an operator's command, and says what has become of the penalty."""
    penalty = _open_penalty(command.id, context)
    fail, tariff = penalty.fail, Tariff(context.market, penalty.found)
    if penalty.is_active == isinstance(command, IncludePenalty):
        raise Refused(f"penalty {penalty.id} is {'not ' * penalty.is_active}removed")
    revised: PenaltyRevised
    if isinstance(command, RemovePenalty):
        if command.code == "OTHR" and not (command.note or "").strip():
            raise Refused("the code OTHR needs a reason, which both parties are told")
        standing = {name: getattr(penalty, name) for name in PenaltyEvent.model_fields}
        revised = PenaltyRemoved(**standing, on=context.today, code=command.code, note=command.note)
    elif isinstance(command, IncludePenalty):
        revised = PenaltyIncluded(**_anew(penalty, fail, tariff), on=context.today)
    else:
        other: Side = "receive" if fail.paying == "deliver" else "deliver"
        fail = replace(fail, paying=other, switches=(*fail.switches, context.today))
        revised = PenaltySwitched(**_anew(penalty, fail, tariff), on=context.today)
    yield from enter([revised], context)
    if not revised.is_active:
        return f"penalty {penalty.id} is removed"
    amount = in_words(fail.currency, revised.amount)
    return f"under penalty {penalty.id}, {fail.payer} now pays {fail.payee} {amount}"


def _open_penalty(reference: str, context: Penalising) -> PenaltyEvent:
    if (id_ := common_id(reference)) is None:
        raise Refused(f"{reference!r} is no penalty's id; one looks like {penalty_id(context.today, 1)}")
    for month in context.register.open_months():
        for entry in month.entries():
            if entry.ids[0] <= id_ <= entry.ids[1]:
                return context.sheet(entry.name).penalties[id_]
    if found := context.day_that_found(id_):
        last = last_day_to_change(month_of(found))
        raise Refused(f"penalty {id_} is final: it could be changed until {last}")
    raise Refused(f"there is no penalty {id_}")
