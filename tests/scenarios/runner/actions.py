"""The phrases for what happens. One that sends something returns its results, which must be accepted."""

from dataclasses import replace

from tests.depot import ACCOUNTS
from tests.scenarios.runner import orders
from tests.scenarios.runner.orders import Change, Order
from tests.scenarios.runner.phrases import action
from tests.scenarios.runner.stage import Mismatch, cash_account, expect
from tests.scenarios.runner.words import LETTERS, MADE, REFERENCE

_TERMS = {"terms": (".+", orders.terms)}
_REASON = "As the scenario says"


def _send(stage, sides, isin, quantity, cash, terms):
    today = stage.ledger.status().business_date
    made = [Order(*side, isin, quantity, cash, today) for side in sides]
    for reference, values in terms or ():
        if not (chosen := [order for order in made if reference in (None, order.reference)]):
            raise Mismatch(f"{reference} is not sent on this line")
        for order in chosen:
            orders.amend(order, values)
    return [stage.sender.instruct(stage, order) for order in made]


@action(
    "{party} sells {party} {number} {security} for {money} as {reference}/{reference}[, {terms}]", **_TERMS
)
def sell(stage, seller, buyer, quantity, isin, cash, delivery, receipt, terms):
    sides = (seller, "deliver", delivery, buyer), (buyer, "receive", receipt, seller)
    return _send(stage, sides, isin, quantity, cash, terms)


@action("{party} gives {party} {number} {security} as {reference}/{reference}[, {terms}]", **_TERMS)
def give(stage, seller, buyer, quantity, isin, delivery, receipt, terms):
    return sell(stage, seller, buyer, quantity, isin, None, delivery, receipt, terms)


@action(
    "{party} instructs to deliver {number} {security} to {party}[ for {money}] as {series}[, {terms}]",
    **_TERMS,
)
def deliver(stage, sender, quantity, isin, other, cash, references, terms):
    return _send(
        stage, [(sender, "deliver", each, other) for each in references], isin, quantity, cash, terms
    )


@action(
    "{party} instructs to receive {number} {security} from {party}[ for {money}] as {series}[, {terms}]",
    **_TERMS,
)
def receive(stage, sender, quantity, isin, other, cash, references, terms):
    return _send(
        stage, [(sender, "receive", each, other) for each in references], isin, quantity, cash, terms
    )


@action("{party} changes {changes}", changes=(f"{REFERENCE}{MADE}: .+", orders.changes))
def change(stage, sender, changes):
    changes = [replace(each, previous=stage.reference(each.previous)) for each in changes]
    return [stage.sender.change(stage, stage.request_reference(), sender, changes)]


@action("{party} puts {reference} on hold")
def hold(stage, sender, reference):
    return change(stage, sender, [Change(reference, hold=True)])


@action("{party} releases [{number} of ]{reference}")
def release(stage, sender, quantity, reference):
    return change(stage, sender, [Change(reference, hold=False, quantity=quantity)])


@action("{party} asks to cancel {reference}")
def cancel(stage, sender, reference):
    row = stage.row(reference)
    expect(LETTERS[sender], LETTERS[row.sender], f"the sender of {reference}")
    return [stage.sender.cancel(stage, stage.request_reference(), row)]


@action("{party} pays in {money}")
def fund(stage, party, cash):
    return [stage.ledger.fund(cash_account(party, cash.currency), cash.amount, at=stage.at)]


@action("{party} takes out {money}")
def withdraw(stage, party, cash):
    return [stage.ledger.withdraw(cash_account(party, cash.currency), cash.amount, at=stage.at)]


@action("the clock reaches {time}")
def advance(stage, time):
    return [stage.ledger.advance(time)]


@action("the optimiser runs")
def optimise(stage):
    stage.ledger.optimise(at=stage.at)


@action("the day closes")
def close_day(stage):
    stage.ledger.close_day(at=stage.at)


@action("the days close until {day}")
def close_days(stage, day):
    stage.ledger.close_day(until=day, at=stage.at)


@action("the depository amends the rule book to {book}[ with {text}]")
def amend_rules(stage, name, keys):
    return [stage.ledger.amend_rules(stage.written_rules(name, keys), at=stage.at, reason=_REASON)]


@action("the depository issues {number} {security} to {party}")
def issue(stage, quantity, isin, party):
    return [stage.ledger.book(isin).issue_up(ACCOUNTS[party], quantity, at=stage.at, reason=_REASON)]


@action("the depository transfers {number} {security} from {party} to {party}")
def transfer(stage, quantity, isin, giver, taker):
    book = stage.ledger.book(isin)
    return [book.transfer(ACCOUNTS[giver], ACCOUNTS[taker], quantity, at=stage.at, reason=_REASON)]


@action("the depository {verb} {reference}", verb=("holds|releases|cancels", lambda verb: verb[:-1]))
def intervene(stage, command, reference):
    return [getattr(stage.ledger, command)(stage.reference(reference), at=stage.at, reason=_REASON)]


@action("the depository reverses {reference}")
def reverse(stage, reference):
    return [stage.ledger.reverse(stage.row(reference).match_reference, at=stage.at, reason=_REASON)]


@action("the depository purges {security}")
def purge(stage, isin):
    stage.ledger.book(isin).purge(at=stage.at)


_STANDING = ("suspends|reinstates", {"suspends": "suspended", "reinstates": "active"}.get)


@action("the depository {verb} {security}", verb=_STANDING)
def suspend_security(stage, status, isin):
    return [stage.ledger.load(stage.security(isin, status=status), at=stage.at)]


@action("the depository {verb} {party}", verb=_STANDING)
def suspend_participant(stage, status, party):
    return [stage.ledger.load(stage.participant(party, status=status), at=stage.at)]


@action("the depository gives {party} {rank} priority", rank=("top|normal", str))
def rank_participant(stage, party, priority):
    stage.participants[party]["priority"] = priority
    return [stage.ledger.load(stage.participant(party), at=stage.at)]
