"""Editions: the ledger's behaviour changes, and its history does not.

A day is decided and answered under the edition that the log gives it, for ever. So whatever would change
a stored day's events, messages or statements is a correction. It is listed here, and the code asks for it
by name in one place.
"""

from enum import Enum
from typing import Self

from ledger.schema.rules import RuleBook


class Correction(Enum):
    """Each has the edition that brought it, and says what was wrong before."""

    SEALED_OUTBOX = 2, "A close did not commit to the messages of its day."

    # Reading instructions, and answering them.
    CLASSED_FIELDS = 2, "A field that changes whether, when, how much or from where could be passed over."
    XML_COPIES = 2, "XML marked as a copy was taken as an original."
    UNREAD_TEXT = 2, "A second header, or text beside a message in its wrapper, was passed over in silence."
    CHAIN_ACCOUNTS = 2, "An account at a custodian, or a KDD agent's T2S number, was the counterparty's."
    OTHER_FORMS = 2, "A field or a reference in another of its usual forms was a fault."
    CASH_RIGHTS = 2, "A cash account that an instruction named was used whatever its rows allowed."
    KEPT_SCHEMES = 2, "A proprietary code was read as the standard's."
    IBAN_LENGTHS = 2, "An IBAN of the wrong length for its country was accepted."
    ARAB_DINAR = 2, "XAD was no currency."
    FAITHFUL_ECHOES = 2, "An echo could lose a slash or an agent's account, and had RESU with no rate."
    TRADE_IN_ADVICES = 2, "A status advice lacked the trade's details."

    # Reading cash messages, and paying.
    INTERBANK_PAYMENTS = 2, "A pacs.008, a pacs.009 or an MT202 that paid for a trade was ignored."
    REPEATED_UETR = 2, "A payment whose UETR had been received was taken as new money."
    TRANSACTIONS_JUDGED_ALONE = 2, "A camt.054 had one form only, and an entry judged its transactions."
    CASH_STATEMENT_FORMS = 2, "A camt.053 of version 01 was unreadable, and a copy was taken as an original."
    RETURNED_PAYMENTS = 2, "A payment marked as a return or a rejection could pay for a trade."
    WRAPPED_REFERENCES = 2, "A payment reference that ran over two lines was not found."
    PRINTED_ACCOUNTS = 2, "An account number as banks print it was another account."
    COMPACT_IBANS = 2, "An IBAN was sent with the spaces that it was given with."
    PAYMENT_HEADERS = 2, "An MT103 had no UETR, and a return had a validation flag that does not exist."
    POSSIBLE_RETURNS = 2, "Money with an impossible amount was returned with that amount."
    XML_PAYOUTS = 2, "A bank that wants XML was paid by MT103."
    CROSS_BORDER_HEADER = 2, "A pacs.009 had the header that cross-border payments do not take."
    ACTION_NETWORK_RULES = 2, "A corporate action's message could break the network's rules."

    # Settling.
    REASON_AT_CUT_OFF = 2, "A side that made good after the cut-off passed its fail to the other."
    QUIET_SWINGS = 2, "A pair was advised each time that it swung between two lacks."
    IDLE_AGENDA = 2, "A close visited every book with a corporate action, however distant."
    OVERSIZE_AMOUNTS = 2, "A payment, tax or forecast too large for its field was written all the same."
    AGENT_SHORT = 2, "A paying agent that lacked the cash opened no exception."
    LATE_COUPON_REFERENCE = 2, "The agent's MT566 for a late position repeated the first one's ASRF."
    PURGED_FORECAST = 2, "A camt.052 counted a trade that a corporate action would cancel before it was due."

    # Reference data.
    WITHDRAWN_CASH_RIGHTS = 2, "Loading a cash account's rows without one of them changed nothing."
    EARLIER_PRICES = 2, "A price dated before the latest was dropped."
    STATEMENTS_BY_OPERATOR = 2, "A statement of a period gave an account's new operator the old one's days."
    HANDOVER_NOTICES = 2, "An account's new operator was not told of a corporate action that was announced."
    MILLENNIUM_CLOSINGS = 2, "TARGET was open on 31 December 1999 and 2001."

    def __init__(self, edition: int, fault: str) -> None:
        self.edition = edition
        self.fault = fault


NEWEST = max(correction.edition for correction in Correction)


class Rules(RuleBook):
    """The rules in force on a day: a rule book, under an edition."""

    edition: int = 1

    @classmethod
    def of(cls, book: RuleBook, edition: int = 1) -> Self:
        return cls.restore({**book.__dict__, "edition": edition})

    @property
    def book(self) -> RuleBook:
        return RuleBook.restore({name: getattr(self, name) for name in RuleBook.model_fields})

    def corrects(self, correction: Correction) -> bool:
        return self.edition >= correction.edition
