"""A market with a dollar note, its paying agent, and the banks that keep everyone's dollars."""

from datetime import date
from decimal import Decimal

from ledger import Account, CashAccount, CorporateAction, OpeningPosition, Participant, Security, inspect
from tests.depot import BANK, BUYER, NEXT_DAY, SELLER, THIRD, TODAY, Depot
from tests.wire import fields, fin

AGENT, OTHER_BANK = "PAYGBEBBXXX", "OTHRUS33XXX"
NOTE = "BE0000000019"
TAXED = "1002"


def cash(name, owner, currency="USD", kind="fca", **more):
    provider = {} if kind == "dca" else {"provider": BANK}
    return CashAccount(cash_account=name, owner=owner, currency=currency, kind=kind, **provider | more)


CASH = {
    row.cash_account: row
    for row in (
        cash("USD-ALFA", SELLER),
        cash("USD-BRAVO", BUYER),
        cash("USD-AGENT", AGENT),
        cash("USD-TRANSFER", AGENT, kind="dta"),
        cash("EUR-ALFA", SELLER, "EUR", "dca"),
        cash("EUR-BRAVO", BUYER, "EUR", "dca"),
        cash("EUR-AGENT", AGENT, "EUR", "dca"),
    )
}


def note(route="direct", currency="USD", **more):
    values = {"isin": NOTE, "name": "Note 2030", "agent": AGENT, "issuance_account": "9000"}
    return Security(cfi="DTFTFB", currency=currency, payment_route=route, **values | more)


def action(event, record_date=TODAY, payment_date=NEXT_DAY, **more):
    return CorporateAction(
        event=event, record_date=record_date, payment_date=payment_date, **{"isin": NOTE} | more
    )


def coupon(*dates, **changes):
    """Half a year at 4%, so 2 for each 100 of face amount."""
    period = {"period_start": date(2023, 9, 4), "period_end": NEXT_DAY, "day_count": "30E/360"}
    return action("INTR", *dates, **{"number": 1, "rate": 4} | period | changes)


def asrf(tail):
    return NOTE[:10] + tail


def values(message, start):
    """What follows `start` in each of an MT's fields that begins with it."""
    return [field.removeprefix(start) for field in fields(message.text) if field.startswith(start)]


def value(message, start):
    (only,) = values(message, start)
    return only


def transfers(messages):
    """Each MT202 as its reference, payer, payee and money."""
    return [
        (m.reference, value(m, ":53B:/"), value(m, ":58A:/").split("\n")[0], value(m, ":32A:")[6:])
        for m in messages
        if m.type == "MT202"
    ]


def of(messages, kind, receiver=None):
    return [m for m in messages if m.type.startswith(kind) and receiver in (None, m.receiver)]


class InspectedDepot(Depot):
    """On leaving, every message that it sent must also pass inspection."""

    def audit(self):
        super().audit()
        for message in self.reports.outbox():
            (found,) = inspect(message.text, all_rules=True)
            assert found.faults == (), message.text

    def take(self, text, at=None):
        (result,) = self.ledger.ingest(text, at=at)
        return result

    def exceptions(self):
        return [row.kind for row in self.reports.exceptions()]


class NoteDepot(InspectedDepot):
    """By default the seller holds 10,000 of the note. Account 1002 is its N-account."""

    def __init__(
        self, *more, positions=None, without=(), xml=(), market="nbb-sss", target=":memory:", **terms
    ):
        members = (SELLER, BUYER, THIRD, AGENT, *({BANK} & set(xml)))
        operators = {"1001": SELLER, TAXED: SELLER, "2001": BUYER, "3001": THIRD}
        super().__init__(
            market,
            *(Participant(bic=bic, name=bic[:4], format="mx" if bic in xml else "mt") for bic in members),
            *(Account(account=a, operator=o, tax="N" if a == TAXED else "X") for a, o in operators.items()),
            note(**terms),
            *(
                OpeningPosition(isin=NOTE, account=account, quantity=face)
                for account, face in ({"1001": 10_000} if positions is None else positions).items()
            ),
            *(row for name, row in CASH.items() if name not in without),
            *more,
            target=target,
        )
        self._advices = 0

    def sell(self, name="1", amount="990.50", currency="USD", **changes):
        """1,000 of the note, free of payment, with cash fields."""
        terms = {"isin": NOTE, "quantity": 1000, "payment": "free", "amount": amount, "currency": currency}
        self.trade(name, **terms | changes)
        return self.row(f"D{name}").match_reference

    def advise(self, kind, related, account, money, *, sender=BANK, at=None):
        self._advices += 1
        texts = f":20:ADVICE{self._advices}", f":21:{related}", f":25:{account}", f":32A:240304{money}"
        return self.take(fin(kind, sender, *texts), at).outcome

    def confirm(self, messages):
        """The provider debits each payer as instructed."""
        for reference, payer, _, money in transfers(messages):
            assert self.advise(900, reference, payer, money) == "accepted"

    def close(self, until=None):
        """Closes the day, and gives what the close and the opening sent."""
        self.sent()
        self.ledger.close_day(until=until)
        return self.sent()

    def euros(self):
        return {
            r.cash_account: r.balance for r in self.reports.cash_accounts() if r.kind == "dca" and r.balance
        }

    def fund(self, account, amount):
        self.ledger.fund(account, Decimal(amount))

    def waiting(self):
        return {row.account: row.waits_for for row in self.reports.corporate_actions() if row.account}
