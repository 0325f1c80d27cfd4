"""What a what-if changes in a day's settlement: in all, for each participant, and as a knock-on."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.book.state import BookState
from ledger.book.work import TOO_LATE, Pair
from ledger.schema.streams import LINKS
from ledger.schema.trades import PairCancelled, PairFailed, PairSettled, Settled
from ledger.settlement.fails import blame
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import ZERO, in_minor_units
from projections.reports.overview import tally

_LACKS = ("LACK", "PART", "MONY", "LINK", "INBC")
"""The reasons that another pair's fail can give one."""


class ParticipantImpact(NamedTuple):
    """The pairs of one participant in one currency: what settled as stored, and what the what-if adds."""

    participant: str
    currency: str | None
    """None for its pairs that are free of payment."""
    settled: int
    settled_change: int
    value: Decimal | None
    value_change: Decimal | None
    knock_on: int
    """How many of them it fails itself, as a knock-on."""


class KnockOn(NamedTuple):
    """A pair that settled, and in the what-if is still matched but settles less or not at all."""

    match_reference: str
    isin: str
    seller: str
    buyer: str
    party: str
    """The side that fails."""
    reason: str
    quantity: Decimal
    """What no longer settles."""
    amount: Decimal | None
    currency: str | None


class Impact(NamedTuple):
    """A what-if against the stored day. A change is negative where less settles."""

    without: tuple[str, ...]
    settled_change: int
    value_change: Mapping[str, Decimal]
    participants: tuple[ParticipantImpact, ...]
    """Those for whom anything changes."""
    knock_on: tuple[KnockOn, ...]


class _Lot(NamedTuple):
    """What settled of one pair in one day."""

    isin: str
    seller: str
    buyer: str
    currency: str
    """Empty where no cash moves."""
    pairs: int
    """1 once the last of it has settled."""
    quantity: Decimal
    amount: Decimal


class Settlements:
    """Follows one run of a day, and keeps what settled of each pair and who failed the others."""

    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self.lots: dict[str, _Lot] = {}
        self._blamed: dict[str, tuple[str, str]] = {}

    def see(self, entry: Entry, book: Any) -> None:
        if isinstance(event := entry.event, Settled):
            pair, before = book.pairs[event.match], self.lots.get(event.match)
            self.lots[event.match] = _Lot(
                book.isin,
                pair.delivery.terms.sender,
                pair.receipt.terms.sender,
                "" if pair.cash_leg == "free" else event.currency or "",
                int(type(event) is PairSettled),
                event.quantity + (before.quantity if before else ZERO),
                (event.amount or ZERO) + (before.amount if before else ZERO),
            )
        elif isinstance(event, PairFailed):
            self._blamed[event.match] = event.party, event.reason
        elif isinstance(event, PairCancelled) and event.match not in self._blamed:
            self._blamed[event.match] = self._blame(book, book.pairs[event.match])

    def fail_of(self, match: str, isin: str) -> tuple[str, str] | None:
        """Who kept a pair from settling, and why. None if it never matched."""
        book = self._streams.book(isin)
        pair = book.pairs.get(match)
        return self._blamed.get(match) or (self._blame(book, pair) if pair else None)

    def _blame(self, book: BookState, pair: Pair) -> tuple[str, str]:
        obstacle = pair.at_cut_off or book.obstacle_of(pair) or TOO_LATE
        reason, instruction = blame(pair, obstacle, self._streams[LINKS].state)
        return instruction.terms.sender, reason


def impact_of(
    stored: Settlements, replayed: Settlements, *, without: tuple[str, ...], has_other_rules: bool
) -> Impact:
    # An absentee's own fail is the cause itself, and so is another rule book's cut-off or hold.
    knock_on = tuple(
        each
        for each in _lost(stored, replayed)
        if each.party not in without and (each.reason in _LACKS or not has_other_rules)
    )
    change = tally(
        (lot.currency, sign * lot.pairs, sign * lot.amount)
        for sign, run in ((-1, stored), (1, replayed))
        for lot in run.lots.values()
    )
    participants = tuple(_participants(stored, replayed, knock_on))
    return Impact(without, change.number, change.values, participants, knock_on)


def _lost(stored: Settlements, replayed: Settlements) -> Iterator[KnockOn]:
    for match, lot in sorted(stored.lots.items()):
        again = replayed.lots.get(match) or lot._replace(quantity=ZERO, amount=ZERO)
        if again.quantity < lot.quantity and (fail := replayed.fail_of(match, lot.isin)):
            cash = _money(lot.amount - again.amount, lot.currency), lot.currency or None
            yield KnockOn(match, *lot[:3], *fail, lot.quantity - again.quantity, *cash)


def _participants(
    stored: Settlements, replayed: Settlements, knock_on: tuple[KnockOn, ...]
) -> Iterator[ParticipantImpact]:
    before, after = _by_participant(stored), _by_participant(replayed)
    fails = Counter((each.party, each.currency or "") for each in knock_on)
    for bic, currency in sorted(before.keys() | after.keys()):
        (count, value), (new_count, new_value) = (
            run.get((bic, currency), (0, ZERO)) for run in (before, after)
        )
        values = _money(value, currency), _money(new_value - value, currency)
        row = ParticipantImpact(
            bic, currency or None, count, new_count - count, *values, fails[bic, currency]
        )
        if row.settled_change or row.value_change or row.knock_on:
            yield row


def _by_participant(run: Settlements) -> dict[tuple[str, str], tuple[int, Decimal]]:
    totals: dict[tuple[str, str], tuple[int, Decimal]] = {}
    for lot in run.lots.values():
        for bic in {lot.seller, lot.buyer}:
            count, value = totals.get((bic, lot.currency), (0, ZERO))
            totals[bic, lot.currency] = count + lot.pairs, value + lot.amount
    return totals


def _money(amount: Decimal, currency: str) -> Decimal | None:
    return in_minor_units(amount, currency) if currency else None
