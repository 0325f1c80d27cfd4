"""The rule book: everything in which markets differ. Code reads it and never asks for a market's name."""

import re
from collections import Counter
from datetime import date, time
from itertools import pairwise
from typing import Annotated, Literal, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, ValidationInfo

from ledger.schema.columns import Name, NotNegative
from ledger.schema.reference import Tolerance
from ledger.values.identifiers import AccountNumber, Bic, Lei
from ledger.values.money import Currency
from ledger.values.records import STORED, Record, checked

T = TypeVar("T")

OPENING_TIME = time(7)
LONGEST_RUN = 3600
"""Of the optimiser, in seconds."""

OrNone = Annotated[T | None, BeforeValidator(lambda value: None if value in ("none", "any") else value)]
"""TOML has no null, so a rule book writes "none" for no limit and "any" for no list."""


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("not a time zone such as Europe/Ljubljana") from None
    return name


def _time_of_day(value: object) -> object:
    if not re.fullmatch(r"\d\d:\d\d(:00)?", str(value)):
        raise ValueError('not a time such as "16:00"; a cut-off may also be "none"')
    return value


def _code(text: str) -> str:
    if not re.fullmatch("[A-Z0-9]{4}", text):
        raise ValueError("not a code of four capitals or digits")
    return text


def _expiry_code(code: str) -> str:
    # An advice and a story tell these ends from an expiry by their codes alone.
    if code in ("CANI", "CANT", "CORP", "NARR"):
        raise ValueError(f"{code} already stands for a cancellation on request or for a corporate action")
    return code


def _window(text: object) -> str:
    minute = r"([01]?[0-9]|2[0-3]):([0-5][0-9])"
    if not (found := re.fullmatch(rf"\s*{minute}\s*[-\u2013]\s*{minute}\s*", str(text))):
        raise ValueError('not a window such as "10:00-10:15"')
    first, last = f"{found[1]:0>2}:{found[2]}", f"{found[3]:0>2}:{found[4]}"
    if last < first:
        raise ValueError("it ends before it starts")
    return f"{first}-{last}"


def _apart(windows: tuple[str, ...]) -> tuple[str, ...]:
    ordered = tuple(sorted(windows))
    for earlier, later in pairwise(ordered):
        if later[:5] <= earlier[6:]:
            raise ValueError(f"{earlier} and {later} overlap")
    return ordered


def _one_each(minimums: tuple["PartialMinimum", ...]) -> tuple["PartialMinimum", ...]:
    for currency, count in Counter(each.currency for each in minimums).items():
        if count > 1:
            raise ValueError(f"{currency} is listed twice")
    return minimums


def _once_open(at: time | None) -> time | None:
    if at is not None and at < OPENING_TIME:
        raise ValueError(f"{at:%H:%M} is before the opening at {OPENING_TIME:%H:%M}")
    return at


def _in_the_day(times: tuple[time, ...]) -> tuple[time, ...]:
    _once_open(min(times, default=None))
    return tuple(sorted(set(times)))


def _date(value: object) -> object:
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
        raise ValueError("not a date such as 2022-02-01")
    return value


def _by_date(rates: tuple["PenaltyRates", ...]) -> tuple["PenaltyRates", ...]:
    for since, count in Counter(each.since for each in rates).items():
        if count > 1:
            raise ValueError(f"{since} is listed twice")
    return tuple(sorted(rates, key=lambda each: each.since))


CONTROLLED = (
    *("issue up", "issue down", "transfer", "reverse", "cancel", "hold", "release", "block", "unblock"),
    *("reprocess", "load", "purge", "mark-down", "chase", "resolve", "rules amend", "token"),
    *("cash fund", "cash withdraw", "cash apply", "cash return"),
    *("penalty remove", "penalty include", "penalty switch"),
)
"""The commands that can wait for an approval. The others run the day, and a job must be able to."""


def _controlled(names: object, info: ValidationInfo) -> object:
    """As they are typed after `settle`. A group, such as `cash`, stands for its commands."""
    if names == "all" or info.context is STORED:
        return names
    if not isinstance(names, list | tuple):
        raise ValueError('must be "all" or a list of commands, such as ["transfer", "load"]')
    commands: list[str] = []
    for name in names:
        words = re.split(r"[\s_-]+", str(name).strip().lower())
        if not (found := [each for each in CONTROLLED if re.split("[ -]", each)[: len(words)] == words]):
            raise ValueError(f"{name!r} cannot wait for an approval; these can: {', '.join(CONTROLLED)}")
        commands += found
    return tuple(dict.fromkeys(commands))


Code = Annotated[str, checked(_code)]
Days = Annotated[StrictInt, Field(ge=0, le=36_500)]
TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
CutOff = OrNone[TimeOfDay]


class Depository(Record):
    """The CSD itself, as it appears in messages and payments."""

    bic: Bic
    name: Name
    address: tuple[Name, ...]
    cash_account: OrNone[AccountNumber]
    time_zone: Annotated[str, checked(_time_zone)]
    party_scheme: OrNone[Annotated[str, Field(pattern=r"^[A-Z0-9]{1,8}$")]]
    """The data source scheme under which 95R names a member or an account."""
    lei: OrNone[Lei] = None


class InstructionRules(Record):
    days_back: OrNone[Days]
    days_ahead: OrNone[Days]
    counterparty_account: Literal["required", "optional"]
    """Never required for a counterparty in a linked CSD."""
    preadvice: Literal["ignored", "held"]
    transaction_types: OrNone[tuple[Code, ...]]
    refused_transaction_types: tuple[Code, ...]
    trade_conditions: OrNone[tuple[Code, ...]]
    settlement_conditions: OrNone[tuple[Code, ...]] = None
    operations: tuple[Literal["EXEPL", "EXERD", "EXEPR", "EXECE", "TRBLK"], ...]
    """What SPRO may ask of a blocked subaccount. With none, SPRO is only a narrative."""
    linked_csds: OrNone[tuple[Bic, ...]]
    holds: StrictBool


class MatchingRules(Record):
    t2s_fields: StrictBool
    """Whether T2S's additional and optional fields are read, matched and echoed."""
    amount: Literal["buyer", "seller"]
    tie_break: Literal["oldest", "latest"]
    tolerances: tuple[Tolerance, ...]


class LifeRules(Record):
    unmatched_days: OrNone[Days]
    matched_days: OrNone[Days]
    expiry_code: Annotated[Code, checked(_expiry_code)]


class CashRules(Record):
    leg: Literal["incoming-payment", "dedicated-account"]
    currencies: OrNone[tuple[Currency, ...]]
    """For instructions against payment."""
    foreign_currencies: tuple[Currency, ...]
    """Those in which a free instruction with an amount settles on foreign cash accounts."""
    paying_banks: OrNone[tuple[Bic, ...]]
    """Those whose MT103 counts as money. Another's goes to suspense."""


class AdviceRules(Record):
    statuses: Literal["exceptions", "every-change"]
    allegements: StrictBool
    forecast_at_opening: StrictBool


class CutOffs(Record):
    against_payment: CutOff
    free: CutOff
    foreign_cash: CutOff
    agents: CutOff
    agents_on_record_date: CutOff


class CorporateActionRules(Record):
    enabled: StrictBool
    dedicated_currencies: tuple[Currency, ...]
    """Those paid between dedicated cash accounts; the rest go through providers."""
    withholding_tax: NotNegative
    """A percentage of the coupon, owed by N-accounts."""


class AgentRules(Record):
    enabled: StrictBool


class Controls(Record):
    four_eyes: Annotated[Literal["all"] | tuple[str, ...], BeforeValidator(_controlled)] = ()
    """The commands that one operator proposes and another approves."""


class PartialMinimum(Record):
    """The least cash that a part against payment must be worth, by how its security is counted."""

    currency: Currency
    units: NotNegative
    face_amount: NotNegative


class SettlementRules(Record):
    partial: StrictBool = False
    partial_minimums: Annotated[tuple[PartialMinimum, ...], checked(_one_each)] = ()
    priorities: StrictBool = False
    links: StrictBool = False


class Schedule(Record):
    partial_windows: Annotated[tuple[Annotated[str, BeforeValidator(_window)], ...], checked(_apart)] = ()
    """Each from its first minute to its last."""
    optimise: Annotated[tuple[TimeOfDay, ...], checked(_in_the_day)] = ()
    optimise_seconds: Annotated[StrictInt, Field(ge=1, le=LONGEST_RUN)] = 60
    """The time limit of each run."""
    close: Annotated[OrNone[TimeOfDay], checked(_once_open)] = time(18, 45)
    """When `settle run` closes the day. Nothing else reads it."""


BasisPoints = Annotated[NotNegative, Field(le=10_000)]


class PenaltyRates(Record):
    """What a day's fail costs from a date on, in basis points of the securities' value."""

    since: Annotated[date, BeforeValidator(_date)]
    liquid_shares: BasisPoints
    other_shares: BasisPoints
    sovereign_debt: BasisPoints
    other_debt: BasisPoints
    sme_debt: BasisPoints
    sme_other: BasisPoints
    other: BasisPoints


class PenaltyRules(Record):
    enabled: StrictBool = False
    sme_markets: tuple[Code, ...] = ()
    """The MICs of SME growth markets."""
    rates: Annotated[tuple[PenaltyRates, ...], checked(_by_date)] = ()

    def rates_on(self, day: date) -> PenaltyRates:
        """The earliest also serve the days before them."""
        return next((each for each in reversed(self.rates) if each.since <= day), self.rates[0])


class ClaimRules(Record):
    enabled: StrictBool = False
    """A rule book that has the section at all has it on, unless it says otherwise."""
    days: Days = 20
    """For so many business days after a record date, a new match still gets a claim or is transformed."""
    cum_ex: StrictBool = True
    """Whether CCPN and XCPN override the trade date. Without them, trades settle at T+1."""


class RuleBook(Record):
    """A market's rules, with whatever its file extends already merged in."""

    name: Name
    csd: Depository
    instructions: InstructionRules
    matching: MatchingRules
    life: LifeRules
    cash: CashRules
    advices: AdviceRules
    cut_offs: CutOffs
    corporate_actions: CorporateActionRules
    agents: AgentRules
    controls: Controls = Controls()
    settlement: SettlementRules = SettlementRules()
    schedule: Schedule = Schedule()
    penalties: PenaltyRules = PenaltyRules()
    claims: ClaimRules = ClaimRules()
