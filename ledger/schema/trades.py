"""The events of an instruction, from its arrival to its end."""

from datetime import date, time
from typing import Literal

from ledger.schema.instructions import CashLeg, Instruction, Link, Origin, PartialIndicator, Side, Terms
from ledger.schema.requests import Payment
from ledger.values.money import Exact
from ledger.values.records import Event, Prose, Record

Pocket = tuple[str, str]
"""An account, and its available, reserved or blocked part."""
Pending = tuple[str, str]
"""The seller's pending reason, and the buyer's."""
Liability = tuple[tuple[Side, str], ...]
"""The sides at fault for a fail, each with a reason code. There may be none, or both."""
Cause = tuple[str, Prose[str]]
"""An ISO reason code, and the cause in words."""


class BookEvent(Event):
    """It belongs to the stream of the security whose book decided it."""


class PositionOpened(BookEvent):
    account: str
    quantity: Exact
    subaccount: str | None = None
    pocket: str = "available"


class InstructionAccepted(BookEvent):
    number: int
    terms: Terms
    on: date
    held: bool = False
    held_by_depository: bool = False
    previous: str | None = None
    """For one that the ledger made, the reference of the instruction that it comes from."""


class InstructionRejected(BookEvent):
    number: int
    instruction: Instruction
    reasons: tuple[Cause, ...]


class InstructionsMatched(BookEvent):
    match: str
    delivery: int
    receipt: int
    on: date
    cash_leg: CashLeg = "free"
    amount: Exact | None = None
    """The amount that will settle."""
    origin: Origin | None = None


class SettlementPended(BookEvent):
    """A pair cannot move, for another reason than before."""

    match: str
    obstacle: Pending
    input: int = 0
    """For a lack of securities, cash or time, the input that found it. Edition 1 gives none."""
    quiet: bool = False
    """The sides have been advised of this lack, and are not advised again."""
    unless_short: Pending | None = None
    """The lack of cash or time that holds the pair, whether or not its seller has the securities."""
    suspended: tuple[Side, ...] = ()
    """Under BLOC, the sides whose sender or account is suspended."""
    release_lacks: Pending | None = None
    """For a pair that is released in part, what that quantity waits for. Its own reason is still the hold."""


class PairRanked(BookEvent):
    """A pair takes its turn with this priority from now on."""

    match: str
    priority: int


class PairGrouped(BookEvent):
    """A pair waits with the others that it is linked WITH from now on, or alone again."""

    match: str
    in_set: bool


class CutOffPassed(BookEvent):
    """A pair had this reason at its cut-off, so a fail today has it too. It precedes any later change."""

    match: str
    obstacle: Pending
    linked: Side | None = None
    """Under INBC or LINK, the side whose link it waited on."""


class SecuritiesReserved(BookEvent):
    """The seller's securities are set aside until the cash comes."""

    match: str
    account: str
    quantity: Exact
    obstacle: Pending
    payment_reference: str | None = None
    late: bool = False
    """It came after the cash cut-off, so a fail today is the seller's."""


class Settled(BookEvent):
    match: str
    delivery: int
    receipt: int
    source: Pocket
    target: Pocket
    quantity: Exact
    on: date
    amount: Exact | None = None
    currency: str | None = None


class PairSettled(Settled):
    """All that remained of a pair has settled."""

    after_parts: bool = False
    together: str | None = None
    """The first match reference of the set that it settled in. That set's `positions-netted` moved it."""
    optimised: bool = False
    """The optimiser chose that set. Otherwise it is a linked one."""


class PartSettled(Settled):
    part: int
    """A pair's parts count from 1."""
    remaining: Exact
    remaining_amount: Exact | None = None
    window: time | None = None
    """When the window opened that it settled in, unless it is a quantity that its seller released."""


class PositionsNetted(BookEvent):
    """The net changes that a set makes in one security, so that no position is ever negative in between."""

    together: str
    changes: tuple[tuple[str, Exact], ...]
    """Each account with its change. They add up to zero."""


class PairFailed(BookEvent):
    """A pair was due and unsettled when a day closed."""

    match: str
    reason: str
    party: str


class LiabilityFixed(BookEvent):
    """These sides bear a pair's penalty for today, although its pending reason would name another."""

    match: str
    liable: Liability | None
    """None leaves it to the reason again."""


class PaymentCredited(BookEvent):
    match: str
    payment: Payment
    suspense: int | None = None
    """The suspense item that it was taken from."""


class PayoutInstructed(BookEvent):
    match: str
    currency: str
    amount: Exact
    bank: str
    iban: str
    name: str
    related: str
    """The reference of the payment that came in."""


class Transfer(Record):
    """An order to a provider to move foreign cash."""

    reference: str
    uetr: str
    provider: str
    payer: str
    payer_owner: str
    payee: str
    payee_owner: str
    payee_provider: str
    currency: str
    amount: Exact
    value_date: date
    awaits: Literal["debit", "credit"] = "debit"
    """Which advice completes it: the payer's debit, or the credit of a transfer account."""


class TransferInstructed(BookEvent):
    transfer: Transfer
    action: str | None = None
    """The corporate action that it pays; None for a trade."""


class TransferConfirmed(BookEvent):
    reference: str
    action: str | None = None


class HoldChanged(BookEvent):
    number: int
    request: str
    held: bool
    restates: bool = False
    """The request is the instruction in full, after its preadvice. Both references name it from now on."""


class InstructionModified(BookEvent):
    """More than a hold has changed. What it does not give stays as it was."""

    number: int
    request: str | None
    """None where a change of rules has brought into force what the instruction itself said."""
    held: bool | None = None
    released: Exact | None = None
    """How much of it may settle today, although it is held."""
    partial: PartialIndicator | None = None
    priority: str | None = None
    link: tuple[Link, ...] = ()
    unlink: tuple[str, ...] = ()


class CancellationRequested(BookEvent):
    number: int
    request: str
    pending: bool = False
    """It waits for the counterparty's request."""


class InstructionCancelled(BookEvent):
    """An unmatched instruction has ended."""

    number: int
    code: str


class PairCancelled(BookEvent):
    match: str
    delivery: int
    receipt: int
    sellers_code: str
    buyers_code: str
    account: str
    released: Exact | None = None


class BookPurged(BookEvent):
    """Opens a purge. The cancellations follow."""

    spared: tuple[str, ...] = ()
    """The pairs whose foreign cash is already instructed."""


RequestKind = Literal["cancellation", "hold", "agent"]


class RequestRefused(BookEvent):
    kind: RequestKind
    sender: str
    reference: str
    reasons: tuple[Cause, ...]
    previous: str | None = None
    number: int | None = None
    """The instruction that it was about. With one it is denied as too late; without, rejected."""
    terms: Terms | None = None
    """That instruction's, which the answer shows. It may have left its book."""
