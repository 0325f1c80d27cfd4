"""The model of what fails under `t2s`: how each pair stood at its cut-off, who is liable, and efficiency."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tests.simulator import world
from tests.simulator.model import Pair
from tests.simulator.model_issues import cents
from tests.simulator.model_links import legs_of
from tests.simulator.model_prices import DOLLAR, Prices
from tests.simulator.model_t2s import T2sModel
from tests.simulator.world import after, euro_account

_OWN_FAULTS = ("CSDH", "PREA", "LACK", "MONY")


class Fail(NamedTuple):
    """A due pair as its cut-off found it."""

    quantity: int
    cause: str
    liable: tuple


class Count(NamedTuple):
    """What efficiency has of a pair on a day. A part has a value, and is neither settled nor failed."""

    day: date
    pair: Pair
    outcome: str
    value: Decimal
    sides: tuple
    """Those that it counts for."""


class FailsModel(T2sModel, Prices):
    def __init__(self, *terms):
        super().__init__(*terms)
        Prices.__init__(self)
        self.counts, self.days_before_a_match = [], []
        self.failed, self.late = {}, {}
        """Today's, by pair: its fail, and the days for which it matched too late."""

    def load(self, series, day, value):
        self.series[series][day] = value
        return "accepted"

    def announce(self, **terms):
        self.load(DOLLAR, terms["record_date"], world.DOLLAR_RATE)
        return super().announce(**terms)

    def value(self, pair):
        return self.value_of(pair, pair.rest, self.today)

    def value_of(self, pair, quantity, day):
        if not pair.amount:
            return self.market_value(pair.seller.isin, quantity, day)
        rate = self.latest(DOLLAR, day) if pair.seller.currency == "USD" else None
        return cents(pair.worth(quantity) * (rate or 1))

    def instruct(self, **terms):
        outcome = super().instruct(**terms)
        if pair := self.legs[-1].pair:
            self.note_match(pair)
        return outcome

    def note_match(self, pair):
        day, days = pair.seller.settlement_date, []
        while day < self.today or (day == self.today and self.now > self.cut_off(pair)):
            days.append(day)
            day = after(day)
        if days:
            self.late[pair] = days
        for day in days:
            if day < self.today:
                value = self.value_of(pair, pair.rest, day)
                self.counts.append(Count(day, pair, "failed", value, (pair.later,)))
                self.days_before_a_match.append((day, pair.reference, "MLAT", pair.later.sender))

    def pass_cut_offs(self):
        super().pass_cut_offs()
        for pair in self.pairs:
            if pair.at_cut_off and pair.seller.settlement_date <= self.today and pair not in self.failed:
                self.failed[pair] = self.fail_of(pair)

    def fail_of(self, pair):
        if not self.rules["t2s"]:
            return Fail(pair.rest, "its reason", self.behind_the_reason(pair))
        if self.today in self.late.get(pair, ()):
            return Fail(pair.rest, "a late match", (pair.later,))
        return Fail(pair.rest, *self.liability(pair))

    def liability(self, pair):
        """The first cause that applies, and the sides that pay for it."""
        legs, members, isin = legs_of(pair), self.set_of(pair), pair.seller.isin
        securities, cash = self.needs(members)
        place, payer = (isin, pair.seller.account), euro_account(pair.buyer.sender)
        in_dollars = pair.seller.currency == "USD"  # Nobody has a dedicated account in them.
        if isin in self.suspensions or self.is_stopped_by_an_action(pair):
            return "the ISIN", ()
        causes = {
            "a hold": [leg for leg in legs if leg.hold or leg.stopped or self.is_suspended(leg)],
            "a link": self.linked_side(leg for leg in legs if self.waits_outside(leg, members)),
            "securities": [pair.seller] * (self.free[place] < securities[place]),
            "cash": [pair.buyer] * bool(pair.amount and (in_dollars or self.cash[payer] < cash[payer])),
            "its set": self.linked_side(filter(self.depends, legs)),
        }
        return next((cause, tuple(sides)) for cause, sides in causes.items() if sides)

    def behind_the_reason(self, pair):
        """On a day without penalties, efficiency goes by the pending reason."""
        legs, reason = legs_of(pair), pair.at_cut_off[0]
        if reason in ("SBLO", "PRSY"):
            return ()
        if reason == "BLOC":
            return tuple(filter(self.is_suspended, legs))
        own = zip(legs, pair.at_cut_off, strict=True)
        return tuple(leg for leg, code in own if code in _OWN_FAULTS) or (pair.later,)

    def linked_side(self, legs):
        """The rules name one side, and leave open which if both have a link. This order is the ledger's."""

        def rank(tie):
            is_lost = bool(tie.other) and tie.other.status == "cancelled"
            return bool(tie.other), not is_lost, tie.kind == "WITH" and not is_lost, not tie.own

        def binds(tie):
            return tie.kind != "BEFO" and not (tie.other and tie.other.status == "settled")

        return tuple(sorted(legs, key=lambda leg: min(map(rank, filter(binds, self.ties(leg)))))[:1])

    def deliver(self, pair, quantity):
        outcome = "settled" if quantity == pair.rest else "part"
        value = self.value_of(pair, quantity, self.today)
        self.counts.append(Count(self.today, pair, outcome, value, legs_of(pair)))
        super().deliver(pair, quantity)

    def end(self, pair, status, code):
        if status == "cancelled":
            self.count_if_failed(pair)
        super().end(pair, status, code)

    def count_if_failed(self, pair):
        if fail := self.failed.get(pair):
            self.counts.append(Count(self.today, pair, "failed", self.value(pair), fail.liable))

    def count_fails(self):
        super().count_fails()
        for pair in self.pairs:
            self.count_if_failed(pair)
        self.failed, self.late = {}, {}
