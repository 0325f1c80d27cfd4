"""Steers a run through events on shares: it announces them, trades around their dates, and changes regime."""

from datetime import timedelta
from decimal import Decimal
from itertools import count

from tests.simulator import world
from tests.simulator.days import Days
from tests.simulator.model_links import legs_of
from tests.simulator.model_proceeds import T_PLUS_1, T_PLUS_2, Regime
from tests.simulator.model_shares import SPLITS
from tests.simulator.world import AGENTS_EUROS, BOND, OPERATORS, SHARE, SUCCESSORS, after, before

_RATIOS = {
    "BONU": [(1, 10), (2, 7), (1, 3), (1, 1)],
    "SPLF": [(2, 1), (3, 2), (7, 3)],
    "SPLR": [(1, 3), (1, 3), (2, 7), (3, 4)],
}
# Short periods too, or few would end within a run.
_REGIMES = [T_PLUS_2, T_PLUS_1, Regime(1, True), Regime(2, True), Regime(1, False), Regime(3, False), None]


class ShareDays(Days):
    messages = 115  # The pairs that are made slow the model down.

    def __init__(self, market, dice):
        super().__init__(market, dice)
        self.model.routes |= dict.fromkeys(SUCCESSORS, "direct")
        self._numbers = count(50)  # The bond's references start as the shares' do.
        self._quiet_odds, self._planned = [96, 4, 0], []
        self._weights |= {self.announce_event: 9, self.fund_the_agent: 5, self.block: 2, self.close: 9}
        self._weights |= {self.meddle_in_a_split: 8}
        if market == "t2s":
            self.model.units |= dict.fromkeys(SUCCESSORS, (1, 1))
            self._weights |= {
                self.trade_around_an_action: 30,
                self.change_regime: 4,
                self.ask_of_a_made_pair: 7,
                self.cover_a_made_pair: 12,
                self.announce: 2.5,
                self.rich_trade: 4,
                self.linked_trades: 1.5,
                self.stuck_circle: 1,
                self.close: 16,
                self.announce_event: 13,
            }

    def step(self, closing=None):
        if self._planned:
            return world.Step(self._planned[0][0], self.model.now, self._planned.pop(0)[1])
        return super().step(closing)

    def _share(self):
        """The one that is in use."""
        given = (action.new_isin for action in self.model.actions if action.stage != "announced")
        return [SHARE, *filter(None, given)][-1]

    def _two_sides(self, seller, buyer, **given):
        return super()._two_sides(seller, buyer, **{"isin": self._pick([self._share()] * 3 + [BOND])} | given)

    # Events.

    def announce_event(self):
        model = self.model
        if sum(a.stage == "announced" and a.isin in world.SHARES for a in model.actions) >= 2:
            return None
        isin = self._share() if self._chance(0.93) else self._pick(world.SHARES)
        record_date = after(model.today, self._pick([0, 1, 1, 2]))
        first = self._event(isin, record_date, self._pick(["DVCA", "DVCA", "BONU", "BONU", *SPLITS]))
        if self._chance(0.3):
            self._planned.append(self._event(isin, record_date, self._pick(["DVCA", "DVCA", "BONU", "SPLR"])))
        return first

    def _event(self, isin, record_date, event):
        terms = {"event": event, "isin": isin, "number": next(self._numbers), "record_date": record_date}
        terms["payment_date"] = after(record_date, self._pick([0, 1, 1, 1, 2, 3]))
        terms["ex_date"] = self._pick([None] * 4 + [record_date, before(before(record_date))])
        terms["purge"] = self._chance(0.05)
        if event == "DVCA":
            return "announce_event", terms | {"dividend": Decimal(self._pick(["0.5", "0.004", "12.345"]))}
        terms["new_units"], terms["old_units"] = self._pick(_RATIOS[event])
        terms["fraction_price"] = self._pick([None, Decimal(9), Decimal("0.01"), Decimal("1234.55")])
        used = {isin, *(action.new_isin for action in self.model.actions)}
        if event in SPLITS and isin == self._share() and not self._planned and self._chance(0.4):
            terms["new_isin"] = self._pick(each for each in SUCCESSORS if each not in used)
        return "announce_event", terms

    def change_regime(self):
        return not self.model.amendment and ("adopt_t2s", {"claims": self._pick(_REGIMES)})

    def fund_the_agent(self):
        owed = [sum(owed.amount for owed in action.owed) for action in self.model.actions]
        lacking = (self._pick(filter(None, owed)) or 0) - self.model.cash[AGENTS_EUROS]
        amount = lacking - self._pick([0, 0, 0, Decimal("0.01")])
        return amount > 0 and ("fund", {"account": AGENTS_EUROS, "amount": amount})

    def block(self):
        place = {"isin": self._share(), "account": self._pick(OPERATORS)}
        change = self._pick([7, 50, self.model.free[tuple(place.values())]])
        return change and ("block", place | {"change": change})

    def meddle_in_a_split(self):
        """What it must refuse: an entry while it is under way, and a reversal of what settled before."""
        model, share = self.model, self._share()
        if model.is_halted(share):
            kind, values = (
                self.confirm() if self._has_agents and self._chance(0.5) else self.correct_holding()
            )
            return not values.get("previous") and (kind, values | {"isin": share})
        settled = (leg.pair for leg in model.legs if leg.status == "settled" and leg.isin == share)
        earlier = [pair for pair in settled if model.was_split_since(share, pair.settled_on)]
        pair = self._chance(0.2) and self._pick(earlier)
        return pair and ("reverse", {"match": pair.reference})

    # Trades.

    def trade_around_an_action(self):
        """Traded on either side of the ex date. It may settle at once, or match only later."""
        model, today = self.model, self.model.today
        recent = [action for action in model.actions if action.record_date >= today - timedelta(8)]
        coming = [action for action in recent if action.stage == "announced"]
        if not (action := self._pick(coming if self._chance(0.6) else recent)):
            return None
        record_date = action.record_date
        days = [before(before(before(record_date))), before(before(record_date)), before(record_date)]
        trade_date = min(today, self._pick([*days, record_date, record_date, today]))
        seller, buyer = self.dice.sample(list(OPERATORS), 2)
        held = model.free[action.isin, seller]
        terms = {
            "isin": action.isin,
            "trade_date": trade_date,
            "settlement_date": max(trade_date, self._pick([today] * 4 + [record_date, after(today, 3)])),
            "quantity": self._pick([1, 2, 20, 47, held // 2 or 5, held + 33, held + 100]),
            "amount": self._pick([None, None, Decimal(100), Decimal("100000.01")]),
            "cum_ex": self._pick([None, None, None, "CCPN", "XCPN", "XCPN"]),
            "opt_out": self._chance(0.12),
        }
        sides = self._two_sides(seller, buyer, **terms)
        if self._chance(0.05):  # Then they do not match.
            sides[0] |= self._pick([{"cum_ex": None}, {"opt_out": not terms["opt_out"]}])
        self._unsent += sides
        return self.other_side()

    def _made_pairs(self):
        return [pair for pair in self.model.pairs if pair.purpose]

    def ask_of_a_made_pair(self):
        legs = [leg for pair in self._made_pairs() for leg in legs_of(pair)]
        if not (leg := self._pick([leg for leg in legs if leg.hold] * 5 + legs)):
            return None
        if leg.hold or self._chance(0.6):
            return self._request("hold", leg, held=not leg.hold)
        self._planned.append(self._request("cancel", leg.pair.buyer))
        return self._request("cancel", leg.pair.seller)

    def cover_a_made_pair(self):
        pair = self._pick(self._made_pairs())
        return pair and self.cover(pair)
