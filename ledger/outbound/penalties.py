"""Each party's daily and monthly reports of penalties, a page at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from ledger.outbound.drafts import Drafts
from ledger.outbound.notices import Notice
from ledger.outbound.paging import MT_ROOM, Page, paged
from ledger.penalties.register import Register, days_of
from ledger.schema.penalties import (
    DayCharge,
    MonthReported,
    PenaltiesReported,
    PenaltyCharged,
    PenaltyEvent,
    PenaltyRemoved,
    PenaltyRevised,
)
from ledger.values.money import ZERO

# The most that each can take of an MT537. XML has the same pages.
_PENALTY, _NOTE, _DAY, _COUNTERPARTY, _CURRENCY = 300, 240, 280, 110, 150
_DAYS_A_PAGE = (MT_ROOM - _PENALTY - _COUNTERPARTY - _CURRENCY) // _DAY
_MOST_PAGES = 99_999


class Line(NamedTuple):
    """A penalty as one of its parties sees it. One with too many days for a page has several lines."""

    currency: str
    counterparty: str
    pays: bool
    penalty: PenaltyEvent
    days: tuple[DayCharge, ...]
    amount: Decimal
    """Of those days. It is negative if the party pays."""

    @property
    def own_id(self) -> str:
        """As in T2S, F stands for the failing party and N for the other."""
        return ("F" if self.pays else "N") + self.penalty.id[1:]

    @property
    def instruction(self) -> str:
        fail = self.penalty.fail
        return fail.delivery if self.pays == (fail.paying == "deliver") else fail.receipt

    @property
    def status(self) -> tuple[str, str | None, str | None]:
        """Its code, and for a change the reason's code and text."""
        if not isinstance(penalty := self.penalty, PenaltyRevised):
            return "ACTV", None, None
        if isinstance(penalty, PenaltyRemoved):
            return "REMO", penalty.code, penalty.note
        # A recomputation later that day must not hide the switch.
        return "ACTV", "SWIC" if penalty.on in penalty.fail.switches else "UPDT", None


class Heading(NamedTuple):
    kind: Literal["FWIS", "FWAM", "CURR"]
    """The new penalties of a day, those that changed on it, or a month's."""
    first: date
    last: date
    payment_date: date | None = None


@dataclass(slots=True, kw_only=True)
class PenaltyReport(Notice):
    """One page. Its nets are those of the whole report."""

    heading: Heading
    page: Page
    lines: list[Line]
    nets: Mapping[tuple[str, str | None], Decimal]
    """By currency and counterparty. The global net has none."""

    def sections(self) -> Iterator[tuple[str, Iterator[tuple[str, Iterator[Line]]]]]:
        """The lines by currency, and then by counterparty."""
        for currency, lines in groupby(self.lines, attrgetter("currency")):
            yield currency, groupby(lines, attrgetter("counterparty"))


def _day_reported(event: PenaltiesReported, register: Register, drafts: Drafts) -> None:
    touched = list(_penalties_in(register.unreported, drafts))
    new = (each for each in touched if type(each) is PenaltyCharged and each.found == event.day)
    changed = (each for each in touched if isinstance(each, PenaltyRevised) and each.on == event.day)
    _report(Heading("FWIS", event.day, event.day), new, drafts)
    _report(Heading("FWAM", event.day, event.day), changed, drafts)


def _month_reported(event: MonthReported, register: Register, drafts: Drafts) -> None:
    penalties = _penalties_in((entry.name for entry in register.months[event.month].entries()), drafts)
    heading = Heading("CURR", *days_of(event.month), event.payment_date)
    _report(heading, (each for each in penalties if each.is_active), drafts)


def _penalties_in(sheets: Iterable[str], drafts: Drafts) -> Iterator[PenaltyEvent]:
    return (each for name in sorted(sheets) for each in drafts.streams.sheet(name).penalties.values())


def _report(heading: Heading, penalties: Iterable[PenaltyEvent], drafts: Drafts) -> None:
    by_party = defaultdict[str, list[Line]](list)
    for penalty in penalties:
        currency, payer, payee, charged = (
            penalty.fail.currency,
            penalty.fail.payer,
            penalty.fail.payee,
            penalty.charged,
        )
        for start in range(0, len(charged) or 1, _DAYS_A_PAGE):
            days = charged[start : start + _DAYS_A_PAGE]
            amount = sum([each for _, each in days], ZERO)
            by_party[payer].append(Line(currency, payee, True, penalty, days, -amount))
            by_party[payee].append(Line(currency, payer, False, penalty, days, amount))
    for party, lines in sorted(by_party.items()):
        lines.sort(key=attrgetter("currency", "counterparty"))
        nets = defaultdict[tuple[str, str | None], Decimal](Decimal)
        for line in lines:
            nets[line.currency, line.counterparty] += line.amount
            nets[line.currency, None] += line.amount
        pages = (on_page for _, on_page in paged(lines, _size, MT_ROOM))
        # A page number has five digits, so a longer report goes on as another.
        while run := list(islice(pages, _MOST_PAGES)):
            for number, on_page in enumerate(run, 1):
                page = Page(number, number == len(run))
                drafts.add(
                    PenaltyReport(receiver=party, heading=heading, page=page, lines=on_page, nets=nets)
                )


def _size(line: Line, before: Line | None) -> int:
    size = _PENALTY + (_DAY * len(line.days) or _NOTE)
    if before is None or before.currency != line.currency:
        return size + _CURRENCY + _COUNTERPARTY
    return size + _COUNTERPARTY * (before.counterparty != line.counterparty)


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    PenaltiesReported: _day_reported,
    MonthReported: _month_reported,
}
