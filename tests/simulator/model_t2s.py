"""The model of the rule book `t2s`: the day's schedule, parts, releases in part, and the queue's order."""

from collections import Counter
from datetime import time
from unittest.mock import ANY

from tests.simulator import world
from tests.simulator.model import Model
from tests.simulator.model_issues import cents
from tests.simulator.model_links import OPEN, Links, legs_of
from tests.simulator.world import LAST_RUNS, WINDOWS, euro_account

MOST_PARTS = 100


class T2sModel(Model, Links):
    """It starts as `generic` or as `t2s`."""

    def __init__(self, market, routes, units, top):
        super().__init__(market, routes)
        self.rules["t2s"] = market == "t2s"
        self.units, self.top = dict(units), set(top)
        self.first_units, self.first_top = units, top
        self.is_opening, self.parts_in_window = False, Counter()

    # The day.

    def take(self, step):
        self.run_schedule(step.at)
        outcome = super().take(step)
        if step.kind == "close" and self.rules["t2s"]:
            self.run_the_night()
        return outcome

    def run_the_night(self):
        """The opening has settled the whole pairs."""
        self.run_optimiser(is_scheduled=True)
        self.is_opening = True
        self.come_to_rest()
        self.is_opening = False

    def run_schedule(self, until):
        if not self.rules["t2s"]:
            return
        for start, _ in WINDOWS:
            if self.now < start <= until:
                self.now, before = start, self.reached["part"]
                self.parts_in_window.clear()
                self.take_step()
                self.reached["part at a step"] += self.reached["part"] - before
        for cut_off in LAST_RUNS:
            if self.now <= cut_off < until:
                self.now = cut_off
                self.take_step()

    def take_step(self):
        self.pass_cut_offs()
        self.run_optimiser(is_scheduled=True)
        self.come_to_rest()

    def advance(self):
        return "accepted"

    def close(self, until):
        before = self.reached["part"]
        self.run_schedule(time.max)
        self.reached["part at the close"] += self.reached["part"] - before
        self.now = time.max
        self.pass_cut_offs()
        was_t2s, outcome = self.rules["t2s"], super().close(until)
        self.reached["pair at the amendment"] += len(self.pairs) * (self.rules["t2s"] and not was_t2s)
        for leg in self.legs:
            leg.released = 0
        for pair in self.pairs:
            pair.cut_offs = frozenset()
        self.parts_in_window.clear()
        return outcome

    def in_window(self):
        return self.is_opening or any(start <= self.now <= end for start, end in WINDOWS)

    def cut_off(self, pair):
        return min(map(super().cut_off, self.pairs_with(pair)))

    def pass_cut_offs(self):
        for pair in self.pairs:
            pair.cut_offs = pair.cut_offs | {self.cut_off(pair)} if self.now > time(16) else frozenset()
            if self.now > self.cut_off(pair) and not pair.at_cut_off:
                pair.linked_party = self.linked_party(pair)
        super().pass_cut_offs()

    def adopt_t2s(self):
        self.amendment = {"unmatched_days": 20, "tie_break": "latest", "holds": True, "allegements": True}
        self.amendment["t2s"] = True
        return "accepted"

    def set_top(self, bic, top):
        self.top = self.top | {bic} if top else self.top - {bic}
        return "accepted"

    def set_units(self, isin, min_unit, unit_multiple):
        self.units[isin] = min_unit, unit_multiple
        return "accepted"

    # What the parties ask.

    def instruct(self, **terms):
        outcome = super().instruct(**terms)
        if not self.rules["t2s"]:
            self.legs[-1].priority = None
        new = self.legs[-1]
        new.void = tuple(t.other for t in self.ties(new) if not t.own and t.other.status not in OPEN)
        return outcome

    def faults(self, leg):
        faults = super().faults(leg)
        if self.rules["t2s"]:
            faults |= self.link_faults(leg, leg.links) if leg in self.legs else set()  # Not a restatement's.
            if "REFE" not in faults:
                faults |= self.awaited_faults(leg)
            if leg.priority not in (None, 3, 4):
                faults.add("NARR")
            self.reached["link rejected"] += bool(self.link_faults(leg, leg.links))
            self.reached["awaited one rejected"] += bool(self.awaited_faults(leg))
        return faults

    def modify(self, sender, reference, previous, partial=None, priority=None, link=(), unlink=()):
        if not self.rules["t2s"]:
            return "rejected" if self.rules["holds"] else "ignored"
        if not (leg := self.changeable(sender, previous)):
            return "rejected"
        if priority not in (None, 3, 4) or (partial and leg.pair and leg.pair.delivered):
            return "rejected"
        before = leg.links, leg.void
        removed = all(self.unlink(leg, to) for to in unlink)
        again = [kind for kind, to in leg.links if to in (to for _, to in link)]
        leg.links = (*(old for old in leg.links if old[1] not in (to for _, to in link)), *link)
        if not removed or set(again) - {"INFO"} or self.link_faults(leg, link):
            leg.links, leg.void = before
            return "rejected"
        leg.partial, leg.priority = partial or leg.partial, priority or leg.priority
        self.reached.update({"link added": len(link), "link removed": len(unlink)})
        return "accepted"

    def unlink(self, leg, to):
        """Whether there was a link to remove: its own, or that of a cancelled one which it waits for."""
        other, own = self.named(leg.sender, to), leg.links
        leg.links = tuple(link for link in own if link[1] != to)
        is_lost = any(t.other is other and t.kind != "BEFO" and not t.own for t in self.ties(leg))
        if is_lost := is_lost and other.status == "cancelled":
            leg.void += (other,)
        return is_lost or leg.links != own

    def release_quantity(self, sender, reference, previous, quantity):
        if not self.rules["holds"]:
            return self.unheeded()
        if not (leg := self.changeable(sender, previous)):
            return "rejected"
        if quantity >= (leg.pair.rest if leg.pair else leg.quantity):
            return self.hold(sender, reference, previous, held=False)
        pair = leg.pair
        if not (pair and leg is pair.seller and self.only_its_hold_stops(pair)):
            return "rejected"
        if not self.is_part(pair, quantity):
            return "rejected"
        leg.released = quantity
        return "accepted"

    # Reasons.

    def obstacle(self, pair):
        members = self.set_of(pair)
        if own := self.own_obstacle(pair, members):
            return own
        if any(not leg.pair or self.waits_outside(leg, members) for leg in members):
            return "LINK", "LINK"
        if any(self.own_obstacle(leg.pair, members) for leg in members if leg.pair is not pair):
            return "LINK", "LINK"
        return ("LATE", "LATE") if self.now > self.cut_off(pair) else None

    def own_obstacle(self, pair, members):
        if stop := self.stop(pair):
            return stop
        if any(map(self.misses_one, legs_of(pair))):
            return "INBC", "INBC"
        securities, cash = self.needs(members)
        place, payer = (pair.seller.isin, pair.seller.account), euro_account(pair.buyer.sender)
        if self.free[place] < securities[place]:
            return ("PART", "PART") if pair.delivered else ("LACK", "CLAC")
        if pair.amount and self.cash[payer] < cash[payer]:
            return "CMON", "MONY"
        return None

    @staticmethod
    def needs(members):
        """What instructions together take from each position and each cash account."""
        securities, cash = Counter(), Counter()
        for leg in members:
            delivers, pair = leg.side == "deliver", leg.pair
            if not pair:  # Nobody is blamed for lacking what it would bring.
                securities[leg.isin, leg.counterparty_account if delivers else leg.account] -= leg.quantity
                cash[euro_account(leg.sender if delivers else leg.counterparty)] -= leg.amount or 0
            elif delivers:
                securities[leg.isin, leg.account] += pair.rest
                if len(members) > 2:  # Alone, a buyer needs the amount even to pay itself.
                    cash[euro_account(leg.sender)] -= pair.worth(pair.rest)
            else:
                securities[leg.isin, leg.account] -= pair.rest
                cash[euro_account(leg.sender)] += pair.worth(pair.rest)
        return securities, cash

    def linked_party(self, pair):
        """Whose link the pair waits on. The rules leave it open if both sides have one."""
        waits = self.misses_one if pair.reasons == ("INBC", "INBC") else self.depends
        senders = {leg.sender for leg in legs_of(pair) if waits(leg)}
        return senders.pop() if len(senders) == 1 else ANY

    def blame(self, pair):
        reason = (pair.at_cut_off or self.obstacle(pair))[0]
        self.reached[f"fail with {reason}"] += 1
        if len(pair.cut_offs) > 1:  # The rules leave open which counts, if it joined or left a set so late.
            return ANY, ANY
        if reason in ("INBC", "LINK"):
            return reason, pair.linked_party
        return (reason, pair.seller.sender) if reason == "PART" else super().blame(pair)

    # Settlement.

    def move_a_pair(self):
        if not self.rules["t2s"]:
            return super().move_a_pair()
        whole = [pair for pair in self.pairs if not self.obstacle(pair) or self.release_is_covered(pair)]
        if whole:
            pair = self.first_of(whole)
            if pair.seller.released:
                self.reached["release settled"] += 1
                self.book_part(pair, pair.seller.released)
            else:
                self.book_set(self.pairs_with(pair))
            return True
        parts = {pair: part for pair in self.pairs if self.in_window() and (part := self.greatest_part(pair))}
        if parts:
            pair = self.first_of(list(parts))
            self.note_part(pair, parts[pair])
            self.parts_in_window[pair] += 1
            self.book_part(pair, parts[pair])
        return bool(parts)

    def needed(self, pair):
        others = (other for leg in legs_of(pair) for kind, other, _ in self.ties(leg) if kind != "BEFO")
        return [other and other.pair for other in others if not other or other.status != "settled"]

    def rank(self, pair):
        return self.priority(pair) if self.rules["t2s"] else super().rank(pair)

    def first_of(self, pairs):
        first = min(pairs, key=lambda pair: (self.priority(pair), pair.seller.settlement_date))
        self.reached["priority decided"] += first is not min(pairs, key=lambda p: p.seller.settlement_date)
        self.reached["priority inherited"] += self.priority(first) < min(
            map(self.own_priority, legs_of(first))
        )
        return first

    def book_set(self, pairs):
        self.reached["set"] += len(pairs) > 1
        self.reached["set that needed netting"] += any(
            self.own_obstacle(each, legs_of(each)) for each in pairs
        )
        for pair in pairs:
            self.reached["rest settled"] += bool(pair.delivered)
            ties = (tie for leg in legs_of(pair) for tie in self.ties(leg))
            self.reached["settled after another"] += any(tie.kind == "AFTE" for tie in ties)
            self.book_part(pair, pair.rest)

    def book_part(self, pair, quantity):
        amount = pair.worth(quantity)
        self.cash[euro_account(pair.buyer.sender)] -= amount
        self.cash[euro_account(pair.seller.sender)] += amount
        self.deliver(pair, quantity)
        pair.seller.released = max(pair.seller.released - quantity, 0)

    def may_split(self, pair):
        legs = legs_of(pair)
        if pair.seller.account == pair.buyer.account:
            return False
        return self.rules["t2s"] and not any(leg.partial == "NPAR" or self.is_tied(leg) for leg in legs)

    def only_its_hold_stops(self, pair):
        held, pair.seller.hold = pair.seller.hold, False
        stop, pair.seller.hold = self.stop(pair), held
        return held and not stop and self.may_split(pair) and self.now <= self.cut_off(pair)

    def is_covered(self, pair, quantity):
        has_cash = self.cash[euro_account(pair.buyer.sender)] >= pair.worth(quantity)
        return has_cash and self.free[pair.seller.isin, pair.seller.account] >= quantity

    def release_is_covered(self, pair):
        released = pair.seller.released
        may = released and self.only_its_hold_stops(pair) and self.is_part(pair, released)
        return may and self.is_covered(pair, released)

    def is_part(self, pair, quantity):
        min_unit, multiple = self.units[pair.seller.isin]
        if quantity % multiple or (not pair.delivered and quantity < min_unit):
            return False
        if pair.amount and not pair.worth(quantity):
            return False
        if not pair.amount or all(leg.partial == "PARQ" for leg in legs_of(pair)):
            return True
        return pair.worth(quantity) >= (10_000 if pair.seller.isin in world.SHARES else 100_000)

    def greatest_part(self, pair):
        seller = pair.seller
        there = self.free[seller.isin, seller.account]
        if seller.released:
            may = self.only_its_hold_stops(pair) and there < seller.released
        else:
            may = not self.stop(pair) and self.may_split(pair) and there < pair.rest
        if not may or self.parts_in_window[pair] >= MOST_PARTS:
            return 0
        return next((q for q in range(there, 0, -1) if self.is_covered(pair, q) and self.is_part(pair, q)), 0)

    def note_part(self, pair, quantity):
        there, multiple = self.free[pair.seller.isin, pair.seller.account], self.units[pair.seller.isin][1]
        exact = pair.amount and (pair.amount - pair.paid_so_far) * quantity / pair.rest
        facts = {
            "part": True,
            "part at the opening": self.is_opening,
            "part against payment": pair.amount,
            "part limited by cash": quantity + multiple <= there,
            "part rounded": exact and exact != cents(exact),
            "part of a release": pair.seller.released,
            "last part allowed in a window": self.parts_in_window[pair] == MOST_PARTS - 1,
        }
        self.reached.update(fact for fact, holds in facts.items() if holds)

    def end(self, pair, status, code):
        self.reached["rest cancelled"] += status == "cancelled" and bool(pair.delivered)
        super().end(pair, status, code)

    def reverse(self, match):
        outcome = super().reverse(match)
        pair = next(leg.pair for leg in self.legs if leg.pair and leg.pair.reference == match)
        self.reached["parts reversed"] += outcome == "accepted" and pair.parts > (pair.rest == 0)
        return outcome
