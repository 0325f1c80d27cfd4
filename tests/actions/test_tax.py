from decimal import Decimal

from ledger import ExchangeRate, OpeningPosition, Security
from tests.actions.test_huge_amounts import store
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, TODAY
from tests.foreign_cash.market import (
    NOTE,
    TAXED,
    NoteDepot,
    action,
    asrf,
    cash,
    coupon,
    of,
    value,
    values,
)
from tests.wire import texts

RATE = ExchangeRate(date=TODAY, currency="USD", eur_rate="0.92345")
HELD = {TAXED: 10_000}


def test_the_coupon_is_paid_gross_and_the_tax_follows_its_confirmation():
    with NoteDepot(coupon(), RATE, positions=HELD) as depot:
        depot.fund("EUR-ALFA", 100)
        sent = depot.close()
        assert depot.euros() == {"EUR-ALFA": 100}

        depot.confirm(sent)
        confirmation, tax = of(depot.sent(), "MT", SELLER)
        starts = ":19B::PSTA//", ":19B::WITL//", ":92A::TAXR//"
        assert [value(confirmation, start) for start in starts] == ["USD200,", "EUR55,41", "30,"]
        assert (value(tax, ":20C::COMM//"), value(tax, ":19A::ESTT//")) == (asrf("01001N"), "EUR55,41")
        assert depot.euros() == {"EUR-ALFA": Decimal("44.59")}
        assert [(row.status, row.tax) for row in depot.reports.corporate_actions()] == [
            ("complete", None),
            ("paid", Decimal("55.41")),
        ]


def test_unpaid_tax_waits_for_cash_and_comes_before_an_older_trade():
    bond = Security(isin=BOND, name="Bond", cfi="DBFTFR", currency="EUR")
    with NoteDepot(
        coupon(), RATE, bond, OpeningPosition(isin=BOND, account="2001", quantity=100), positions=HELD
    ) as depot:
        depot.trade(isin=BOND, seller=BUYER, buyer=SELLER, amount="50")
        depot.confirm(depot.close())
        assert depot.waiting() == {TAXED: "cash for its tax"}
        depot.fund("EUR-ALFA", 60)
        assert (depot.euros(), depot.standing()["R1"]) == ({"EUR-ALFA": Decimal("4.59")}, "matched MONY")


def test_a_missing_rate_opens_an_exception_until_that_of_the_record_date_is_loaded():
    with NoteDepot(coupon(), positions=HELD) as depot:
        depot.fund("EUR-ALFA", 100)
        depot.confirm(depot.close())
        (confirmation,) = of(depot.sent(), "MT566", SELLER)
        assert (values(confirmation, ":19B::WITL//"), value(confirmation, ":92A::TAXR//")) == ([], "30,")
        depot.ledger.load(ExchangeRate(date=NEXT_DAY, currency="USD", eur_rate=1))
        assert (depot.exceptions(), depot.waiting()) == (
            ["exchange-rate"],
            {TAXED: "the exchange rate for its tax"},
        )
        depot.ledger.load(RATE)
        assert (depot.exceptions(), depot.euros()) == ([], {"EUR-ALFA": Decimal("44.59")})


def test_the_tax_waits_for_a_euro_account():
    with NoteDepot(coupon(), RATE, positions=HELD, without=["EUR-ALFA"]) as depot:
        depot.confirm(depot.close())
        assert depot.waiting() == {TAXED: "a euro cash account for its tax"}
        depot.ledger.load(cash("EUR-ALFA", SELLER, "EUR", "dca"))
        depot.fund("EUR-ALFA", "55.41")
        assert (depot.waiting(), depot.euros()) == ({TAXED: None}, {})


def test_a_euro_coupon_needs_no_rate_and_pays_its_own_tax():
    with NoteDepot(coupon(), positions=HELD, currency="EUR") as depot:
        depot.fund("EUR-AGENT", 200)
        depot.close()
        assert (depot.euros(), depot.exceptions()) == ({"EUR-ALFA": 140}, [])


def test_pool_factors_and_redemptions_bear_no_tax():
    with NoteDepot(action("PRED", factor="0.5"), action("REDM", NEXT_DAY), positions=HELD) as depot:
        depot.fund("EUR-ALFA", 100)
        depot.confirm(depot.close())
        depot.confirm(depot.close())
        assert (depot.euros(), depot.exceptions(), depot.holdings(NOTE)) == ({"EUR-ALFA": 100}, [], {})


def test_an_xml_participant_gets_the_tax_in_seev_036_and_sese_025():
    with NoteDepot(coupon(), RATE, positions=HELD, xml=[SELLER]) as depot:
        depot.fund("EUR-ALFA", 100)
        depot.confirm(depot.close())
        confirmation, tax = of(depot.sent(), "se", SELLER)
        assert texts(confirmation.text, "WhldgTaxAmt") == texts(tax.text, "SttldAmt/Amt") == ["55.41"]
        assert texts(tax.text, "CmonId") == [asrf("01001N")]


def test_a_tax_too_long_for_its_field_is_left_out_of_the_confirmation():
    rate = ExchangeRate(date=TODAY, currency="USD", eur_rate=10**13)
    with NoteDepot(coupon(), positions=HELD) as depot:
        store(depot, rate)
        depot.confirm(depot.close())
        assert values(of(depot.sent(), "MT566", SELLER)[0], ":19B::WITL//") == []
