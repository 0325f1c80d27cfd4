"""camt.052."""

from collections.abc import Iterator

from ledger.outbound.accounts import as_sent
from ledger.outbound.forecast import AccountForecast
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import cash_account, created, debit_or_credit, leaf, message, money, node
from ledger.outbound.notices import CashReport, Envelope


def cash_report(notice: CashReport, envelope: Envelope) -> Written:
    header = node("GrpHdr", leaf("MsgId", envelope.reference), leaf("CreDtTm", created(envelope)))
    reports = (_report(n, account, envelope) for n, account in enumerate(notice.accounts, 1))
    return message("camt.052.001.08", envelope, "BkToCstmrAcctRpt", header, *reports)


def _report(number: int, account: AccountForecast, envelope: Envelope) -> str:
    balance = ""
    if account.balance is not None and account.currency:
        amount = money("Amt", account.currency, account.balance) + debit_or_credit(account.balance < 0)
        balance = node("Bal", leaf("Tp/CdOrPrtry/Cd", "OPBD"), amount, leaf("Dt/Dt", account.balance_date))
    return node(
        "Rpt",
        leaf("Id", f"{envelope.reference}/{number}"),
        node(
            "Acct",
            cash_account("Id", as_sent(account.cash_account, envelope.rules) or account.owner, "Othr/Id"),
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
