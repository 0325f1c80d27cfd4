"""XML's envelope and common elements. All text passes through `leaf`, which escapes it and cuts it to fit."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from html import escape
from zoneinfo import ZoneInfo

from ledger.outbound.mt.format import Written
from ledger.outbound.notices import Envelope
from ledger.values.identifiers import fits_xml, is_iban
from ledger.values.money import plain

_NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")
_SPECIAL = re.compile(f"[&<>$]|{_NOT_XML.pattern}")
_NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
_RATE_DIGITS = 11

TRANSACTION_TYPES = frozenset(
    """AUTO BIYI BSBK CLAI CNCB COLI COLO CONV CORP ETFT ISSU MKDW MKUP NETT NSYN OWNE
    OWNI PAIR PLAC PORT REAL REDI REDM RELE REPU RVPO SBBK SECB SECL SUBS SYND TRAD
    TRPO TRVO TURN""".split()  # noqa: SIM905
)
"""Those that every schema has."""


@cache
def _tags(path: str) -> tuple[str, str]:
    names = path.split("/")
    return "".join(f"<{name}>" for name in names), "".join(f"</{name}>" for name in reversed(names))


def node(path: str, *children: str | None) -> str:
    """Nested elements around some children; nothing if there are none."""
    content = "".join(filter(None, children))
    opening, closing = _tags(path)
    return f"{opening}{content}{closing}" if content else ""


def leaf(path: str, value: str | date | Decimal | bool | None, limit: int = 35) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        text = value[:limit]
        if not text.isalnum() and _SPECIAL.search(text):
            # A dollar is escaped too, since it separates the messages of a batch.
            text = escape(_NOT_XML.sub(" ", text), quote=False).replace("$", "&#36;")
    elif isinstance(value, Decimal):
        text = plain(value)
    elif isinstance(value, bool):
        text = "true" if value else "false"
    else:
        text = value.isoformat()
    opening, closing = _tags(path)
    return f"{opening}{text}{closing}" if text else ""


def cut(value: Decimal, places: int) -> Decimal:
    """No more decimals than the schema's type takes."""
    whole, _, fraction = plain(value).partition(".")
    return Decimal(f"{whole}.{fraction[:places]}")


def percentage(path: str, value: Decimal | None) -> str:
    """A rate has eleven digits in all. One whose whole part has more is left out."""
    places = -1 if value is None else _RATE_DIGITS - len(str(int(value)))
    return leaf(path, cut(value, places)) if value is not None and places >= 0 else ""


def money(name: str, currency: str, amount: Decimal, places: int = 5) -> str:
    text = plain(size := amount.copy_abs())
    if len(text.partition(".")[2]) > places:
        text = plain(cut(size, places))
    return f'<{name} Ccy="{currency}">{text}</{name}>'


def quantity(path: str, kind: str, value: Decimal) -> str:
    return leaf(f"{path}/{'FaceAmt' if kind == 'FAMT' else 'Unit'}", value)


def code(path: str, value: str, known: frozenset[str] | tuple[str, ...], csd: str) -> str:
    """A code that the schema lacks goes in Prtry as the depository's, and issuer/CODE as that issuer's."""
    issuer, _, value = value.rpartition("/")
    if value in known and not issuer:
        return leaf(f"{path}/Cd", value)
    return node(f"{path}/Prtry", leaf("Id", value), leaf("Issr", issuer or csd))


def cash_account(path: str, account: str | None, other: str = "Prtry") -> str:
    return leaf(f"{path}/{'IBAN' if account and is_iban(account) else other}", account, 34)


@lru_cache(maxsize=4)
def direction(side: str, payment: str) -> str:
    movement = leaf("SctiesMvmntTp", "RECE" if side == "receive" else "DELI")
    return movement + leaf("Pmt", "APMT" if payment == "against" else "FREE")


@cache
def debit_or_credit(is_debit: bool, name: str = "CdtDbtInd") -> str:
    return leaf(name, "DBIT" if is_debit else "CRDT")


def created(envelope: Envelope, *, offset: bool = False) -> str:
    """In UTC. Cross-border payments want that written as an offset."""
    return _in_utc(envelope.created, envelope.rules.csd.time_zone) + ("+00:00" if offset else "Z")


@lru_cache(maxsize=16)
def _in_utc(moment: datetime, time_zone: str) -> str:
    return f"{moment.replace(tzinfo=ZoneInfo(time_zone)).astimezone(UTC):%Y-%m-%dT%H:%M:%S}"


def document(kind: str, root: str, *children: str | None) -> str:
    return f'<Document xmlns="{_NAMESPACE}{kind}">{node(root, *children)}</Document>'


def message(
    kind: str, envelope: Envelope, root: str, *children: str | None, service: str | None = None
) -> Written:
    """A business service needs version 02 of the header, which takes any BIC."""
    before, after = _header(kind, envelope.sender or envelope.rules.csd.bic, envelope.receiver, service)
    return kind, (
        f"{before}{leaf('BizMsgIdr', envelope.reference)}{after}"
        f"<CreDt>{created(envelope, offset=bool(service))}</CreDt></AppHdr>"
        f"{document(kind, root, *children)}</Saa:Body>"
    )


@lru_cache(maxsize=4096)
def _header(kind: str, sender: str, receiver: str, service: str | None) -> tuple[str, str]:
    """What stands before the message's reference, and between that and its time."""

    def institution(name: str, bic: str) -> str:
        return leaf(f"{name}/FIId/FinInstnId/{'BICFI' if service or fits_xml(bic) else 'Othr/Id'}", bic)

    return (
        '<Saa:Body xmlns:Saa="urn:swift:saa:xsd:saa.2.0">'
        f'<AppHdr xmlns="{_NAMESPACE}head.001.001.0{2 if service else 1}">'
        f"{institution('Fr', sender)}{institution('To', receiver)}",
        leaf("MsgDefIdr", kind) + leaf("BizSvc", service),
    )
