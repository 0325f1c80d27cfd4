"""BIC, LEI, ISIN, IBAN, account numbers and references."""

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

# SWIFT's IBAN registry, release 101. It is our own data, since a library's upgrade must not change a replay.
_COUNTRIES_BY_LENGTH = {
    15: "NO", 16: "BE", 18: "DK FI FK FO GL NL SD", 19: "MK SI", 20: "AT BA EE KZ LT LU MN XK",
    21: "CH HR LI LV", 22: "BG BH CR DE GB GE IE ME RS VA", 23: "AE GI IL IQ OM SO TL",
    24: "AD CZ ES MD PK RO SA SE SK TN VG", 25: "LY PT ST", 26: "IS TR", 27: "BI DJ FR GR IT MC MR SM",
    28: "AL AZ BY CY DO GT HN HU LB NI PL SV", 29: "BR EG PS QA UA", 30: "JO KW MU YE", 31: "MT SC",
    32: "LC", 33: "RU",
}  # fmt: skip
_IBAN_LENGTHS = {code: length for length, codes in _COUNTRIES_BY_LENGTH.items() for code in codes.split()}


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


def lei(text: str) -> str:
    """A legal entity identifier with right check digits."""
    from stdnum.iso7064 import mod_97_10

    if not re.fullmatch("[A-Z0-9]{18}[0-9]{2}", text := text.replace(" ", "").upper()):
        raise ValueError("not an LEI: 18 letters or digits, and two check digits")
    if not mod_97_10.is_valid(text):
        raise ValueError("the LEI's check digits are wrong")
    return text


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
def _of_any_length(text: str) -> str:
    from stdnum.iso7064 import mod_97_10

    text = text.replace(" ", "").upper()
    if not re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", text):
        raise ValueError("not an IBAN")
    if not mod_97_10.is_valid(text[4:] + text[:4]):
        raise ValueError("the IBAN's check digits are wrong")
    return text


def iban(text: str) -> str:
    """An IBAN with right check digits and its country's length, without spaces."""
    if problem := iban_length_problem(text := _of_any_length(text)):
        raise ValueError(problem)
    return text


def iban_length_problem(number: str) -> str | None:
    """A country that the registry has gained since may have any length."""
    if (length := _IBAN_LENGTHS.get(number[:2], len(number))) != len(number):
        return f"an IBAN of {number[:2]} has {length} characters, not {len(number)}"
    return None


def is_iban(text: str) -> bool:
    """Whether it has an IBAN's shape and check digits, which is all that edition 1 asked."""
    try:
        return _of_any_length(text) == text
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
Lei = Annotated[str, checked(lei)]
Isin = Annotated[str, checked(isin)]
Iban = Annotated[str, checked(iban)]
AccountNumber = Annotated[str, checked(account_number)]
