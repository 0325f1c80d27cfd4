"""pacs.009 and camt.052."""

from collections.abc import Iterator

from ledger.outbound.forecast import AccountForecast
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import cash_account, created, debit_or_credit, leaf, message, money, node
from ledger.outbound.notices import CashReport, Envelope
from ledger.outbound.payments import BankTransfer


def bank_transfer(notice: BankTransfer, envelope: Envelope) -> Written:
    order = notice.transfer

    def bank(name: str, bic: str) -> str:
        return leaf(f"{name}/FinInstnId/BICFI", bic)

    return message(
        "pacs.009.001.08",
        envelope,
        "FICdtTrf",
        node("GrpHdr", _identification(envelope), leaf("NbOfTxs", "1"), leaf("SttlmInf/SttlmMtd", "INDA")),
        node(
            "CdtTrfTxInf",
            node(
                "PmtId",
                leaf("InstrId", order.reference),
                leaf("EndToEndId", order.reference),
                leaf("UETR", order.uetr, 36),
            ),
            money("IntrBkSttlmAmt", order.currency, order.amount),
            leaf("IntrBkSttlmDt", order.value_date),
            bank("InstgAgt", envelope.rules.csd.bic),
            bank("InstdAgt", order.provider),
            bank("Dbtr", order.payer_owner),
            cash_account("DbtrAcct/Id", order.payer, "Othr/Id"),
            bank("CdtrAgt", order.payee_provider),
            bank("Cdtr", order.payee_owner),
            cash_account("CdtrAcct/Id", order.payee, "Othr/Id"),
            leaf("RmtInf/Ustrd", f"ORDER {order.payer_owner} {notice.isin}"),
        ),
    )


def cash_report(notice: CashReport, envelope: Envelope) -> Written:
    reports = (_report(f"{envelope.reference}/{n}", account) for n, account in enumerate(notice.accounts, 1))
    return message(
        "camt.052.001.08", envelope, "BkToCstmrAcctRpt", node("GrpHdr", _identification(envelope)), *reports
    )


def _identification(envelope: Envelope) -> str:
    return leaf("MsgId", envelope.reference) + leaf("CreDtTm", created(envelope))


def _report(identification: str, account: AccountForecast) -> str:
    balance = ""
    if account.balance is not None and account.currency:
        amount = money("Amt", account.currency, account.balance) + debit_or_credit(account.balance < 0)
        balance = node("Bal", leaf("Tp/CdOrPrtry/Cd", "OPBD"), amount, leaf("Dt/Dt", account.balance_date))
    return node(
        "Rpt",
        leaf("Id", identification),
        node(
            "Acct",
            cash_account("Id", account.cash_account or account.owner, "Othr/Id"),
            leaf("Ccy", account.currency),
            leaf("Ownr/Id/OrgId/AnyBIC", account.owner),
        ),
        balance,
        *_entries(account),
    )


def _entries(account: AccountForecast) -> Iterator[str]:
    for row in account.rows:
        for amount, is_debit in ((row.debit, True), (row.credit, False)):
            if amount:
                yield node(
                    "Ntry",
                    money("Amt", row.currency, amount),
                    debit_or_credit(is_debit),
                    leaf("Sts/Cd", "PDNG"),
                    leaf("ValDt/Dt", row.date),
                    leaf("BkTxCd/Prtry/Cd", row.category),
                )
