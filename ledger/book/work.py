"""The open work that a book holds: instructions, pairs, payments and orders to the agent."""

from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from typing import Literal, NamedTuple

from ledger.book.blocks import TRANSFER
from ledger.book.positions import AVAILABLE, RESERVED, Place
from ledger.schema.columns import Route
from ledger.schema.instructions import CashLeg, Generation, Origin, Side, Terms
from ledger.schema.reference import CorporateAction
from ledger.schema.trades import Liability, Transfer
from ledger.values.money import ONE, ZERO, Exact
from ledger.values.waitlist import Rank, Task


class Obstacle(NamedTuple):
    """Why a pair has not settled: the pending reason that each side is given."""

    seller: str
    buyer: str


SECURITY_SUSPENDED = Obstacle("SBLO", "SBLO")
SIDE_SUSPENDED = Obstacle("BLOC", "BLOC")
FUTURE = Obstacle("FUTU", "FUTU")
FROZEN = Obstacle("PRSY", "PRSY")
NO_SECURITIES = Obstacle("LACK", "CLAC")
NO_REST = Obstacle("PART", "PART")
NO_CASH = Obstacle("CMON", "MONY")
NO_SELLERS_ACCOUNT = Obstacle("MONY", "CMON")
CASH_AWAITED = Obstacle("CDLR", "CDLR")
LINK_MISSING = Obstacle("INBC", "INBC")
LINK_STUCK = Obstacle("LINK", "LINK")
TOO_LATE = Obstacle("LATE", "LATE")
LACKS = (NO_SECURITIES, NO_REST, NO_CASH, NO_SELLERS_ACCOUNT, LINK_STUCK, TOO_LATE)
"""Of securities, cash, a linked pair or time: the reasons between which a balance can swing a pair."""


class Advised(NamedTuple):
    """A reason that a pair's sides were given. Only a lack of today has its input's number."""

    input: int
    obstacle: Obstacle


@dataclass(slots=True)
class LiveInstruction:
    """An instruction that has neither settled nor ended."""

    number: int
    terms: Terms
    received_on: date
    held: bool = False
    cancel_requests: tuple[str, ...] = ()
    held_by_depository: bool = False

    @property
    def hold(self) -> str | None:
        """The reason code of its hold, if it has one."""
        return "CSDH" if self.held_by_depository else "PREA" if self.held else None


@dataclass(slots=True)
class Pair:
    """Two matched instructions."""

    match: str
    task: Task
    delivery: LiveInstruction
    receipt: LiveInstruction
    cash_leg: CashLeg
    matched_on: date
    remaining: Exact
    """The quantity that has yet to settle."""
    remaining_amount: Exact | None
    obstacle: Obstacle | None = None
    reserved: bool = False
    reserved_late: bool = False
    """It was reserved today, after the cash cut-off."""
    payment_reference: str | None = None
    transfer: Transfer | None = None
    paid: bool = False
    failing: bool = False
    unless_short: Obstacle | None = None
    """It lacks cash or time, so its seller's balance only decides whether that is its reason."""
    advices: tuple[Advised, ...] = ()
    """What its sides were told, from the reason before today's first lack. The cut-off starts it anew."""
    at_cut_off: Obstacle | None = None
    """Its reason at today's cut-off, once anything has touched it since."""
    suspended: tuple[Side, ...] = ()
    """The sides that a fail under BLOC is put down to. They do not change after the cut-off."""
    linked_at_cut_off: Side | None = None
    """Likewise under INBC or LINK."""
    parts: int = 0
    """How many have settled."""
    settled_amount: Exact | None = None
    """Of those parts."""
    in_window: tuple[time, int] | None = None
    """The last of today's windows in which it settled in part, and how often it did."""
    released: Exact | None = None
    """What may still settle today although its seller holds it."""
    release_lacks: Obstacle | None = None
    in_set: bool = False
    """It is linked WITH another, so its set waits for the balances, and not the pair itself."""
    stuck_in_set: int = 0
    """How often today its reason has become LINK while it was in a set."""
    liability: Liability | None = None
    """Who bears today's penalty, where its reason at the cut-off does not say."""

    @property
    def priority(self) -> int:
        return self.task.turn.priority

    @property
    def due(self) -> date:
        return self.delivery.terms.settlement_date

    @property
    def instructions(self) -> tuple[LiveInstruction, LiveInstruction]:
        return self.delivery, self.receipt

    @property
    def origin(self) -> Origin | None:
        """Set for a claim or a replacement, which the ledger made."""
        return self.delivery.terms.origin

    @property
    def is_payment(self) -> bool:
        """It moves cash alone. Only the ledger makes such a pair."""
        return not self.delivery.terms.quantity

    @property
    def settled(self) -> Decimal:
        """The quantity of its parts so far."""
        return self.delivery.terms.quantity - self.remaining

    @property
    def shortage(self) -> Obstacle:
        """Its reason when its seller lacks the securities."""
        return NO_REST if self.parts else NO_SECURITIES

    @property
    def cash_is_on_its_way(self) -> bool:
        """A transfer is asked for, or the buyer has been told to pay."""
        return bool(self.transfer or self.payment_reference)

    @property
    def review(self) -> Task:
        return self.task.ranked(Rank.REVIEW)

    @property
    def advised(self) -> Obstacle | None:
        """The reason that its sides were last given."""
        return self.advices[-1].obstacle if self.advices else self.obstacle

    def advices_before(self, number: int) -> tuple[Advised, ...]:
        """An input sends one advice, so a later reason in it replaces an earlier one."""
        if not self.advices:
            return (Advised(0, self.obstacle),) if self.obstacle else ()
        return self.advices[:-1] if number and self.advices[-1].input == number else self.advices

    @property
    def swings(self) -> bool:
        """It cannot move and has been advised of both its lacks, so no event follows its securities."""
        told = {each.obstacle for each in self.advices if each.input}
        return self.unless_short in told and self.shortage in told

    def parts_in(self, window: time) -> int:
        return self.in_window[1] if self.in_window and self.in_window[0] == window else 0

    def other(self, instruction: LiveInstruction) -> LiveInstruction:
        return self.receipt if instruction is self.delivery else self.delivery

    @property
    def source(self) -> Place:
        """Where the securities are that it delivers."""
        terms = self.delivery.terms
        return Place(terms.account, RESERVED if self.reserved else terms.block or AVAILABLE)

    @property
    def target(self) -> Place:
        """Where they go. Only the transfer of a block keeps them under it."""
        terms = self.delivery.terms
        keeps_block = terms.operation and terms.operation.startswith(TRANSFER)
        return Place(self.receipt.terms.account, (keeps_block and terms.block) or AVAILABLE)


@dataclass(slots=True)
class Entitlement:
    """What one position is owed. It stays until it is paid and its tax is collected."""

    asrf: str
    account: str
    face: Exact
    amount: Exact
    taxed: bool
    transfer: Transfer | None = None
    paid: bool = False
    tax: Exact | None = None
    securities: Exact = ZERO


@dataclass(slots=True)
class Action:
    """A corporate action that is announced and not yet complete."""

    task: Task
    terms: CorporateAction
    currency: str
    notified: dict[str, None] = field(default_factory=dict)
    """The accounts that have been told, as an ordered set."""
    stage: Literal["announced", "recorded", "entitled"] = "announced"
    route: Route = "transfer-account"
    factor: Exact = ONE
    """The pool factor before the events of its record date."""
    entitlements: dict[str, Entitlement] = field(default_factory=dict)
    funding: Transfer | None = None
    funded: bool = False
    unconfirmed: int = 0
    """How many transfers to investors are instructed and not yet paid."""
    ex_date: date | None = None
    halts: bool = False
    """It is a split past its record date, and no securities move until it is booked."""
    booked: bool = False
    """It gives securities, and they have arrived."""

    @property
    def reference(self) -> str:
        return self.task.reference

    @property
    def is_paid(self) -> bool:
        """Its cash has reached every investor that has an account for it."""
        return self.funded and not self.unconfirmed


@dataclass(slots=True)
class Detection:
    """The days after a record date in which claims or transformations are found. It outlasts its action."""

    action: str
    terms: CorporateAction
    currency: str
    factor: Exact
    generates: Generation
    on: date
    """The day whose close was the record date's."""
    days: int
    ex_date: date
    cum_ex: bool
    due: date
    ends_security: bool


@dataclass(slots=True)
class MarkDownOrder:
    """A mark-down sent to the agent. Its securities are reserved until the agent answers."""

    reference: str
    agent: str
    account: str
    quantity: Exact
    sent_on: date
    chased_on: date | None = None
    confirmed: bool = False
    """Its confirmation came late, and is booked when the next day opens."""
