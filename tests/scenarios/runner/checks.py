"""The phrases that check the ledger's reports."""

import re

from tests.depot import ACCOUNTS
from tests.scenarios.runner.phrases import check
from tests.scenarios.runner.stage import Mismatch, cash_account, expect
from tests.scenarios.runner.words import LETTERS, PRIORITIES, Money, cash_of, figure, lot


@check("{references} {is} {status}[, {codes}][, with {number} left[ for {money}]]")
def standing(stage, references, status, reasons, left, cash):
    """One reason is every instruction's. Several are in the order of the references."""
    if reasons and len(reasons) == 1:
        reasons = reasons * len(references)
    for reference, reason in zip(references, reasons or [None] * len(references), strict=True):
        row = stage.row(reference)
        expected, actual = [status], [row.status]
        if reason or row.status != status:
            expected.append(reason)
            actual.append(row.reason)
        if left is not None:
            rest = cash and cash_of(row.currency, row.remaining_amount)
            expected.append(f"with {lot(left, cash)} left")
            actual.append(f"with {lot(row.remaining_quantity, rest)} left")
        expect(", ".join(filter(None, expected)), ", ".join(filter(None, actual)), reference)


@check("{party} holds {number} {security}")
def position(stage, party, quantity, isin):
    expect(figure(quantity), figure(stage.depot.holdings(isin).get(ACCOUNTS[party], 0)))


@check("{party} has {number} {security} blocked")
def blocked(stage, party, quantity, isin):
    expect(figure(quantity), figure(stage.depot.holdings(isin, "blocked").get(ACCOUNTS[party], 0)))


@check("{party} has {money}")
def balance(stage, party, cash):
    (row,) = (
        r for r in stage.reports.cash_accounts() if r.cash_account == cash_account(party, cash.currency)
    )
    expect(cash, Money(row.currency, row.balance))


@check("{reference} has {released} released", released=(r"nothing|[\d,.]+", str))
def released(stage, reference, quantity):
    actual = stage.row(reference).released_quantity
    expect(quantity, figure(actual) if actual else "nothing")


@check("{reference} has {rank} priority", rank=("top|high|normal|no", str))
def priority(stage, reference, name):
    names = {code: each for each, code in PRIORITIES.items()}
    expect(name, names.get(stage.row(reference).priority, "no"))


@check("{reference} has the indicator {text}")
def indicator(stage, reference, code):
    expect(code, stage.row(reference).partial or "none")


@check("{reference} has the links: {text}")
def links(stage, reference, text):
    expect(text, ", ".join(stage.row(reference).links) or "none")


@check("the story of {reference} names {references}")
def story(stage, reference, others):
    """A pair that the ledger made and its underlying pair name each other by their match references."""
    told = stage.reports.why(stage.reference(reference)).explanation

    def is_named(other):
        is_made = reference in stage.made or other in stage.made
        return re.search(rf"\b{stage.row(other).match_reference if is_made else other}\b", told)

    if missing := [other for other in others if not is_named(other)]:
        raise Mismatch(f"expected it to name: {', '.join(missing)}\n  actual: {told}")


@check("the fails of {day} are: {text}")
def fails(stage, day, text):
    names = stage.pair_names()
    actual = sorted(
        f"{names[fail.match_reference]} {fail.reason} by {LETTERS[fail.party]}"
        f" on {lot(fail.quantity, cash_of(fail.currency, fail.amount))}"
        for fail in stage.reports.fails(day)
    )
    expect(text, " and ".join(actual) or "none")


@check("the forecast has {party} {way} {money} on {day}", way=("paying|receiving", str))
def forecast(stage, party, way, cash, day):
    wanted = cash_account(party, cash.currency), day
    rows = [row for row in stage.reports.forecast() if (row.cash_account, row.date) == wanted]
    expect(cash, Money(cash.currency, sum(row.debit if way == "paying" else row.credit for row in rows)))


@check("the clock shows {time}")
def clock(stage, time):
    expect(f"{time:%H:%M}", stage.ledger.status().time)


def _steps(events):
    return [event for event in events if event.stream == "inputs" and event.data.get("type") == "step"]


@check("the steps of {day} are: {text}")
def steps(stage, day, text):
    expect(text, ", ".join(step.data["at"][:5] for step in _steps(stage.reports.events(date=day))) or "none")


@check("the steps of {day} wrote nothing but their inputs")
def idle_steps(stage, day):
    events = stage.reports.events(date=day)
    inputs = {step.input for step in _steps(events)}
    expect([], [event.type for event in events if event.input in inputs and event.stream != "inputs"])
