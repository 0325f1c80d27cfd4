"""What the ledger tells the world, free of any syntax. A notice has an MT writer, an XML one, or both."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from ledger.actions.entitlements import isin_given
from ledger.actions.kinds import Allotment, kind_of
from ledger.book.blocks import Block
from ledger.markets.editions import Correction, Rules
from ledger.outbound.forecast import AccountForecast
from ledger.schema.instructions import Origin, Terms
from ledger.schema.reference import CorporateAction, Security
from ledger.schema.trades import Cause, InstructionModified

NO_REFERENCE = "NONREF"


class Envelope(NamedTuple):
    """What a writer needs beside the notice."""

    rules: Rules
    receiver: str
    reference: str
    created: datetime
    """The business date and time, so that the same event always gives the same bytes."""
    sender: str | None = None
    """The participant, in a translation. By default it is the depository."""

    @property
    def is_faithful(self) -> bool:
        """Whether an echo keeps all that it can of what was given, and nothing that the network refuses."""
        return self.rules.corrects(Correction.FAITHFUL_ECHOES)


@dataclass(slots=True, kw_only=True)
class Notice:
    receiver: str
    subject: str | None = None
    """The instruction's number, the ASRF or the order that it is about."""
    own_reference: str | None = None
    """Set where later messages must quote it. Otherwise the input's number and an ordinal make one."""


class Trade(NamedTuple):
    """The instruction that an advice is about."""

    isin: str
    terms: Terms


class Status(NamedTuple):
    """Such as PEND, with its reasons."""

    code: str
    reasons: tuple[Cause, ...] = ()


def because(status: str, code: str, text: str = "") -> Status:
    return Status(status, ((code, text),))


@dataclass(slots=True, kw_only=True)
class StatusAdvice(Notice):
    reference: str
    processing: Status | None = None
    matching: Status | None = None
    settlement: Status | None = None
    match: str | None = None
    trade: Trade | None = None


@dataclass(slots=True, kw_only=True)
class GenerationAdvice(StatusAdvice):
    """The first advice of an instruction that the ledger made. It is all that its party knows of it."""

    made: Trade
    origin: Origin
    previous: str | None
    """The party's own reference for the underlying trade."""
    held: bool

    @property
    def reason(self) -> str:
        return "CLAI" if self.origin.kind == "claim" else "TRAN"

    @property
    def words(self) -> str:
        what = "Claim on" if self.origin.kind == "claim" else "Replaces"
        return f"{what} {self.origin.underlying} for {self.origin.event}"


@dataclass(slots=True, kw_only=True)
class CancellationAdvice(Notice):
    request: str
    previous: str | None
    status: Status
    trade: Trade | None = None


@dataclass(slots=True, kw_only=True)
class ModificationAdvice(Notice):
    request: str
    previous: str | None
    status: Status
    account: str | None = None
    held: bool | None = None
    trade: Trade | None = None
    modified: InstructionModified | None = None


@dataclass(slots=True, kw_only=True)
class ConditionAdvice(Notice):
    """The depository holds or releases an instruction for its foreign cash. It exists only in XML."""

    terms: Terms
    match: str
    held: bool


@dataclass(slots=True, kw_only=True)
class ReservationAdvice(Notice):
    """The seller's securities are set aside for foreign cash. It exists only in XML."""

    terms: Terms
    isin: str
    match: str
    stage: Literal["accepted", "made"]


@dataclass(slots=True, kw_only=True)
class BlockAdvice(Notice):
    """The depository has blocked or freed a holding."""

    correction: str
    security: Security
    account: str
    block: Block
    quantity: Decimal
    blocked: bool

    @property
    def terms(self) -> str:
        subaccount, kind, order, authorised = self.block
        named = (f"{name} {value}" for name, value in (("order", order), ("authorised", authorised)) if value)
        return ", ".join((f"{kind}, subaccount {subaccount}", *named)).upper()


class Share(NamedTuple):
    quantity: Decimal
    amount: Decimal | None


class Parts(NamedTuple):
    """Where a pair that settles in parts stands, beside the part that is confirmed."""

    earlier: Share
    remaining: Share

    @property
    def code(self) -> str:
        return "PAIN" if self.remaining.quantity else "PARC"


@dataclass(slots=True, kw_only=True)
class Confirmation(Notice):
    terms: Terms
    isin: str
    on: date
    amount: Decimal | None = None
    match: str | None = None
    undoes: tuple[str, str] | None = None
    """For a contra entry: CANC or RVSL, and our confirmation of the entry that it undoes."""
    parts: Parts | None = None
    """For a part, whose own quantity `terms` then has."""


@dataclass(slots=True, kw_only=True)
class Allegement(Notice):
    """The counterparty's unmatched instruction, as it gave it."""

    function: Literal["NEWM", "REMO", "CANC"]
    allegement: str
    terms: Terms
    isin: str


class SecuritiesMove(NamedTuple):
    isin: str
    quantity: Decimal | None
    """None in a notice, which gives the ratio alone."""
    is_debit: bool
    is_new: bool = False
    """Whether these are the securities that a bonus issue or a split gives."""


@dataclass(slots=True, kw_only=True)
class ActionNotice(Notice):
    action: CorporateAction
    security: Security
    account: str | None
    """None for an agent with no issuance account."""
    holding: Decimal
    replaces: bool
    pays: bool
    """Whether the receiver is the one who pays."""
    withdrawn: bool = False
    ex_date: date | None = None

    @property
    def moves(self) -> tuple[SecuritiesMove, ...]:
        kind = kind_of(self.action)
        if not isinstance(kind, Allotment):
            return ()
        new = SecuritiesMove(isin_given(self.action), None, is_debit=self.pays, is_new=True)
        return (
            (SecuritiesMove(self.action.isin, None, is_debit=not self.pays), new) if kind.retires else (new,)
        )


@dataclass(slots=True, kw_only=True)
class ActionConfirmation(Notice):
    action: CorporateAction
    security: Security
    account: str | None
    asrf: str
    face: Decimal
    currency: str
    on: date
    value_date: date
    amount: Decimal | None = None
    """None where no cash moved through the ledger."""
    moves: tuple[SecuritiesMove, ...] = ()
    ex_date: date | None = None
    pays: bool = False
    cash_account: str | None = None
    uetr: str | None = None
    tax: Decimal | None = None
    eur_rate: Decimal | None = None


@dataclass(slots=True, kw_only=True)
class MarkDownNotice(Notice):
    terms: Terms
    isin: str


@dataclass(slots=True, kw_only=True)
class Chaser(Notice):
    order: str
    security: Security
    quantity: Decimal
    sent_on: date


@dataclass(slots=True, kw_only=True)
class CashReport(Notice):
    accounts: list[AccountForecast] = field(default_factory=list)
