"""A market whose notes an agent issues, and the messages that the agent sends."""

from ledger import Account, Participant, Security
from tests.depot import BUYER, SELLER, TODAY
from tests.foreign_cash.market import InspectedDepot, of
from tests.wire import block, fin, party

AGENT, ISSUANCE = "ISSULULLXXX", "90000"
NOTE, SECOND = "LU0000000017", "LU0000000025"


def link(qualifier, reference):
    return reference and block("LINK", f":20C::{qualifier}//{reference}")


def confirmation(kind, reference, quantity, *, function="NEWM", related="NONREF", previous=None, **changes):
    role, agent, setr = ("BUYR", "DEAG", "MKUP") if kind == 544 else ("SELL", "REAG", "MKDW")
    v = {
        "sender": AGENT,
        "security": f"ISIN {NOTE}",
        "issuance": ISSUANCE,
        "day": TODAY,
        "unit": "FAMT",
        "setr": setr,
        "customer": party(role, SELLER, "1001"),
        "others": f"{party(agent, AGENT)}\n{party('PSET', 'LU', option='C')}",
    } | changes
    return fin(
        kind,
        v["sender"],
        block(
            "GENL",
            f":20C::SEME//{reference}",
            f":23G:{function}",
            link("RELA", related),
            link("PREV", previous),
        ),
        block("TRADDET", f":98A::ESET//{v['day']:%Y%m%d}", f":35B:{v['security']}"),
        block("FIAC", f":36B::ESTT//{v['unit']}/{quantity},", f":97A::SAFE//{v['issuance']}"),
        block("SETDET", f":22F::SETR//{v['setr']}", v["others"], v["customer"]),
    )


class AgentDepot(InspectedDepot):
    def __init__(self, *more, form="mt", target=":memory:"):
        terms = {"cfi": "DBFTFB", "currency": "EUR", "agent": AGENT, "issuance_account": ISSUANCE}
        super().__init__(
            "luxcsd",
            *(Participant(bic=bic, name=bic[:4], format=form) for bic in (AGENT, SELLER, BUYER)),
            Account(account="1001", operator=SELLER),
            Account(account="2001", operator=BUYER),
            Security(isin=NOTE, name="First note", common_code="000000001", **terms),
            Security(isin=SECOND, name="Second note", **terms),
            *more,
            target=target,
        )
        self.book = self.ledger.book(NOTE)

    def up(self, reference, quantity, at=None, **changes):
        return self.take(confirmation(544, reference, quantity, **changes), at)

    def down(self, reference, quantity, at=None, **changes):
        return self.take(confirmation(546, reference, quantity, **changes), at)

    def order(self, quantity=400):
        """Issues 1,000, orders a mark-down, and gives the order's reference."""
        self.up("ISSUE", 1000)
        self.book.mark_down("1001", quantity)
        return of(self.sent(), "MT542", AGENT)[0].reference
