"""Holds each month's nets to its penalties, and its payment to those nets, straight from the events."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from ledger.penalties.months import last_day_to_change, payment_date
from ledger.penalties.payment import PAYMENT, payment_reference
from ledger.penalties.register import month_of
from ledger.schema.cash import CashCredited, CashDebited
from ledger.schema.penalties import MonthFinalised, NetsPaid, PenaltyCharged, PenaltyEvent
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import ZERO, in_words

_Nets = dict[str, Decimal]


class Penalties:
    """Is shown every event in order. It remembers only what is not final, or not paid."""

    def __init__(self) -> None:
        self._open = defaultdict[str, dict[str, tuple[str, str, str, Decimal]]](dict)
        """By month and id: the currency, the payer, the payee and the amount."""
        self._final: set[str] = set()
        self._unpaid = defaultdict[tuple[str, str], _Nets](dict)
        self._moved = defaultdict[str, _Nets](lambda: defaultdict(Decimal))
        """By a payment's reference and account, the cash entries that no `nets-paid` has claimed yet."""

    def faults(self, entry: Entry) -> Iterator[str]:
        match event := entry.event:
            case PenaltyEvent(id=id_, fail=fail):
                if (month := month_of(event.found)) in self._final:
                    yield f"changes penalty {id_}, which is final"
                elif (id_ in self._open[month]) == isinstance(event, PenaltyCharged):
                    yield f"charges {id_} twice" if id_ in self._open[month] else f"changes the unknown {id_}"
                else:
                    self._open[month][id_] = fail.currency, fail.payer, fail.payee, event.amount
            case MonthFinalised():
                yield from self._of_nets(event)
            case CashDebited() | CashCredited() if event.cause.startswith(PAYMENT):
                sign = 1 if isinstance(event, CashCredited) else -1
                self._moved[event.cause][event.account] += sign * event.amount
            case NetsPaid():
                yield from self._of_payment(event)

    def _of_nets(self, event: MonthFinalised) -> Iterator[str]:
        self._final.add(event.month)
        excess, sums = defaultdict[tuple[str, str], Decimal](Decimal), defaultdict[str, Decimal](Decimal)
        for currency, party, net in event.nets:
            self._unpaid[event.month, currency][party] = net
            excess[currency, party] += net
            sums[currency] += net
        for currency, payer, payee, amount in self._open.pop(event.month, {}).values():
            excess[currency, payer] += amount
            excess[currency, payee] -= amount
        for currency, total in sums.items():
            if total:
                yield f"has nets for {event.month} that add up to {in_words(currency, total)}, not to zero"
        for (currency, party), more in excess.items():
            if more:
                yield f"gives {party} {in_words(currency, more)} more for {event.month} than its penalties do"

    def _of_payment(self, event: NetsPaid) -> Iterator[str]:
        name, accounts = f"the {event.currency} penalties of {event.month}", dict(event.accounts)
        moved = self._moved.pop(payment_reference(event.month, event.currency), {})
        if (nets := self._unpaid.pop((event.month, event.currency), None)) is None:
            yield f"pays {name}, which are paid already or not final"
            return
        owed = defaultdict[str, Decimal](Decimal)
        for party, net in nets.items():
            owed[accounts.get(party, f"no account of {party}")] += net
        for account in sorted(owed.keys() | moved.keys()):
            if (got := moved.get(account, ZERO)) != owed[account]:
                amounts = in_words(event.currency, got), in_words(event.currency, owed[account])
                yield f"pays {name} with {amounts[0]} on {account}, and the nets give {amounts[1]}"

    def breaches(self, streams: Streams) -> Iterator[str]:
        """What should have happened by now, and has not."""
        market, months = streams.market, streams.register.months
        yield from (f"cash has moved under {reference}, which pays no nets" for reference in self._moved)
        self._moved.clear()
        for month in self._open:
            if market.today > last_day_to_change(month):
                yield f"the penalties of {month} should be final, and are not"
        for month, currency in self._unpaid:
            is_waiting = month in months and months[month].stage == "due" and currency in months[month].nets
            if market.today >= payment_date(month, market.reference.calendar) and not is_waiting:
                yield f"the {currency} penalties of {month} are due, and neither paid nor waiting for cash"
