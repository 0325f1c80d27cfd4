"""BIC, ISIN, IBAN, account numbers and references."""

import re
from functools import lru_cache
from typing import Annotated

from ledger.values.records import checked

_BIC = re.compile(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}(?:[A-Z0-9]{3})?")  # ISO 9362
_XML_BIC = re.compile(r"[A-Z]{6}[A-Z2-9][A-NP-Z0-9][A-Z0-9]{3}")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_X = r"[A-Za-z0-9/\-?:().,'+ ]"
_REFERENCE = re.compile(rf"(?!/){_X}{{1,16}}(?<![/ ])")
_PRINTING = re.compile(r"[\s.\-]")
_ACCOUNT = re.compile(rf"(?!/)(?!.*//){_X}{{1,34}}")


def is_bic(text: str) -> bool:
    return _BIC.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def bic(text: str) -> str:
    """A BIC in its 11-character form."""
    text = text.strip().upper()
    if not is_bic(text):
        raise ValueError("not a BIC of 8 or 11 characters")
    return text.ljust(11, "X")


def fits_xml(code: str) -> bool:
    """The ISO 20022 securities schemas take fewer BICs than ISO 9362 does."""
    return _XML_BIC.fullmatch(code) is not None


def is_isin(text: str) -> bool:
    """Whether the text has an ISIN's shape; the check digit is not tested."""
    return _ISIN.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def isin(text: str) -> str:
    """An ISIN with a right check digit. Any two letters may be its prefix."""
    from stdnum.isin import calc_check_digit

    text = text.replace(" ", "").upper()
    if not is_isin(text):
        raise ValueError("not an ISIN: two letters, nine letters or digits, and a check digit")
    if (digit := calc_check_digit(text[:-1])) != text[-1]:
        raise ValueError(f"wrong check digit; it would be {digit}")
    return text


@lru_cache(maxsize=4096)
def iban(text: str) -> str:
    """An IBAN with right check digits, without spaces."""
    from stdnum.iso7064 import mod_97_10

    text = text.replace(" ", "").upper()
    if not re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", text):
        raise ValueError("not an IBAN")
    if not mod_97_10.is_valid(text[4:] + text[:4]):
        raise ValueError("the IBAN's check digits are wrong")
    return text


def is_iban(text: str) -> bool:
    try:
        return iban(text) == text
    except ValueError:
        return False


def account_number(text: str) -> str:
    """A name for an account that every message can carry unchanged."""
    text = text.strip()
    if not _ACCOUNT.fullmatch(text):
        raise ValueError("an account has 1 to 34 characters of the SWIFT X set, and no slash first")
    return text


def compact_account(text: str) -> str:
    """An IBAN without the label, spaces, dashes and dots that banks print it with. Other text as it is."""
    compact = _PRINTING.sub("", text.upper()).removeprefix("IBAN").removeprefix(":")
    return compact if is_iban(compact) else text


def account_key(text: str) -> str:
    """What every printed form of one account number has in common."""
    return _PRINTING.sub("", compact_account(text)).upper()


def fits_mt(reference: str) -> bool:
    """Whether a reference can stand in field 20 or 20C."""
    return _REFERENCE.fullmatch(reference) is not None and "//" not in reference


Bic = Annotated[str, checked(bic)]
Isin = Annotated[str, checked(isin)]
Iban = Annotated[str, checked(iban)]
AccountNumber = Annotated[str, checked(account_number)]
