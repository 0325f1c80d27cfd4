"""The rows of the reference tables. A field's name is its column's."""

import datetime
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field

from ledger.values.identifiers import AccountNumber, Bic, Iban, Isin, fits_xml
from ledger.values.money import MAX_DIGITS, Currency, Exact, digits
from ledger.values.records import STORED, Record, checked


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


def _cased(change: Callable[[str], str]) -> BeforeValidator:
    return BeforeValidator(lambda value: change(value.strip()) if isinstance(value, str) else value)


Name = Annotated[str, Field(min_length=1, max_length=350)]
Positive = Annotated[Exact, _number(lambda number: number > 0, "positive")]
NotNegative = Annotated[Exact, _number(lambda number: number >= 0, "zero or more")]
MAX_ACTION_NUMBER = 333  # Z9 in an ASRF.
Format = Literal["mt", "mx"]
Route = Literal["transfer-account", "direct", "none"]
BlockKind = Literal["pledge", "redemption-right", "preemptive-right", "claim"]
DayCount = Literal["ACT/360", "ACT/365", "ACT/ACT", "30E/360"]
_LOWER, _UPPER = _cased(str.lower), _cased(str.upper)


class Row(Record):
    """One row of a reference table."""

    table: ClassVar[str]
    key_columns: ClassVar[tuple[str, ...]]

    def model_post_init(self, context: Any) -> None:
        if context is not STORED:
            self._check()

    def _check(self) -> None:
        """Raises ValueError if its columns contradict each other. A stored row is not checked again."""

    @property
    def key(self) -> tuple[Any, ...]:
        """What a later row must share to replace this one."""
        return tuple(getattr(self, column) for column in self.key_columns)


class Participant(Row):
    """A member of the depository, a linked CSD, or a bank that wants XML."""

    table = "participants"
    key_columns = ("bic",)

    bic: Bic
    name: Name
    member_code: Annotated[str, _code("[A-Z0-9]{1,34}", "letters and digits")] | None = None
    format: Annotated[Format, _LOWER] = "mt"
    link_account: AccountNumber | None = None

    def _check(self) -> None:
        if self.format == "mx" and not fits_xml(self.bic):
            raise ValueError(f"{self.bic} does not fit the XML schemas, as an mx participant's BIC must")


class Account(Row):
    """A securities account, and where its sales are paid out."""

    table = "accounts"
    key_columns = ("account",)

    account: AccountNumber
    operator: Bic
    holder: Name | None = None
    tax: Annotated[Literal["X", "N"], _UPPER] = "X"
    payout_bank: Bic | None = None
    payout_iban: Iban | None = None


class Security(Row):
    """A security, and the agent that issues it and pays for it."""

    table = "securities"
    key_columns = ("isin",)

    isin: Isin
    name: Name
    cfi: Annotated[str, _code("[A-Z]{6}", "a CFI code of six letters")]
    currency: Currency
    agent: Bic | None = None
    issuance_account: AccountNumber | None = None
    common_code: Annotated[str, _code("[0-9]{9}", "a common code of nine digits")] | None = None
    payment_route: Annotated[Route, _LOWER] = "transfer-account"

    @property
    def quantity_type(self) -> str:
        """Debt is counted in face amount, and the rest in units."""
        return "FAMT" if self.cfi[0] == "D" else "UNIT"


class OpeningPosition(Row):
    """What an account holds when it is taken on, free or under a block."""

    table = "opening-positions"
    key_columns = ("isin", "account", "subaccount")

    isin: Isin
    account: AccountNumber
    quantity: NotNegative
    subaccount: Annotated[str, _whole("a subaccount", 5)] | None = None
    block: Annotated[BlockKind, _LOWER] | None = None
    order: Annotated[str, _whole("an order", 15)] | None = None
    authorised: Bic | None = None

    def _check(self) -> None:
        if (self.subaccount is None) != (self.block is None):
            raise ValueError("a blocked position needs both subaccount and block")
        if self.block is None and (self.order or self.authorised):
            raise ValueError("order and authorised belong to a blocked position")


class CashAccount(Row):
    """One use of a cash account. An account has a row for each user, direction and purpose."""

    table = "cash-accounts"
    key_columns = ("cash_account", "user", "account", "direction", "purpose")

    cash_account: AccountNumber
    owner: Bic
    currency: Currency
    kind: Annotated[Literal["dca", "fca", "dta"], _LOWER]
    provider: Bic | None = None
    user: Bic | None = None
    account: AccountNumber | None = None
    direction: Annotated[Literal["debit", "credit", "both"], _LOWER] = "both"
    purpose: Annotated[Literal["trades", "corporate", "both"], _LOWER] = "both"

    def _check(self) -> None:
        if self.kind != "dca" and self.provider is None:
            raise ValueError(f"an account of kind {self.kind} needs its provider")

    @property
    def settler(self) -> str:
        """The participant that settles on it."""
        return self.user or self.owner


class CorporateAction(Row):
    """A coupon, a change of pool factor, a redemption, or another event that purges the ISIN."""

    table = "corporate-actions"
    key_columns = ("isin", "event", "number")

    isin: Isin
    event: Annotated[str, _code("[A-Z]{4}", "an ISO event code of four letters")]
    record_date: datetime.date
    payment_date: datetime.date
    number: Annotated[int, checked(_action_number)] | None = None
    rate: NotNegative | None = None
    period_start: datetime.date | None = None
    period_end: datetime.date | None = None
    day_count: Annotated[DayCount, _UPPER] | None = None
    factor: Annotated[Exact, _number(lambda number: 0 <= number <= 1, "from 0 to 1")] | None = None
    purge: bool = False

    def _check(self) -> None:
        needed = {"INTR": ("rate", "period_start", "period_end", "day_count"), "PRED": ("factor",)}
        if missing := [name for name in needed.get(self.event, ()) if getattr(self, name) is None]:
            raise ValueError(f"an {self.event} event needs {', '.join(missing)}")
        if not self.pays and not self.purge:
            raise ValueError(f"{self.event} is not INTR, PRED or REDM, so it needs purge set to yes")
        if self.payment_date < self.record_date:
            raise ValueError("the payment date precedes the record date")
        if self.period_start and self.period_end and self.period_end <= self.period_start:
            raise ValueError("the period does not end after it starts")
        if self.number == 0 and self.event != "REDM":
            raise ValueError("number 0 is kept for the redemption")

    @property
    def pays(self) -> bool:
        return self.event in ("INTR", "PRED", "REDM")

    @property
    def occasion(self) -> tuple[str, str, datetime.date | None]:
        """What a row with no number is recognised by. A security is redeemed only once."""
        return self.isin, self.event, None if self.event == "REDM" else self.record_date


class ExchangeRate(Row):
    """Euros for one unit of a currency, on a day."""

    table = "exchange-rates"
    key_columns = ("date", "currency")

    date: datetime.date
    currency: Currency
    eur_rate: Positive


class Tolerance(Row):
    """How far two amounts may differ and still match: up to the threshold, and above it."""

    table = "tolerances"
    key_columns = ("currency",)

    currency: Currency
    threshold: NotNegative
    below: NotNegative
    above: NotNegative

    def covers(self, one: Decimal, other: Decimal) -> bool:
        """The bound itself matches. Amounts in different bands get the smaller tolerance."""
        bounds = (self.below if amount <= self.threshold else self.above for amount in (one, other))
        return abs(one - other) <= min(bounds)


class Price(Row):
    """A market price: per unit, or as a percentage of face amount for debt."""

    table = "prices"
    key_columns = ("date", "isin")

    date: datetime.date
    isin: Isin
    price: NotNegative


class ClosingDay(Row):
    """A day on which the market is closed although TARGET is open."""

    table = "closing-days"
    key_columns = ("closing_day",)

    closing_day: datetime.date
    name: Name | None = None


ROW_TYPES: tuple[type[Row], ...] = (
    Participant,
    Account,
    Security,
    OpeningPosition,
    CashAccount,
    CorporateAction,
    ExchangeRate,
    Tolerance,
    Price,
    ClosingDay,
)


class Tables(Record):
    """Rows of every kind, as one load brings them."""

    participants: tuple[Participant, ...] = ()
    accounts: tuple[Account, ...] = ()
    securities: tuple[Security, ...] = ()
    opening_positions: tuple[OpeningPosition, ...] = ()
    cash_accounts: tuple[CashAccount, ...] = ()
    corporate_actions: tuple[CorporateAction, ...] = ()
    exchange_rates: tuple[ExchangeRate, ...] = ()
    tolerances: tuple[Tolerance, ...] = ()
    prices: tuple[Price, ...] = ()
    closing_days: tuple[ClosingDay, ...] = ()

    @classmethod
    def of(cls, rows: list[Row]) -> Self:
        kinds: dict[str, list[Row]] = {}
        for row in rows:
            kinds.setdefault(row.table.replace("-", "_"), []).append(row)
        return cls.model_validate(kinds)

    def rows(self) -> list[Row]:
        return [row for _, rows in self for row in rows]
