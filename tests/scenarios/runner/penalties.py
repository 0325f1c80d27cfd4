"""The phrases that change a penalty, and those that check the ledger's own reports of penalties."""

import re
from datetime import date

from tests.scenarios.runner.facts import Net
from tests.scenarios.runner.phrases import action, check
from tests.scenarios.runner.stage import Mismatch, expect
from tests.scenarios.runner.words import LETTERS, SECURITY_NAMES, Money, day_name, listed

_PENALTY = "{reference}'s {type} of {day}"
_TYPE = {"type": ("SEFP|LMFP", str)}


def _id(stage, reference, kind, day):
    wanted = stage.row(reference).match_reference, kind
    ids = [row.id for row in stage.reports.penalties(date=day) if (row.match_reference, row.type) == wanted]
    expect(1, len(ids), "the number of such penalties")
    return ids[0]


@action(f"the depository removes {_PENALTY} with {{code}}[ because {{note}}]", note=("[a-z ]+", str), **_TYPE)
def remove(stage, reference, kind, day, code, note):
    return [
        stage.ledger.remove_penalty(_id(stage, reference, kind, day), code=code, reason=note, at=stage.at)
    ]


@action(f"the depository includes {_PENALTY}", **_TYPE)
def include(stage, *penalty):
    return [stage.ledger.include_penalty(_id(stage, *penalty), at=stage.at)]


@action(f"the depository switches {_PENALTY}", **_TYPE)
def switch(stage, *penalty):
    return [stage.ledger.switch_penalty(_id(stage, *penalty), at=stage.at)]


@check("the penalties of {day}[ for {reference}] are: {text}")
def found(stage, day, reference, text):
    names, rows = stage.pair_names(), stage.reports.penalties(date=day)
    actual = (
        f"{names[row.match_reference]} {_in_words(row)}"
        for row in rows
        if reference is None or row.match_reference == stage.row(reference).match_reference
    )
    expect(text, listed(sorted(actual)))


def _in_words(row):
    sides = f"{LETTERS[row.payer]} pays {LETTERS[row.payee]}"
    words = (
        f"{row.type} {sides} {Money(row.currency, row.amount)} by {row.method} for {row.reason}",
        row.days != 1 and f"{row.days} days",
        row.missing and "data missing",
        row.status != "ACTV" and row.status,
        row.final and "final",
    )
    return ", ".join(filter(None, words))


@check(f"the story of {_PENALTY} has the figures: {{text}}", **_TYPE)
def story(stage, reference, kind, day, text):
    told = stage.reports.why(_id(stage, reference, kind, day)).explanation
    figures = re.findall(r"(?<![\w-])-?\d[\d,]*(?:\.\d+)?%?(?![\w-])", told)
    if missing := [each for each in text.split(", ") if each not in figures]:
        raise Mismatch(f"expected it to have: {', '.join(missing)}\n  actual: {told}")


@check("{party}'s nets of {month} are: {text}")
def nets(stage, party, month, text):
    rows = stage.reports.penalty_nets(month, member=party)
    expect(text, listed(Net(row.counterparty, Money(row.currency, row.amount)) for row in rows))


@check("the {currency} nets of {month} are: {text}")
def month_stage(stage, currency, month, text):
    states = {
        f"paid on {day_name(row.paid_on)}"
        if row.paid_on
        else f"{'final' if row.final else 'open'}, payable on {day_name(row.payment_date)}"
        for row in stage.reports.penalty_nets(month)
        if row.currency == currency
    }
    expect(text, listed(sorted(states)))


@check("the exceptions are: {text}")
def exceptions(stage, text):
    """Each is its kind, with the participants, securities and days that its text names."""
    names = LETTERS | SECURITY_NAMES

    def in_words(row):
        named = re.findall(rf"{'|'.join(names)}|\d{{4}}-\d\d-\d\d", row.detail)
        words = (names.get(each) or day_name(date.fromisoformat(each)) for each in named)
        return " ".join((row.kind, *dict.fromkeys(words)))

    expect(text, listed(sorted(map(in_words, stage.reports.exceptions()))))
