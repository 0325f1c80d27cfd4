"""MT's envelope and field formats. Users' text passes through here, and can never start a field."""

import re
import textwrap
import unicodedata
from datetime import date
from decimal import Decimal
from functools import lru_cache

from ledger.outbound.notices import NO_REFERENCE, Envelope
from ledger.values.identifiers import fits_mt
from ledger.values.money import plain

Written = tuple[str, str]
"""A message's type and its text."""

_OUTSIDE_X = re.compile(r"[^A-Za-z0-9/\-?:().,'+ \n]")
_PLAIN_LINE = re.compile(r"[A-Za-z0-9]([A-Za-z0-9/\-?:().,'+ ]*[A-Za-z0-9])?")
_SPELLINGS = str.maketrans(
    dict(zip('ĐđŁłØøÐð_\t"’‘“”–—;[]{}!', "DdLlOoDd- '''''--,()().", strict=True))  # noqa: RUF001
    | {
        "ß": "ss",
        "Æ": "AE",
        "æ": "ae",
        "Œ": "OE",
        "œ": "oe",
        "Þ": "Th",
        "þ": "th",
        "&": "+",
        "€": "EUR",
        "\r": "",
    }
)


def x(text: str) -> str:
    """Transliterates to the X character set."""
    if not _OUTSIDE_X.search(text):
        return text
    letters = unicodedata.normalize("NFKD", text.translate(_SPELLINGS))
    return _OUTSIDE_X.sub(".", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def one_line(text: str, width: int = 35) -> str:
    return x(text).replace("\n", " ").strip()[:width].rstrip() or "."


@lru_cache(maxsize=4096)
def lines(text: str, count: int, width: int = 35) -> str:
    """Folded and cut to fit. A line starts with no colon or dash, nor the slash of an account or a code."""
    if len(text) <= width and _PLAIN_LINE.fullmatch(text):
        return text
    folded = (
        part for line in x(text[: count * width * 2]).split("\n") for part in textwrap.wrap(line, width)
    )
    return "\n".join([line for part in folded if (line := part.lstrip(":-/ "))][:count]) or "."


def narrative(text: str, count: int, is_faithful: bool) -> str:
    """As `lines`, for a sender's own text after a qualifier, where any line may start with a slash."""
    if not is_faithful or (len(text) <= 35 and _PLAIN_LINE.fullmatch(text)):
        return lines(text, count)
    parts = [part for line in x(text[: count * 70]).split("\n") for part in textwrap.wrap(line, 35)]
    return "\n".join([*parts[:1], *filter(None, (part.lstrip(":- ") for part in parts[1:]))][:count]) or "."


@lru_cache(maxsize=256)
def indicator(qualifier: str, code: str) -> str:
    """A proprietary code comes as scheme/code. An issuer's name from XML is cut to a scheme's form."""
    issuer, _, code = code.rpartition("/")
    scheme = (re.sub("[^A-Z0-9]", "", x(issuer).upper())[:8] or "PRTRY") if issuer else ""
    return f":22F::{qualifier}/{scheme}/{code}"


def reference(text: str | None) -> str:
    return text if text and fits_mt(text) else NO_REFERENCE


def number(value: Decimal) -> str:
    """A value too long for its field loses decimals, never whole digits."""
    whole, _, fraction = plain(value).removeprefix("-").partition(".")
    return f"{whole},{fraction and fraction[: max(14 - len(whole), 0)]}"


def signed(value: Decimal, currency: str = "") -> str:
    return f"{'N' if value < 0 else ''}{currency}{number(value)}"


@lru_cache(maxsize=64)
def day(value: date) -> str:
    return value.isoformat().replace("-", "")


def block(name: str, *fields: str | None) -> str:
    content = "\n".join(filter(None, fields))
    return f":16R:{name}\n{content}\n:16S:{name}" if content else f":16R:{name}\n:16S:{name}"


def link(qualifier: str, text: str | None) -> str | None:
    return f":16R:LINK\n:20C::{qualifier}//{reference(text)}\n:16S:LINK" if text else None


def fin(kind: int, envelope: Envelope, *fields: str | None, user: str = "") -> Written:
    name, head = _headers(kind, envelope.sender or envelope.rules.csd.bic, envelope.receiver)
    text = "\n".join(filter(None, fields)).replace("\n", "\r\n")
    return name, f"{head}{f'{{3:{{{user}}}}}' if user else ''}{{4:\r\n{text}\r\n-}}"


@lru_cache(maxsize=4096)
def _headers(kind: int, sender: str, receiver: str) -> tuple[str, str]:
    """The message's type, and its basic and application headers."""
    head = f"{{1:F01{sender[:8]}A{sender[8:]}0000000000}}{{2:I{kind}{receiver[:8]}X{receiver[8:]}N}}"
    return f"MT{kind}", head
