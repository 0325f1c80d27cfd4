"""A settlement instruction: as it is sent, and as it stands once the ledger has accepted it."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, ConfigDict, Field
from pydantic.dataclasses import dataclass

from ledger.schema.requests import Request
from ledger.values.given import Digits, Taking, by_default
from ledger.values.identifiers import Bic
from ledger.values.money import Exact
from ledger.values.records import Record

Side = Literal["deliver", "receive"]
PaymentType = Literal["free", "against"]
CashLeg = Literal["free", "incoming-payment", "dedicated-account", "foreign-account"]
Code = Annotated[str, Field(pattern=r"^[A-Z0-9]{4}$")]
ChainRole = Literal[
    "BUYR", "RECU", "REI1", "REI2", "REI3", "REAG", "SELL", "DECU", "DEI1", "DEI2", "DEI3", "DEAG"
]
CashRole = Literal["DEBT", "PAYE", "BENM", "ACCW", "INTM"]
PartialIndicator = Literal["NPAR", "PARC", "PARQ", "PART"]
"""The strictest first: no parts, parts above the cash minimum, parts of any worth, and the default."""
Generation = Literal["claim", "transformation"]
LinkKind = Literal["WITH", "AFTE", "BEFO", "INFO"]
Priority = Annotated[str, BeforeValidator(lambda value: f"{value:04}" if type(value) is int else value)]
"""As the messages write it: 0003 is high, and 0004 normal."""

_PARTIAL_CODES: dict[str | None, PartialIndicator] = {
    scheme + code: code for code in get_args(PartialIndicator) for scheme in ("", "COEX/")
}

PROPRIETARY_CODE = r"[^/]{1,35}/[A-Z0-9]{4}"
ProprietaryCode = Annotated[str, Field(pattern=f"^{PROPRIETARY_CODE}$")]
PLACE_OF_TRADE = r"EXCH(/[A-Z0-9]{4})?|(OTCO|PRIM|SECM|VARI)(/.{1,35})?"

# A book holds these by the hundred thousand, so they have slots.
_COMPACT = ConfigDict(extra="forbid", defer_build=True)


@dataclass(frozen=True, slots=True, config=_COMPACT)
class Party:
    """A link of the settlement chain or a cash party, named by its ISO 15022 qualifier."""

    role: ChainRole | CashRole
    """The party's qualifier, such as BUYR for the buyer or BENM for the beneficiary of the cash."""
    bic: Bic | None = None
    """Its BIC, if it is named by one."""
    name: str | None = None
    """Its name, if it is named so."""
    code: Annotated[str, Field(pattern=r"^[^/]+/.+$")] | None = None
    """A proprietary identification, as scheme/code."""
    account: str | None = None
    """Its securities account, or for a cash party its cash account."""
    iban: str | None = None
    """A cash party's account, where that is given as an IBAN."""


@dataclass(frozen=True, slots=True, config=_COMPACT)
class OtherAmount:
    """An amount that is only echoed, such as accrued interest (ACRU)."""

    qualifier: Code
    """The ISO 15022 qualifier that says which amount it is."""
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    """The currency of `amount`."""
    amount: Taking[Exact, Digits]
    """The sum, which may be 0 or negative."""


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Details:
    """The optional parts of an instruction. Its confirmation echoes them."""

    parties: Taking[tuple[Party, ...], list[Party]] = by_default(())
    """The settlement chains beyond the two agents, and the cash parties."""
    processing: str | None = None
    """SPRO: a narrative, or an operation on a blocked subaccount such as EXEPL/2/1234."""
    common_reference: str | None = None
    """The reference that both sides give the trade (COMM)."""
    place_of_trade: Annotated[str, Field(pattern=f"^({PLACE_OF_TRADE})$")] | None = None
    """EXCH, OTCO, PRIM, SECM or VARI, and after a slash the MIC or a description."""
    place_of_clearing: Bic | None = None
    """The BIC of the clearing house."""
    cum_ex: Literal["CCPN", "XCPN"] | None = None
    """CCPN if the trade is cum coupon, and XCPN if it is ex."""
    conditions: Taking[tuple[Code, ...], list[str]] = by_default(())
    """STCO codes, such as NOMC (opt-out) and BPSS (partial buy-in)."""
    beneficial_ownership: Literal["YBEN", "NBEN"] | None = None
    """YBEN if the beneficial owner changes, and NBEN if not."""
    other_amounts: Taking[tuple[OtherAmount, ...], list[OtherAmount]] = by_default(())
    """The amounts beside the settlement amount."""
    proprietary_conditions: Taking[tuple[ProprietaryCode, ...], list[str]] = by_default(())
    """STCO codes of other schemes, as scheme/code."""


@dataclass(frozen=True, slots=True, config=_COMPACT)
class Link:
    """Ties an instruction to another of its sender's: to settle WITH it, AFTE(r) it or BEFO(re) it."""

    kind: LinkKind
    """How this instruction is to settle in relation to the other. INFO binds nothing."""
    reference: Annotated[str, Field(min_length=1, max_length=140)]
    """The sender's reference for the other instruction."""

    def __str__(self) -> str:
        return f"{self.kind} {self.reference}"


@dataclass(frozen=True, slots=True, config=_COMPACT)
class Origin:
    """Why the ledger made a pair: for which corporate action, and out of which other pair."""

    kind: Generation
    """`claim` for a market claim, and `transformation` for a pair that replaces another."""
    action: str
    """The corporate action's reference."""
    event: str
    """The action's ISO event code, such as DVCA."""
    underlying: str
    """The match reference of the pair that it comes from."""
    due: date
    """The first day on which the action could be paid."""


def partial_indicator(codes: Iterable[str | None], details: Details | None = None) -> PartialIndicator | None:
    """The strictest among the codes and the details' conditions. T2S writes two under the scheme COEX."""
    given = (*codes, *details.conditions, *details.proprietary_conditions) if details else codes
    # The alphabet has them in order of strictness.
    return (
        min(found) if (found := [_PARTIAL_CODES[code] for code in given if code in _PARTIAL_CODES]) else None
    )


class Instruction(Request):
    """An order to deliver or receive securities: an MT540 to MT543, or a sese.023.

    A value that the market does not allow is no error here: the ledger rejects the
    instruction with its ISO code. None stands for a value that a message lacked.
    """

    side: Side
    """Whether the sender delivers or receives the securities."""
    quantity: Taking[Exact | None, Digits]
    """The units or face amount."""
    trade_date: date | None
    """The day of the trade."""
    settlement_date: date | None
    """The intended settlement date."""
    account: str | None
    """The sender's securities account."""
    counterparty: str | None
    """The other agent's BIC, or its member code as scheme/code."""
    counterparty_account: str | None = None
    """The counterparty's securities account, if it is named."""
    amount: Taking[Exact | None, Digits] = by_default(None)
    """The settlement amount, if there is one."""
    currency: str | None = None
    """The currency of `amount`."""
    payment: PaymentType | None = None
    """Against payment or free. By default it is against payment if there is an amount."""
    isin: str | None = None
    """The security. A book that is given the instruction fills in its own."""
    quantity_type: str | None = None
    """UNIT or FAMT; by default the security's."""
    transaction_type: str | None = "TRAD"
    """An ISO code, or a proprietary one as scheme/code."""
    place_of_settlement: str | None = None
    """The counterparty's CSD; by default this one."""
    agent: Bic | None = None
    """The sender's own agent. A linked CSD names its participant here."""
    cash_account: str | None = None
    """The sender's cash account, if it is not to be the default one."""
    hold: bool = False
    """Whether the sender holds it from the start."""
    details: Details | None = None
    """Its optional parts, if it has any."""
    preadvice: str | None = None
    """The reference of the sender's earlier instruction with the same terms, which this one releases."""
    partial: PartialIndicator | None = None
    """NPAR forbids settling in part. By default it is allowed, where the market does so."""
    priority: Taking[Priority | None, int] = by_default(None)
    """`0003` is high. `0004` is normal, and the default."""
    links: Taking[tuple[Link, ...], Iterable[Link]] = by_default(())
    """Its links to other instructions of the sender."""

    @property
    def payment_type(self) -> PaymentType:
        return self.payment or ("free" if self.amount is None else "against")


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Terms:
    """An accepted instruction. What its market does not use is left out, so matching needs no rules."""

    sender: str
    """The BIC of the participant whose instruction it is."""
    reference: str
    """The sender's reference. If the ledger made it, as a rule the match reference and `-D` or `-R`."""
    side: Side
    """Whether the sender delivers or receives the securities."""
    payment: PaymentType = "free"
    """Whether it is against payment. Foreign cash goes with `free`, and an `amount`."""
    quantity: Exact
    """The whole quantity instructed. It is 0 where the ledger made it to pay cash alone."""
    quantity_type: str = "UNIT"
    """UNIT for units, or FAMT for a face amount."""
    trade_date: date
    """The day of the trade."""
    settlement_date: date
    """The intended settlement date."""
    account: str
    """The securities account that delivers or receives."""
    counterparty: str
    """The BIC of the other side's agent."""
    counterparty_account: str | None = None
    """The counterparty's securities account, if it is named."""
    amount: Exact | None = None
    """The amount that this side gave, if any. `InstructionsMatched` has the one that settles."""
    currency: str | None = None
    """The currency of `amount`."""
    transaction_type: str = "TRAD"
    """An ISO code, such as TRAD or CLAI, or a proprietary one as scheme/code."""
    agent: str | None = None
    """The BIC of the participant for which the sender acts, if the sender is a linked CSD."""
    counterparty_csd: str | None = None
    """The BIC of the counterparty's CSD. None if it is this one."""
    cash_account: str | None = None
    """The cash account that it names. With None the reference data gives one, if one is needed."""
    operation: str | None = None
    """What is done with a blocked subaccount, in its standard spelling, such as `EXEPL/2/1234`."""
    block: str | None = None
    """The blocked pocket from which it delivers, if it does."""
    seller: str | None = None
    """The BIC of the selling client, where it is given and the market matches clients."""
    buyer: str | None = None
    """The BIC of the buying client, likewise."""
    details: Details | None = None
    """The optional parts that the market uses, if there are any."""
    partial: PartialIndicator | None = None
    """The partial settlement indicator, if one was given. NPAR forbids settling in part."""
    priority: str | None = None
    """`0003` is high, and `0004` normal. None if none was given, or the market has no priorities."""
    links: tuple[Link, ...] = ()
    """Its links to other instructions of the sender."""
    origin: Origin | None = None
    """Why the ledger made it. None for an instruction that was sent."""

    @property
    def partial_indicator(self) -> PartialIndicator | None:
        """One that came before the market settled in part is among the conditions."""
        details = self.details
        has_conditions = details and (details.conditions or details.proprietary_conditions)
        return self.partial or (partial_indicator((), details) if has_conditions else None)

    @property
    def is_claim(self) -> bool:
        """Whether the ledger made it as a market claim, or in the place of one."""
        return self.origin is not None and self.transaction_type == "CLAI"

    @property
    def has_binding_link(self) -> bool:
        return any(link.kind != "INFO" for link in self.links)

    def party(self, role: str) -> Party | None:
        return next((p for p in self.details.parties if p.role == role), None) if self.details else None


class Cancellation(Request):
    """A request to cancel the sender's instruction with the reference `previous`."""

    previous: str | None
    match_reference: str | None = None
    """The depository's reference, which names the instruction if `previous` does not."""


class Modification(Record):
    """What is to change of one instruction, all of it or none."""

    previous: str | None
    hold: bool | None
    match_reference: str | None = None
    """The depository's reference, which names the instruction if `previous` does not."""
    quantity: Exact | None = None
    """How much to release. By default, all."""
    quantity_type: str | None = None
    partial: PartialIndicator | None = None
    priority: Priority | None = None
    link: tuple[Link, ...] = ()
    unlink: tuple[str, ...] = ()
    """The references of the instructions that it is no longer to be linked to."""


class ModificationRequest(Request):
    """An MT530 or sese.030, which holds, releases or otherwise modifies the sender's instructions."""

    changes: tuple[Modification, ...]
