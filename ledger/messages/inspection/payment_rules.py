"""The network's rules for MT103 and MT202, with their variants and their block 3."""

import re
from collections.abc import Iterator

from ledger.messages.inspection.conditions import Bars, Check, Needs, Rule, fields_at
from ledger.messages.inspection.results import quoted
from ledger.messages.mt.syntax import FinMessage, Problem, Sequence
from ledger.values.identifiers import iban_length_problem, is_iban

UETR = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}")
_UETR_SINCE, _LAST_CENTURY = "181118", "800101"
_FLAGS = {"MT103": ("STP", "REMIT"), "MT202": ("COV",)}
_COUNTRIES = """AD AT BE BG BV CH CY CZ DE DK EE ES FI FR GB GF GI GP GR HU IE IS IT LI LT LU LV MC MQ MT
    NL NO PL PM PT RE RO SE SI SJ SK SM TF VA"""
_EUROPE = frozenset(_COUNTRIES.split())
_SERVICE_LEVEL = "23B:SPRI|SSTD|SPAY"


def _in_europe(*bics: str | None) -> bool:
    return all(bic and bic[4:6] in _EUROPE for bic in bics)


def _currency(body: Sequence, tag: str) -> str | None:
    start = len("YYMMDD") if tag == "32A" else 0
    codes = (field.value[start : start + 3] for field in fields_at(body, tag))
    return next((code for code in codes if code.isalpha()), None)


def _flag(body: Sequence, message: FinMessage) -> Iterator[Problem]:
    flags = _FLAGS[message.type or ""]
    if (flag := message.user.get("119")) not in (None, *flags):
        yield Problem(0, f"tag 119 of block 3 is {quoted(flag or '')}, not {' or '.join(flags)}")


def _uetr(body: Sequence, message: FinMessage) -> Iterator[Problem]:
    if (uetr := message.user.get("121")) is not None:
        if not UETR.fullmatch(uetr):
            yield Problem(0, f"tag 121 of block 3 is {quoted(uetr)}, not a UUID of version 4 in lower case")
    # A bare text block has no block 3, and what the network delivered had what it asked for at the time.
    elif message.receiver and not message.is_output:
        dates = (field.value[:6] for field in fields_at(body, "32A"))
        if any(_UETR_SINCE <= date < _LAST_CENTURY for date in dates):
            yield Problem(0, "block 3 needs a UETR in tag 121")


def _exchange_rate(body: Sequence, message: FinMessage) -> Iterator[Problem]:
    if settled := _currency(body, "32A"):
        is_exchanged, rates = _currency(body, "33B") not in (None, settled), fields_at(body, "36")
        if is_exchanged and not rates:
            yield Problem(0, "a message with two currencies in fields 32A and 33B needs field 36")
        elif rates and not is_exchanged:
            yield Problem(rates[0].line, "field 36 is not allowed without another currency in field 33B")


def _instructed_amount(body: Sequence, message: FinMessage) -> Iterator[Problem]:
    if _in_europe(message.sender, message.receiver) and not fields_at(body, "33B"):
        yield Problem(0, "a payment within Europe needs field 33B")


def _currency_of_charges(body: Sequence, message: FinMessage) -> Iterator[Problem]:
    settled, charged = _currency(body, "32A"), _currency(body, "71G")
    if settled and charged and settled != charged:
        yield Problem(fields_at(body, "71G")[0].line, f"field 71G is in {charged}, and 32A in {settled}")


def _iban(body: Sequence, message: FinMessage) -> Iterator[Problem]:
    banks = (field.value.rpartition("\n")[2] for field in fields_at(body, "57A"))
    if _in_europe(message.sender, message.receiver, *banks):
        for field in fields_at(body, "59a:/"):
            if not is_iban(account := field.value[1:].partition("\n")[0]) or iban_length_problem(account):
                yield Problem(field.line, f"STP within Europe needs an IBAN, not {quoted(account)}")


def _cover(*, underlying: bool) -> Check:
    """Fields 56a and 57a may stand in both halves of a cover payment. The second starts with 50a."""

    def find(body: Sequence, message: FinMessage) -> Iterator[Problem]:
        border = min((field.line for field in fields_at(body, "50a")), default=float("inf"))
        half = {field.tag[:2]: field for field in body.fields if (field.line >= border) == underlying}
        if "56" in half and "57" not in half:
            yield Problem(half["56"].line, "field 56a needs a field 57a after it")

    return Check("C68" if underlying else "C81", "", find)


_HEADER = Check("U08", "", _flag), Check("U13", "", _uetr)
_ACCOUNT_WITH_INSTITUTION = Needs("C81", "", "57a", when="56a")

_CUSTOMER_TRANSFER: tuple[Rule, ...] = (
    *_HEADER,
    Check("D75", "", _exchange_rate),
    Check("D49", "", _instructed_amount),
    Bars("E01", "", "23E:CHQB|CORT|HOLD|PHOI|PHON|REPA|TELE|TELI", when="23B:SPRI"),
    Bars("E02", "", "23E", when="23B:SSTD|SPAY"),
    *(Needs("E06", "", tag, when="55a") for tag in ("53a", "54a")),
    _ACCOUNT_WITH_INSTITUTION,
    Bars("E16", "", "56a", when="23B:SPRI"),
    Bars("E13", "", "71F", when="71A:OUR"),
    Bars("D50", "", "71G", when="71A:SHA"),
    Needs("E15", "", "71F", when="71A:BEN"),
    Bars("E15", "", "71G", when="71A:BEN"),
    *(Needs("D51", "", "33B", when=tag) for tag in ("71F", "71G")),
    Check("C02", "", _currency_of_charges),
)

_NOT_STP: tuple[Rule, ...] = (
    *_CUSTOMER_TRANSFER,
    Bars("E03", "", "53D", when=_SERVICE_LEVEL),
    Needs("E04", "", "53B:/", when=f"{_SERVICE_LEVEL}, 53B"),
    Needs("E05", "", "54A", when=f"{_SERVICE_LEVEL}, 54a"),
    Needs("E07", "", "55A", when=f"{_SERVICE_LEVEL}, 55a"),
    Bars("E17", "", "56D", when="23B:SSTD|SPAY"),
    Needs("E17", "", "56C://", when="23B:SSTD|SPAY, 56C"),
    Bars("E09", "", "57B", when=_SERVICE_LEVEL),
    Needs("E09", "", "57D:/", when=f"{_SERVICE_LEVEL}, 57D"),
    Needs("E10", "", "59a:/", when=_SERVICE_LEVEL),
    Bars("E18", "", "59a:/", when="23E:CHQB"),
    Bars("E44", "", "23E:TELI|PHOI", when="!56a"),
    Bars("E45", "", "23E:TELE|PHON", when="!57a"),
)

PAYMENT_RULES: dict[str, tuple[Rule, ...]] = {
    "MT103": _NOT_STP,
    "MT103 REMIT": _NOT_STP,
    "MT103 STP": (
        *_CUSTOMER_TRANSFER,
        Needs("E04", "", "53B:/", when="53B"),
        Needs("E10", "", "59a:/"),
        Check("D19", "", _iban),
        Bars("T48", "", "23E:CHQB|HOLD|PHOB|PHOI|PHON|TELB|TELE|TELI"),
        Bars("T81", "", "72:/REJT|RETN"),
    ),
    "MT202": (*_HEADER, _ACCOUNT_WITH_INSTITUTION),
    "MT202 COV": (_cover(underlying=False), _cover(underlying=True)),
}
