"""Reads what people type. What could mean two things is refused, and never guessed."""

import re
import secrets
from datetime import date
from decimal import Decimal

from ledger.tables.numbers import number_readings
from ledger.values import identifiers
from ledger.values.money import exact, plain

LONGEST_LINE = 500
_UNMISTAKABLE = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def line(text: str) -> str:
    if len(text) > LONGEST_LINE:
        raise ValueError(f"this has {len(text):,} characters, and may have {LONGEST_LINE}")
    if re.search(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise ValueError("this holds a line break or a control character")
    return text


def code(text: str) -> str:
    return line(text).upper()


def figure(text: str) -> Decimal:
    """A positive number, with a decimal point or comma, and any of the usual marks between thousands."""
    try:
        if re.search("[eE%]", line(text)):
            raise ValueError
        lesser, *others = sorted({exact(each) for each in number_readings(text).values()})
    except ValueError:
        raise ValueError("write a number alone, such as 2500, 2,500.75 or 2.500,75") from None
    if lesser <= 0:
        raise ValueError("this must be more than 0")
    if others:
        whole, part = plain(others[0]), plain(lesser)
        spelt = f"{part}0" if len(part.partition(".")[2]) == 3 else part
        raise ValueError(f"{text} could mean two numbers; write {whole} or {spelt}")
    return lesser


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError("write a date such as 2024-03-01") from None


def bic(text: str) -> str:
    return identifiers.bic(line(text))


def iban(text: str) -> str:
    return identifiers.iban(identifiers.compact_account(line(text)))


def mt_reference(text: str) -> str:
    if not identifiers.fits_mt(text):
        raise ValueError("this has up to 16 characters of the SWIFT X set, and no slash at an end")
    return text


def new_reference() -> str:
    """One that nobody has used, and that fits every message."""
    return "WEB-" + "".join(secrets.choice(_UNMISTAKABLE) for _ in range(12))
