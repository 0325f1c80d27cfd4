"""MT564 and MT566 keep the network's conditional rules. The depot inspects all that it sent."""

from decimal import Decimal

import pytest

from ledger import ExchangeRate
from tests.depot import SELLER, TODAY
from tests.foreign_cash.market import AGENT, NoteDepot, action, coupon, of, value, values
from tests.wire import texts


def test_a_notice_for_all_accounts_has_no_balance():
    with NoteDepot(coupon(), issuance_account=None) as depot:
        sent = depot.sent()
        (agents,), (holders,) = of(sent, "MT564", AGENT), of(sent, "MT564", SELLER)

        assert (values(agents, ":97C::SAFE//"), values(agents, ":93B:")) == (["GENR"], [])
        assert value(holders, ":93B::ELIG//") == "FAMT/10000,"


@pytest.mark.parametrize(
    ("event", "sent_as"), [("OTHR", "OTHR"), ("ZZZZ", "OTHR"), ("RHDI", "OTHR"), ("SPLF", "SPLF")]
)
def test_an_event_that_no_code_explains_is_put_in_words(event, sent_as):
    with NoteDepot(action(event, purge=True)) as depot:
        (notice,) = of(depot.sent(), "MT564", SELLER)

        assert value(notice, ":22F::CAEV//") == sent_as
        assert [event in text for text in values(notice, ":70E::ADTX//")] == [True] * (sent_as == "OTHR")


def test_a_replacement_has_a_link():
    with NoteDepot(coupon()) as depot:
        depot.ledger.load(coupon(rate=5))

        assert [values(m, ":20C::PREV//") for m in of(depot.sent(), "MT564", SELLER)] == [[], ["NONREF"]]


@pytest.mark.parametrize(
    ("rate", "expected"), [("0.90859531", (["USD/EUR/0,90859531"], ["EUR181,72"])), (None, ([], []))]
)
def test_an_exchange_rate_comes_with_its_resulting_amount(rate, expected):
    rates = [ExchangeRate(date=TODAY, currency="USD", eur_rate=Decimal(rate))] if rate else []
    with NoteDepot(coupon(), *rates) as depot:
        depot.confirm(depot.close())
        (confirmation,) = of(depot.sent(), "MT566", SELLER)

        assert (values(confirmation, ":92B::EXCH//"), values(confirmation, ":19B::RESU//")) == expected


@pytest.mark.parametrize(("rate", "sent"), [("12.3456789012", ["12.345678901"]), ("999999999999", [])])
def test_a_rate_in_xml_has_at_most_eleven_digits(rate, sent):
    with NoteDepot(coupon(rate=Decimal(rate)), positions={"1001": 1}, xml=[SELLER]) as depot:
        (notice,) = of(depot.sent(), "seev.031", SELLER)

        assert texts(notice.text, "Intrst/Rate") == sent


def test_an_exchange_rate_whose_result_no_field_holds_is_left_out():
    rate = ExchangeRate(date=TODAY, currency="USD", eur_rate=10**13)
    with NoteDepot(coupon(), rate) as depot:
        depot.confirm(depot.close())
        (confirmation,) = of(depot.sent(), "MT566", SELLER)

        assert values(confirmation, ":92B:") == values(confirmation, ":19B::RESU") == []
