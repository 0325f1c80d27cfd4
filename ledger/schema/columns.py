"""The types of the reference tables' columns: what one cell may hold, and how it is spelt."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from ledger.values.identifiers import Iban, account_number, compact_account
from ledger.values.money import MAX_DIGITS, Exact, digits
from ledger.values.records import checked


def _code(pattern: str, meaning: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text := text.strip().upper()):
            raise ValueError(f"must be {meaning}")
        return text

    return checked(check)


def _number(holds: Callable[[Decimal], bool], meaning: str) -> AfterValidator:
    def check(number: Decimal) -> Decimal:
        if not holds(number):
            raise ValueError(f"must be {meaning}")
        if digits(number) > MAX_DIGITS:
            raise ValueError(f"has more than {MAX_DIGITS} digits, which no message can carry")
        return number

    return checked(check)


def _whole(meaning: str, most: int) -> BeforeValidator:
    def check(value: object) -> str:
        if not re.fullmatch(f"[0-9]{{1,{most}}}", text := str(value).strip()):
            raise ValueError(f"{meaning} has 1 to {most} digits")
        return str(int(text))

    return BeforeValidator(check)


def _action_number(number: int) -> int:
    if not 0 <= number <= MAX_ACTION_NUMBER:
        raise ValueError(f"must be from 0 to {MAX_ACTION_NUMBER}")
    return number


def _frequency(coupons: int) -> int:
    if coupons not in (1, 2, 3, 4, 6, 12):
        raise ValueError("must be 1, 2, 3, 4, 6 or 12 coupons a year")
    return coupons


def _is_unit_multiple(number: Decimal) -> bool:
    # Whole quantities are always allowed, so a smaller step must lead to them.
    return number > 0 and 1 in Fraction(number).as_integer_ratio()


def _subscriptions(text: str) -> str:
    """In one spelling and order, so that a load that says the same changes nothing."""
    known = [kind + suffix for kind in get_args(StatementKind) for suffix in ("", MONTHLY)]
    words = re.findall(r"[^\s,;]+", re.sub(r"\s*:\s*", ":", text.lower()))
    if wrong := [word for word in words or [text] if word not in known]:
        raise ValueError(
            f"{wrong[0]!r} is no kind of statement; list any of "
            f"{', '.join(get_args(StatementKind))}, with {MONTHLY} after a kind for month ends only"
        )
    return " ".join(word for word in known if word in words)


def _cased(change: Callable[[str], str]) -> BeforeValidator:
    return BeforeValidator(lambda value: change(value.strip()) if isinstance(value, str) else value)


Name = Annotated[str, Field(min_length=1, max_length=350)]
Positive = Annotated[Exact, _number(lambda number: number > 0, "positive")]
NotNegative = Annotated[Exact, _number(lambda number: number >= 0, "zero or more")]
MAX_ACTION_NUMBER = 333  # Z9 in an ASRF.
Format = Literal["mt", "mx"]
StatementKind = Literal["holdings", "transactions", "pending", "cash", "forecast"]
MONTHLY = ":monthly"
Route = Literal["transfer-account", "direct", "none"]
BlockKind = Literal["pledge", "redemption-right", "preemptive-right", "claim"]
DayCount = Literal["ACT/360", "ACT/365", "ACT/ACT", "ACT/ACT ISDA", "ACT/ACT ICMA", "30/360", "30E/360"]
Subaccount = Annotated[str, _whole("a subaccount", 5)]
LOWER, UPPER = _cased(str.lower), _cased(str.upper)
Standing = Annotated[Literal["active", "suspended", "closed"], LOWER]
MemberCode = Annotated[str, _code("[A-Z0-9]{1,34}", "letters and digits")]
Subscriptions = Annotated[str, checked(_subscriptions)]
PayoutIban = Annotated[Iban, _cased(compact_account)]
Cfi = Annotated[str, _code("[A-Z]{6}", "a CFI code of six letters")]
CommonCode = Annotated[str, _code("[0-9]{9}", "a common code of nine digits")]
UnitMultiple = Annotated[
    Exact, _number(_is_unit_multiple, "a whole number, or an exact part of 1 such as 0.001")
]
OrderNumber = Annotated[str, _whole("an order", 15)]
CashAccountNumber = Annotated[str, checked(lambda text: account_number(compact_account(text)))]
EventCode = Annotated[str, _code("[A-Z]{4}", "an ISO event code of four letters")]
ActionNumber = Annotated[int, checked(_action_number)]
PoolFactor = Annotated[Exact, _number(lambda number: 0 <= number <= 1, "from 0 to 1")]
Frequency = Annotated[int, checked(_frequency)]
OvernightRate = Annotated[Exact, _number(lambda number: abs(number) <= 1000, "from -1000 to 1000 per cent")]
