"""Makes up the inputs that only the rule book `t2s` knows: parts, releases in part, priorities and links."""

from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

from tests.simulator import world
from tests.simulator.model_claims import ClaimsModel
from tests.simulator.model_links import OPEN
from tests.simulator.world import BOND, MEMBERS, OPERATORS, SHARE, after, euro_account

_UNITS = [(1, 1), (1, 1), (50, 5), (20, 10), (1, 25), (30, 1)]
_KINDS = ["WITH", "WITH", "AFTE", "AFTE", "BEFO", "BEFO", "INFO"]
_AMOUNTS = ["900", "25000", "100000", "100000.01", "333333.33", "700001"]

# Each window's first and last minute, and the minutes beside them.
MOMENTS = sorted(
    {
        moment.hour * 60 + moment.minute + shift
        for start, end in world.WINDOWS
        for moment, shift in ((start, -1), (start, 0), (start, 5), (end, 0), (end, 1))
    }
    | {17 * 60, 18 * 60, 18 * 60 + 1}
)


class T2sDays:
    def start_t2s(self, routes):
        """Gives the model and the weights. One ledger in four starts as `generic`."""
        units = {isin: self._pick(_UNITS) for isin in world.CURRENCIES}
        top = self.dice.sample(MEMBERS, self._pick([0, 0, 1]))
        self.model = ClaimsModel(self._pick(["t2s", "t2s", "t2s", "generic"]), routes, units, top)
        linking = self._pick([0.3, 1, 1, 2])  # Links forbid parts, so some runs have few.
        self._link_chance = 0.07 * linking
        self._weights |= {
            self.trade: 3,
            self.rich_trade: 10,
            self.rival_trades: 2.5,
            self.linked_trades: 7 * linking,
            self.other_side: 130,
            self.modify: 5,
            self.link: 3 * linking,
            self.unlink: 4 * linking,
            self.release_quantity: 20,
            self.hold_a_delivery: 3,
            self.cover: 18,
            self.cover_a_set: 23,
            self.cancel_a_rest: 2,
            self.advance: 5,
            self.reverse: 7,
            self.stuck_circle: 3.5,
            self.optimise: 1,
            self.set_terms: 1.5,
            self.adopt_t2s: 4,
            self.advise: 2,
            self.amend: 0.5,
            self.announce: 0.7,
            self.suspend_or_lift: 0.7,
            self.lift: 5,
            self.order: 1.5,
            self.close: self._pick([4, 7]),
        }
        self._weights |= self.penalty_weights()

    def _open_legs(self):
        return [leg for leg in self.model.legs if leg.status in OPEN]

    def _two_sides(self, seller, buyer, **given):
        today, amount = self.model.today, Decimal(self._pick(_AMOUNTS)) if self._chance(0.55) else None
        terms = {
            "isin": self._pick([SHARE, SHARE, SHARE, BOND]),
            "quantity": self._pick([60, 100, 133, 200, 350, 400, 700]),
            "trade_date": today - timedelta(14),
            "settlement_date": self._pick([today] * 7 + [after(today), after(today - timedelta(7))]),
            "amount": amount,
        } | given
        terms |= {"currency": terms["amount"] and "EUR", "payment": "against" if terms["amount"] else "free"}
        any_worth, sides = self._chance(0.25), []
        for side, own, other in (("deliver", seller, buyer), ("receive", buyer, seller)):
            leg = self._from(OPERATORS[own], side=side, account=own, counterparty=OPERATORS[other], **terms)
            partial = "PARQ" if any_worth else self._pick([None] * 9 + ["PART", "PARC", "PARQ", "NPAR"])
            priority = self._pick([None] * 30 + [3] * 7 + [4, 4] + [2] * self.model.rules["t2s"])
            hold = self.model.rules["holds"] and self._chance(0.1 if side == "deliver" else 0.02)
            leg |= {"counterparty_account": other, "hold": hold, "partial": partial, "priority": priority}
            sides.append(leg | {"links": ()})
        return sides

    def _some_link(self, sender, own):
        """Mostly to an instruction that is open or still to come."""
        unsent = [leg["reference"] for leg in self._unsent if leg["sender"] == sender]
        is_open = [leg.reference for leg in self._open_legs() if leg.sender == sender]
        any_used = [values["reference"] for _, values in self.model.seen if values["sender"] == sender]
        known = [leg.reference for leg in self.model.legs if leg.sender == sender]
        to = self._pick(self._pick([unsent] * 4 + [is_open] * 8 + [known] * 2 + [any_used, [own]]))
        return self._pick(_KINDS), to or self._pick(is_open) or "NEVER"

    def rich_trade(self):
        sides = self._two_sides(*self.dice.sample(list(OPERATORS), 2))
        for leg in sides:
            while self.model.rules["t2s"] and self._chance(self._link_chance):
                leg["links"] += (self._some_link(leg["sender"], leg["reference"]),)
        self._unsent += sides
        return self.other_side()

    def rival_trades(self):
        """Deliveries that want the same securities, so that their order shows."""
        seller, *buyers = self.dice.sample(list(OPERATORS), 4)
        same = {"isin": self._pick([SHARE, BOND]), "amount": None}
        same["quantity"] = self.model.free[same["isin"], seller] + self._pick([40, 100])
        for buyer in buyers[: self._pick([2, 3])]:
            self._unsent += self._two_sides(seller, buyer, **same)
        return self.other_side()

    def linked_trades(self):
        """A swap, a circle or a chain. Whoever stands between two of its pairs links them."""
        if not self.model.rules["t2s"]:
            return None
        shape = self._pick(["swap", "circle", "chain"])
        accounts = self.dice.sample(list(OPERATORS), 2 if shape == "swap" else self._pick([3, 3, 4]))
        route = accounts if shape == "chain" else [*accounts, accounts[0]]
        first = self._two_sides(*route[:2], quantity=self._pick([50, 100, 400]))
        shared = ["settlement_date", "amount", *(["isin", "quantity"] * (shape != "swap"))]
        same = {name: first[0][name] for name in shared if self._chance(0.9)}
        if self._chance(0.1):
            same["settlement_date"] = after(first[0]["settlement_date"])
        sides, in_one_set = list(first), self._chance(0.7)
        for seller, buyer in pairwise(route[1:]):
            receipt, (delivery, onward) = sides[-1], self._two_sides(seller, buyer, **same)
            ends = [(delivery, "AFTE", receipt), (receipt, "BEFO", delivery)]
            for owner, kind, other in self.dice.sample(ends, self._pick([1, 1, 1, 2])):
                owner["links"] += (("WITH" if in_one_set else kind, other["reference"]),)
            sides += delivery, onward
        while self._chance(0.3):  # An order within the set, which may even go round.
            owner = self._pick(sides)
            if other := self._pick(x for x in sides if x["sender"] == owner["sender"] and x is not owner):
                owner["links"] += ((self._pick(_KINDS), other["reference"]),)
        self._unsent += (leg | {"hold": leg["hold"] and self._chance(0.3)} for leg in sides)
        return self.other_side()

    def _request(self, kind, leg, **values):
        return kind, self._from(leg.sender, previous=leg.reference, **values)

    def modify(self):
        if not (leg := self._some_leg(lambda leg: leg.pair)):
            return None
        partial = {"partial": self._pick(["NPAR", "PART", "PARC", "PARQ", "PARQ"])}
        priority = {"priority": self._pick([3, 3, 3, 3, 4, 4, 1])}
        return self._request("modify", leg, **self._pick([partial, priority, priority, partial | priority]))

    def link(self):
        if not (leg := self._some_leg(lambda leg: leg.pair)):
            return None
        links = tuple(self._some_link(leg.sender, leg.reference) for _ in range(self._pick([1, 1, 1, 2])))
        return self._request("modify", leg, link=links, **({"priority": 3} if self._chance(0.2) else {}))

    def unlink(self):
        if not (leg := self._some_leg(self.model.is_tied)):
            return None
        others = [tie.other.reference for tie in self.model.ties(leg) if not tie.own]
        if not (to := self._pick([to for _, to in leg.links] * 2 + others)):
            return None
        relinked = {"link": ((self._pick(_KINDS), to),)} if self._chance(0.15) else {}
        return self._request("modify", leg, unlink=(to,), **relinked)

    def hold_a_delivery(self):
        pair = self._pick(self.model.pairs)
        return pair and self._request("hold", pair.seller, held=True)

    def release_quantity(self):
        held = [pair for pair in self.model.pairs if pair.seller.hold]
        fit = [pair for pair in held if self.model.only_its_hold_stops(pair) and not pair.seller.released]
        leg = self._pick(pair.seller for pair in (fit if self._chance(0.65) else held))
        if not (leg := self._some_leg(lambda leg: leg.hold) if self._chance(0.15) else leg):
            return None
        rest = leg.pair.rest if leg.pair else leg.quantity
        above = self.model.free[leg.isin, leg.account] // 50 * 50 + 50
        quantity = self._pick([10, 33, 50, 100, above, above, above + 50, rest // 2 or 1, rest or 1])
        return self._request("release_quantity", leg, quantity=quantity)

    def cover(self, pair=None):
        """Brings some or all of what a pair lacks."""
        released = [pair for pair in self.model.pairs if pair.seller.released]
        pair = pair or self._pick(released if released and self._chance(0.5) else self.model.pairs)
        if not pair:
            return None
        share = self._pick([Decimal("0.2"), Decimal("0.5"), 1, 1])
        if pair.amount and self._chance(0.55):
            amount = pair.worth(int(pair.rest * share)) - self._pick([0, 0, 0, Decimal("0.01")])
            account = euro_account(pair.buyer.sender)
            lacking = amount - self.model.cash[account]
            return lacking > 0 and ("fund", {"account": account, "amount": lacking})
        place = {"isin": pair.seller.isin, "account": pair.seller.account}
        lacking = (pair.seller.released or pair.rest) - self.model.free[tuple(place.values())]
        return lacking > 0 and ("correct_issue", place | {"change": int(lacking * share) or 1})

    def cover_a_set(self):
        """Brings just what a set lacks net of one balance."""
        model = self.model
        if not (pair := self._pick(pair for pair in model.pairs if len(model.set_of(pair)) > 2)):
            return None
        securities, cash = model.needs(model.set_of(pair))
        made = [("fund", {"account": name, "amount": lack}) for name, lack in (cash - model.cash).items()]
        for (isin, account), lack in (securities - model.free).items():
            made.append(("correct_issue", {"isin": isin, "account": account, "change": lack}))
        return self._pick(made)

    def lift(self):
        name = self._pick(sorted(self.model.suspensions))
        return name and ("suspend_or_lift", {"name": name})

    def cancel_a_rest(self):
        if not (pair := self._pick(pair for pair in self.model.pairs if pair.delivered)):
            return None
        return self._request("cancel", pair.buyer if pair.seller.wants_out else pair.seller)

    def advance(self):
        return "advance", {}

    def set_terms(self):
        if self._chance(0.5):
            bic = self._pick(MEMBERS)
            return "set_top", {"bic": bic, "top": bic not in self.model.top}
        units = dict(zip(("min_unit", "unit_multiple"), self._pick(_UNITS), strict=True))
        return "set_units", {"isin": self._pick([SHARE, BOND]), **units}

    def adopt_t2s(self):
        return not self.model.rules["t2s"] and ("adopt_t2s", {})
