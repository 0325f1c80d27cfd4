"""A `unit_multiple` below 1 allows fractions of units, wherever a quantity goes."""

from decimal import Decimal

import pytest
from pydantic import ValidationError

from ledger import OpeningPosition, Participant, Security
from tests.agents.market import AGENT, ISSUANCE, AgentDepot, confirmation
from tests.depot import BUYER, standard_rows
from tests.foreign_cash.market import InspectedDepot, of, value
from tests.statements.reading import elements, fields, statement
from tests.test_loading import faults
from tests.wire import mt54x, sese023

FUND = "SI0000000040"


def fund(multiple="0.0001", **more):
    return Security(isin=FUND, name="Fund", cfi="CIOGEU", currency="EUR", unit_multiple=multiple, **more)


def held(quantity, account="1001"):
    return OpeningPosition(isin=FUND, account=account, quantity=quantity)


def test_fractions_settle_and_are_stated_in_both_forms(new_target):
    with InspectedDepot("generic", *standard_rows(), fund(), held("12.3456"), target=new_target()) as depot:
        depot.ledger.load(Participant(bic=BUYER, name="Bravo", format="mx"))
        depot.take(mt54x("deliver", "D1", isin=FUND, quantity="2.3455"))
        depot.take(sese023("receive", "R1", isin=FUND, quantity="2.3455"))
        sent = depot.sent()
        depot.ledger.close_day()

        assert depot.holdings(FUND) == {"1001": Decimal("10.0001"), "2001": Decimal("2.3455")}
        assert value(of(sent, "MT546")[0], ":36B::ESTT//") == "UNIT/2,3455"
        assert elements(of(sent, "sese.025")[0].text, "Unit") == ["2.3455"]
        assert "UNIT/10,0001" in fields(statement(depot, "holdings", "1001")[0], "93B::AGGR//")
        assert elements(statement(depot, "transactions", "2001")[0], "PstngQty/Qty/Unit") == ["2.3455"]


@pytest.mark.parametrize(
    ("multiple", "quantity", "reasons"),
    [
        ("0.25", "1.75", ()),
        ("0.25", "1.3", ("DQUA",)),
        ("0.00000001", "0.00000003", ()),
        ("0.0001", "12345678901.2345", ("DQUA",)),
        ("1", "1.5", ("DQUA",)),
        ("5", "7", ()),
        ("5", "2.5", ("DQUA",)),
    ],
)
def test_a_fraction_is_a_multiple_and_a_whole_number_is_always_allowed(multiple, quantity, reasons):
    with InspectedDepot("generic", *standard_rows(), fund(multiple)) as depot:
        assert depot.deliver(isin=FUND, quantity=Decimal(quantity)).reasons == reasons


def test_an_opening_position_is_a_multiple_too():
    with InspectedDepot("generic", *standard_rows(), fund("0.25")) as depot:
        assert faults(depot, held("1.3")) == ["quantity: the quantity is no multiple of 0.25"]


def test_an_agent_issues_fractions_and_is_sent_them():
    with AgentDepot(fund(agent=AGENT, issuance_account=ISSUANCE)) as depot:
        text = confirmation(544, "UP", 10, security=f"ISIN {FUND}", unit="UNIT")
        assert depot.take(text.replace("UNIT/10,", "UNIT/10,12345")).reasons == ("DQUA",)
        assert depot.take(text.replace("UNIT/10,", "UNIT/10,5")).outcome == "accepted"
        depot.ledger.book(FUND).mark_down("1001", Decimal("0.125"))
        assert value(of(depot.sent(), "MT542")[0], ":36B::SETT//") == "UNIT/0,125"


def test_the_multiple_may_change_if_it_allows_all_that_is_held_and_open():
    with InspectedDepot("generic", *standard_rows(), fund(), held("12.5")) as depot:
        assert "12.5 of account 1001" in faults(depot, fund(1))[0]
        depot.ledger.load(fund("0.01"))
        depot.deliver(isin=FUND, quantity=Decimal("0.25"))
        assert "0.25 of instruction D1" in faults(depot, fund("0.5"))[0]


def test_every_balance_of_the_issue_must_fit_a_message():
    with InspectedDepot("generic", *standard_rows(), fund(), held(10**10 - 1)) as depot:
        assert "with 4 decimals" in faults(depot, held(1, "2001"))[0]
        assert "with 5 decimals" in faults(depot, fund("0.00001"))[0]


@pytest.mark.parametrize("multiple", ["0", "0.3", "2.5", "-1"])
def test_a_multiple_is_whole_or_divides_one(multiple):
    with pytest.raises(ValidationError, match="exact part of 1"):
        fund(multiple)
