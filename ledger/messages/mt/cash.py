"""Reads MT103, MT900, MT910 and MT950."""

import re
from decimal import Decimal
from typing import Any

from ledger.cash.accounts import ClosingBalance, ProviderStatement
from ledger.markets.editions import Rules
from ledger.messages.mt.fields import NUMBER, Fields, flat, number
from ledger.messages.mt.syntax import FinMessage
from ledger.messages.reading import Faults, Unreadable
from ledger.schema.requests import Advice, CashAdvices, Payment, Request

_VALUE = re.compile(rf"[0-9]{{6}}([A-Z]{{3}}) ?{NUMBER}")
_BALANCE = re.compile(rf"([CD])([0-9]{{6}})([A-Z]{{3}}){NUMBER}")
_PAYMENT_REFERENCE = re.compile(r"/RFB/ *([^\s/]+)")


def read_payment(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    fields = flat(message.body, faults)
    currency, amount = _value(fields)
    quoted = _PAYMENT_REFERENCE.search(fields.text("70") or "")
    payer = (fields.text("50") or "").split("\n")
    account = payer.pop(0)[1:] if payer[0].startswith("/") else None
    return Payment(
        **head,
        payment_reference=quoted[1] if quoted else None,
        amount=amount,
        currency=currency,
        payer="\n".join(payer) or None,
        payer_account=account,
    )


def read_advice(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    fields = flat(message.body, faults)
    currency, amount = _value(fields)
    advice = Advice(
        direction="debit" if message.type == "MT900" else "credit",
        related=fields.text("21"),
        account=_account(fields),
        currency=currency,
        amount=amount,
    )
    return CashAdvices(**head, advices=(advice,))


def read_statement(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    fields = flat(message.body, faults)
    account, closing = _account(fields), fields.one("62")
    found = _BALANCE.fullmatch(closing.value) if closing else None
    day = faults.date(f"20{found[2]}", "NARR", "field 62a") if found else None
    if account is None or closing is None or found is None or day is None:
        raise Unreadable("its account (25) or its closing balance (62a) is missing or malformed")
    balance = number(found[4], found[5], found[1] == "D")
    final = ClosingBalance(account=account, currency=found[3], balance=balance, date=day)
    return ProviderStatement(**head, balances=(final,) if closing.tag == "62F" else ())


def _value(fields: Fields) -> tuple[str, Decimal]:
    if not (found := _VALUE.fullmatch(fields.text("32") or "")):
        raise Unreadable("its date, currency and amount (32A) are missing or malformed")
    return found[1], number(found[2], found[3])


def _account(fields: Fields) -> str | None:
    return (fields.text("25") or "").partition("\n")[0].lstrip("/") or None
