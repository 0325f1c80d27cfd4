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
    """The sender's BIC."""
    reference: Annotated[str, Field(min_length=1, max_length=140)]
    """The sender's own reference for it."""


class Payment(Request):
    """Money that reached the depository's own account, as an MT103, MT202, pacs.008 or pacs.009 reports it.

    `sender` is the paying bank and `reference` is its own (field 20, or InstrId). `payment_reference` is
    the one that the ledger gave the buyer. The payer is named again if the money is returned.
    """

    payment_reference: str | None
    """The reference that it quotes, which should be one that the ledger gave a buyer. None if none."""
    amount: Taking[Annotated[Exact, Field(ge=0)], Digits]
    """The sum that came."""
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    """The currency of `amount`."""
    payer: str | None = None
    """The name and any address lines of the customer who ordered it, if they are given."""
    payer_account: str | None = None
    """That customer's account, if it is given."""
    uetr: Annotated[str, checked(_uetr)] | None = None
    """Its unique end-to-end reference, if any. A payment whose UETR has been received is a duplicate."""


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
    """An MT548 or MT599 from the issuer's agent, about a mark-down order."""

    related: tuple[str, ...]
    """The references that it quotes. One of them should be the order's or its chaser's."""
    statuses: tuple[str, ...] = ()
    """Statuses and their reasons, such as IPRC//REJT and REJT//DQUA."""
    narrative: str | None = None
    """Its free text, if it has any."""


class StatementLine(Record):
    """A balance in an MT535, or a posting in an MT536: positive for a mark-up."""

    isin: str | None = None
    """The security's ISIN, if the line gives it."""
    common_code: str | None = None
    """The security's Common Code, if the line gives it."""
    quantity: Exact
    """The balance, or the posting, which is negative for a mark-down."""
    effective_date: date | None = None
    """A posting's effective date. With none, the statement's `end` counts."""


class StatementPage(Request):
    """A page of an agent's statement of its issuance account: an MT535 or an MT536."""

    kind: Literal["holdings", "transactions"]
    """Whether it lists balances (MT535) or postings (MT536)."""
    account: str
    """The issuance account."""
    start: date
    """The first day of the period. For holdings it is the same as `end`."""
    end: date
    """The last day of the period, or the date of the holdings."""
    number: str | None = None
    """The agent's number for the statement, if it gives one."""
    page: int = 1
    """The page's number, from 1."""
    last: bool = True
    """Whether it is the statement's last page."""
    complete: bool = True
    """False for a delta, which lists only what has changed."""
    lines: tuple[StatementLine, ...] = ()
    """The page's balances or postings."""

    @property
    def statement(self) -> str:
        """What the pages of one statement share. Events name it by this, so it is no prose."""
        period = str(self.end) if self.start == self.end else f"{self.start} to {self.end}"
        number = f" no. {self.number}" if self.number else ""
        return f"{self.sender}'s {self.kind} statement{number} of {period} for account {self.account}"
