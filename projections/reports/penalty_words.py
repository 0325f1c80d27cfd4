"""A penalty in words, with every figure that a participant needs to check it on a calculator."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ledger.penalties import tariff
from ledger.schema.penalties import (
    DayCharge,
    Fail,
    Figures,
    PenaltyEvent,
    PenaltyIncluded,
    PenaltyRecomputed,
    PenaltyRemoved,
    PenaltySwitched,
    RateClass,
    RemovalCode,
)
from ledger.values.money import in_words, plain
from projections.reports.penalties import NetRow

_TIMES = " \N{MULTIPLICATION SIGN} "
_CLASSES: dict[RateClass, str] = {
    "LISH": "a liquid share",
    "ILSH": "a share that is not liquid",
    "GOMB": "sovereign debt",
    "CBON": "debt that is not sovereign",
    "NBON": "debt on an SME growth market",
    "GBON": "an SME growth market",
    "OTHR": "other instruments",
}
_REMOVALS: dict[RemovalCode, str] = {
    "INSO": "insolvency",
    "SESU": "a suspension from settlement",
    "SUSP": "a suspension from trading",
    "SEMP": "settlement on several platforms",
    "TECH": "a technical failure at the depository",
    "OTHR": "another reason",
}
_CHANGES: dict[type, str] = {
    PenaltyRecomputed: "is recomputed with new data",
    PenaltyIncluded: "is included again",
    PenaltySwitched: "is switched",
}


def told(penalty: PenaltyEvent) -> str:
    """The event that leaves a penalty as it is."""
    if isinstance(penalty, PenaltyRemoved):
        note = f": {penalty.note}" if penalty.note else ""
        return f"Penalty {penalty.id} is removed, for {_REMOVALS[penalty.code]} ({penalty.code}){note}."
    return f"Penalty {penalty.id} {_CHANGES.get(type(penalty), 'is charged')}: {explained(penalty)}"


def explained(penalty: PenaltyEvent) -> str:
    fail = penalty.fail
    rate = (
        f"the rate for {_CLASSES[fail.rate_class]}"
        if penalty.method == "SECU"
        else f"the {fail.currency} cash rate"
    )
    return (
        f"{fail.payer} pays {fail.payee} {in_words(fail.currency, penalty.amount)} for {_cause(fail)}, "
        f"at {rate}: {'; '.join(_day(fail, each) for each in penalty.days)}."
    )


def payment_in_words(nets: Sequence[NetRow], today: date) -> str:
    """The payment of a month's global nets in one currency."""
    if not (nets := [row for row in nets if row.amount]):
        return "The month's net penalties are zero, so there is nothing to pay or receive."
    shares = "; ".join(
        f"{row.party} {'pays' if row.amount < 0 else 'receives'} {in_words(row.currency, abs(row.amount))}"
        for row in nets
    )
    if paid_on := nets[0].paid_on:
        standing = f"They were paid on {paid_on}."
    elif (due := nets[0].payment_date) <= today:
        standing = f"They were due on {due}, and wait until every net can move. An exception says why."
    else:
        standing = f"They are due on {due}{'' if nets[0].final else ', and can still change'}."
    return f"The month's net penalties: {shares}. {standing}"


def _cause(fail: Fail) -> str:
    is_late = fail.type == "LMFP"
    if len(fail.switches) % 2:
        what = "the late match" if is_late else "the fail of"
        return f"{what} {fail.match}, since an operator switched the sides on {fail.switches[-1]}"
    what = "instructing last in the late match" if is_late else f"the fail ({fail.reason}) of"
    return f"{what} {fail.match}"


def _day(fail: Fail, charge: DayCharge) -> str:
    figures, amount = charge
    if figures.missing:
        return f"on {figures.day}, nothing for want of {' and '.join(map(tariff.in_words, figures.missing))}"
    product = _rate(figures) + _TIMES + _value(fail, figures)
    return f"on {figures.day}, {product} = {in_words(fail.currency, amount)}"


def _rate(figures: Figures) -> str:
    if figures.security_rate is not None:
        return f"{plain(figures.security_rate.scaleb(-2))}%"
    rate = figures.cash_rate or Decimal(0)
    floored = f"0% (as {plain(rate)}% is below zero)" if rate < 0 else f"{plain(rate)}%"
    return f"{floored} ÷ {tariff.DAYS_A_YEAR}"


def _value(fail: Fail, figures: Figures) -> str:
    if figures.price is None:
        return in_words(fail.currency, fail.amount or Decimal(0))
    quantity = f"{Decimal(plain(fail.quantity)):,f}"
    if fail.quantity_type == "FAMT":
        value = f"{plain(figures.price)}%{_TIMES}{fail.price_currency} {quantity}"
    else:
        value = f"{fail.price_currency} {plain(figures.price)}{_TIMES}{quantity}"
    for currency, euros in tariff.exchanges(figures, tariff.basis_of(fail)):
        value += f"{_TIMES if currency == fail.price_currency else ' ÷ '}{plain(euros)} EUR/{currency}"
    return value
