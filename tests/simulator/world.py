"""The facts that the model and the ledger both start from. It imports nothing of the product."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import NamedTuple

FIRST_DAY = date(2024, 3, 26)
HOLIDAYS = {(2024, 3, 29), (2024, 4, 1), (2024, 5, 1), (2024, 12, 25), (2024, 12, 26), (2025, 1, 1)}

MARKETS = ("kdd-2012", "generic", "kdd-t2s", "luxcsd", "nbb-sss", "t2s")
MEMBERS = ALFA, BRAVO, CHARLIE = "ALFASI22XXX", "BRAVSI22XXX", "CHARSI22XXX"
AGENT, BANK = "AGNTSI22XXX", "BANKSI22XXX"
OPERATORS = {"1001": ALFA, "1002": ALFA, "2001": BRAVO, "3001": CHARLIE}
TAXED = "3001"
SHARE, BOND, DOLLAR_BOND = "SI0000000016", "SI0000000024", "BE0000000019"
CURRENCIES = {SHARE: "EUR", BOND: "EUR", DOLLAR_BOND: "USD"}
"""The securities that every run starts with."""
SUCCESSORS = "SI0000000008", "SI0000000032"
"""Shares that nobody holds until a split gives them. One sorts before `SHARE`, and one after."""
SHARES = SHARE, *SUCCESSORS
CFIS = dict.fromkeys(SHARES, "ESVUFR") | {BOND: "DBFUFR", DOLLAR_BOND: "DBFTFR"}
"""Only the dollar bond is sovereign."""
OPENING = {"1001": 300, "2001": 100, "3001": 100}
DOLLAR_RATE = Decimal("0.9123")
TRANSFER_ACCOUNT, AGENTS_EUROS = "DTA-AGNT", "EUR-AGNT"
WINDOWS = (
    (time(8), time(8, 30)),
    (time(10), time(10, 15)),
    (time(12), time(12, 15)),
    (time(14), time(14, 15)),
    (time(15, 30), time(16)),
)
LAST_RUNS = time(16), time(18)
"""The optimiser runs as each window opens, and as the clock leaves these minutes."""


class Step(NamedTuple):
    """One input: the name of a method that both the model and the driver have, with its values."""

    kind: str
    at: time
    values: dict


def currency_of(isin):
    return CURRENCIES.get(isin, "EUR")


def euro_account(owner):
    return f"EUR-{owner[:4]}"


def dollar_account(owner):
    return f"USD-{owner[:4]}"


def is_open(day):
    return day.weekday() < 5 and (day.year, day.month, day.day) not in HOLIDAYS


def after(day, business_days=1):
    while business_days:
        day += timedelta(1)
        business_days -= is_open(day)
    return day


def before(day):
    day -= timedelta(1)
    return day if is_open(day) else before(day)
