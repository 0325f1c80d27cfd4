"""MT103 and MT202."""

from ledger.markets.editions import Correction
from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.format import Written, day, fin, lines, number, one_line
from ledger.outbound.notices import Envelope
from ledger.outbound.payments import BankTransfer, CustomerTransfer
from ledger.values.identifiers import is_iban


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
        f":50K:{_account(csd.cash_account, envelope)}{lines(chr(10).join((csd.name, *csd.address)), 4)}",
        f":52A:{csd.bic}",
        f":59:{_account(notice.account, envelope)}{lines(notice.name, 4)}",
        f":70:{related}\n{lines(notice.returned_for, 3) if notice.returned_for else 'OTC - DVP'}",
        ":71A:SHA",
        f":72:/RETN/70\n/MS03/\n/MREF/{related[:16]}" if notice.returned_for else None,
        user=_user_header(notice, envelope),
    )


def _user_header(notice: CustomerTransfer, envelope: Envelope) -> str:
    if not envelope.rules.corrects(Correction.PAYMENT_HEADERS):
        return "119:RETN" if notice.returned_for else "119:STP"
    # The STP rules forbid /RETN/, and want the beneficiary's IBAN.
    is_stp = not notice.returned_for and is_iban(notice.account or "")
    return ("119:STP}{" if is_stp else "") + f"121:{notice.uetr}"


def bank_transfer(notice: BankTransfer, envelope: Envelope) -> Written:
    order = notice.transfer
    return fin(
        202,
        envelope,
        f":20:{order.reference}",
        f":21:{order.reference}",
        f":32A:{day(order.value_date)[2:]}{order.currency}{number(order.amount)}",
        f":52A:{envelope.rules.csd.bic}",
        f":53B:/{as_sent(order.payer, envelope.rules)}",
        f":57A:{order.payee_provider}",
        f":58A:{_account(order.payee, envelope)}{order.payee_owner}",
        f":72:/BNF/ORDER {order.payer_owner} {notice.isin}",
        user=f"121:{order.uetr}",
    )


def _account(account: str | None, envelope: Envelope) -> str:
    sent = as_sent(account, envelope.rules)
    return f"/{one_line(sent, 34)}\n" if sent else ""
