"""Payments in each syntax, and a market in which two pairs wait for them."""

from tests.depot import BANK, IBAN, TODAY
from tests.foreign_cash.market import InspectedDepot
from tests.wire import el, fin, mt103, xml

FIRST, SECOND = "240301-00000001", "240301-00000002"
KINDS = ("MT103", "MT202", "pacs.008", "pacs.009")
UETR = "0b7e5c1a-3f4d-4e2b-9a6c-5d8f1e2a3b4c"


class PayingDepot(InspectedDepot):
    """D1 and D2 are reserved, each against EUR 250."""

    def __init__(self, market="kdd-2012", **more):
        super().__init__(market, **more)
        self.trade("1", amount="250"), self.trade("2", amount="250")
        self.sent()

    def settled(self):
        return [name for name in ("D1", "D2") if self.row(name).status == "settled"]

    def held(self):
        return [(item.reference, item.reason) for item in self.reports.suspense()]

    def summary(self):
        return [row[1:5] for row in self.reports.cash_summary()]


def tagged(text, *tags):
    """An MT with these fields in block 3."""
    return text.replace("{4:", "{3:" + "".join(f"{{{tag}}}" for tag in tags) + "}{4:")


def mt202(reference, related, *more, money="EUR250,", sender=BANK):
    value = f":32A:{TODAY:%y%m%d}{money}"
    return fin(202, sender, f":20:{reference}", f":21:{related}", value, ":58A:KDDSSI22", *more)


def transaction(own, end_to_end="NOTPROVIDED", *more, amount="250.00", uetr=None):
    return el(
        "CdtTrfTxInf",
        el("PmtId", el("InstrId", own), el("EndToEndId", end_to_end), el("UETR", uetr)),
        el('IntrBkSttlmAmt Ccy="EUR"', amount),
        el("Dbtr/Nm", "Bravo Clients"),
        el("DbtrAcct/Id/IBAN", IBAN),
        *more,
    )


def pacs(kind, reference, *transactions, sender=BANK):
    root = {"008": "FIToFICstmrCdtTrf", "009": "FICdtTrf"}[kind]
    return xml(
        f"pacs.{kind}.001.08", sender, reference, el(root, el("GrpHdr/MsgId", reference), *transactions)
    )


def payment(kind, reference, quoted, *, amount=250, currency="EUR", uetr=None, sender=BANK):
    if kind.startswith("pacs"):
        text = pacs(
            kind[5:], reference, transaction(reference, quoted, amount=amount, uetr=uetr), sender=sender
        )
        return text.replace('"EUR"', f'"{currency}"')
    if kind == "MT103":
        text = mt103(reference, quoted, amount, currency=currency, sender=sender)
    else:
        whole, _, fraction = str(amount).partition(".")
        text = mt202(reference, quoted, money=f"{currency}{whole},{fraction}", sender=sender)
    return tagged(text, f"121:{uetr}") if uetr else text
