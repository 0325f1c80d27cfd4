"""The names and figures that a scenario may use: how each is read, and how it is written back."""

import re
from datetime import date, time
from decimal import Decimal
from typing import NamedTuple

from tests.depot import BOND, BUYER, SELLER, SHARE, THIRD

PARTIES = {"A": SELLER, "B": BUYER, "C": THIRD}
LETTERS = {bic: letter for letter, bic in PARTIES.items()}
SECURITIES = {"SHARE": SHARE, "BOND": BOND, "OTHER": "SI0000000032"}
SECURITY_NAMES = {isin: name for name, isin in SECURITIES.items()}
CURRENCIES = ("EUR", "USD")
DAYS = {
    "last Thursday": date(2024, 2, 29),
    "last Friday": date(2024, 3, 1),
    "Monday": date(2024, 3, 4),
    "Tuesday": date(2024, 3, 5),
    "Wednesday": date(2024, 3, 6),
    "Thursday": date(2024, 3, 7),
    "Friday": date(2024, 3, 8),
}
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
PRIORITIES = {"top": "0002", "high": "0003", "normal": "0004"}

NUMBER = r"\d{1,3}(?:,\d{3})*(?:\.\d+)?"
REFERENCE = r"[A-Z]\d+"
ORDINALS = ("", "second ", "third ", "fourth ")
MADE = rf"(?:'s (?:{'|'.join(ORDINALS)})(?:claim|replacement))*"
"""After a reference, as in "D1's second claim", it names that side of a pair that the ledger made."""
RANGE = rf"{REFERENCE}(?: to {REFERENCE})?"
DAY = rf"{'|'.join(DAYS)}|\d\d? (?:{'|'.join(MONTHS)})(?: \d{{4}})?"
_YEAR = DAYS["Monday"].year


class Money(NamedTuple):
    currency: str
    amount: Decimal

    def __str__(self):
        return f"{self.currency} {self.amount:,.2f}".removesuffix(".00")


def number(text):
    return Decimal(text.replace(",", ""))


def money(text):
    return Money(text[:3], number(text[4:]))


def day(text):
    if text in DAYS:
        return DAYS[text]
    of_month, month, *year = text.split()
    return date(int(year[0]) if year else _YEAR, MONTHS.index(month) + 1, int(of_month))


def day_name(when):
    dated = f"{when.day} {MONTHS[when.month - 1]} {when.year}".removesuffix(f" {_YEAR}")
    return next((name for name, each in DAYS.items() if each == when), dated)


def series(text):
    """X1 to X3 stands for X1, X2 and X3."""
    first, _, last = text.partition(" to ")
    return [f"{first[0]}{n}" for n in range(int(first[1:]), int(last[1:]) + 1)] if last else [first]


def references(text):
    """D1/R1's claim stands for D1's claim and R1's claim."""
    sides, mark, made = text.partition("'")
    return [side + mark + made for side in sides.split("/")]


def figure(quantity):
    return f"{Decimal(quantity).normalize():,f}"


def lot(quantity, cash=None):
    """As in "55 for EUR 55,000", or "55" alone."""
    return f"{figure(quantity)} for {cash}" if cash else figure(quantity)


def cash_of(currency, amount):
    return None if amount is None else Money(currency, amount)


def listed(things):
    return " and ".join(map(str, things)) or "none"


def _one_of(names):
    return "|".join(map(re.escape, names)), names.get


# What may stand between braces in a phrase: its pattern, and what makes a value of the text.
WORDS = {
    "party": _one_of(PARTIES),
    "security": _one_of(SECURITIES),
    "currency": ("|".join(CURRENCIES), str),
    "day": (DAY, day),
    "month": ("|".join(MONTHS), lambda name: date(_YEAR, MONTHS.index(name) + 1, 1)),
    "number": (NUMBER, number),
    "money": (f"(?:{'|'.join(CURRENCIES)}) {NUMBER}", money),
    "time": (r"\d\d:\d\d", time.fromisoformat),
    "reference": (REFERENCE + MADE, str),
    "references": (rf"{REFERENCE}(?:/{REFERENCE})*{MADE}", references),
    "series": (RANGE, series),
    "codes": (r"[A-Z]{4}(?:/[A-Z]{4})*", lambda text: text.split("/")),
    "code": ("[A-Z]{4}", str),
    "status": ("unmatched|matched|reserved|settled|cancelled|rejected", str),
    "book": (r"[a-z][a-z0-9-]*", str),
    "is": ("is|are", None),
    "text": (".+", str),
}
