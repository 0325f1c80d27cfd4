"""The model's market claims and transformations: when pairs are examined, and the pairs that are made."""

from collections import Counter
from dataclasses import replace
from datetime import date

from tests.simulator import world
from tests.simulator.model import Leg, Pair
from tests.simulator.model_fails import Fail
from tests.simulator.model_links import legs_of
from tests.simulator.model_penalties import PenaltyModel
from tests.simulator.model_proceeds import T_PLUS_2, WITH_CLAIMS, Period, claims, replacements
from tests.simulator.model_shares import SPLITS


class ClaimsModel(PenaltyModel):
    def __init__(self, *terms):
        super().__init__(*terms)
        self.rules["claims"] = T_PLUS_2 if self.rules["t2s"] else None
        self.periods, self.deliveries, self.made_late = [], [], set()

    def adopt_t2s(self, claims=T_PLUS_2):
        """`claims` is None to switch them off."""
        outcome = super().adopt_t2s()
        self.amendment["claims"] = claims
        return outcome

    def open_periods(self, isin):
        return [each for each in self.periods if each.action.isin == isin and self.today <= each.last_day]

    # When pairs are examined.

    def straddle(self, action):
        if not (regime := self.rules["claims"]):
            return
        self.periods.append(period := Period(action, regime))
        # No rule says how the new pairs are numbered. This order is the ledger's.
        for pair in [pair for pair in self.pairs if pair.seller.isin == action.isin]:
            self.examine(pair, period, rest=pair.rest)
        settled = Counter()
        for day, pair, quantity in self.deliveries if action.event in WITH_CLAIMS else ():
            is_in_these_units = pair.seller.isin == action.isin and not self.was_split_since(action.isin, day)
            if is_in_these_units and not pair.reversed_on:
                settled[pair] += quantity
        for pair, quantity in settled.items():
            self.examine(pair, period, settled=quantity)

    def deliver(self, pair, quantity):
        self.deliveries.append((self.today, pair, quantity))
        super().deliver(pair, quantity)

    def instruct(self, **terms):
        outcome = super().instruct(**terms)
        if pair := self.legs[-1].pair:
            pairs = [pair]
            for each in pairs:
                pairs += self.examine_late(each)
        return outcome

    def examine_late(self, pair):
        """The pairs that it makes, which may meet later actions themselves."""
        pairs, is_late = [], self.now > self.cut_off(pair) and pair.seller.settlement_date <= self.today
        periods = self.open_periods(pair.seller.isin)
        if is_late and any(
            _meets(pair, each.action) and each.is_in_old_units(pair.seller) for each in periods
        ):
            self.failed[pair] = self.fail_of(pair)  # It came after its cut-off, so it has failed already.
        for period in periods:
            for made in self.examine(pair, period, rest=pair.rest) if pair in self.pairs else ():
                self.note(
                    {
                        f"{made.purpose} of a late match": True,
                        "late match on the period's last day": self.today == period.last_day,
                        "late match under the rules of its period": period.regime != self.rules["claims"],
                    }
                )
                pairs.append(made)
        for period in (each for each in self.periods if each.action.isin == pair.seller.isin):
            is_just_over = world.after(period.last_day) == self.today
            self.note({"match a day too late": is_just_over and pair.seller.trade_date < period.ex_date})
        return pairs

    def examine(self, pair, period, rest=0, settled=0):
        """The pairs that it makes, for what was open at the record date's close or for what had settled."""
        if not _meets(pair, period.action):
            return []
        if period.action.event in WITH_CLAIMS:
            return self.claim(pair, period, rest, settled)
        if period.is_in_old_units(pair.seller):
            return self.transform(pair, period)
        self.reached["pair in new units"] += 1
        return []

    def claim(self, pair, period, rest, settled):
        action, leg = period.action, pair.seller
        same = (
            each
            for each in self.actions
            if each.isin in self.lineage(action.isin) and each.event in WITH_CLAIMS
        )
        earlier = [each.record_date for each in same if each.record_date < action.record_date]
        dues = claims(period, pair, rest, settled, earlier)
        unmarked = replace(pair, seller=replace(leg, cum_ex=None))
        if dues != claims(period, unmarked, rest, settled, earlier) and not leg.opt_out:
            self.reached[f"{leg.cum_ex} decided"] += 1
        overriding = period._replace(regime=period.regime._replace(cum_ex=True))
        self.reached["mark without effect at T+1"] += dues != claims(overriding, pair, rest, settled, earlier)
        if leg.opt_out:
            self.reached["claim waived"] += bool(dues)
            return []
        for due in dues:
            self.note(
                {
                    f"claim for {action.event}": True,
                    f"claim on the {due.owed_by}": True,
                    f"claim at T+{1 + period.regime.cum_ex}": True,
                    "claim for a fraction": action.event == "BONU" and due.amount,
                    "claim on a pair that settled in part": pair.delivered and pair.rest,
                }
            )
        return [] if self.is_outrun(action, dues) else [self.make("claim", pair, action, due) for due in dues]

    def lineage(self, isin):
        """The security, and those that it has replaced."""
        return {isin}.union(
            *(self.lineage(each.isin) for each in self.actions if each.new_isin == isin != each.isin)
        )

    def is_outrun(self, action, dues):
        """Whether securities to deliver have changed again, by an action that no longer transforms."""
        return any(
            later.retires
            and action.first_day <= later.record_date < self.today
            and all(each.action is not later for each in self.open_periods(later.isin))
            for later in self.actions
            if any(due.quantity and due.isin == later.isin for due in dues)
        )

    def transform(self, pair, period):
        action = period.action
        if pair.seller.opt_out:
            self.reached["transformation waived"] += 1
            self.end(pair, "cancelled", "CORP")
            return []
        dues = replacements(action, pair)
        if self.is_outrun(action, dues):
            self.end(pair, "cancelled", "CORP")
            return []
        self.note(
            {
                f"transformation for {action.event}": True,
                "transformation into a new ISIN": any(due.isin != action.isin for due in dues),
                "transformation of a rest": pair.delivered,
                "transformation of a held pair": any(leg.hold or leg.stopped for leg in legs_of(pair)),
                "transformation with a fraction": action.event in SPLITS and action.cash(pair.rest),
                "transformation that leaves no shares": action.new_units and not action.units(pair.rest),
            }
        )
        self.end(pair, "cancelled", "CANT")
        return [self.make("transformation", pair, action, due) for due in dues]

    # The end of a period.

    def count_fails(self):
        """No rule says whether one that also expires at this close gets CORP. In the ledger it does."""
        super().count_fails()
        for period in (each for each in self.periods if each.last_day == self.today):
            for leg in (leg for leg in self.legs if leg.isin == period.action.isin):
                if leg.status == "unmatched" and period.is_in_old_units(leg):
                    self.reached["unmatched at the period's end"] += 1
                    self.drop(leg, "CORP")

    def has_ended_for(self, leg):
        ending = (each.action for each in self.open_periods(leg.isin) if each.action.ends_the_security)
        is_in_time = any(leg.trade_date <= action.record_date for action in ending)
        return super().has_ended_for(leg) and not is_in_time

    # The pairs that are made.

    def make(self, purpose, underlying, action, due):
        self.matches += 1
        match = f"M{self.matches:011}"
        owing, owed = legs_of(underlying) if due.owed_by == "seller" else reversed(legs_of(underlying))
        deliverer, receiver = (owing, owed) if due.quantity else (owed, owing)
        is_claim, old = purpose == "claim", underlying.seller
        terms = {
            "isin": due.isin,
            "quantity": due.quantity,
            "amount": due.amount,
            "currency": due.amount
            and (world.currency_of(old.isin) if _is_proceeds(due, is_claim) else "EUR"),
            "payment": "against" if due.amount else "free",
            "trade_date": old.trade_date,
            "settlement_date": max(action.first_day, date.min if is_claim else old.settlement_date),
            "received_on": self.today,
            "status": "matched",
            "cum_ex": None if is_claim else old.cum_ex,
        }
        seller = _side(deliverer, receiver, is_claim, side="deliver", reference=f"{match}-D", **terms)
        buyer = _side(receiver, deliverer, is_claim, side="receive", reference=f"{match}-R", **terms)
        if _is_proceeds(due, is_claim):
            seller.partial = buyer.partial = seller.priority = buyer.priority = None
        pair = seller.pair = buyer.pair = Pair(seller, buyer, buyer, match, due.amount, self.today)
        pair.purpose, pair.underlying, pair.action = purpose, underlying, action
        self.pairs.append(pair)
        self.legs += seller, buyer
        self.taken |= {(leg.sender, leg.reference) for leg in (seller, buyer)}
        if self.now > self.cut_off(pair):
            self.made_late.add((pair, self.today))
        self.reached["pair made"] += 1
        self.note({f"{purpose} of a pair that was made": underlying.action})
        return pair

    def awaits_its_action(self, pair):
        action = pair.action
        if pair.purpose != "claim":
            return False
        if not pair.is_payment:
            return not action.is_booked
        return self.today < action.first_day or bool(action.owed)

    def is_stopped_by_an_action(self, pair):
        return self.awaits_its_action(pair) or (not pair.is_payment and super().is_stopped_by_an_action(pair))

    def own_obstacle(self, pair, members):
        """Nobody has a dedicated account in dollars."""
        own = super().own_obstacle(pair, members)
        in_dollars = pair.seller.currency == "USD" and not (self.stop(pair) or own == ("INBC", "INBC"))
        return ("CMON", "MONY") if in_dollars else own

    def fail_of(self, pair):
        self.note({"claim that waits for its action": self.awaits_its_action(pair)})
        if (pair, self.today) in self.made_late:
            return Fail(pair.rest, "being made late", ())
        return super().fail_of(pair)

    def end(self, pair, status, code):
        kind = "payment" if pair.is_payment else "delivery"
        self.note({f"{kind} of a {pair.purpose} {status}": pair.purpose})
        self.note({"made pair cancelled by its parties": pair.purpose and code == "CANI"})
        super().end(pair, status, code)

    def release_part(self, sender, reference, previous):
        """Its half of a unit covers the rest of a payment, unless that is counted in face amount."""
        leg = self.changeable(sender, previous)
        if self.rules["holds"] and leg and not leg.quantity and leg.isin in world.SHARES:
            return self.hold(sender, reference, previous, held=False)
        return super().release_part(sender, reference, previous)

    def hold(self, sender, reference, previous, held):
        outcome = super().hold(sender, reference, previous, held)
        is_made = outcome == "accepted" and previous.endswith(("-D", "-R"))
        self.note({"made pair held" if held else "made pair released": is_made})
        return outcome


def _meets(pair, action):
    """A pair that was made meets only those whose record date closes once its own could be paid."""
    return not pair.is_payment and not (pair.action and action.record_date < pair.action.first_day)


def _is_proceeds(due, is_claim):
    """Any other amount is the trade's own."""
    return is_claim or (due.owed_by == "seller" and not due.quantity)


def _side(own, other, is_claim, **terms):
    """The instruction that is made for whoever sent `own`."""
    kept = ("hold", "stopped", "partial", "priority", "transaction_type")
    more = {"hold": False, "transaction_type": "CLAI"} if is_claim else {n: getattr(own, n) for n in kept}
    parties = {"sender": own.sender, "account": own.account, "counterparty": other.sender}
    return Leg(**parties, counterparty_account=other.account, **terms, **more)
