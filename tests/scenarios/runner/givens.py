"""The phrases that describe the market before anything happens."""

from ledger import ClosingDay, OpeningPosition
from tests.depot import ACCOUNTS
from tests.scenarios.runner.phrases import given


@given("the rule book is {book}[ with {text}]")
def rule_book(stage, name, keys):
    stage.rule_book = stage.written_rules(name, keys)


@given("the ledger opens on {day}")
def first_day(stage, day):
    stage.first_day = day


@given("{day} is a closing day")
def closing_day(stage, day):
    stage.rows.append(ClosingDay(closing_day=day))


@given("{party} holds {number} {security}")
def position(stage, party, quantity, isin):
    stage.rows.append(OpeningPosition(isin=isin, account=ACCOUNTS[party], quantity=quantity))


@given("{party} has pledged {number} {security} to {party}")
def pledge(stage, party, quantity, isin, pledgee):
    block = {"subaccount": 2, "block": "pledge", "order": 1234, "authorised": pledgee}
    stage.rows.append(OpeningPosition(isin=isin, account=ACCOUNTS[party], quantity=quantity, **block))


@given("{party} has {money}")
def cash(stage, party, money):
    stage.funds.append((party, money))


@given("{party} has top priority")
def top_priority(stage, party):
    stage.participants[party]["priority"] = "top"


@given("{security} has a minimum of {number}")
def minimum(stage, isin, quantity):
    stage.securities[isin]["min_unit"] = quantity


@given("{security} moves in multiples of {number}")
def multiple(stage, isin, quantity):
    stage.securities[isin]["unit_multiple"] = quantity


@given("{security} is liquid")
def liquid(stage, isin):
    stage.securities[isin]["liquid"] = True


@given("{security} bears no penalties")
def exempt(stage, isin):
    stage.securities[isin]["penalties"] = False


@given("{security} has the CFI code {cfi}", cfi=("[A-Z]{6}", str))
def classified(stage, isin, code):
    stage.securities[isin]["cfi"] = code


@given("{security} is in {currency}")
def denominated(stage, isin, currency):
    stage.securities[isin]["currency"] = currency
