"""MT103 and MT202."""

from ledger.outbound.mt.format import Written, day, fin, lines, number, one_line
from ledger.outbound.notices import Envelope
from ledger.outbound.payments import BankTransfer, CustomerTransfer


def customer_transfer(notice: CustomerTransfer, envelope: Envelope) -> Written:
    csd, money = envelope.rules.csd, f"{notice.currency}{number(notice.amount)}"
    related = lines(notice.related, 1)
    return fin(
        103,
        envelope,
        f":20:{envelope.reference}",
        ":23B:CRED",
        f":32A:{day(envelope.created.date())[2:]}{money}",
        f":33B:{money}",
        f":50K:{_account(csd.cash_account)}{lines(chr(10).join((csd.name, *csd.address)), 4)}",
        f":52A:{csd.bic}",
        f":59:{_account(notice.account)}{lines(notice.name, 4)}",
        f":70:{related}\n{lines(notice.returned_for, 3) if notice.returned_for else 'OTC - DVP'}",
        ":71A:SHA",
        f":72:/RETN/70\n/MS03/\n/MREF/{related[:16]}" if notice.returned_for else None,
        user="119:RETN" if notice.returned_for else "119:STP",
    )


def bank_transfer(notice: BankTransfer, envelope: Envelope) -> Written:
    order = notice.transfer
    return fin(
        202,
        envelope,
        f":20:{order.reference}",
        f":21:{order.reference}",
        f":32A:{day(order.value_date)[2:]}{order.currency}{number(order.amount)}",
        f":52A:{envelope.rules.csd.bic}",
        f":53B:/{order.payer}",
        f":57A:{order.payee_provider}",
        f":58A:{_account(order.payee)}{order.payee_owner}",
        f":72:/BNF/ORDER {order.payer_owner} {notice.isin}",
        user=f"121:{order.uetr}",
    )


def _account(account: str | None) -> str:
    return f"/{one_line(account, 34)}\n" if account else ""
