"""What the readers of cash messages share. A message of several transactions is taken one by one."""

import re

from ledger.schema.requests import Advice, Payment, Request
from ledger.values.records import Record

RETURN_CODES = ("/RETN/", "/REJT/")
IS_RETURN = "it is marked as the return or rejection of a payment"
IS_COVER = "a cover payment only funds a customer's transfer, which is taken when it comes"

# A line may end anywhere, and the next may start with the two slashes of a continuation.
_BREAK = r"(?:\s++(?://)?)?"
_REFERENCE = f"({_BREAK.join([*['[0-9]'] * 6, '-', *['[0-9]'] * 8])})(?![0-9])"
_AFTER_CODE = re.compile(_BREAK.join([*"/RFB/", _REFERENCE]))
_ANYWHERE = re.compile(f"(?<![0-9]){_REFERENCE}")


class Transaction(Record):
    quoted: tuple[str, ...] = ()
    """Each of its references that may be one of the ledger's."""
    objection: str | None = None
    """Why it must move nothing, whatever it quotes."""


class Credit(Transaction):
    payment: Payment


class Credits(Request):
    """The payments in an MT202, a pacs.008 or a pacs.009."""

    credits: tuple[Credit, ...]
    covers: tuple[str, ...] = ()
    """The places of the transactions that are cover payments."""
    unread: tuple[str, ...] = ()
    """What is wrong with each transaction that could not be read."""


class Posting(Transaction):
    advice: Advice


class Notification(Request):
    """The booked transactions in a camt.054."""

    postings: tuple[Posting, ...]
    unread: tuple[str, ...] = ()


def payment_references(*texts: str | None, after_code: bool = False) -> tuple[str, ...]:
    """Whatever has the form of a payment reference. With `after_code`, only what follows /RFB/."""
    pattern = _AFTER_CODE if after_code else _ANYWHERE
    found = (each for text in texts for each in pattern.findall(text or ""))
    return tuple(dict.fromkeys(re.sub(r"[\s/]", "", each) for each in found))
