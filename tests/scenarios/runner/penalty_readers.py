"""Reads a report of penalties out of an MT537 or a semt.044, without the ledger's own parsers."""

import re
from datetime import date
from decimal import Decimal

from tests.scenarios.runner.facts import Net, Penalty, PenaltyDay, PenaltyReport
from tests.scenarios.runner.syntax import every, field, sequences, text_at
from tests.scenarios.runner.words import Money


def _number(text):
    return text and Decimal(text.replace(",", "."))


def _words(*words):
    return " ".join(filter(None, words))


def mt537(text):
    (body,), nets, penalties = sequences(text, "PENA"), [], []
    for currency in sequences(body, "PENACUR"):
        if total := field(currency, "19A::GBNT"):
            nets.append(Net(None, _mt_cash(total)))
        for part in sequences(currency, "PENACOUNT"):
            other = field(part, "95P::REPA")
            nets.append(Net(other, _mt_cash(field(part, "19A::AGNT"))))
            penalties += (_mt_penalty(each, other) for each in sequences(part, "PENDET"))
    payment_dates = set(map(date.fromisoformat, re.findall(r":98A::PAYD//(\d+)", body)))
    period = date.fromisoformat(field(text, "98A::STAT"))
    return PenaltyReport(
        field(text, "95P::ACOW"), field(body, "22F::CODE"), period, payment_dates, nets, penalties
    )


def _mt_cash(text):
    sign, currency, amount = re.fullmatch(r"(N?)([A-Z]{3})([\d,]+)", text).groups()
    return Money(currency, -_number(amount) if sign else _number(amount))


def _mt_penalty(text, counterparty):
    status, days = field(text, "25D::PNST"), sequences(text, "CALDET")
    return Penalty(
        *(field(text, f"20C::{name}") for name in ("PCOM", "PREF", "ACOW", "MITI")),
        field(text, "22H::PNTP"),
        field(text, "22H::CALM"),
        _words(status, field(text, f"24B::{status}"), field(text, "70D::REAS")),
        counterparty,
        _mt_cash(field(text, "19A::AMCO")),
        int(field(text, "99A::DAAC")),
        list(map(_mt_day, days)),
    )


def _mt_day(text):
    rate = re.search(r":92A::(\w+)//([\d,]+)", text)
    price = re.search(r":90[AB]::MRKT//(?:PRCT/|ACTU/[A-Z]{3})([\d,]+)", text)
    return PenaltyDay(
        date.fromisoformat(field(text, "98A::PEDA")),
        rate and _number(rate[2]),
        rate and rate[1],
        price and _number(price[1]),
        field(text, "17B::MRED") == "Y",
        _mt_cash(field(text, "19A::(?:SECU|CASH)")),
    )


def semt044(body):
    nets, penalties = [], []
    for currency in every(body, "Pnlty"):
        nets += (Net(None, _xml_cash(total)) for total in every(currency, "GblNetAmt"))
        for part in every(currency, "PnltyPerCtrPty"):
            other, (net,) = text_at(part, "PtyId/Id/Id/AnyBIC"), every(part, "AggtdNetAmt")
            nets.append(Net(other, _xml_cash(net)))
            penalties += (_xml_penalty(each, other) for each in every(part, "PnltyDtls"))
    return PenaltyReport(
        text_at(body, "AcctOwnr/Id/AnyBIC"),
        text_at(body, "PnltyListTp/Cd"),
        date.fromisoformat(text_at(body, "RptPrd/Dt") or f"{text_at(body, 'RptPrd/DtMnth')}-01"),
        {date.fromisoformat(each.text) for each in every(body, "CshSttlmDt")},
        nets,
        penalties,
    )


def _xml_cash(element):
    (amount,), pays = every(element, "Amt"), text_at(element, "CdtDbt") == "DBIT"
    return Money(amount.get("Ccy"), -Decimal(amount.text) if pays else Decimal(amount.text))


def _xml_penalty(element, counterparty):
    names = "Id/MktInfrstrctrId", "Id/Id", "AcctOwnrTxId", "MktInfrstrctrTxId", "Tp", "ClctnMtd"
    return Penalty(
        *(text_at(element, name) for name in names),
        _words(*(text_at(element, name) for name in ("Sts/Sts/Cd", "Sts/Rsn/Rsn/Cd", "AddtlStsRsn"))),
        counterparty,
        _xml_cash(*every(element, "CmptdAmt")),
        int(text_at(element, "NbOfDays")),
        list(map(_xml_day, every(element, "ClctnData"))),
    )


def _xml_day(element):
    return PenaltyDay(
        date.fromisoformat(text_at(element, "Dt")),
        _number(text_at(element, "SctiesPnltyRateData/Rate") or text_at(element, "DscntRate/Rate")),
        None,
        _number(text_at(element, "PricData/Val/*")),
        text_at(element, "MssngRefData") == "true",
        _xml_cash(*every(element, "SubAmtPnltyBrkdwn")),
    )
