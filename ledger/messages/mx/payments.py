"""Reads pacs.008 and pacs.009."""

from typing import Any

from ledger.markets.editions import Rules
from ledger.messages.cash import IS_COVER, IS_RETURN, RETURN_CODES, Credit, Credits, payment_references
from ledger.messages.mx.cash import NO_REFERENCE, account_in, money_in, parts, remittance, values
from ledger.messages.mx.elements import Node
from ledger.messages.reading import NotTaken, Unreadable
from ledger.schema.requests import Payment, Request, is_uetr

_LONGEST_REFERENCE = 35


def read_payments(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    # The root's name differs between versions.
    if not (transactions := parts(document, "*/CdtTrfTxInf")):
        raise Unreadable("CdtTrfTxInf is missing")
    is_cover = "cov" in _business_service(document).lower().split(".")
    credits, covers, unread = [], [], []
    for transaction in transactions:
        if is_cover or transaction.every("UndrlygCstmrCdtTrf"):
            covers.append(transaction.path)
            continue
        try:
            credits.append(_credit(transaction, head))
        except Unreadable as error:
            unread.append(str(error))
    if not credits:
        raise Unreadable(unread[0]) if unread else NotTaken(IS_COVER)
    return Credits(**head, credits=tuple(credits), covers=tuple(covers), unread=tuple(unread))


def _credit(transaction: Node, head: dict[str, Any]) -> Credit:
    currency, amount = money_in(transaction.one("IntrBkSttlmAmt"))
    instructions = values(transaction, "InstrForCdtrAgt/InstrInf", "InstrForNxtAgt/InstrInf")
    texts = (*remittance(transaction), "\n".join(instructions))
    quoted = payment_references(transaction.text("PmtId/EndToEndId"), *texts)
    own = (each for each in values(transaction, "PmtId/InstrId", "PmtId/TxId") if each not in NO_REFERENCE)
    uetr = transaction.text("PmtId/UETR") or ""
    name = transaction.text("Dbtr/Nm", "Dbtr/FinInstnId/BICFI", "Dbtr/FinInstnId/BIC", "Dbtr/FinInstnId/Nm")
    payment = Payment(
        sender=head["sender"],
        reference=next(own, "")[:_LONGEST_REFERENCE] or head["reference"],
        payment_reference=next(iter(quoted), None),
        amount=amount,
        currency=currency,
        payer=name and "\n".join((name, *values(transaction, "Dbtr/PstlAdr/AdrLine"))),
        payer_account=account_in(transaction, "DbtrAcct"),
        uetr=uetr if is_uetr(uetr) else None,
    )
    if any(code in text for text in texts for code in RETURN_CODES):
        transaction.faults.add("NARR", IS_RETURN)
    return Credit(payment=payment, quoted=quoted, objection=next((f.text for f in transaction.faults), None))


def _business_service(document: Node) -> str:
    if document.element is None:
        return ""
    return (document.element.getroottree().findtext(".//{*}AppHdr/{*}BizSvc") or "").strip()
