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
PLACE_OF_TRADE = r"EXCH(/[A-Z0-9]{4})?|(OTCO|PRIM|SECM|VARI)(/.{1,35})?"

# A book holds these by the hundred thousand, so they have slots.
_COMPACT = ConfigDict(extra="forbid", defer_build=True)


@dataclass(frozen=True, slots=True, config=_COMPACT)
class Party:
    """A link of the settlement chain or a cash party, named by its ISO 15022 qualifier."""

    role: ChainRole | CashRole
    bic: Bic | None = None
    name: str | None = None
    code: Annotated[str, Field(pattern=r"^[^/]+/.+$")] | None = None
    """A proprietary identification, as scheme/code."""
    account: str | None = None
    iban: str | None = None


@dataclass(frozen=True, slots=True, config=_COMPACT)
class OtherAmount:
    """An amount that is only echoed, such as accrued interest (ACRU)."""

    qualifier: Code
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    amount: Taking[Exact, Digits]


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Details:
    """The optional parts of an instruction. Its confirmation echoes them."""

    parties: tuple[Party, ...] = ()
    """The chains beyond the two agents, and the cash parties."""
    processing: str | None = None
    """SPRO: a narrative, or an operation on a blocked subaccount such as EXEPL/2/1234."""
    common_reference: str | None = None
    place_of_trade: Annotated[str, Field(pattern=f"^({PLACE_OF_TRADE})$")] | None = None
    """EXCH, OTCO, PRIM, SECM or VARI, and after a slash the MIC or a description."""
    place_of_clearing: Bic | None = None
    cum_ex: Literal["CCPN", "XCPN"] | None = None
    conditions: tuple[Code, ...] = ()
    """STCO codes, such as NOMC (opt-out) and BPSS (partial buy-in)."""
    beneficial_ownership: Literal["YBEN", "NBEN"] | None = None
    other_amounts: tuple[OtherAmount, ...] = ()
    proprietary_conditions: tuple[Annotated[str, Field(pattern=f"^{PROPRIETARY_CODE}$")], ...] = ()
    """STCO codes of other schemes, as scheme/code."""


@dataclass(frozen=True, slots=True, config=_COMPACT)
class Link:
    """Ties an instruction to another of its sender's: to settle WITH it, AFTE(r) it or BEFO(re) it."""

    kind: LinkKind
    reference: Annotated[str, Field(min_length=1, max_length=140)]

    def __str__(self) -> str:
        return f"{self.kind} {self.reference}"


@dataclass(frozen=True, slots=True, config=_COMPACT)
class Origin:
    """Why the ledger made a pair: for which corporate action, and out of which other pair."""

    kind: Generation
    action: str
    event: str
    underlying: str
    """That pair's match reference."""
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
    quantity: Taking[Exact | None, Digits]
    trade_date: date | None
    settlement_date: date | None
    account: str | None
    counterparty: str | None
    """The other agent's BIC, or its member code as scheme/code."""
    counterparty_account: str | None = None
    amount: Taking[Exact | None, Digits] = by_default(None)
    currency: str | None = None
    payment: PaymentType | None = None
    """By default against payment if there is an amount, and otherwise free."""
    isin: str | None = None
    """A book fills in its own."""
    quantity_type: str | None = None
    """UNIT or FAMT; by default the security's."""
    transaction_type: str | None = "TRAD"
    """An ISO code, or a proprietary one as scheme/code."""
    place_of_settlement: str | None = None
    """The counterparty's CSD; by default this one."""
    agent: Bic | None = None
    """The sender's own agent. A linked CSD names its participant here."""
    cash_account: str | None = None
    hold: bool = False
    details: Details | None = None
    preadvice: str | None = None
    """The reference of the sender's earlier instruction with the same terms, which this one releases."""
    partial: PartialIndicator | None = None
    """NPAR forbids settling in part. By default it is allowed, where the market does so."""
    priority: Taking[Priority | None, int] = by_default(None)
    links: Taking[tuple[Link, ...], Iterable[Link]] = by_default(())

    @property
    def payment_type(self) -> PaymentType:
        return self.payment or ("free" if self.amount is None else "against")


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Terms:
    """An accepted instruction. What its market does not use is left out, so matching needs no rules."""

    sender: str
    reference: str
    side: Side
    payment: PaymentType = "free"
    quantity: Exact
    quantity_type: str = "UNIT"
    trade_date: date
    settlement_date: date
    account: str
    counterparty: str
    counterparty_account: str | None = None
    amount: Exact | None = None
    currency: str | None = None
    transaction_type: str = "TRAD"
    agent: str | None = None
    """The participant of a linked CSD for which the sender acts."""
    counterparty_csd: str | None = None
    cash_account: str | None = None
    operation: str | None = None
    """What is done with a blocked subaccount, in its standard spelling."""
    block: str | None = None
    """The blocked pocket from which it delivers."""
    seller: str | None = None
    """The seller's BIC, where clients are matched; `buyer` likewise."""
    buyer: str | None = None
    details: Details | None = None
    partial: PartialIndicator | None = None
    priority: str | None = None
    links: tuple[Link, ...] = ()
    origin: Origin | None = None
    """None for one that was sent."""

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
