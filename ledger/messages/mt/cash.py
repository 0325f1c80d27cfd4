"""Reads MT103, MT202, MT900, MT910 and MT950."""

import re
from decimal import Decimal
from typing import Any

from ledger.cash.accounts import ClosingBalance, ProviderStatement
from ledger.markets.editions import Correction, Rules
from ledger.messages.cash import IS_COVER, IS_RETURN, RETURN_CODES, Credit, Credits, payment_references
from ledger.messages.mt.fields import NUMBER, Fields, flat, number
from ledger.messages.mt.syntax import FinMessage
from ledger.messages.reading import Faults, NotTaken, Unreadable
from ledger.schema.requests import Advice, CashAdvices, Payment, Request, is_uetr

_VALUE = re.compile(rf"[0-9]{{6}}([A-Z]{{3}}) ?{NUMBER}")
_BALANCE = re.compile(rf"([CD])([0-9]{{6}})([A-Z]{{3}}){NUMBER}")
_PAYMENT_REFERENCE = re.compile(r"/RFB/ *([^\s/]+)")


def read_payment(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    fields = flat(message.body, faults)
    value, text = _value(fields), fields.text("70") or ""
    quoted = (
        payment_references(text, after_code=True) if rules.corrects(Correction.WRAPPED_REFERENCES) else ()
    )
    if len(quoted) > 1:
        faults.add("NARR", f"it quotes several payment references: {', '.join(quoted)}")
    reference = next(iter(quoted or _PAYMENT_REFERENCE.findall(text)), None)
    _check_return(message, fields, rules, faults)
    return _payment(message, head, rules, value, reference, fields.text("50"))


def read_bank_payment(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    fields = flat(message.body, faults)
    # A bare text block has no flag, but only a cover payment names the customers.
    if message.user.get("119") == "COV" or fields.every("50") or fields.every("59"):
        raise NotTaken(IS_COVER)
    value, quoted = _value(fields), payment_references(fields.text("21"), fields.text("72"))
    _check_return(message, fields, rules, faults)
    payment = _payment(message, head, rules, value, next(iter(quoted), None), fields.text("52"))
    return Credits(**head, credits=(Credit(payment=payment, quoted=quoted),))


def _payment(
    message: FinMessage,
    head: dict[str, Any],
    rules: Rules,
    value: tuple[str, Decimal],
    payment_reference: str | None,
    ordered_by: str | None,
) -> Payment:
    payer = (ordered_by or "").split("\n")
    account = payer.pop(0)[1:] if payer[0].startswith("/") else None
    uetr = message.user.get("121", "").strip()
    return Payment(
        **head,
        payment_reference=payment_reference,
        amount=value[1],
        currency=value[0],
        payer="\n".join(payer) or None,
        payer_account=account,
        uetr=uetr if is_uetr(uetr) and rules.corrects(Correction.REPEATED_UETR) else None,
    )


def _check_return(message: FinMessage, fields: Fields, rules: Rules, faults: Faults) -> None:
    """Money that comes back is held for a person, although it may quote what it once paid for."""
    texts = (f"/{message.user.get('119')}/", *(f.value for f in (*fields.every("72"), *fields.every("70"))))
    is_return = any(code in text for text in texts for code in RETURN_CODES)
    if is_return and rules.corrects(Correction.RETURNED_PAYMENTS):
        faults.add("NARR", IS_RETURN)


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
