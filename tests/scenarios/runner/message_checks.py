"""The phrases that check what the last action sent, and the statements."""

from tests.depot import ACCOUNTS
from tests.scenarios.runner.facts import Advice, Confirmation
from tests.scenarios.runner.phrases import check
from tests.scenarios.runner.stage import expect
from tests.scenarios.runner.words import figure


def _about(messages, kind, reference):
    return [message for message in messages if isinstance(message, kind) and message.about == reference]


def _in_turn(things):
    return " then ".join(map(str, things)) or "nothing"


@check("{references} {is} confirmed: {text}")
def confirmed(stage, references, text):
    for reference in references:
        confirmations = _about(stage.recent, Confirmation, reference)
        expect(text, _in_turn(confirmations), reference)
        delivers = stage.row(reference).side == "deliver"
        for each in confirmations:
            expect(
                delivers != each.is_correction, each.delivers, f"whether {reference} is told of a delivery"
            )


@check("{reference} is confirmed in {number} parts")
def confirmed_parts(stage, reference, count):
    expect(figure(count), figure(len(_about(stage.recent, Confirmation, reference))))


@check("the deliveries are confirmed in the order: {text}")
def order(stage, text):
    confirmations = (each for each in stage.recent if isinstance(each, Confirmation))
    expect(text, ", ".join(each.about for each in confirmations if each.delivers and not each.is_correction))


@check("{references} {is} advised: {text}")
def advised(stage, references, text):
    for reference in references:
        expect(text, _in_turn(_about(stage.recent, Advice, reference)), reference)


@check("the last advice of {references} shows {text}")
def shown(stage, references, text):
    """A sese.027 and a sese.031 show no trade, so answers to requests do not count."""
    for reference in references:
        advices = [each for each in _about(stage.messages, Advice, reference) if not each.request]
        expect(text, advices[-1].shown if advices else "no advice", reference)


@check("nothing is sent")
def silence(stage):
    expect("nothing", _in_turn(map(repr, stage.recent)))


@check("{party}'s {kind} statement of {day} has: {text}", kind=("transactions|pending", str))
def statement(stage, party, kind, day, text):
    """Postings that no instruction made, such as the opening positions, are left out."""
    pages = stage.reports.statements(kind, date=day, account=ACCOUNTS[party])
    entries = [entry for page in pages for entry in stage.read(page).entries if entry[0] != "NONREF"]
    # The two syntaxes group pending instructions differently.
    entries = sorted(entries) if kind == "pending" else entries
    expect(text, " and ".join(" ".join(entry) for entry in entries) or "nothing")
