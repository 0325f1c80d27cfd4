"""Reads camt.053, and the elements that all cash messages share."""

from decimal import Decimal
from typing import Any

from ledger.cash.accounts import ClosingBalance, ProviderStatement
from ledger.markets.editions import Correction, Rules
from ledger.messages.mx.elements import Node
from ledger.messages.reading import Faults, NotTaken, Unreadable
from ledger.schema.requests import Request

NO_REFERENCE = ("NOTPROVIDED", "NONREF")

_ACCOUNT_FORMS = ("IBAN", "Othr/Id")
_FIRST_ACCOUNT_FORMS = ("BBAN", "UPIC", "PrtryAcct/Id")
"""Those of the versions before 2009."""


def read_statement(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    statements = document.every("BkToCstmrStmt/Stmt")
    if rules.corrects(Correction.CASH_STATEMENT_FORMS):
        first_version = document.every("BkToCstmrStmtV01/Stmt")
        statements = originals(statements + first_version)
    else:
        first_version = []
    if not statements:
        raise Unreadable("BkToCstmrStmt/Stmt is missing")
    kind, forms = ("Tp/Cd", _FIRST_ACCOUNT_FORMS) if first_version else ("Tp/CdOrPrtry/Cd", ())
    balances = []
    for statement in statements:
        account = statement.text(*(f"Acct/Id/{form}" for form in (*_ACCOUNT_FORMS, *forms)))
        for balance in statement.every("Bal"):
            if balance.text(kind) != "CLBD" or balance.text("Tp/SubTp/Cd") == "INTM":
                continue
            (currency, amount), day = money_in(balance.one("Amt")), balance.date("Dt", "NARR")
            if account is None or day is None:
                raise Unreadable("Stmt/Acct/Id or Bal/Dt is missing or malformed")
            signed = amount.copy_negate() if balance.text("CdtDbtInd") == "DBIT" else amount
            balances.append(ClosingBalance(account=account, currency=currency, balance=signed, date=day))
    return ProviderStatement(**head, balances=tuple(balances))


def originals(reports: list[Node]) -> list[Node]:
    """Without the copies, which are only for information. A duplicate stands for its original."""
    found = [report for report in reports if report.text("CpyDplctInd") not in ("COPY", "CODU")]
    if reports and not found:
        raise NotTaken("it is a copy for information (CpyDplctInd)")
    return found


def parts(parent: Node, path: str) -> list[Node]:
    """The elements at a path, numbered and each with faults of its own, so that none spoils another."""
    place = f"{parent.path}/{path}".lstrip("*/")
    return [Node(each.element, Faults(), f"{place}[{n}]") for n, each in enumerate(parent.every(path), 1)]


def values(parent: Node, *paths: str) -> list[str]:
    """The texts of elements that may repeat."""
    return [each.value for path in paths for each in parent.every(path) if each.value]


def remittance(transaction: Node) -> list[str]:
    """Its texts for the payee. The unstructured one may run over several elements."""
    structured = ("CdtrRefInf/Ref", "CdtrRefInf/CdtrRef", "RfrdDocInf/Nb", "AddtlRmtInf")
    return [
        "\n".join(values(transaction, "RmtInf/Ustrd")),
        *values(transaction, *(f"RmtInf/Strd/{path}" for path in structured)),
    ]


def account_in(parent: Node, name: str) -> str | None:
    return parent.text(*(f"{name}/Id/{form}" for form in (*_ACCOUNT_FORMS, *_FIRST_ACCOUNT_FORMS)))


def money_in(node: Node) -> tuple[str, Decimal]:
    currency, amount = node.currency() or "", node.number("NARR")
    if amount is None or amount < 0 or not (len(currency) == 3 and currency.isascii() and currency.isalpha()):
        raise Unreadable(f"{node.path} or its Ccy is missing or malformed")
    return currency.upper(), amount
