"""The rules of matching and settlement, as plainly as they can be written: no index, no queue, no events.

After every input it scans everything until nothing moves. It imports nothing of the product.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal

from tests.simulator import world
from tests.simulator.model_corrections import Corrections
from tests.simulator.model_issues import Action, Issues, cents
from tests.simulator.model_optimiser import Optimiser
from tests.simulator.model_shares import ShareEvents
from tests.simulator.world import BANK, after, dollar_account, euro_account


@dataclass(eq=False)
class Leg:
    sender: str
    reference: str
    isin: str
    side: str
    quantity: int
    trade_date: date
    settlement_date: date
    account: str
    counterparty: str
    counterparty_account: str | None
    amount: Decimal | None
    currency: str | None
    payment: str
    hold: bool
    received_on: date
    status: str = "unmatched"
    code: str | None = None
    wants_out: bool = False
    stopped: bool = False
    """The depository holds it."""
    pair: "Pair | None" = None
    partial: str | None = None
    priority: int | None = None
    links: tuple[tuple[str, str], ...] = ()
    transaction_type: str = "TRAD"
    bought_in: bool = False
    """It says BPSS."""
    cum_ex: str | None = None
    opt_out: bool = False
    """It says NOMC."""
    released: int = 0
    restated_as: tuple[str, ...] = ()
    void: tuple["Leg", ...] = ()
    """Those whose links to it bind no more: they ended before it came, or it has removed them."""


@dataclass(eq=False)
class Pair:
    seller: Leg
    buyer: Leg
    later: Leg
    reference: str
    amount: Decimal | None
    matched_on: date
    reserved: bool = False
    reserved_at: tuple[date, time] | None = None
    payment_reference: str | None = None
    instructed: bool = False
    paid: bool = False
    settled_on: date | None = None
    reversed_on: date | None = None
    suspended: "Leg | None" = None
    """The first side that was suspended at the cut-off."""
    reasons: tuple[str, str] | None = None
    at_cut_off: tuple[str, str] | None = None
    """Its reasons at today's cut-off, or its first ones if it matched later."""
    linked_party: str | None = None
    """Whose link held it up at the cut-off."""
    cut_offs: frozenset[time] = frozenset()
    """Those that it has had today since the earlier one."""
    parts: int = 0
    delivered: int = 0
    paid_so_far: Decimal = Decimal(0)
    first_settled_on: date | None = None
    purpose: str | None = None
    """For one that the ledger made: "claim" or "transformation", of `underlying` and for `action`."""
    underlying: "Pair | None" = None
    action: Action | None = None

    @property
    def is_payment(self):
        return not self.seller.quantity

    @property
    def is_on_foreign_cash(self):
        return self.seller.currency == "USD" and self.seller.payment == "free"

    @property
    def rest(self):
        return self.seller.quantity - self.delivered

    def worth(self, quantity):
        if self.is_payment:
            return self.amount - self.paid_so_far
        return cents((self.amount - self.paid_so_far) * quantity / self.rest) if self.amount else 0


class Model(Issues, ShareEvents, Corrections, Optimiser):
    """`reached` counts what happened, to judge the generator by."""

    def __init__(self, market, routes):
        Issues.__init__(self, routes)
        Corrections.__init__(self)
        Optimiser.__init__(self)
        self.market, self.is_t2s = market, market != "kdd-2012"
        self.rules = {"unmatched_days": 20, "tie_break": "latest" if self.is_t2s else "oldest"}
        self.rules |= {"holds": self.is_t2s, "allegements": self.is_t2s}
        self.amendment = None
        self.today, self.now = world.FIRST_DAY, time(7)
        self.free, self.reserved, self.cash = Counter(), Counter(), Counter()
        for isin in world.CURRENCIES:
            self.free.update({(isin, account): held for account, held in world.OPENING.items()})
        self.legs, self.pairs, self.fails, self.payments = [], [], {}, []
        self.seen, self.taken, self.reached = [], set(), Counter()
        self.suspense, self.suspended, self.matches, self.payment_references = {}, 0, 0, 0

    def take(self, step):
        """The outcome of an input."""
        self.now = step.at
        self.pass_cut_offs()
        if "sender" in step.values:
            if (step.kind, step.values) in self.seen:
                return "duplicate"
            self.seen.append((step.kind, step.values))
        outcome = getattr(self, step.kind)(**step.values)
        if outcome == "accepted" and "sender" in step.values:
            self.taken.add((step.values["sender"], step.values["reference"]))
        self.come_to_rest()
        return outcome

    def note(self, facts):
        self.reached.update(fact for fact, holds in facts.items() if holds)

    def come_to_rest(self):
        while self.move_an_action() or self.move_a_pair():
            pass
        for pair in self.pairs:
            pair.reasons = self.obstacle(pair)
            if not pair.at_cut_off:
                pair.suspended = next(filter(self.is_suspended, (pair.seller, pair.buyer)), None)

    def cut_off(self, pair):
        seller = pair.seller
        in_dollars = pair.is_on_foreign_cash and seller.sender != pair.buyer.sender
        return time(15 if in_dollars else 16 if seller.payment == "against" else 18)

    def pass_cut_offs(self):
        """Notes the reasons that the last input left, for the pairs whose cut-off has passed since."""
        for pair in self.pairs:
            if self.is_t2s and self.now > self.cut_off(pair) and not pair.at_cut_off:
                pair.at_cut_off = pair.reasons

    def instruct(self, **terms):
        leg = Leg(**terms, received_on=self.today)
        self.legs.append(leg)
        if faults := self.faults(leg):
            leg.status, leg.code = "rejected", faults
            self.rejected.append(terms)
            return "rejected"
        candidates = [other for other in self.legs if other.status == "unmatched" and self.agree(leg, other)]
        if candidates:
            in_order = reversed(candidates) if self.rules["tie_break"] == "latest" else candidates
            other = min(in_order, key=lambda each: abs((each.amount or 0) - (leg.amount or 0)))
            seller, buyer = (leg, other) if leg.side == "deliver" else (other, leg)
            self.matches += 1
            amount = seller.amount if self.is_t2s else buyer.amount
            leg.pair = other.pair = Pair(seller, buyer, leg, f"M{self.matches:011}", amount, self.today)
            leg.status = other.status = "matched"
            self.pairs.append(leg.pair)
        return "accepted"

    def restate(self, preadvice, **terms):
        again, named = Leg(**terms, received_on=self.today), (terms["sender"], preadvice)
        is_open = ("unmatched", "matched")
        first = next((x for x in self.legs if (x.sender, x.reference) == named and x.status in is_open), None)
        same = (name for name in terms if name not in ("reference", "hold"))
        is_its_own = first and not (first.pair and first.pair.purpose)
        agrees = is_its_own and all(getattr(first, name) == terms[name] for name in same)
        if faults := self.faults(again) or (None if agrees else {"NARR"}):
            again.status, again.code = "rejected", faults
            self.legs.append(again)
            return "rejected"
        first.hold, first.released = False, 0
        first.restated_as += (terms["reference"],)
        return "accepted"

    def release_part(self, sender, reference, previous):
        return "rejected" if self.rules["holds"] else self.unheeded()

    def unheeded(self):
        """The outcome of a request to hold or release, where there are no holds."""
        return "rejected" if self.rules.get("t2s") else "ignored"

    def faults(self, leg):
        is_far, is_trade_far = (
            not self.is_t2s and not -60 <= (day - self.today).days <= 30
            for day in (leg.settlement_date, leg.trade_date)
        )
        causes = {
            "REFE": (leg.sender, leg.reference) in self.taken,
            "DSEC": self.has_ended_for(leg) or leg.isin in self.suspensions,
            "DDAT": is_far or not world.is_open(leg.settlement_date) or leg.settlement_date < leg.trade_date,
            "DTRD": is_trade_far,
            "NARR": leg.hold and not self.rules["holds"],
            "DQUA": leg.quantity <= 0,
            "SAFE": world.OPERATORS[leg.account] != leg.sender or self.is_suspended(leg),
            "IEXE": leg.counterparty_account is None and self.market in ("kdd-2012", "kdd-t2s"),
        }
        return {code for code, applies in causes.items() if applies}

    def has_ended_for(self, leg):
        return leg.isin in self.redeemed

    def agree(self, one, other):
        same = ("isin", "payment", "trade_date", "settlement_date", "quantity", "currency")
        same += ("cum_ex", "opt_out")
        if one.side == other.side or any(getattr(one, name) != getattr(other, name) for name in same):
            return False
        for a, b in ((one, other), (other, one)):
            if a.counterparty != b.sender or a.counterparty_account not in (None, b.account):
                return False
        if one.currency != "EUR":
            return one.amount == other.amount
        return abs(one.amount - other.amount) <= (2 if min(one.amount, other.amount) <= 100_000 else 25)

    def stop(self, pair):
        """The reasons that come before any lack."""
        seller, buyer = pair.seller, pair.buyer
        if seller.isin in self.suspensions and not pair.instructed:
            return "SBLO", "SBLO"
        if (self.is_suspended(seller) or self.is_suspended(buyer)) and not pair.instructed:
            return "BLOC", "BLOC"
        holds = tuple("CSDH" if leg.stopped else "PREA" if leg.hold else "PRCY" for leg in (seller, buyer))
        if holds != ("PRCY", "PRCY"):
            return holds
        if seller.settlement_date > self.today:
            return "FUTU", "FUTU"
        return ("PRSY", "PRSY") if self.is_stopped_by_an_action(pair) else None

    def is_stopped_by_an_action(self, pair):
        """A split waits for a pair whose foreign cash is on its way, and so cannot stop it."""
        isin = pair.seller.isin
        return self.is_frozen(isin) or (self.is_halted(isin) and not pair.instructed)

    def obstacle(self, pair):
        """The seller's and the buyer's reason, or None if the pair can take its next step."""
        seller, buyer = pair.seller, pair.buyer
        if stop := self.stop(pair):
            return stop
        if not pair.reserved and self.free[seller.isin, seller.account] < seller.quantity:
            return "LACK", "CLAC"
        if not self.is_t2s:
            return ("CMON", "MONY") if pair.reserved else None
        if seller.payment == "against" and self.cash[euro_account(buyer.sender)] < pair.amount:
            return "CMON", "MONY"
        if pair.reserved and not pair.paid:
            return None if not pair.instructed and self.now <= time(15) else ("CDLR", "CDLR")
        return ("LATE", "LATE") if self.now > time(16 if seller.payment == "against" else 18) else None

    def move_a_pair(self):
        movable = [pair for pair in self.pairs if not self.obstacle(pair)]
        if not movable:
            return False
        pair = min(movable, key=lambda each: each.seller.settlement_date)
        seller, buyer = pair.seller, pair.buyer
        awaits_dollars = seller.currency == "USD" and seller.sender != buyer.sender and not pair.paid
        if seller.payment == "against" and not self.is_t2s:
            self.payment_references += 1
            pair.payment_reference = f"{self.today:%y%m%d}-{self.payment_references:08}"
            self.set_reserved(pair, True)
        elif awaits_dollars and not pair.reserved:
            pair.reserved_at = self.today, self.now
            self.set_reserved(pair, True)
        elif awaits_dollars:
            pair.instructed = True
            self.send_dollars(pair.reference, "debit", dollar_account(buyer.sender), pair.amount, pair)
        else:
            if seller.payment == "against":
                self.cash[euro_account(buyer.sender)] -= pair.amount
                self.cash[euro_account(seller.sender)] += pair.amount
            self.settle(pair)
        return True

    def set_reserved(self, pair, reserved):
        if pair.reserved != reserved:
            self.reserve(
                pair.seller.isin, pair.seller.account, pair.seller.quantity * (1 if reserved else -1)
            )
            pair.reserved = reserved

    def reserve(self, isin, account, quantity):
        self.free[isin, account] -= quantity
        self.reserved[isin, account] += quantity

    def settle(self, pair):
        self.deliver(pair, pair.rest)

    def deliver(self, pair, quantity):
        pair.paid_so_far += pair.worth(quantity)
        pair.delivered += quantity
        pair.parts += 1
        pair.first_settled_on = pair.first_settled_on or self.today
        if not pair.rest:
            self.end(pair, "settled", None)
            pair.settled_on = self.today
        self.free[pair.seller.isin, pair.seller.account] -= quantity
        self.free[pair.seller.isin, pair.buyer.account] += quantity

    def end(self, pair, status, code):
        self.set_reserved(pair, False)
        self.pairs.remove(pair)
        for leg in (pair.seller, pair.buyer):
            leg.status, leg.code, leg.released = status, code, 0

    def drop(self, leg, code):
        """Cancels an open instruction with its counterpart, unless their foreign cash is on its way."""
        if leg.status == "unmatched":
            leg.status, leg.code = "cancelled", code
        elif leg.status == "matched" and not leg.pair.instructed:
            self.end(leg.pair, "cancelled", code)

    def changeable(self, sender, previous):
        for leg in self.legs:
            if (leg.sender, leg.reference) == (sender, previous) and leg.status in ("unmatched", "matched"):
                return None if leg.pair and leg.pair.instructed else leg
        return None

    def cancel(self, sender, reference, previous):
        if not (leg := self.changeable(sender, previous)):
            return "rejected"
        leg.wants_out, pair = True, leg.pair
        if not pair or (pair.seller.wants_out and pair.buyer.wants_out):
            self.drop(leg, "CANI")
        elif pair.payment_reference and leg is pair.seller:
            self.drop(leg, "CANI")
            pair.buyer.code = "NARR"
        return "accepted"

    def hold(self, sender, reference, previous, held):
        if not self.rules["holds"]:
            return self.unheeded()
        if not (leg := self.changeable(sender, previous)) or (leg.pair and leg.pair.payment_reference):
            return "rejected"
        leg.hold, leg.released = held, 0
        return "accepted"

    def purge(self, isin, sparing=()):
        for leg in self.legs:
            if leg.isin == isin and leg.reference not in sparing:
                self.drop(leg, "CORP")
        return "accepted"

    def pay(self, sender, reference, payment_reference, amount, currency):
        is_reused = sum(kind == "pay" and values["reference"] == reference for kind, values in self.seen) > 1
        if not is_reused and self.pay_out(payment_reference, amount, currency):
            return "accepted"
        return self.suspend(amount, currency, is_money=True)

    def pay_out(self, payment_reference, amount, currency):
        for pair in self.pairs:
            fits = (pair.payment_reference, pair.amount, "EUR") == (payment_reference, amount, currency)
            if fits and self.obstacle(pair) == ("CMON", "MONY"):
                self.settle(pair)
                self.payments.append(("MT103", BANK, currency, amount))
                return True
        return False

    def suspend(self, amount, currency, is_money):
        self.suspended += 1
        self.suspense[self.suspended] = (amount, currency, is_money)
        return "suspended"

    def apply_suspense(self, item, payment_reference):
        amount, currency, is_money = self.suspense[item]
        if not is_money or not self.pay_out(payment_reference, amount, currency):
            return "refused"
        del self.suspense[item]
        return "accepted"

    def return_suspense(self, item):
        amount, currency, is_money = self.suspense.pop(item)
        if is_money:
            self.payments.append(("MT103", BANK, currency, amount))
        return "accepted"

    def fund(self, account, amount):
        self.cash[account] += amount
        return "accepted"

    def withdraw(self, account, amount):
        return "refused" if self.cash[account] < amount else self.fund(account, -amount)

    def amend(self, **rules):
        if self.strands(rules):
            return "refused"
        self.amendment = self.rules | rules
        return "accepted"

    def strands(self, rules):
        return not rules["holds"] and any(
            leg.hold and leg.status in ("unmatched", "matched") for leg in self.legs
        )

    def count_fails(self):
        due = [pair for pair in self.pairs if pair.seller.settlement_date <= self.today]
        self.fails[self.today] = sorted((pair.reference, *self.blame(pair), pair.rest) for pair in due)

    def close(self, until):
        self.count_fails()
        for leg in self.legs:
            if leg.status == "unmatched" or (leg.status == "matched" and self.is_t2s):
                start, life = (
                    (leg.pair.matched_on, 60) if leg.pair else (leg.received_on, self.rules["unmatched_days"])
                )
                if after(max(leg.settlement_date, start), life) <= self.today:
                    self.drop(leg, "CANS" if self.is_t2s else "EXPI")
        self.close_record_dates()
        self.today, self.now = until, time(7)
        for pair in self.pairs:
            pair.at_cut_off = None
        if self.amendment and not self.strands(self.amendment):
            self.rules = self.amendment
        self.amendment = None
        self.book_late_entries()
        return "accepted"

    def blame(self, pair):
        sellers, buyers = pair.at_cut_off or self.obstacle(pair)
        if sellers == "BLOC":
            return sellers, pair.suspended.sender
        if sellers in ("CSDH", "PREA", "LACK"):
            return sellers, pair.seller.sender
        if buyers in ("CSDH", "PREA", "MONY"):
            return buyers, pair.buyer.sender
        if pair.is_on_foreign_cash and sellers not in ("PRSY", "SBLO"):
            in_time = pair.reserved and pair.reserved_at <= (self.today, time(15))
            return ("MONY", pair.buyer.sender) if in_time else ("LACK", pair.seller.sender)
        return sellers, pair.later.sender

    def standing(self, leg):
        """An instruction's status and reason. A rejection has the set of its reasons."""
        if leg.status == "unmatched":
            return "unmatched", "CMIS"
        if leg.status == "matched":
            return "reserved" if leg.pair.reserved else "matched", self.obstacle(leg.pair)[
                leg.side == "receive"
            ]
        return leg.status, leg.code
