"""Exact numbers, currencies and their minor units."""

from decimal import Context, Decimal, DivisionByZero, Inexact, InvalidOperation, Overflow
from fractions import Fraction
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from ledger.values.records import checked

ZERO = Decimal(0)
ONE = Decimal(1)

ARITHMETIC = Context(prec=100, traps=[Inexact, InvalidOperation, DivisionByZero, Overflow])
"""The ledger computes under this context, whatever its caller's is. It never rounds in silence."""

MAX_DIGITS = 14
"""What an MT field holds: 15 characters, one of them the decimal comma."""

MAX_XML_DIGITS = 18
"""What ISO 20022 carries of an amount."""

MAX_FACE_DECIMALS = 5
"""What ISO 20022 carries of a face amount."""

# ISO 4217, with the currencies since withdrawn that the market documents name. It is our own data,
# since a library's upgrade must not change a replay.
_BY_MINOR_UNIT = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    2: """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD
        CDF CHE CHF CHW CNY COP COU CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD
        GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL
        MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN
        QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD
        TWD TZS UAH USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG""",
    3: "BHD IQD JOD KWD LYD OMR TND",
    4: "CLF UYW",
}
MINOR_UNITS = {code: places for places, codes in _BY_MINOR_UNIT.items() for code in codes.split()}


def plain(number: Decimal) -> str:
    """The one spelling of a number: no exponent, and no trailing zeros."""
    if (text := str(number)).isdigit():
        return text
    if "E" in text or "e" in text:
        text = f"{number:f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def decimals(number: Decimal) -> int:
    return len(plain(number).partition(".")[2])


def digits(number: Decimal) -> int:
    return len(plain(number).lstrip("-").replace(".", ""))


def exact(value: object) -> Decimal:
    """A finite decimal of a sane size. A float is refused, since it has already lost digits."""
    if type(value) is Decimal:
        number = value
    elif isinstance(value, str | int | Decimal) and not isinstance(value, bool):
        try:
            number = Decimal(value)
        except InvalidOperation:
            raise ValueError("not a number") from None
    else:
        raise ValueError(f"give a Decimal, an int or a string, not a {type(value).__name__}")
    if not number.is_finite() or not -30 <= number.adjusted() <= 30 or len(str(number)) > 64:
        raise ValueError("not a number of at most 30 digits each side of the point")
    return number


class _ExactSchema:
    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        # What we stored is already plain, and a snapshot has too many numbers to call Python for each.
        stored = core_schema.str_schema(pattern=r"^-?[0-9]{1,31}(\.[0-9]{1,96})?$")
        return core_schema.json_or_python_schema(
            json_schema=core_schema.no_info_after_validator_function(Decimal, stored),
            python_schema=core_schema.no_info_plain_validator_function(exact),
            serialization=core_schema.plain_serializer_function_ser_schema(plain, when_used="json"),
        )


Exact = Annotated[Decimal, _ExactSchema()]


def currency(text: str) -> str:
    text = text.strip().upper()
    if text not in MINOR_UNITS:
        raise ValueError("not an ISO 4217 currency code")
    return text


Currency = Annotated[str, checked(currency)]


def amount_problem(amount: Decimal, code: str | None) -> str | None:
    """Why a sum cannot be paid in a currency, if it cannot."""
    if amount <= 0:
        return "the amount is not positive"
    whole, _, fraction = plain(amount).partition(".")
    if code in MINOR_UNITS and len(fraction) > MINOR_UNITS[code]:
        return f"{code} has {MINOR_UNITS[code]} decimals"
    if len(whole) + len(fraction) > MAX_DIGITS:
        return f"the amount has more than {MAX_DIGITS} digits"
    return None


def rounded(value: Fraction, code: str) -> Decimal:
    """Half up to the currency's minor unit, in one step from the exact value."""
    return half_up(value, MINOR_UNITS[code])


def half_up(value: Fraction, places: int) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return Decimal(f"{(numerator * 10**places * 2 + denominator) // (2 * denominator)}E-{places}")


def in_minor_units(amount: Decimal, code: str | None) -> Decimal:
    """The same amount, written with as many decimals as its currency has."""
    whole, _, fraction = plain(amount).partition(".")
    return Decimal(f"{whole}.{fraction.ljust(MINOR_UNITS.get(code or '', 0), '0')}")


def in_words(code: str | None, amount: Decimal) -> str:
    """As a sentence has it: EUR 100.00."""
    return f"{code} {in_minor_units(amount, code):f}"
