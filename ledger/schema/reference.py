"""The rows of the reference tables. A field's name is its column's."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from ledger.schema.columns import (
    LOWER,
    MONTHLY,
    UPPER,
    ActionNumber,
    BlockKind,
    CashAccountNumber,
    Cfi,
    CommonCode,
    DayCount,
    EventCode,
    Format,
    Frequency,
    MemberCode,
    Name,
    NotNegative,
    OrderNumber,
    OvernightRate,
    PayoutIban,
    PoolFactor,
    Positive,
    Route,
    Standing,
    Subaccount,
    Subscriptions,
    UnitMultiple,
)
from ledger.values.given import Digits, Taking, by_default
from ledger.values.identifiers import AccountNumber, Bic, Isin, Lei, fits_xml
from ledger.values.money import ONE, Currency, plain
from ledger.values.records import STORED, Record

STOPS = ("status", "withdrawn")
"""The columns that stop a row from applying. A row that does not name them never lifts a stop."""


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


AnyRow = TypeVar("AnyRow", bound=Row)


def draft(kind: type[AnyRow], values: Mapping[str, Any]) -> AnyRow:
    """A row of checked values that may lack columns. `amended` makes it whole."""
    defaults = {name: field.default for name, field in kind.model_fields.items() if not field.is_required()}
    row = kind.__new__(kind)
    # Pydantic's model_construct would hold the columns against each other already.
    row.__setstate__({"__dict__": {**defaults, **values}, "__pydantic_fields_set__": set(values)})
    return row


def amended(row: AnyRow, values: Mapping[str, Any]) -> AnyRow:
    """A row with values that are already checked or stored, and so are only held against each other."""
    result = row.restore({**row.__dict__, **values})
    result._check()
    return result


class Participant(Row):
    """A member of the depository, a linked CSD, or a bank that wants XML."""

    table = "participants"
    key_columns = ("bic",)

    bic: Bic
    name: Name
    member_code: MemberCode | None = None
    format: Annotated[Format, LOWER] = "mt"
    link_account: AccountNumber | None = None
    status: Standing = "active"
    priority: Annotated[Literal["normal", "top"], LOWER] = "normal"
    lei: Lei | None = None
    statements: Subscriptions | None = None
    """The kinds that it is sent, such as `holdings cash:monthly`."""

    def _check(self) -> None:
        if self.format == "mx" and not fits_xml(self.bic):
            raise ValueError(f"{self.bic} does not fit the XML schemas, as an mx participant's BIC must")

    def subscribes(self, kind: str, *, monthly: bool = False) -> bool:
        return kind + MONTHLY * monthly in (self.statements or "").split()


class Account(Row):
    """A securities account, and where its sales are paid out."""

    table = "accounts"
    key_columns = ("account",)

    account: AccountNumber
    operator: Bic
    holder: Name | None = None
    tax: Annotated[Literal["X", "N"], UPPER] = "X"
    payout_bank: Bic | None = None
    payout_iban: PayoutIban | None = None
    status: Standing = "active"


class Security(Row):
    """A security, and the agent that issues it and pays for it."""

    table = "securities"
    key_columns = ("isin",)

    isin: Isin
    name: Name
    cfi: Cfi
    currency: Currency
    agent: Bic | None = None
    issuance_account: AccountNumber | None = None
    common_code: CommonCode | None = None
    payment_route: Annotated[Route, LOWER] = "transfer-account"
    unit_multiple: Taking[UnitMultiple, Digits] = by_default(ONE)
    status: Standing = "active"
    min_unit: Taking[NotNegative, Digits] = by_default(ONE)
    """The least that the first part of a pair may be."""
    liquid: bool = False
    """Whether a share has a liquid market, which raises its penalty rate."""
    penalties: bool = True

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
    quantity: Taking[NotNegative, Digits]
    subaccount: Taking[Subaccount | None, int] = by_default(None)
    block: Annotated[BlockKind, LOWER] | None = None
    order: Taking[OrderNumber | None, int] = by_default(None)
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

    cash_account: CashAccountNumber
    owner: Bic
    currency: Currency
    kind: Annotated[Literal["dca", "fca", "dta"], LOWER]
    provider: Bic | None = None
    user: Bic | None = None
    account: AccountNumber | None = None
    direction: Annotated[Literal["debit", "credit", "both"], LOWER] = "both"
    purpose: Annotated[Literal["trades", "corporate", "both"], LOWER] = "both"

    def _check(self) -> None:
        if self.kind != "dca" and self.provider is None:
            raise ValueError(f"an account of kind {self.kind} needs its provider")

    @property
    def settler(self) -> str:
        """The participant that settles on it."""
        return self.user or self.owner


_SHARE_COLUMNS = ("dividend", "new_units", "old_units", "new_isin", "fraction_price")
_RATIO = ("new_units", "old_units")
_SHARE_EVENTS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "DVCA": (("dividend",), ()),
    "BONU": (_RATIO, ("fraction_price",)),
    **dict.fromkeys(("SPLF", "SPLR"), (_RATIO, ("fraction_price", "new_isin"))),
}
"""Of those columns, the ones that each needs and the ones that it may have."""


class CorporateAction(Row):
    """A coupon, a pool factor, a redemption, a dividend, a bonus issue, a split, or an event that purges."""

    table = "corporate-actions"
    key_columns = ("isin", "event", "number")

    isin: Isin
    event: EventCode
    record_date: datetime.date
    payment_date: datetime.date
    number: ActionNumber | None = None
    rate: Taking[NotNegative | None, Digits] = by_default(None)
    period_start: datetime.date | None = None
    period_end: datetime.date | None = None
    day_count: Annotated[DayCount, UPPER] | None = None
    factor: Taking[PoolFactor | None, Digits] = by_default(None)
    purge: bool = False
    frequency: Frequency | None = None
    withdrawn: bool = False
    ex_date: datetime.date | None = None
    """The first day on which a trade does not buy the proceeds."""
    dividend: Taking[Positive | None, Digits] = by_default(None)
    """Gross, for one unit."""
    new_units: Taking[Positive | None, Digits] = by_default(None)
    old_units: Taking[Positive | None, Digits] = by_default(None)
    new_isin: Isin | None = None
    fraction_price: Taking[NotNegative | None, Digits] = by_default(None)
    """For one new unit. Without it, what is rounded off is not paid."""

    def _check(self) -> None:
        self._check_share_columns()
        needed = {"INTR": ("rate", "period_start", "period_end", "day_count"), "PRED": ("factor",)}
        if missing := [name for name in needed.get(self.event, ()) if getattr(self, name) is None]:
            raise ValueError(f"an {self.event} event needs {', '.join(missing)}")
        if self.event == "INTR" and self.day_count == "ACT/ACT ICMA":
            if self.frequency is None:
                raise ValueError("ACT/ACT ICMA needs frequency, the number of regular coupons a year")
            if self.period_start and self.period_start.year == datetime.MINYEAR:
                raise ValueError("no regular period can be counted back to the year 1")
        if not self.pays and (self.rate or self.factor is not None):
            raise ValueError(
                f"{self.event} only purges and pays nothing, so it takes no rate or factor; to pay, load "
                "INTR for a coupon, PRED for a part repaid, or REDM with its price as the rate"
            )
        if not self.pays and not self.purge:
            raise ValueError(
                f"{self.event} is not an event that the ledger pays, so it needs purge set to yes"
            )
        if self.payment_date < self.record_date:
            raise ValueError("the payment date precedes the record date")
        if self.period_start and self.period_end and self.period_end <= self.period_start:
            raise ValueError("the period does not end after it starts")
        if self.number == 0 and self.event != "REDM":
            raise ValueError("number 0 is kept for the redemption")

    def _check_share_columns(self) -> None:
        needed, optional = _SHARE_EVENTS.get(self.event, ((), ()))
        given = [name for name in _SHARE_COLUMNS if getattr(self, name) is not None]
        if foreign := [name for name in given if name not in needed + optional]:
            raise ValueError(f"{self.event} takes no {' or '.join(foreign)}")
        if needed and (self.rate or self.factor is not None):
            raise ValueError(f"{self.event} takes no rate or factor; to pay, give {' and '.join(needed)}")
        only_purges = self.purge and not given and self.ex_date is None
        if (missing := [name for name in needed if name not in given]) and not only_purges:
            or_else = "" if given or self.ex_date else ", or purge set to yes if it only purges"
            raise ValueError(f"{self.event} needs {' and '.join(missing)}{or_else}")
        new, old = self.new_units, self.old_units
        if new and old and ((self.event == "SPLF" and new < old) or (self.event == "SPLR" and new > old)):
            raise ValueError(
                f"{plain(new)} new_units for {plain(old)} old_units is no {self.event}: "
                "SPLF gives more units, and SPLR fewer"
            )

    @property
    def pays(self) -> bool:
        """Whether holders get cash or securities. If not, it only purges."""
        return self.event in ("INTR", "PRED", "REDM") or bool(self.dividend or self.new_units)

    @property
    def occasion(self) -> tuple[str, str, datetime.date | None]:
        """What a row with no number is recognised by. A security is redeemed only once."""
        return self.isin, self.event, None if self.event == "REDM" else self.__dict__.get("record_date")


class ExchangeRate(Row):
    """Euros for one unit of a currency, on a day."""

    table = "exchange-rates"
    key_columns = ("date", "currency")

    date: datetime.date
    currency: Currency
    eur_rate: Taking[Positive, Digits]


class CashRate(Row):
    """A currency's official rate for overnight credit from a day on, as a percentage a year."""

    table = "cash-rates"
    key_columns = ("date", "currency")

    date: datetime.date
    currency: Currency
    overnight_rate: Taking[OvernightRate, Digits]


class Tolerance(Row):
    """How far two amounts may differ and still match: up to the threshold, and above it."""

    table = "tolerances"
    key_columns = ("currency",)

    currency: Currency
    threshold: Taking[NotNegative, Digits]
    below: Taking[NotNegative, Digits]
    above: Taking[NotNegative, Digits]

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
    price: Taking[NotNegative, Digits]


class ClosingDay(Row):
    """A day on which the market is closed although TARGET is open."""

    table = "closing-days"
    key_columns = ("closing_day",)

    closing_day: datetime.date
    name: Name | None = None
    withdrawn: bool = False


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
    CashRate,
)
AMENDABLE = (Participant, Account, Security, CashAccount, CorporateAction, Tolerance, ClosingDay)
"""The kinds whose loaded rows give the columns that a later table leaves out."""


class Tables(Record):
    """The rows of one load. Each kind of table has a field with a tuple of them, such as `cash_accounts`."""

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
    cash_rates: tuple[CashRate, ...] = ()

    @classmethod
    def of(cls, rows: list[Row]) -> Self:
        kinds: dict[str, list[Row]] = {}
        for row in rows:
            kinds.setdefault(row.table.replace("-", "_"), []).append(row)
        return cls.model_validate(kinds)

    def rows(self) -> list[Row]:
        return [row for _, rows in self for row in rows]
