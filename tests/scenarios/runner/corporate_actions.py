"""The phrases that announce a corporate action, and those that check what it paid and made."""

from datetime import timedelta

from ledger import CorporateAction
from tests.scenarios.runner.facts import Advice, Announcement, Movements, goods
from tests.scenarios.runner.market_data import datum
from tests.scenarios.runner.phrases import check, given
from tests.scenarios.runner.stage import expect
from tests.scenarios.runner.words import LETTERS, cash_of, day_name, listed

_DATES = "on {day} to the holders of {day}"
_EX = "[, ex {day}]"
_FRACTIONS = "[, fractions at {number}]"


def _announced(stage, isin, event, payment_date, record_date, ex_date=None, **columns):
    # The ISINs start alike, so no two actions may share a number.
    number = None if event == "REDM" else len(stage.events) + 1
    stage.events[f"{isin}{number or 0:04}"] = event
    dates = {"record_date": record_date, "payment_date": payment_date, "ex_date": ex_date}
    return CorporateAction(isin=isin, event=event, number=number, **dates, **columns)


@given("{party} is the paying agent")
def agent(stage, party):
    for security in stage.securities.values():
        security["agent"] = party


@datum(f"{{security}} pays a dividend of {{number}} {_DATES}{_EX}")
def dividend(stage, isin, amount, *dates):
    return _announced(stage, isin, "DVCA", *dates, dividend=amount)


@datum(f"{{security}} pays a bonus of {{number}} for {{number}} {_DATES}{_EX}{_FRACTIONS}")
def bonus(stage, isin, new, old, paid, recorded, ex, price):
    ratio = {"new_units": new, "old_units": old, "fraction_price": price}
    return _announced(stage, isin, "BONU", paid, recorded, ex, **ratio)


@datum(f"{{security}} splits {{number}} into {{number}}[ {{security}}] {_DATES}{_EX}{_FRACTIONS}")
def split(stage, isin, old, new, new_isin, paid, recorded, ex, price):
    ratio = {"new_units": new, "old_units": old, "fraction_price": price, "new_isin": new_isin}
    return _announced(stage, isin, "SPLF" if new > old else "SPLR", paid, recorded, ex, **ratio)


@datum(f"{{security}} pays a coupon of {{number}}% {_DATES}")
def coupon(stage, isin, rate, paid, recorded):
    period = {"period_start": paid - timedelta(360), "period_end": paid, "day_count": "ACT/360"}
    return _announced(stage, isin, "INTR", paid, recorded, rate=rate, **period)


@given(f"{{security}} pays a coupon outside the depository {_DATES}")
def outside_coupon(stage, isin, *dates):
    stage.securities[isin]["payment_route"] = "none"
    stage.rows.append(coupon(stage, isin, 1, *dates))


@datum(f"{{security}} is repaid at {{number}}% {_DATES}")
def redemption(stage, isin, rate, *dates):
    return _announced(stage, isin, "REDM", *dates, rate=rate)


@check(
    "{party} is sent the {kind}: {text}",
    kind=("announcements|movements", {"announcements": Announcement, "movements": Movements}.get),
)
def sent(stage, party, kind, text):
    expect(text, listed(each for each in stage.recent if isinstance(each, kind) and each.receiver == party))


@check("{reference} has given rise to: {text}")
def made(stage, reference, text):
    match = stage.row(reference).match_reference
    rows = [row for row in stage.reports.instructions() if match and row.underlying == match]
    expect(text, " and ".join(_in_words(stage, row) for row in rows if row.side == "deliver") or "nothing")


def _in_words(stage, delivery):
    """Cash alone goes from the receipt's sender to the delivery's."""
    noun = stage.name(delivery.reference).split()[-1]
    giver, taker = LETTERS[delivery.sender], LETTERS[delivery.counterparty]
    cash = cash_of(delivery.currency, delivery.amount)
    if delivery.quantity:
        move = f"{goods(delivery.quantity, delivery.isin, cash)} from {giver} to {taker}"
    else:
        move = f"{cash} from {taker} to {giver}"
    return f"a {noun} of {move}, due {day_name(delivery.settlement_date)}"


@check("{reference} is generated for {code}: {text}")
def generated(stage, reference, event, text):
    advices = (each for each in stage.recent if isinstance(each, Advice) and each.about == reference)
    told = [each.generation for each in advices if each.generation]
    expect(text, listed(told))
    expect(event, listed(stage.events.get(each.action, each.action) for each in told), "the action in CORP")
