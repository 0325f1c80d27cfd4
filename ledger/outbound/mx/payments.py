"""pacs.008 and pacs.009, as SWIFT's guidelines for cross-border payments (CBPR+) have them."""

from ledger.markets.editions import Correction
from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.format import Written, one_line
from ledger.outbound.mx.format import cash_account, created, leaf, message, money, node
from ledger.outbound.notices import Envelope
from ledger.outbound.payments import BankTransfer, CustomerTransfer

_SERVICE = "swift.cbprplus.03"


def customer_transfer(notice: CustomerTransfer, envelope: Envelope) -> Written:
    csd, related = envelope.rules.csd, one_line(notice.related)
    text = f"/RETN/ {related} {notice.returned_for}" if notice.returned_for else f"{related} OTC - DVP"
    return _transfer(
        "pacs.008.001.08",
        "FIToFICstmrCdtTrf",
        envelope,
        _identification(envelope.reference, related, notice.uetr),
        money("IntrBkSttlmAmt", notice.currency, notice.amount),
        leaf("IntrBkSttlmDt", envelope.created.date()),
        money("InstdAmt", notice.currency, notice.amount),
        leaf("ChrgBr", "SHAR"),
        _bank("InstgAgt", csd.bic),
        _bank("InstdAgt", envelope.receiver),
        node("Dbtr", _text("Nm", csd.name), leaf("Id/OrgId/AnyBIC", csd.bic)),
        _account("DbtrAcct", csd.cash_account, envelope),
        _bank("DbtrAgt", csd.bic),
        _bank("CdtrAgt", envelope.receiver),
        _text("Cdtr/Nm", notice.name.strip().partition("\n")[0]),
        _account("CdtrAcct", notice.account and one_line(notice.account, 140), envelope),
        _text("RmtInf/Ustrd", text),
    )


def bank_transfer(notice: BankTransfer, envelope: Envelope) -> Written:
    order = notice.transfer
    return _transfer(
        "pacs.009.001.08",
        "FICdtTrf",
        envelope,
        _identification(order.reference, order.reference, order.uetr),
        money("IntrBkSttlmAmt", order.currency, order.amount),
        leaf("IntrBkSttlmDt", order.value_date),
        _bank("InstgAgt", envelope.rules.csd.bic),
        _bank("InstdAgt", order.provider),
        _bank("Dbtr", order.payer_owner),
        _account("DbtrAcct", order.payer, envelope),
        _bank("CdtrAgt", order.payee_provider),
        _bank("Cdtr", order.payee_owner),
        _account("CdtrAcct", order.payee, envelope),
        leaf("RmtInf/Ustrd", f"ORDER {order.payer_owner} {notice.isin}"),
    )


def _transfer(kind: str, root: str, envelope: Envelope, *transaction: str) -> Written:
    service = _SERVICE if envelope.rules.corrects(Correction.CROSS_BORDER_HEADER) else None
    header = node(
        "GrpHdr",
        leaf("MsgId", envelope.reference),
        leaf("CreDtTm", created(envelope, offset=bool(service))),
        leaf("NbOfTxs", "1"),
        leaf("SttlmInf/SttlmMtd", "INDA"),
    )
    return message(kind, envelope, root, header, node("CdtTrfTxInf", *transaction), service=service)


def _identification(own: str, end_to_end: str, uetr: str) -> str:
    return node("PmtId", leaf("InstrId", own), leaf("EndToEndId", end_to_end), leaf("UETR", uetr, 36))


def _bank(name: str, bic: str) -> str:
    return leaf(f"{name}/FinInstnId/BICFI", bic)


def _account(name: str, account: str | None, envelope: Envelope) -> str:
    return cash_account(f"{name}/Id", as_sent(account, envelope.rules) or None, "Othr/Id")


def _text(path: str, text: str) -> str:
    """The guidelines keep to the Latin characters of MT."""
    return leaf(path, one_line(text, 140), 140)
