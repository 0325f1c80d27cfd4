"""The model's second part: coupons, redemptions, tax, dollar transfers, and the agent's entries."""

from dataclasses import dataclass, field
from datetime import date, time
from decimal import ROUND_HALF_UP, Decimal

from tests.simulator import world
from tests.simulator.world import AGENT, BANK, OPERATORS, after, dollar_account, euro_account


@dataclass(eq=False)
class Action:
    isin: str
    number: int
    """0 for the redemption."""
    rate: Decimal
    days: int
    record_date: date
    payment_date: date
    stage: str = "announced"
    owed: list = field(default_factory=list)


@dataclass(eq=False)
class Owed:
    action: Action
    asrf: str
    account: str
    face: int
    amount: Decimal
    instructed: bool = False


@dataclass(eq=False)
class Entry:
    isin: str
    account: str
    change: int
    function: str
    undoes: "Entry | None" = None
    order: "Order | None" = None
    state: str = "late"


@dataclass(eq=False)
class Order:
    isin: str
    account: str
    quantity: int
    confirmed: bool = False


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


class Issues:
    def __init__(self, routes):
        self.routes = routes
        self.actions, self.taxes, self.redeemed, self.transfers = [], [], set(), {}
        self.entries, self.orders = {}, []

    def announce(self, **terms):
        self.actions.append(Action(**terms))
        return "accepted"

    def is_frozen(self, isin):
        paid_tomorrow = (a for a in self.actions if a.isin == isin and a.payment_date == after(self.today))
        return self.routes[isin] == "none" and any(paid_tomorrow)

    def close_record_dates(self):
        due = [action for action in self.actions if action.record_date == self.today]
        for action in sorted(due, key=lambda each: each.number == 0):
            action.stage = "recorded"
            if action.number == 0:
                self.purge(action.isin)
                self.redeemed.add(action.isin)
                for order in [order for order in self.orders if order.isin == action.isin]:
                    self.release(order)
            self.fix_entitlements(action)

    def fix_entitlements(self, action):
        isin = action.isin
        if action.stage != "recorded" or (
            not action.number and any(p.seller.isin == isin for p in self.pairs)
        ):
            return False
        action.stage = "fixed"
        if action.number and self.routes[isin] == "none":
            return True
        pockets = self.free + self.reserved + self.blocked
        faces = {account: pockets[isin, account] for account in OPERATORS}
        for place, account in enumerate((account for account in sorted(faces) if faces[account]), 1):
            asrf = f"{isin[:10]}{action.number:02}{place:03}{'N' if account == world.TAXED else '0'}"
            amount = cents(faces[account] * action.rate * action.days / 36_000)
            action.owed.append(Owed(action, asrf, account, faces[account], amount))
            if action.number == 0:
                self.free[isin, account] += self.blocked.pop((isin, account), 0)
                self.reserve(isin, account, faces[account])
        return True

    def move_an_action(self):
        for action in sorted(self.actions, key=lambda each: each.payment_date):
            if self.fix_entitlements(action) or (action.owed and self.pay_action(action)):
                return True
        for tax in sorted(self.taxes, key=lambda each: each[0]):
            if self.cash[payer := euro_account(OPERATORS[world.TAXED])] >= tax[1]:
                self.cash[payer] -= tax[1]
                self.taxes.remove(tax)
                return True
        return False

    def pay_action(self, action):
        route, total = self.routes[action.isin], sum(owed.amount for owed in action.owed)
        if route != "none" and world.CURRENCIES[action.isin] == "USD":
            return self.instruct_dollars(action, route, total)
        if self.today < action.payment_date or (route != "none" and self.cash[euro_account(AGENT)] < total):
            return False
        for owed in list(action.owed):
            if route != "none":
                self.cash[euro_account(AGENT)] -= owed.amount
                self.cash[euro_account(OPERATORS[owed.account])] += owed.amount
            self.confirm_payment(owed)
        return True

    def instruct_dollars(self, action, route, total):
        if route == "transfer-account" and action.stage == "fixed":
            action.stage = "funding"
            asrf = f"{action.isin[:10]}{action.number:02}0000"
            self.send_dollars(asrf, "credit", world.TRANSFER_ACCOUNT, total, action)
            return True
        waiting = [owed for owed in action.owed if not owed.instructed and action.stage != "funding"]
        for owed in waiting:
            owed.instructed = True
            payer = dollar_account(AGENT) if route == "direct" else world.TRANSFER_ACCOUNT
            self.send_dollars(owed.asrf, "debit", payer, owed.amount, owed)
        return bool(waiting)

    def confirm_payment(self, owed):
        action = owed.action
        action.owed.remove(owed)
        if action.number == 0:
            self.reserved[action.isin, owed.account] -= owed.face
        elif owed.account == world.TAXED:
            rate = world.DOLLAR_RATE if world.CURRENCIES[action.isin] == "USD" else 1
            order = action.payment_date, self.actions.index(action)
            self.taxes.append((order, cents(owed.amount * rate * Decimal("0.3"))))

    def send_dollars(self, reference, direction, account, amount, purpose):
        """Instructs a transfer, and notes the one advice that confirms it."""
        self.payments.append(("MT202", BANK, "USD", amount))
        self.transfers[reference] = (direction, account, amount), purpose

    def advise(self, sender, reference, related, direction, account, amount):
        awaited, purpose = self.transfers.get(related, (None, None))
        if sender != BANK or awaited != (direction, account, amount):
            return self.suspend(amount, "USD", is_money=False)
        del self.transfers[related]
        if isinstance(purpose, Owed):
            self.confirm_payment(purpose)
        elif isinstance(purpose, Action):
            purpose.stage = "funded"
        else:
            purpose.paid = True
        return "accepted"

    def mark_down(self, isin, account, quantity):
        if isin in self.redeemed or self.free[isin, account] < quantity:
            return "refused"
        self.reserve(isin, account, quantity)
        self.orders.append(Order(isin, account, quantity))
        return "accepted"

    def release(self, order):
        self.orders.remove(order)
        self.reserve(order.isin, order.account, -order.quantity)

    def confirm(self, sender, reference, isin, account, change, function, previous):
        """A contra entry repeats the change of the entry that it undoes."""
        if sender != AGENT or isin in self.redeemed or self.suspensions & {isin, account}:
            return "rejected"
        entry = Entry(isin, account, change, function)
        if function != "NEWM":
            first = self.entries.get(previous)
            if not first or first.undoes or first.state == "dropped":
                return "rejected"
            if any(other.undoes is first and other.state != "dropped" for other in self.entries.values()):
                return "rejected"
            entry.change, entry.undoes, entry.order = -change, first, first.order
        else:
            fitting = (o for o in self.orders if (o.isin, o.account, o.quantity) == (isin, account, -change))
            if order := next((order for order in fitting if not order.confirmed), None):
                entry.order, order.confirmed = order, True
        is_record_date = any((a.isin, a.record_date) == (isin, self.today) for a in self.actions)
        if self.now <= time(12 if is_record_date else 16) and not self.book(entry):
            return "rejected"
        self.entries[reference] = entry
        return "accepted"

    def book(self, entry):
        place, entry.state = (entry.isin, entry.account), "dropped"
        if entry.isin in self.redeemed or (entry.undoes and entry.undoes.state == "dropped"):
            return False
        if entry.order and entry.change < 0:
            self.release(entry.order)
        if self.free[place] + entry.change < 0:
            return False
        self.free[place] += entry.change
        entry.state = "booked"
        if entry.function == "RVSL" and entry.order:
            self.mark_down(*place, entry.change)
        return True

    def book_late_entries(self):
        for entry in self.entries.values():
            if entry.state == "late":
                self.book(entry)
