"""What banks and issuers' agents ask, with no trace of the syntax that carried it."""

import re
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from ledger.values.given import Digits, Taking
from ledger.values.identifiers import Bic
from ledger.values.money import Exact
from ledger.values.records import Record, checked

_UETR = re.compile(r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")


def is_uetr(text: str) -> bool:
    return _UETR.fullmatch(text) is not None


def _uetr(text: str) -> str:
    if not is_uetr(text):
        raise ValueError("not a UETR: 32 hexadecimal digits in groups of 8, 4, 4, 4 and 12")
    return text.lower()


class Request(Record):
    """What a participant, a bank or an agent asks, with no trace of the syntax that carried it."""

    sender: Bic
    reference: Annotated[str, Field(min_length=1, max_length=140)]


class Payment(Request):
    """Money that reached the depository's own account, as an MT103, MT202, pacs.008 or pacs.009 reports it.

    `sender` is the paying bank and `reference` is its own (field 20, or InstrId). `payment_reference` is
    the one that the ledger gave the buyer. The payer is named again if the money is returned.
    """

    payment_reference: str | None
    amount: Taking[Annotated[Exact, Field(ge=0)], Digits]
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    payer: str | None = None
    payer_account: str | None = None
    uetr: Annotated[str, checked(_uetr)] | None = None
    """A payment whose UETR has been received is a duplicate."""


class Advice(Record):
    """A provider's word that it has debited or credited an account."""

    direction: Literal["debit", "credit"]
    related: str | None
    account: str | None
    currency: str
    amount: Taking[Exact, Digits]


class CashAdvices(Request):
    """An MT900 or an MT910. Edition 1 reads the entries of a camt.054 so too."""

    advices: tuple[Advice, ...]


class AgentConfirmation(Request):
    """An MT544 (up) or MT546 (down) from the issuer's agent."""

    direction: Literal["up", "down"]
    quantity: Taking[Exact | None, Digits]
    account: str | None
    """The customer's."""
    issuance_account: str | None
    effective_date: date | None
    transaction_type: str | None
    isin: str | None = None
    common_code: str | None = None
    quantity_type: str | None = None
    function: Literal["NEWM", "CANC", "RVSL"] = "NEWM"
    related: str | None = None
    """The mark-down order that it answers."""
    previous: str | None = None
    """The confirmation that it cancels or reverses."""


class AgentAnswer(Request):
    """The agent's MT548 or MT599 about a mark-down order."""

    related: tuple[str, ...]
    """The references that it quotes; one of them should be the order's or its chaser's."""
    statuses: tuple[str, ...] = ()
    """Statuses and their reasons, such as IPRC//REJT and REJT//DQUA."""
    narrative: str | None = None


class StatementLine(Record):
    """A balance in an MT535, or a posting in an MT536: positive for a mark-up."""

    isin: str | None = None
    common_code: str | None = None
    quantity: Exact
    effective_date: date | None = None


class StatementPage(Request):
    kind: Literal["holdings", "transactions"]
    account: str
    start: date
    end: date
    number: str | None = None
    page: int = 1
    last: bool = True
    complete: bool = True
    """False for a delta, which lists only what has changed."""
    lines: tuple[StatementLine, ...] = ()

    @property
    def statement(self) -> str:
        """What the pages of one statement share. Events name it by this, so it is no prose."""
        period = str(self.end) if self.start == self.end else f"{self.start} to {self.end}"
        number = f" no. {self.number}" if self.number else ""
        return f"{self.sender}'s {self.kind} statement{number} of {period} for account {self.account}"
