"""The model's third part: what the depository itself corrects, holds and suspends."""

from collections import Counter

from tests.simulator.world import euro_account


class Corrections:
    def __init__(self):
        self.blocked, self.suspensions, self.rejected = Counter(), set(), []

    def correct_issue(self, isin, account, change):
        if self.is_closed_to_entries(isin) or self.free[isin, account] + change < 0:
            return "refused"
        self.free[isin, account] += change
        return "accepted"

    def transfer(self, isin, account, to, quantity):
        if account == to or self.correct_issue(isin, account, -quantity) == "refused":
            return "refused"
        return self.correct_issue(isin, to, quantity)

    def block(self, isin, account, change):
        if (
            self.blocked[isin, account] + change < 0
            or self.correct_issue(isin, account, -change) == "refused"
        ):
            return "refused"
        self.blocked[isin, account] += change
        return "accepted"

    def reverse(self, match):
        pair = next(leg.pair for leg in self.legs if leg.pair and leg.pair.reference == match)
        seller, buyer = pair.seller, pair.buyer
        if pair in self.pairs or not pair.parts:
            return "refused"
        if pair.reversed_on or pair.payment_reference or seller.currency == "USD":
            return "refused"
        payer, payee, amount = euro_account(seller.sender), euro_account(buyer.sender), pair.paid_so_far
        if payer != payee and self.cash[payer] < amount:
            return "refused"
        if not pair.is_payment:
            if self.was_split_since(seller.isin, pair.first_settled_on):
                self.reached["reversal refused after a split"] += 1
                return "refused"
            if self.transfer(seller.isin, buyer.account, seller.account, pair.delivered) == "refused":
                return "refused"
        self.cash[payer] -= amount
        self.cash[payee] += amount
        pair.reversed_on = self.today
        return "accepted"

    def order_cancellation(self, of, instruction):
        if not (leg := self.changeable(of, instruction)):
            return "refused"
        self.drop(leg, "CANS")
        return "accepted"

    def order_hold(self, of, instruction, held):
        if not (leg := self.changeable(of, instruction)) or leg.stopped == held:
            return "refused"
        leg.stopped = held
        return "accepted"

    def suspend_or_lift(self, name):
        """A BIC, an account or an ISIN."""
        self.suspensions ^= {name}
        return "accepted"

    def is_suspended(self, leg):
        return bool(self.suspensions & {leg.sender, leg.account})

    def reprocess(self, terms):
        if (named := (terms["sender"], terms["reference"])) in self.taken:
            return "refused"
        if (outcome := self.instruct(**terms)) == "accepted":
            self.taken.add(named)
        return outcome
