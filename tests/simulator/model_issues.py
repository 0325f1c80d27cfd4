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
    purge: bool = False
    entitled: list = field(default_factory=list)
    owed: list = field(default_factory=list)
    """Those of the entitled who are still to be paid."""
    new_units = new_isin = None

    @property
    def event(self):
        return "INTR" if self.number else "REDM"

    @property
    def reference(self):
        return f"{self.isin}{self.number:04}"

    @property
    def first_day(self):
        """The first on which it can be paid."""
        return max(self.payment_date, after(self.record_date))

    @property
    def retires(self):
        return self.event in ("REDM", "SPLF", "SPLR")

    @property
    def ends_the_security(self):
        return self.event == "REDM" or bool(self.new_isin)

    def units(self, quantity):
        return 0

    def cash(self, quantity):
        return cents(quantity * self.rate * self.days / 36_000)


@dataclass(eq=False)
class Owed:
    action: Action
    asrf: str
    account: str
    face: int
    amount: Decimal
    units: int = 0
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
        before = len(self.legs)
        for isin in sorted(self.routes):
            self.close_book(isin, made={leg.reference for leg in self.legs[before:]})

    def close_book(self, isin, made):
        """`made` has the instructions that this close has made so far."""
        due = [action for action in self.actions if (action.isin, action.record_date) == (isin, self.today)]
        self.reached["two actions on one day"] += len(due) > 1
        if any(action.purge or (action.retires and not self.rules.get("claims")) for action in due):
            is_split = any(action.retires and action.number and not action.purge for action in due)
            self.reached["purge by a split"] += is_split and any(p.seller.isin == isin for p in self.pairs)
            self.purge(isin, sparing=made)
        for action in sorted(due, key=lambda each: (each.retires, each.payment_date)):
            action.stage = "recorded"
            if action.ends_the_security:
                self.redeemed.add(isin)
            for order in [order for order in self.orders if order.isin == isin and action.retires]:
                self.release(order)
            self.straddle(action)
            self.fix_entitlements(action)

    def straddle(self, action):
        """Only a rule book with claims does more for the pairs that are open at a record date."""

    def fix_entitlements(self, action):
        isin = action.isin
        if action.stage != "recorded" or (
            action.retires and any(p.seller.isin == isin and p.instructed for p in self.pairs)
        ):
            return False
        action.stage = "fixed"
        if action.number and self.routes[isin] == "none":
            return True
        pockets = self.free + self.reserved + self.blocked
        faces = {account: pockets[isin, account] for account in OPERATORS}
        for place, account in enumerate((account for account in sorted(faces) if faces[account]), 1):
            asrf = f"{isin[:10]}{action.number:02}{place:03}{'N' if account == world.TAXED else '0'}"
            held = faces[account]
            action.entitled.append(Owed(action, asrf, account, held, action.cash(held), action.units(held)))
            if action.number == 0:
                self.free[isin, account] += self.blocked.pop((isin, account), 0)
                self.reserve(isin, account, held)
        action.owed = list(action.entitled)
        return True

    def move_an_action(self):
        for action in sorted(self.actions, key=lambda each: each.payment_date):
            if self.fix_entitlements(action) or self.book_securities(action):
                return True
            if action.owed and self.pay_action(action):
                return True
        for tax in sorted(self.taxes, key=lambda each: each[0]):
            if self.cash[payer := euro_account(OPERATORS[world.TAXED])] >= tax[1]:
                self.cash[payer] -= tax[1]
                self.taxes.remove(tax)
                return True
        return False

    def pay_action(self, action):
        route, total = self.routes[action.isin], sum(owed.amount for owed in action.owed)
        if route != "none" and world.currency_of(action.isin) == "USD":
            return self.instruct_dollars(action, route, total)
        if self.today < action.payment_date or self.lacks_euros(action):
            return False
        self.note({f"{action.event} paid": total})
        for owed in list(action.owed):
            if route != "none":
                self.cash[euro_account(AGENT)] -= owed.amount
                self.cash[euro_account(OPERATORS[owed.account])] += owed.amount
            self.confirm_payment(owed)
        return True

    def lacks_euros(self, action):
        in_euros = self.routes[action.isin] != "none" and world.currency_of(action.isin) == "EUR"
        total = sum(owed.amount for owed in action.owed)
        return in_euros and self.today >= action.payment_date and self.cash[euro_account(AGENT)] < total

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
        elif owed.account == world.TAXED and action.event in ("INTR", "DVCA"):
            rate = world.DOLLAR_RATE if world.currency_of(action.isin) == "USD" else 1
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
        if self.is_closed_to_entries(isin) or self.free[isin, account] < quantity:
            return "refused"
        self.reserve(isin, account, quantity)
        self.orders.append(Order(isin, account, quantity))
        return "accepted"

    def release(self, order):
        self.orders.remove(order)
        self.reserve(order.isin, order.account, -order.quantity)

    def confirm(self, sender, reference, isin, account, change, function, previous):
        """A contra entry repeats the change of the entry that it undoes."""
        if sender != AGENT or self.is_closed_to_entries(isin) or self.suspensions & {isin, account}:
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
        if self.is_closed_to_entries(entry.isin) or (entry.undoes and entry.undoes.state == "dropped"):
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
