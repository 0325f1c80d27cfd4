"""The model's links: what they tie together, what they keep waiting, and which ones are rejected."""

from typing import NamedTuple

OPEN = ("unmatched", "matched")


class Tie(NamedTuple):
    """A link as one of its ends sees it. `other` is None until that instruction has come."""

    kind: str
    other: object
    own: bool


_FROM_THE_OTHER_END = {"WITH": "WITH", "AFTE": "BEFO", "BEFO": "AFTE"}


def legs_of(pair):
    return pair.seller, pair.buyer


def is_called(leg, reference):
    return reference == leg.reference or reference in leg.restated_as


class Links:
    def named(self, sender, reference):
        fitting = (leg for leg in self.legs if leg.sender == sender and is_called(leg, reference))
        return next((leg for leg in fitting if leg.status != "rejected"), None)

    def ties(self, leg):
        own = [Tie(kind, self.named(leg.sender, to), True) for kind, to in leg.links if kind != "INFO"]
        return own + [
            Tie(_FROM_THE_OTHER_END[kind], other, False)
            for other in self.legs
            for kind, to in other.links
            if other.sender == leg.sender and is_called(leg, to)
            if (kind, other.status) != ("BEFO", "cancelled")
            if kind != "INFO" and other.status != "rejected" and other is not leg and other not in leg.void
        ]

    def set_of(self, pair):
        """The open instructions that WITH links and matches join to a pair."""
        members = list(legs_of(pair))
        for leg in members:
            for kind, other, _ in self.ties(leg):
                if kind == "WITH" and other and other.status in OPEN and other not in members:
                    members += legs_of(other.pair) if other.pair else [other]
        return members

    def pairs_with(self, pair):
        members = self.set_of(pair)
        return [each for each in self.pairs if each.seller in members]

    def misses_one(self, leg):
        return any(kind != "BEFO" and not other for kind, other, _ in self.ties(leg))

    def depends(self, leg):
        return self.waits_outside(leg, ())

    def waits_outside(self, leg, members):
        """Whether it must go with or after one that is neither settled nor in its set."""
        needed = (other for kind, other, _ in self.ties(leg) if kind != "BEFO")
        return any(not other or (other.status != "settled" and other not in members) for other in needed)

    def is_tied(self, leg):
        """Whether a link forbids parts."""
        return any(
            own or other.status in OPEN or (other.status == "cancelled" and kind != "BEFO")
            for kind, other, own in self.ties(leg)
        )

    def own_priority(self, leg):
        return 2 if leg.sender in self.top else leg.priority or 4

    def priority(self, pair):
        """The highest among its set, and all that a chain of AFTE and BEFO makes wait for one of those."""
        reached = self.pairs_with(pair)
        for each in reached:
            for kind, other, _ in (tie for leg in legs_of(each) for tie in self.ties(leg)):
                if kind == "BEFO" and other and other.status == "matched" and other.pair not in reached:
                    reached.append(other.pair)
        return min(self.own_priority(leg) for each in reached for leg in legs_of(each))

    def link_faults(self, leg, links):
        """The codes against new links of an instruction."""
        faults, targets = set(), [to for kind, to in leg.links if kind != "INFO"]
        for kind, to in (link for link in links if link[0] != "INFO"):
            other = self.named(leg.sender, to)
            if is_called(leg, to) or targets.count(to) > 1 or (not other and (leg.sender, to) in self.taken):
                faults.add("INVL")
            if leg.pair and leg.pair.delivered:
                faults.add("INVL")
            if other and other is not leg:
                faults |= self.misfit(leg, kind, other)
        return faults

    def awaited_faults(self, leg):
        """The codes against a new instruction, from the links that await it."""
        awaiting = (tie for tie in self.ties(leg) if not tie.own and tie.other.status in OPEN)
        return {code for kind, other, _ in awaiting for code in self.misfit(leg, kind, other)}

    @staticmethod
    def misfit(leg, kind, other):
        too_late = {"WITH": ("settled", "cancelled"), "BEFO": ("settled",), "AFTE": ("cancelled",)}[kind]
        in_part = other.status != "settled" and other.pair and other.pair.delivered
        own, others = leg.settlement_date, other.settlement_date
        in_order = {"WITH": own == others, "BEFO": own <= others, "AFTE": own >= others}[kind]
        causes = {"INVL": other.status in too_late or in_part, "DDAT": not in_order}
        return {code for code, applies in causes.items() if applies}
