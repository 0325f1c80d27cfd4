"""Makes up inputs. It looks at the model, so that most of them concern something that is there."""

from datetime import time, timedelta
from decimal import Decimal
from itertools import count

from tests.simulator import world
from tests.simulator.days_optimiser import OptimiserDays
from tests.simulator.days_penalties import PenaltyDays
from tests.simulator.days_t2s import MOMENTS, T2sDays
from tests.simulator.model import Model
from tests.simulator.world import AGENT, BANK, BOND, DOLLAR_BOND, MEMBERS, OPERATORS, SHARE, Step, after

_CUT_OFFS = [hour * 60 + late for hour in (12, 15, 16, 18) for late in (0, 1)]
_SLIPS = [Decimal(slip) for slip in ("0.01", "1", "-1", "2", "-2", "2.01", "25", "25.01")]
_TERMS = (
    *("isin", "side", "quantity", "trade_date", "settlement_date", "account", "counterparty"),
    *("counterparty_account", "amount", "currency", "payment"),
)


class Days(T2sDays, OptimiserDays, PenaltyDays):
    messages = 170

    def __init__(self, market, dice):
        self.dice = dice
        routes = {
            SHARE: "direct",
            BOND: dice.choice(["direct", "direct", "none"]),
            DOLLAR_BOND: dice.choice(["direct", "transfer-account", "transfer-account", "none"]),
        }
        self.model = Model(market, routes)
        self._references = (f"REF{number}" for number in count(1))
        self._unsent, self._circling, self._skip_to = [], [], 0
        self._owes_a_run, self._run_chance = False, 0.25 if market == "t2s" else 0.8
        self._closes_due = 0
        is_old, self._has_agents = market == "kdd-2012", market == "luxcsd"
        self._weights = {
            self.trade: 24,
            self.other_side: 26,
            self.again: 3,
            self.cancel: 7,
            self.hold: 1 if is_old else 5,
            self.restate: 1.5,
            self.release_part: 1,
            self.purge: 0.5,
            self.pay: 12 * is_old,
            self.clear_suspense: 3,
            self.liquidity: 3 if is_old else 9,
            self.announce: 2,
            self.advise: 9,
            self.confirm: 10 * self._has_agents,
            self.mark_down: 3 * self._has_agents,
            self.amend: 1.5,
            self.correct_holding: 3,
            self.reverse: 2.5,
            self.order: 3,
            self.suspend_or_lift: 3,
            self.reprocess: 2,
            self.stuck_circle: 3,
            self.optimise: 2.5,
            self.close: dice.choice([1.5, 4]),  # Only long days reach their cut-offs.
        }
        self._moments, self._haste = _CUT_OFFS, 0.12
        self._quiet_odds = [90, 7, 3]
        if market == "t2s":
            self.start_t2s(routes)
            self._moments, self._haste = MOMENTS, dice.choice([0.15, 0.4, 0.7])
            self._quiet_odds = [97, 1, 2]

    def is_over(self):
        return len(self.model.seen) >= self.messages

    def step(self, closing=None):
        """The next input. The model must take it before the one after is asked for.

        `closing` says whether it is a close. By default the dice do.
        """
        made = self.close() if closing or (self._closes_due and closing is None) else None
        if not made and (self._circling or self._owes_a_run) and self._chance(0.8):
            made = self.next_of_the_circle()
        while not made or (closing is False and made[0] == "close"):
            made = self.dice.choices(list(self._weights), list(self._weights.values()))[0]()
        minutes = max(self.model.now.hour * 60 + self.model.now.minute, self._skip_to)
        self._skip_to = 0
        if made[0] == "advance" or self._chance(self._haste):
            minutes = next((moment for moment in self._moments if moment > minutes), minutes)
        return Step(made[0], time(*divmod(minutes, 60)), made[1])

    def _chance(self, probability):
        return self.dice.random() < probability

    def _pick(self, options):
        options = list(options)
        return self.dice.choice(options) if options else None

    def _from(self, sender, **values):
        return {"sender": sender, "reference": next(self._references), **values}

    def trade(self):
        dice, today = self.dice, self.model.today
        legs = ["deliver", "receive"]
        accounts = dict(zip(legs, dice.sample(list(OPERATORS), 2), strict=True))
        cash = dice.choice([None, "EUR", "EUR", *["USD"] * 2 * (self.model.market == "nbb-sss")])
        terms = {
            "isin": dice.choice([SHARE, SHARE, BOND, DOLLAR_BOND]),
            "quantity": dice.choice([50, 100, 100, 200, 400]),
            "trade_date": today - timedelta(14),
            "settlement_date": dice.choice([today] * 5 + [after(today), after(today - timedelta(7))]),
            "amount": cash and Decimal(dice.choice([100, 100, 250, 900, 100_000, 100_001])),
            "currency": cash,
            "payment": "against" if cash == "EUR" else "free",
        }
        # Now and then one side comes twice, so that the other has candidates to choose from.
        for side in legs + dice.sample(legs, dice.choice([0, 0, 0, 1])):
            own, other = accounts[side], accounts[legs[side == "deliver"]]
            leg = self._from(OPERATORS[own], side=side, account=own, counterparty=OPERATORS[other], **terms)
            leg |= {"counterparty_account": other, "hold": self.model.rules["holds"] and self._chance(0.07)}
            self._unsent.append(leg | self._slip(leg))
        return self.other_side()

    def _slip(self, leg):
        if leg["amount"] and self._chance(0.25):
            return {"amount": leg["amount"] + self.dice.choice(_SLIPS)}
        earlier = self._pick(each for each in self.model.legs if each.sender == leg["sender"])
        slips = [
            {"quantity": leg["quantity"] + 1},
            {"quantity": 0},
            {"settlement_date": leg["settlement_date"] + timedelta(self.dice.choice([1, 3, 35]))},
            {"counterparty_account": None},
            {"account": self._pick(OPERATORS)},
            {"reference": earlier.reference} if earlier else {},
        ]
        return self.dice.choice(slips) if self._chance(0.12) else {}

    def other_side(self):
        return self._unsent and ("instruct", self._unsent.pop(self.dice.randrange(len(self._unsent))))

    def again(self):
        return self._pick(self.model.seen)

    def _some_leg(self, preferred):
        legs = [leg for leg in self.model.legs if leg.status in ("unmatched", "matched")]
        return self._pick(self.dice.choice([self.model.legs, legs, *[filter(preferred, legs)] * 2]))

    def cancel(self):
        leg = self._some_leg(lambda leg: leg.pair and (leg.pair.seller.wants_out or leg.pair.buyer.wants_out))
        return leg and ("cancel", self._from(leg.sender, previous=leg.reference))

    def hold(self):
        leg = self._some_leg(lambda leg: leg.hold)
        return leg and ("hold", self._from(leg.sender, previous=leg.reference, held=not leg.hold))

    def restate(self):
        if not (leg := self._some_leg(lambda leg: leg.hold)):
            return None
        terms = {name: getattr(leg, name) for name in _TERMS} | {"hold": False, "preadvice": leg.reference}
        if leg.partial or leg.priority or leg.links:
            terms |= {"partial": leg.partial, "priority": leg.priority, "links": leg.links}
        if leg.bought_in or leg.transaction_type != "TRAD":
            terms |= {"bought_in": leg.bought_in, "transaction_type": leg.transaction_type}
        if leg.cum_ex or leg.opt_out:
            terms |= {"cum_ex": leg.cum_ex, "opt_out": leg.opt_out}
        return "restate", self._from(leg.sender, **terms) | {"quantity": leg.quantity + self._chance(0.2)}

    def release_part(self):
        leg = self._some_leg(lambda leg: leg.hold)
        return leg and ("release_part", self._from(leg.sender, previous=leg.reference))

    def purge(self):
        return "purge", {"isin": self._pick(world.CURRENCIES)}

    def _some_reservation(self):
        pairs = self.model.pairs if self._chance(0.9) else (leg.pair for leg in self.model.legs if leg.pair)
        return self._pick(pair for pair in pairs if pair.payment_reference)

    def pay(self):
        if not (pair := self._some_reservation()):
            return None
        payment = self._from(
            BANK, payment_reference=pair.payment_reference, amount=pair.amount, currency="EUR"
        )
        earlier = self._pick(values for kind, values in self.model.seen if kind == "pay")
        slips = [
            {"amount": pair.amount + Decimal("0.01")},
            {"currency": "USD"},
            {"payment_reference": "240101-00000001"},
            {"reference": earlier["reference"]} if earlier else {},
        ]
        return "pay", payment | (self.dice.choice(slips) if self._chance(0.35) else {})

    def clear_suspense(self):
        item, pair = self._pick(self.model.suspense), self._some_reservation()
        if item and pair and self._chance(0.7):
            return "apply_suspense", {"item": item, "payment_reference": pair.payment_reference}
        return item and ("return_suspense", {"item": item})

    def liquidity(self):
        account = world.euro_account(self._pick((*MEMBERS, AGENT)))
        if self._chance(0.3):
            return "withdraw", {"account": account, "amount": self.model.cash[account] or Decimal(1)}
        return "fund", {"account": account, "amount": Decimal(self._pick([5, 100, 300, 1000, 100_000]))}

    def announce(self):
        isin = self._pick([BOND, DOLLAR_BOND])
        numbers = [action.number for action in self.model.actions if action.isin == isin]
        if 0 in numbers:
            return None
        terms = {"number": len(numbers) + 1, "rate": Decimal("4.375"), "days": self._pick([91, 182, 360])}
        record_date = after(self.model.today, self._pick([0, 1]))
        if self._chance(0.3):
            terms, record_date = {"number": 0, "rate": Decimal(100), "days": 360}, after(self.model.today)
        payment_date = after(record_date, self._pick([1, 2]))
        return "announce", {"isin": isin, "record_date": record_date, "payment_date": payment_date, **terms}

    def advise(self):
        if not (related := self._pick(self.model.transfers)):
            return None
        (direction, account, amount), _ = self.model.transfers[related]
        advice = self._from(BANK, related=related, direction=direction, account=account, amount=amount)
        earlier = self._pick(values for kind, values in self.model.seen if kind == "advise") or {}
        slips = [
            {"amount": amount + 1},
            {"sender": AGENT},
            {"account": "USD-NONE"},
            earlier | {"reference": advice["reference"]},
        ]
        return "advise", advice | (self.dice.choice(slips) if self._chance(0.2) else {})

    def confirm(self):
        entry = {"isin": self._pick(world.CURRENCIES), "account": self._pick(OPERATORS)}
        entry |= {"change": self._pick([50, 200, -50, -200]), "function": "NEWM", "previous": None}
        earlier = self._pick(values for kind, values in self.model.seen if kind == "confirm")
        if (order := self._pick(self.model.orders)) and self._chance(0.5):
            entry |= {"isin": order.isin, "account": order.account, "change": -order.quantity}
        elif earlier and self._chance(0.5):
            entry = {name: earlier[name] for name in entry}
            entry |= {"function": self._pick(["CANC", "RVSL"]), "previous": earlier["reference"]}
        return "confirm", self._from(BANK if self._chance(0.05) else AGENT, **entry)

    def mark_down(self):
        place = {"isin": self._pick(world.CURRENCIES), "account": self._pick(OPERATORS)}
        return "mark_down", place | {"quantity": self._pick([50, 100])}

    def amend(self):
        rules = {"unmatched_days": self._pick([2, 20, 20]), "tie_break": self._pick(["oldest", "latest"])}
        return "amend", rules | {"holds": self._chance(0.5), "allegements": self._chance(0.5)}

    def correct_holding(self):
        place = {"isin": self._pick(world.CURRENCIES), "account": self._pick(OPERATORS)}
        kind, change = self._pick(["correct_issue", "transfer", "block"]), self._pick([50, 200, -50, -200])
        if kind == "transfer":
            return kind, place | {"to": self._pick(OPERATORS), "quantity": abs(change)}
        if kind == "block" and (pledged := self._pick(+self.model.blocked)) and self._chance(0.6):
            return kind, dict(zip(place, pledged, strict=True)) | {"change": -abs(change)}
        return kind, place | {"change": change}

    def reverse(self):
        pairs = [leg.pair for leg in self.model.legs if leg.pair]
        pair = self._pick(pairs if self._chance(0.2) else (each for each in pairs if each.delivered))
        return pair and ("reverse", {"match": pair.reference})

    def order(self):
        if not (leg := self._some_leg(lambda leg: leg.stopped)):
            return None
        named = {"of": leg.sender, "instruction": leg.reference}
        if self._chance(0.3):
            return "order_cancellation", named
        return "order_hold", named | {"held": leg.stopped == self._chance(0.1)}

    def suspend_or_lift(self):
        # Most are soon lifted, or little would settle.
        suspended = sorted(self.model.suspensions) if self._chance(0.9) else ()
        name = self._pick(suspended or (*MEMBERS, *OPERATORS, *world.CURRENCIES))
        return "suspend_or_lift", {"name": name}

    def reprocess(self):
        terms = self._pick(self.model.rejected[-4:])
        return terms and ("reprocess", {"terms": terms})

    def close(self):
        if self._closes_due:
            self._closes_due -= 1
        elif self.model.today < after(world.FIRST_DAY, 20):
            # Quiet weeks, long enough for the unmatched to expire, or the matched.
            self._closes_due = self.dice.choices([0, 21, 61], self._quiet_odds)[0]
        self._unsent = self._unsent[-2:] * (not self._closes_due)
        self._circling = []
        return "close", {"until": after(self.model.today)}
