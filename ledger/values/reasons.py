"""ISO 15022 reason codes, and what each means."""

from typing import Literal, NamedTuple

Outcome = Literal["accepted", "rejected", "duplicate", "ignored", "suspended", "unreadable", "proposed"]
InstructionStatus = Literal["unmatched", "matched", "reserved", "settled", "cancelled", "rejected"]


class Reason(NamedTuple):
    """Why something was refused: an ISO code, and the cause in words."""

    code: str
    text: str


class BrokenStructure(Reason):
    """The sequences do not pair up, so no field can be judged: it may only seem to be missing."""


class Note(Reason):
    """No fault, but something that the sender should know, such as a field that has no effect."""


MEANINGS = {
    "BLOC": "a participant or an account of the pair is suspended",
    "CANI": "cancelled at its sender's request",
    "CANS": "cancelled by the depository, or at the end of its life",
    "CANT": "cancelled for a corporate action, and replaced by what its securities have become",
    "CASH": "no usable cash account",
    "CDLR": "the securities are reserved while foreign cash is awaited",
    "CLAC": "the seller lacks the securities",
    "CMIS": "the counterparty has not sent a matching instruction",
    "CMON": "the counterparty has not provided the cash or its cash account",
    "CONF": "the counterparty has not yet asked to cancel",
    "CORP": "cancelled for a corporate action",
    "CSDH": "the depository holds this instruction",
    "DCAN": "already cancelled",
    "DDAT": "wrong settlement date",
    "DEPT": "place of settlement not allowed",
    "DMON": "wrong amount",
    "DPRG": "settlement is in progress",
    "DQUA": "wrong quantity",
    "DSEC": "unknown, redeemed, replaced or suspended security",
    "DSET": "already settled",
    "DTRD": "wrong trade date",
    "EXPI": "expired at the end of its life",
    "FUTU": "the settlement date has not come",
    "ICAG": "wrong counterparty",
    "IEXE": "wrong counterparty's account",
    "INBC": "an instruction that the pair is linked to has not come",
    "INVL": "wrong link",
    "LACK": "the delivering account lacks the securities",
    "LATE": "the day's cut-off has passed",
    "LINK": "an instruction that the pair is linked to cannot settle",
    "MLAT": "the pair matched late, and this side instructed last",
    "MONY": "this side has not provided the cash or its cash account",
    "NARR": "see the narrative",
    "NCRR": "currency not allowed",
    "NRGN": "no such instruction",
    "PART": "a part has settled, and the seller lacks the securities for the rest",
    "PRCY": "the counterparty's instruction is on hold",
    "PREA": "this instruction is on hold",
    "PRSY": "the pair is frozen until a corporate action is paid",
    "REFE": "the reference is taken or malformed",
    "SAFE": "wrong or suspended sender or own account",
    "SBLO": "the security is suspended",
    "SETR": "transaction type not allowed",
}
