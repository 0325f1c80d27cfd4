"""What is wrong with an XML element's text. ISO 20022 names its elements after their types."""

import re
from datetime import date

from ledger.messages.inspection.currencies import excess_decimals, is_currency
from ledger.messages.inspection.payment_rules import UETR
from ledger.values.identifiers import fits_xml, iban_length_problem, is_bic, is_isin

_DAY = r"(?P<day>\d{4}-\d\d-\d\d)"
_CLOCK = r"(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)"
_ZONE = r"(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?"
_DATE = re.compile(_DAY + _ZONE, re.ASCII)
_DATE_TIME = re.compile(f"{_DAY}T{_CLOCK}{_ZONE}", re.ASCII)
_TIME = re.compile(_CLOCK + _ZONE, re.ASCII)
_MONTH = re.compile(rf"\d{{4}}-(?:0[1-9]|1[0-2]){_ZONE}", re.ASCII)
_NUMBER = re.compile(r"(?P<sign>[+-]?)(?=\.?\d)(?P<whole>\d*+)(?:\.(?P<fraction>\d*+))?", re.ASCII)
_IBAN = re.compile(r"[A-Z]{2}[0-9]{2}[A-Za-z0-9]{1,30}")

_MAX_DIGITS = 18
_DECIMALS = {"FaceAmt": 5, "AmtsdVal": 5, "Unit": 17}
_CODES = {
    "CdtDbtInd": ("CRDT", "DBIT"),
    "ChrgBr": ("CRED", "DEBT", "SHAR", "SLEV"),
    "Pmt": ("APMT", "FREE"),
    "SctiesMvmntTp": ("DELI", "RECE"),
}
# Elsewhere an Amt may be a price, which is not held to its currency's minor unit.
_HOLDERS_OF_SUMS = ("Bal", "CdtTrfTxInf", "Ntry", "PstngAmt", "SttldAmt", "SttlmAmt", "TxDtls")


def text_fault(name: str, text: str, *, strict_bics: bool) -> str | None:
    """What the text is not, in words that follow it."""
    if name in ("AnyBIC", "BIC", "BICFI", "BICOrBEI"):
        if not is_bic(text):
            return "is no BIC"
        return (
            "is no BIC that this schema takes" if strict_bics and not fits_xml(text.ljust(11, "X")) else None
        )
    if name == "ISIN":
        return None if is_isin(text) else "is no ISIN: two letters, nine letters or digits, and a digit"
    if name == "IBAN":
        if not _IBAN.fullmatch(text):
            return "is no IBAN"
        return (problem := iban_length_problem(text)) and f"is no IBAN: {problem}"
    if name == "UETR":
        return None if UETR.fullmatch(text) else "is no UUID of version 4 in lower case"
    if name.endswith("Ccy"):
        return None if is_currency(text) else "is no ISO 4217 currency"
    if name in ("BizMsgIdr", "BizSvc", "EndToEndId", "InstrId", "MsgId", "TxId"):
        return None if 1 <= len(text) <= 35 else "is not 1 to 35 characters long"
    if name in _CODES:
        return None if text in _CODES[name] else f"is neither {' nor '.join(_CODES[name])}"
    if name in _DECIMALS:
        return _number_fault(text, _DECIMALS[name], signed=name == "Unit")
    return _calendar_fault(name, text)


def amount_fault(text: str, currency: str, parent: str) -> str | None:
    if fault := _number_fault(text, 13, signed=False):
        return fault
    excess = parent in _HOLDERS_OF_SUMS and excess_decimals(currency, text.partition(".")[2].rstrip("0"))
    return f"is too precise: {excess}" if excess else None


def _number_fault(text: str, decimals: int, *, signed: bool) -> str | None:
    if not (number := _NUMBER.fullmatch(text)):
        return "is no decimal number"
    whole, fraction = number["whole"].lstrip("0"), (number["fraction"] or "").rstrip("0")
    if number["sign"] == "-" and not signed and (whole or fraction):
        return "is negative"
    if len(fraction) > decimals:
        return f"has more than {decimals} decimals"
    return f"has more than {_MAX_DIGITS} digits" if len(whole + fraction) > _MAX_DIGITS else None


def _calendar_fault(name: str, text: str) -> str | None:
    if name == "CreDt" or name.endswith(("DtTm", "TmStmp")):
        return None if _is_real(_DATE_TIME, text) else "is no date and time (YYYY-MM-DDThh:mm:ss)"
    if name.endswith("Dt") and name != "NotSpcfdDt":
        # A few of the longer names hold a moment or a month.
        other = name != "Dt" and (_is_real(_DATE_TIME, text) or _MONTH.fullmatch(text))
        return None if other or _is_real(_DATE, text) else "is no date (YYYY-MM-DD)"
    if name in ("CLSTm", "FrTm", "RjctTm", "TillTm", "Tm"):
        return None if _TIME.fullmatch(text) else "is no time of day (hh:mm:ss)"
    return None


def _is_real(pattern: re.Pattern[str], text: str) -> bool:
    if not (match := pattern.fullmatch(text)):
        return False
    try:
        date.fromisoformat(match["day"])
    except ValueError:
        return False
    return True
