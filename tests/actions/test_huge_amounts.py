"""No stored action, rate, price or position stops a close, or overfills a message's field."""

from datetime import date

import pytest

from ledger import ExchangeRate, Price
from ledger.schema.commands import Load
from ledger.schema.reference import Tables
from ledger.service.acts import Order
from ledger.service.ledger import operator_of
from tests.agents.market import confirmation
from tests.depot import BANK, SELLER, TODAY, Depot
from tests.foreign_cash.market import AGENT, NOTE, TAXED, NoteDepot, action, coupon, of
from tests.wire import party

HUGE = 10**14 - 1
AGES = {"period_start": date.min, "period_end": date.max, "day_count": "ACT/360"}


def store(depot, *rows):
    """Past the checks of a load, as the first release took them."""
    operator_of(depot.ledger).give(Load(tables=Tables.of(list(rows))), Order())


def dollar(rate):
    return ExchangeRate(date=TODAY, currency="USD", eur_rate=rate)


def go_on(depot):
    """Two closes, with every transfer confirmed, and the reports that show amounts."""
    depot.confirm(depot.close())
    depot.close()
    depot.reports.forecast()
    for kind in ("holdings", "transactions"):
        assert list(depot.reports.statements(kind, date=TODAY))


@pytest.mark.parametrize("xml", [(), (SELLER, AGENT, BANK)])
@pytest.mark.parametrize("terms", [{}, {"agent": SELLER}, {"currency": "EUR"}, {"route": "transfer-account"}])
@pytest.mark.parametrize("row", [coupon(rate=HUGE, **AGES), action("REDM", rate=HUGE)])
def test_a_payment_that_no_message_can_carry_waits_for_an_operator(row, terms, xml):
    with NoteDepot(positions={TAXED: HUGE}, xml=xml, **terms) as depot:
        store(depot, row, dollar(HUGE), Price(date=TODAY, isin=NOTE, price=HUGE))

        go_on(depot)

        assert depot.exceptions() == ["corporate-action"]
        assert depot.waiting() == {TAXED: "an operator: see the exceptions"}


@pytest.mark.parametrize("xml", [(), (SELLER,)])
def test_a_tax_that_no_message_can_carry_waits_until_its_rate_is_corrected(xml):
    with NoteDepot(positions={TAXED: 10_000}, xml=xml) as depot:
        store(depot, coupon(), dollar(HUGE))
        depot.fund("EUR-ALFA", 100)
        go_on(depot)
        assert depot.exceptions() == ["corporate-action"]
        assert depot.waiting() == {TAXED: "an operator: see the exceptions"}

        depot.ledger.load(dollar(1))

        assert (depot.exceptions(), depot.euros()) == ([], {"EUR-ALFA": 40})


def test_an_issue_may_be_marked_up_past_what_its_coupon_can_pay():
    terms = {"market": "luxcsd", "positions": {TAXED: 1}, "agent": SELLER}
    with NoteDepot(coupon(rate=10**6), dollar(10**6), **terms) as depot:
        more = {"sender": SELLER, "issuance": "9000", "customer": party("BUYR", SELLER, TAXED)}
        marked_up = depot.take(confirmation(544, "UP", HUGE - 1, security=f"ISIN {NOTE}", **more))

        go_on(depot)

        assert (marked_up.outcome, depot.exceptions()) == ("accepted", ["corporate-action"])


def test_a_day_of_edition_1_closes_although_no_event_could_hold_its_tax(monkeypatch):
    with monkeypatch.context() as released:
        released.setattr("ledger.service.ledger.NEWEST", 1)
        depot = NoteDepot(positions={TAXED: HUGE}, agent=SELLER)
    with depot.ledger:
        store(depot, coupon(rate=HUGE), dollar(HUGE))
        assert depot.ledger.status().edition == 1

        assert len(of(depot.close(), "MT566")) == 2

        assert depot.exceptions() == ["corporate-action"]
        Depot.audit(depot)
