"""Works out from the events which claims and replacements are due, and holds the made pairs to that."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.actions.claims import is_first_since
from ledger.actions.entitlements import isin_given
from ledger.actions.generation import unmade_topic
from ledger.actions.kinds import kind_of
from ledger.reference.data import ReferenceData
from ledger.schema.actions import DetectionBegan, DetectionEnded, RecordDateClosed
from ledger.schema.corrections import SettlementReversed
from ledger.schema.exceptions import ExceptionOpened
from ledger.schema.inputs import InputReceived
from ledger.schema.instructions import Terms
from ledger.schema.topics import TOPIC_OF
from ledger.schema.trades import (
    InstructionAccepted,
    InstructionCancelled,
    InstructionsMatched,
    PairCancelled,
    Settled,
)
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.values.errors import DamagedLedger
from ledger.values.money import ZERO, plain
from projections.audit.entitlements import OpenAction


@dataclass(slots=True)
class _Trade:
    match: InstructionsMatched
    delivery: Terms
    buyer: str
    rest: Decimal
    amount: Decimal | None
    settled: Decimal = ZERO
    """Since the last split."""

    @property
    def cum_ex(self) -> str | None:
        return self.delivery.details.cum_ex if self.delivery.details else None


class _Made(NamedTuple):
    """A pair that is made, or is to be. In a payment, `receiver` pays."""

    action: str
    underlying: str
    isin: str
    deliverer: str
    receiver: str
    quantity: Decimal
    amount: Decimal | None

    def __str__(self) -> str:
        size = plain(self.quantity) + (f" for {plain(self.amount)}" if self.amount else "")
        return f"{size} from {self.deliverer} to {self.receiver} out of {self.underlying} for {self.action}"


_Period = tuple[DetectionBegan, OpenAction]


class Claims:
    """Is shown every event in order. It looks ahead for the periods, and keeps only what one will need."""

    def __init__(self, store: Store) -> None:
        self._ahead = defaultdict[str, list[DetectionBegan]](list)
        for row in store.records.between(0, topics=[TOPIC_OF[DetectionBegan]]):
            with suppress(DamagedLedger):  # The derivation says so when it comes there.
                if isinstance(began := store.entry_mapper.to_domain_event(row).event, DetectionBegan):
                    self._ahead[row.originator_id].append(began)
        self._unmatched: dict[int, Terms] = {}
        self._open = defaultdict[str, dict[str, _Trade]](dict)
        self._settled = defaultdict[str, dict[str, _Trade]](dict)
        """Those that have settled something, and may turn out to have been traded ex."""
        self._periods = defaultdict[str, dict[str, _Period]](dict)
        self._due: dict[str, list[_Made]] = {}
        """By action and underlying pair, as the exception names them that may stand in for them."""
        self._to_cancel: dict[str, bool] = {}

    def faults(self, entry: Entry, actions: Mapping[str, OpenAction], known: ReferenceData) -> Iterator[str]:
        event, isin = entry.event, entry.stream
        if isinstance(event, InputReceived):
            if self._due or self._to_cancel:
                yield from (f"follows an input that {text}" for text in self.unmade())
        elif isinstance(event, InstructionAccepted) and (isin in self._ahead or event.terms.origin):
            self._unmatched[event.number] = event.terms
        elif isinstance(event, InstructionsMatched) and event.delivery in self._unmatched:
            yield from self._matched(event, isin, known)
        elif isinstance(event, PairCancelled):
            self._open[isin].pop(event.match, None)
            if self._to_cancel.pop(event.match, None) is None and event.sellers_code == "CANT":
                yield f"cancels {event.match} for a transformation that is not due"
        elif isinstance(event, ExceptionOpened):
            self._due.pop(event.topic or "", None)
        elif isin in self._ahead:
            self._follow(entry, actions, known)

    def unmade(self) -> Iterator[str]:
        """What the last input should have done, and has not."""
        due, uncancelled, self._due, self._to_cancel = self._due, self._to_cancel, {}, {}
        yield from (f"did not make {made}" for each in due.values() for made in each)
        yield from (f"did not cancel {match}, which is transformed" for match in uncancelled)

    def _follow(self, entry: Entry, actions: Mapping[str, OpenAction], known: ReferenceData) -> None:
        isin = entry.stream
        match event := entry.event:
            case InstructionCancelled():
                self._unmatched.pop(event.number, None)
            case Settled():
                self._reduce(self._open[isin][event.match], event, isin)
            case SettlementReversed():
                self._settled[isin].pop(event.match, None)
            case RecordDateClosed(halts=True):
                self._settled.pop(isin, None)
                for trade in self._open[isin].values():
                    trade.settled = ZERO
            case DetectionBegan():
                self._ahead[isin].remove(event)
                period = self._periods[isin][event.action] = event, actions[event.action]
                for trade in self._open[isin].values():
                    self._examine(trade, period, known)
                for trade in self._settled[isin].values() if event.generates == "claim" else ():
                    if trade.delivery.quantity_type == "UNIT" and not _is_cum(trade, period, known):
                        self._claim(trade, period, known, by_buyer=True)
            case DetectionEnded():
                del self._periods[isin][event.action]

    def _reduce(self, trade: _Trade, event: Settled, isin: str) -> None:
        trade.rest, trade.settled = trade.rest - event.quantity, trade.settled + event.quantity
        trade.amount = trade.amount and trade.amount - (event.amount or ZERO)
        if not trade.rest:
            del self._open[isin][event.match]
        traded = date.max if trade.cum_ex == "XCPN" else trade.delivery.trade_date
        if any(traded >= later.ex_date for later in self._ahead[isin]):
            self._settled[isin][event.match] = trade

    def _matched(self, event: InstructionsMatched, isin: str, known: ReferenceData) -> Iterator[str]:
        delivery, receipt = self._unmatched.pop(event.delivery), self._unmatched.pop(event.receipt)
        if origin := event.origin:
            sides = delivery.account, receipt.account
            made = _Made(origin.action, origin.underlying, isin, *sides, delivery.quantity, event.amount)
            if made in (due := self._due.get(unmade_topic(origin.action, origin.underlying), [])):
                due.remove(made)
            else:
                yield f"makes {made}, which is not due or was made before"
        if isin in self._ahead:
            trade = _Trade(event, delivery, receipt.account, delivery.quantity, event.amount)
            self._open[isin][event.match] = trade
            for period in self._periods[isin].values():
                if self._examine(trade, period, known):
                    break

    def _examine(self, trade: _Trade, period: _Period, known: ReferenceData) -> bool:
        """For a pair that is open. Returns whether that ends it."""
        (began, action), terms = period, trade.delivery
        if began.generates == "claim":
            is_due = terms.settlement_date <= action.terms.record_date
            if is_due if terms.quantity_type == "FAMT" else _is_cum(trade, period, known):
                self._claim(trade, period, known, by_buyer=False)
            return False
        is_old = kind_of(action.terms).ends_security or terms.is_claim or terms.trade_date < began.ex_date
        if not (is_old and _can_be_followed(trade, began)) or trade.match.cash_leg == "foreign-account":
            return is_old and bool(terms.quantity) and not _is_too_young(trade, began)
        cash, securities = action.proceeds(trade.rest, known)
        about = began.action, trade.match.match, isin_given(action.terms)
        made = [_Made(*about, terms.account, trade.buyer, securities, trade.amount)]
        made *= bool(securities) or trade.match.cash_leg != "free"
        self._expect(made + [_Made(*about, trade.buyer, terms.account, ZERO, cash)] * bool(cash))
        self._to_cancel[trade.match.match] = True
        return True

    def _claim(self, trade: _Trade, period: _Period, known: ReferenceData, *, by_buyer: bool) -> None:
        (began, action), terms = period, trade.delivery
        if _can_be_followed(trade, began):
            cash, securities = action.proceeds(trade.settled if by_buyer else trade.rest, known)
            owing, owed = (trade.buyer, terms.account) if by_buyer else (terms.account, trade.buyer)
            about = began.action, trade.match.match, action.terms.isin
            in_securities = [_Made(*about, owing, owed, securities, None)] * bool(securities)
            self._expect(in_securities + [_Made(*about, owed, owing, ZERO, cash)] * bool(cash))

    def _expect(self, made: list[_Made]) -> None:
        for each in made:
            self._due.setdefault(unmade_topic(each.action, each.underlying), []).append(each)


def _is_too_young(trade: _Trade, began: DetectionBegan) -> bool:
    return trade.match.origin is not None and trade.match.origin.due > began.on


def _can_be_followed(trade: _Trade, began: DetectionBegan) -> bool:
    terms = trade.delivery
    opts_out = terms.details is not None and "NOMC" in terms.details.conditions
    return bool(terms.quantity) and not opts_out and not _is_too_young(trade, began)


def _is_cum(trade: _Trade, period: _Period, known: ReferenceData) -> bool:
    (began, action), traded = period, trade.delivery.trade_date
    said = trade.cum_ex if began.cum_ex else None
    if said == "XCPN" and is_first_since(traded, action.terms, known):
        return False
    return said == "CCPN" or trade.delivery.is_claim or traded < began.ex_date
