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
    """An event in the stream of the security whose book decided it."""


class PositionOpened(BookEvent):
    """An account's opening position was taken on. The issue grows by it."""

    account: str
    """The securities account."""
    quantity: Exact
    """The units or face amount taken on. It may be 0."""
    subaccount: str | None = None
    """The subaccount that the position's row gave, if any."""
    pocket: str = "available"
    """Where the securities are put: `available`, or a block's pocket."""


class InstructionAccepted(BookEvent):
    """A settlement instruction passed its checks and entered the book, where it awaits its match."""

    number: int
    """The instruction's number, by which later events name it."""
    terms: Terms
    """Its terms, as its market reads them."""
    on: date
    """The business day on which it was accepted."""
    held: bool = False
    """Whether its sender holds it."""
    held_by_depository: bool = False
    """Whether the depository holds it. Only a replacement starts so, by keeping the old hold."""
    previous: str | None = None
    """If the ledger made it, its party's reference for the underlying trade, where it has one."""


class InstructionRejected(BookEvent):
    """A settlement instruction failed its checks, and did not enter a book.

    If it names no known ISIN, the event is in the stream `rejections`.
    """

    number: int
    """The number of the input that brought it."""
    instruction: Instruction
    """As much of the instruction as could be read."""
    reasons: tuple[Cause, ...]
    """Every reason, each as an ISO code and the cause in words."""


class InstructionsMatched(BookEvent):
    """A delivery and a receipt matched, and are now a pair."""

    match: str
    """The new pair's match reference, such as `M00000000001`. It is unique in the ledger."""
    delivery: int
    """The number of the seller's instruction."""
    receipt: int
    """The number of the buyer's instruction."""
    on: date
    """The business day of the match."""
    cash_leg: CashLeg = "free"
    """How the cash moves: not at all, by a payment to the depository, in the ledger, or at a provider."""
    amount: Exact | None = None
    """The amount that will settle, if there is one. With a `free` cash leg it is only shown."""
    origin: Origin | None = None
    """For a claim or a replacement, its corporate action and underlying pair. Otherwise None."""


class SettlementPended(BookEvent):
    """A matched pair cannot settle, and its pending reason is new or has changed.

    Not every change is recorded: see `unless_short`.
    """

    match: str
    """The pair's match reference."""
    obstacle: Pending
    """The seller's pending reason and the buyer's, such as `("LACK", "CLAC")`."""
    input: int = 0
    """For a lack of securities, cash or time, the input that found it. Otherwise, and in edition 1, 0."""
    quiet: bool = False
    """Whether nobody is advised, since the sides have already been told of this lack."""
    unless_short: Pending | None = None
    """The reasons, such as a lack of cash or LATE, that hold the pair whatever its seller has.

    Once the sides have been advised both of these and of a lack of securities, swings between the two are not
    recorded. The count starts anew at the cut-off and at the close.
    """
    suspended: tuple[Side, ...] = ()
    """Under BLOC, the sides that cause it: their sender, account or cash account's owner is suspended."""
    release_lacks: Pending | None = None
    """For a pair that is released in part, what that quantity waits for. `obstacle` is still the hold."""


class PairRanked(BookEvent):
    """A pair's priority in the settlement queue changed. Every pair starts at 4."""

    match: str
    """The pair's match reference."""
    priority: int
    """Its priority from now on: 2 is top, 3 high and 4 normal."""


class PairGrouped(BookEvent):
    """A pair joined the set of pairs that it is linked WITH, or left it."""

    match: str
    """The pair's match reference."""
    in_set: bool
    """True if it waits with that set from now on, and False if alone again."""


class CutOffPassed(BookEvent):
    """A pair was unsettled at its cut-off, so a fail today has the reason that it had then.

    The event is recorded only when something later touches the pair, and comes before that change.
    """

    match: str
    """The pair's match reference."""
    obstacle: Pending
    """The seller's pending reason and the buyer's, at the cut-off."""
    linked: Side | None = None
    """Under INBC or LINK, the side whose link the pair waited on."""


class SecuritiesReserved(BookEvent):
    """A seller's securities were set aside until the buyer's cash comes from outside the ledger.

    They move from the account's `available` pocket to its `reserved` one.
    """

    match: str
    """The pair's match reference."""
    account: str
    """The seller's securities account."""
    quantity: Exact
    """The units or face amount reserved."""
    obstacle: Pending
    """The seller's pending reason and the buyer's, while the cash is awaited."""
    payment_reference: str | None = None
    """What the buyer must quote when it pays the depository. None for foreign cash."""
    late: bool = False
    """Whether this came after the cut-off for foreign cash, so that a fail today is the seller's."""


class Settled(BookEvent):
    """The settlement of a pair, or of a part of it."""

    match: str
    """The pair's match reference."""
    delivery: int
    """The number of the seller's instruction."""
    receipt: int
    """The number of the buyer's instruction."""
    source: Pocket
    """The account and the pocket that the securities left."""
    target: Pocket
    """The account and the pocket that they reached."""
    quantity: Exact
    """The units or face amount of this settlement alone. It is 0 for a pair that only pays cash."""
    on: date
    """The business day of the settlement."""
    amount: Exact | None = None
    """The cash of this settlement alone, if any. If the pair's cash leg is `free`, none moved."""
    currency: str | None = None
    """The currency of `amount`."""


class PairSettled(Settled):
    """All that remained of a pair settled, and the pair left its book.

    Earlier parts are in their own `PartSettled`, and not counted again here. Cash on dedicated accounts also
    shows as a `CashDebited` and a `CashCredited` whose `cause` is the match reference.
    """

    after_parts: bool = False
    """Whether parts settled before, so that this is the rest."""
    together: str | None = None
    """If it settled in a set, the set's first match reference. Otherwise None.

    The set's `PositionsNetted` then moved the securities, so sum either that or this, and never both.
    """
    optimised: bool = False
    """Whether the optimiser chose that set. Any other set is a linked one."""


class PartSettled(Settled):
    """A part of a pair settled, and the rest stays open. The last part is a `PairSettled`."""

    part: int
    """The part's ordinal in its pair, from 1."""
    remaining: Exact
    """The quantity that has yet to settle."""
    remaining_amount: Exact | None = None
    """The cash that has yet to settle. None if the pair has no amount."""
    window: time | None = None
    """When the partial settlement window opened. None for a quantity that its seller released."""


class PositionsNetted(BookEvent):
    """A set of pairs settled together, and changed the positions in this security by these net quantities.

    It moves the securities of the `PairSettled` events that follow with the same `together`, so sum either
    those or this. A security in which the set changes no position has no such event.
    """

    together: str
    """The set's first match reference."""
    changes: tuple[tuple[str, Exact], ...]
    """Each account with the change of its `available` pocket, negative for a loss. They add up to 0."""


class PairFailed(BookEvent):
    """A pair was due and still unsettled when a day closed. Each such close records one."""

    match: str
    """The pair's match reference."""
    reason: str
    """The ISO code of the fail, such as LACK or MONY."""
    party: str
    """The BIC of the participant that the fail is put down to. A penalty may fall on another."""


class LiabilityFixed(BookEvent):
    """The ledger fixed who pays for a pair's fail today, where its pending reason does not say."""

    match: str
    """The pair's match reference."""
    liable: Liability | None
    """Each side that pays, with its reason code. Empty if nobody does. None leaves it to the reason."""


class PaymentCredited(BookEvent):
    """A buyer's payment reached the depository and fitted its pair. `PairSettled` follows."""

    match: str
    """The pair's match reference."""
    payment: Payment
    """The payment."""
    suspense: int | None = None
    """The id of the suspense item that it was taken from. None if it fitted when it came."""


class PayoutInstructed(BookEvent):
    """The depository ordered a buyer's payment to be passed on to the seller's bank."""

    match: str
    """The match reference of the pair that has just settled."""
    currency: str
    """The currency of `amount`."""
    amount: Exact
    """The sum paid out, which is all that came in."""
    bank: str
    """The BIC of the seller's bank."""
    iban: str
    """The beneficiary's IBAN."""
    name: str
    """The beneficiary's name."""
    related: str
    """The paying bank's reference for the payment that came in."""


class Transfer(Record):
    """An order to a provider to move foreign cash."""

    reference: str
    """The pair's match reference, or for a corporate action an ASRF."""
    uetr: str
    """The payment's unique end-to-end reference."""
    provider: str
    """The BIC of the bank that keeps the paying account, and gets the order."""
    payer: str
    """The cash account that pays."""
    payer_owner: str
    """The BIC of that account's owner."""
    payee: str
    """The cash account that is paid."""
    payee_owner: str
    """The BIC of that account's owner."""
    payee_provider: str
    """The BIC of the bank that keeps the account that is paid."""
    currency: str
    """The currency of `amount`."""
    amount: Exact
    """The sum to move."""
    value_date: date
    """The day on which it is to be valued."""
    awaits: Literal["debit", "credit"] = "debit"
    """Which advice completes it: the payer's debit, or the credit of a transfer account."""


class TransferInstructed(BookEvent):
    """A provider was ordered to move foreign cash, for a trade or a corporate action."""

    transfer: Transfer
    """The order."""
    action: str | None = None
    """The reference of the corporate action that it pays. None for a trade."""


class TransferConfirmed(BookEvent):
    """A provider's advice confirmed a transfer of foreign cash."""

    reference: str
    """The transfer's `reference`."""
    action: str | None = None
    """The reference of the corporate action that it pays. None for a trade."""


class HoldChanged(BookEvent):
    """A participant held or released its own instruction."""

    number: int
    """The instruction's number."""
    request: str
    """The sender's reference for the request."""
    held: bool
    """Whether the sender holds it from now on."""
    restates: bool = False
    """Whether the request is the full instruction after its preadvice. Both references then name it."""


class InstructionModified(BookEvent):
    """A participant released a part of its instruction, or changed its partial indicator, priority or links.

    Whatever is None or empty stays as it was.
    """

    number: int
    """The instruction's number."""
    request: str | None
    """The sender's reference for the request.

    None where a change of rules has brought into force what the instruction itself said.
    """
    held: bool | None = None
    """Whether the sender holds it from now on."""
    released: Exact | None = None
    """The quantity that may settle today, although the instruction stays held."""
    partial: PartialIndicator | None = None
    """The new partial settlement indicator."""
    priority: str | None = None
    """The new priority: `0003` is high, and `0004` normal."""
    link: tuple[Link, ...] = ()
    """The links that are added. Each replaces any earlier one to the same reference."""
    unlink: tuple[str, ...] = ()
    """The references of the instructions that it is no longer linked to."""


class CancellationRequested(BookEvent):
    """A participant asked to cancel its instruction, and the request was accepted."""

    number: int
    """The instruction's number."""
    request: str
    """The sender's reference for the request."""
    pending: bool = False
    """Whether it waits for the counterparty's request. If not, the cancellation follows."""


class InstructionCancelled(BookEvent):
    """An unmatched instruction was cancelled or expired, and left its book."""

    number: int
    """The instruction's number."""
    code: str
    """The ISO reason, such as CANI (on request), CANS (by the depository) or CORP (corporate action)."""


class PairCancelled(BookEvent):
    """A matched pair was cancelled or expired, and left its book. Parts that have settled stay so."""

    match: str
    """The pair's match reference."""
    delivery: int
    """The number of the seller's instruction."""
    receipt: int
    """The number of the buyer's instruction."""
    sellers_code: str
    """The ISO reason that the seller is given: as in `InstructionCancelled`, or CANT if it is replaced."""
    buyers_code: str
    """The buyer's. It is the same, or NARR where a seller that awaited payment cancelled alone."""
    account: str
    """The seller's securities account."""
    released: Exact | None = None
    """The quantity that moves back from `reserved` to `available` there. None if none was reserved."""


class BookPurged(BookEvent):
    """A purge of the security's open instructions began. The cancellations follow as their own events."""

    spared: tuple[str, ...] = ()
    """The match references of the pairs that stay, since their foreign cash is already instructed."""


RequestKind = Literal["cancellation", "hold", "agent"]


class RequestRefused(BookEvent):
    """A cancellation, a modification or a message from an issuer's agent was refused, and changed nothing.

    If it leads to no known ISIN, the event is in the stream `rejections`.
    """

    kind: RequestKind
    """What was refused. `hold` stands for any modification."""
    sender: str
    """The BIC of the request's sender."""
    reference: str
    """The sender's reference for the request."""
    reasons: tuple[Cause, ...]
    """Every reason, each as an ISO code and the cause in words."""
    previous: str | None = None
    """The reference by which it named an instruction, if it did."""
    number: int | None = None
    """That instruction's number, if its state denies the request. None if the request is rejected."""
    terms: Terms | None = None
    """That instruction's terms, if the answer shows them. It may have left its book."""
