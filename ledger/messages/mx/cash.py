"""Reads camt.054 and camt.053."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ledger.cash.accounts import ClosingBalance, ProviderStatement
from ledger.markets.editions import Rules
from ledger.messages.mx.elements import Node
from ledger.messages.reading import NotTaken, Unreadable
from ledger.schema.requests import Advice, CashAdvices, Request

_NO_REFERENCE = ("NOTPROVIDED", "NONREF", None)


def read_advices(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    entries = [
        (_account(n), entry)
        for n in document.every("BkToCstmrDbtCdtNtfctn/Ntfctn")
        for entry in n.every("Ntry")
    ]
    if not entries:
        raise Unreadable("BkToCstmrDbtCdtNtfctn/Ntfctn/Ntry is missing")
    booked = [(account, entry) for account, entry in entries if entry.text("Sts/Cd", "Sts") == "BOOK"]
    if not booked:
        raise NotTaken("none of its entries is booked (Ntry/Sts is not BOOK)")
    return CashAdvices(
        **head, advices=tuple(a for account, entry in booked for a in _advices(account, entry))
    )


def read_statement(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    if not (statements := document.every("BkToCstmrStmt/Stmt")):
        raise Unreadable("BkToCstmrStmt/Stmt is missing")
    balances = []
    for statement in statements:
        for balance in statement.every("Bal"):
            if balance.text("Tp/CdOrPrtry/Cd") != "CLBD" or balance.text("Tp/SubTp/Cd") == "INTM":
                continue
            (currency, amount), account, day = (
                _money(balance),
                _account(statement),
                balance.date("Dt", "NARR"),
            )
            if account is None or day is None:
                raise Unreadable("Stmt/Acct/Id or Bal/Dt is missing or malformed")
            signed = amount.copy_negate() if balance.text("CdtDbtInd") == "DBIT" else amount
            balances.append(ClosingBalance(account=account, currency=currency, balance=signed, date=day))
    return ProviderStatement(**head, balances=tuple(balances))


def _advices(account: str | None, entry: Node) -> Iterator[Advice]:
    debits = entry.choice("CdtDbtInd", "DBIT", "CRDT") == "DBIT"
    if entry.text("RvslInd") in ("true", "1"):
        entry.faults.add("NARR", "the entry is a reversal")
    transactions = entry.every("NtryDtls/TxDtls")
    for transaction in transactions or [entry]:
        currency, amount = _money(transaction if len(transactions) > 1 else entry)
        references = (transaction.text(f"Refs/{name}") for name in ("EndToEndId", "InstrId", "TxId", "UETR"))
        yield Advice(
            direction="debit" if debits else "credit",
            related=next((reference for reference in references if reference not in _NO_REFERENCE), None),
            account=account,
            currency=currency,
            amount=amount,
        )


def _account(report: Node) -> str | None:
    return report.text("Acct/Id/IBAN", "Acct/Id/Othr/Id")


def _money(parent: Node) -> tuple[str, Decimal]:
    node = parent.one("Amt")
    currency, amount = node.currency() or "", node.number("NARR")
    if amount is None or amount < 0 or not (len(currency) == 3 and currency.isascii() and currency.isalpha()):
        raise Unreadable(f"{node.path} or its Ccy is missing or malformed")
    return currency.upper(), amount
