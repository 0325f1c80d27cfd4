"""MT535 and semt.002."""

from decimal import Decimal

import pytest

from ledger import Account, CorporateAction, OpeningPosition, Participant, Price, Security
from tests.depot import BOND, NEXT_DAY, SELLER, SHARE, TODAY, Depot
from tests.statements.reading import elements, fields, isin, numbers, statement


def test_reserved_and_blocked_securities_are_not_available():
    with Depot() as depot:
        pledge = OpeningPosition(isin=SHARE, account="1001", quantity=7, subaccount="2", block="pledge")
        depot.ledger.load(pledge)
        depot.trade(amount="50")
        depot.ledger.close_day()

        (mt,), (xml,) = (statement(depot, "holdings", "1001", form=form) for form in ("mt", "mx"))

        assert fields(mt, "93B::") == [
            *("AGGR//UNIT/1007,", "AVAI//UNIT/900,", "NAVL//UNIT/107,"),
            *("AGGR//FAMT/100000,", "AVAI//FAMT/100000,", "NAVL//FAMT/0,"),
        ]
        assert (fields(mt, "28E:"), fields(mt, "98A::STAT//")) == (["1/ONLY"], ["20240301"])
        assert elements(xml, "Unit") == ["1007", "900", "107"]
        assert elements(xml, "FaceAmt") == ["100000", "100000", "0"]


@pytest.mark.parametrize("kind", ["holdings", "transactions", "pending"])
def test_an_idle_account_gets_one_page_that_says_so(kind):
    with Depot() as depot:
        depot.ledger.close_day()

        (mt,), (xml,) = (statement(depot, kind, "3001", form=form) for form in ("mt", "mx"))

        assert (fields(mt, "17B::ACTI//"), fields(mt, "16R:")) == (["N"], ["GENL", "ADDINFO"])
        assert elements(xml, "ActvtyInd") == ["false"]


def test_a_share_is_priced_in_money_and_a_bond_in_percent_at_the_latest_price_by_that_day():
    with Depot() as depot:
        depot.ledger.load(
            Price(date=TODAY.replace(month=2), isin=SHARE, price=Decimal("12.5")),
            Price(date=NEXT_DAY, isin=SHARE, price=13),
            Price(date=TODAY, isin=BOND, price=Decimal("99.875")),
        )
        depot.ledger.close_day()

        for kind in ("holdings", "transactions"):
            (mt,), (xml,) = (statement(depot, kind, "1001", form=form) for form in ("mt", "mx"))

            assert fields(mt, "90") == ["B::MRKT//ACTU/EUR12,5", "A::MRKT//PRCT/99,875"]
            assert fields(mt, "98A::PRIC//") == ["20240201", "20240301"]
            assert (elements(xml, "Val/Amt"), elements(xml, "Val/Rate")) == (["12.5"], ["99.875"])


@pytest.mark.parametrize(("price", "shown"), [("99.123456789012", ["99.123456789"]), ("9" * 12, [])])
def test_a_bonds_price_is_cut_to_fit_xml_or_else_left_out(price, shown):
    with Depot() as depot:
        depot.ledger.load(Price(date=TODAY, isin=BOND, price=price))

        (xml,) = statement(depot, "holdings", "1001", form="mx")

        assert elements(xml, "Val/Rate") == shown


def test_a_pool_factor_shows_from_the_close_of_its_record_date():
    with Depot("generic") as depot:
        depot.ledger.load(
            Security(isin=BOND, name="Bond", cfi="DBFTFR", currency="EUR", payment_route="none"),
            CorporateAction(
                isin=BOND, event="PRED", record_date=NEXT_DAY, payment_date=NEXT_DAY, factor="0.75"
            ),
        )
        depot.ledger.close_day()
        (during,) = statement(depot, "holdings", "1001", NEXT_DAY)
        depot.ledger.close_day()

        (before,), (after,) = (statement(depot, "holdings", "1001", day) for day in (TODAY, NEXT_DAY))

        assert [fields(page, "92A::CUFC//") for page in (before, during, after)] == [[], [], ["0,75"]]
        assert elements(statement(depot, "holdings", "1001", NEXT_DAY, form="mx")[0], "CurFctr") == ["0.75"]


def test_a_name_is_folded_to_fit_and_can_start_no_field():
    with Depot() as depot:
        name = "Žito & Co $\n:16S:FIN\n-} <b>"
        depot.ledger.load(Security(isin=SHARE, name=name, cfi="ESVUFR", currency="EUR"))

        (mt,), (xml,) = (statement(depot, "holdings", "1001", form=form) for form in ("mt", "mx"))

        assert fields(mt, "35B:")[0].split("\r\n") == [f"ISIN {SHARE}", "Zito + Co .", "16S:FIN", ") .b."]
        assert elements(xml, "Desc")[0] == name.replace("\n", " ")
        assert "$" not in xml


@pytest.mark.parametrize("kind", ["holdings", "transactions"])
def test_pages_stay_within_ten_thousand_characters_when_every_field_is_full(kind):
    account, isins = "A" * 34, [isin(number) for number in range(70)]
    with Depot() as depot:
        depot.ledger.load(
            Account(account=account, operator=SELLER),
            *(Security(isin=code, name="N" * 350, cfi="ESVUFR", currency="EUR") for code in isins),
            *(OpeningPosition(isin=code, account=account, quantity=10**13) for code in isins),
            *(Price(date=TODAY, isin=code, price=10**13) for code in isins),
        )

        pages = statement(depot, kind, account)

        assert 8000 < max(map(len, pages)) <= 10_000
        marks = [f"{number}/MORE" for number in range(1, len(pages))] + [f"{len(pages)}/LAST"]
        assert fields("".join(pages), "28E:") == marks
        assert [value[5:17] for value in fields("".join(pages), "35B:")] == isins
        assert len(set(fields("".join(pages), "20C::SEME//"))) == len(pages)


def test_a_statement_goes_to_the_operator_in_its_format():
    with Depot() as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Member ALFA", format="mx"))

        pages = depot.reports.statements("holdings", date=TODAY)

        assert [(page.account, page.receiver[:4], page.type) for page in pages] == [
            ("1001", "ALFA", "semt.002.001.09"),
            ("2001", "BRAV", "MT535"),
            ("3001", "CHAR", "MT535"),
        ]


def test_the_open_days_statement_is_marked_intraday_and_follows_each_change():
    with Depot() as depot:
        (first,) = statement(depot, "holdings", "1001")
        depot.trade()

        (second,) = statement(depot, "holdings", "1001")

        assert fields(second, "22F::SFRE//") == ["INDA"]
        assert [numbers(page, "93B::AGGR//")[0] for page in (first, second)] == [1000, 900]
        assert fields(first, "20C::SEME//") != fields(second, "20C::SEME//")
