"""The tariff by itself: its methods, figures that are absurd, and the rule book."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from ledger import CashAccount, CashRate, Ledger, Participant, Price, Refused
from ledger.penalties.tariff import Tariff, method_of
from ledger.reference.calendar import Calendar
from ledger.schema.penalties import Fail
from ledger.service.ledger import writer_of
from ledger.store.streams import Streams
from tests.depot import BUYER, CASH, CSD, NEXT_DAY, SELLER, SHARE, TODAY, Depot
from tests.penalties.market import FINAL, LAST_OF_MARCH, fail, priced


def test_a_payment_free_of_delivery_costs_the_cash_rate_on_its_amount():
    parties = {"seller": SELLER, "delivery": "D", "buyer": BUYER, "receipt": "R", "paying": "receive"}
    owed = Fail(
        isin=SHARE, match="M1", reason="MONY", quantity=0, amount=50_000, rate_class="ILSH", **parties
    )
    with priced() as depot:
        store = writer_of(depot.ledger).store
        market = Streams(store, store.records.head().position).market

        ((figures, amount),) = Tariff(market, TODAY).charges(owed, [TODAY])

    assert (method_of(owed), figures.price, amount) == ("CASH", None, Decimal("5.00"))


def test_a_seller_that_has_lost_its_cash_account_pays_for_the_fail():
    only_paying = CashAccount(
        cash_account=CASH[SELLER], owner=SELLER, currency="EUR", kind="dca", direction="debit"
    )
    with priced() as depot:
        fail(depot, quantity=1000, amount=2500)
        depot.ledger.load(only_paying)
        depot.ledger.fund(CASH[BUYER], 2500)
        depot.ledger.close_day()

        assert [(row.payer, row.method, row.amount) for row in depot.reports.penalties(date=TODAY)] == [
            (SELLER, "SECU", Decimal("1.25"))
        ]


def test_an_absurd_price_costs_nothing_until_it_is_corrected():
    with priced() as depot:
        depot.ledger.load(Price(date=TODAY, isin=SHARE, price=10**13))
        fail(depot)
        assert depot.ledger.close_day() == NEXT_DAY
        (absurd,), (exception,) = depot.reports.penalties(date=TODAY), depot.reports.exceptions()

        depot.ledger.load(Price(date=TODAY, isin=SHARE, price=10))

        assert (absurd.amount, absurd.missing, exception.isin) == (0, True, SHARE)
        assert [row.amount for row in depot.reports.penalties(date=TODAY)] == [1]
        assert depot.reports.exceptions() == []


TABLE = """[[penalties.rates]]
since = 2022-02-01
liquid_shares = 1
other_shares = 1
sovereign_debt = 1
other_debt = 1
sme_debt = 1
sme_other = 1
other = 1
"""


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (TABLE * 2, "2022-02-01 is listed twice"),
        (TABLE.replace("sme_other = 1\n", ""), "sme_other"),
        (TABLE.replace("sme_debt = 1", "sme_debt = -1"), "sme_debt"),
        (TABLE.replace("2022-02-01", "20220201"), "not a date"),
        ('[penalties]\nenabled = "yes"', "penalties.enabled"),
        ('[penalties]\nsme_markets = ["Growth market"]', "sme_markets"),
        ('[csd]\nlei = "529900T8BM49AURSDO56"', "csd.lei"),
    ],
)
def test_a_wrong_rule_is_named(tmp_path, text, fault):
    (rules := tmp_path / "rules.toml").write_text(f'extends = "t2s"\n{text}')

    with pytest.raises(Refused, match=fault):
        Ledger.create(":memory:", market=rules, date=TODAY, bic=CSD)


def test_an_lei_needs_its_check_digits():
    with pytest.raises(ValueError, match="LEI"):
        Participant(bic=SELLER, name="Alfa", lei="529900T8BM49AURSDO56")


def test_a_cash_rate_is_read_as_a_spreadsheet_saves_it(tmp_path):
    (table := tmp_path / "rates.csv").write_text(
        "Effective Date;Ccy;Overnight Rate (%)\n13.2.2024;eur;-0,50%\n"
    )
    with priced() as depot:
        depot.ledger.load(table)

        loaded = depot.reports.tables("cash-rates")[-1]

    assert (loaded.date, loaded.currency, loaded.overnight_rate) == (
        date(2024, 2, 13),
        "EUR",
        Decimal("-0.5"),
    )


def test_an_age_counts_the_days_on_which_the_market_is_open():
    calendar, first = Calendar({date(2024, 2, 8), date(2024, 2, 10), date(2024, 1, 1)}), date(2023, 12, 20)
    days = [first + timedelta(offset) for offset in range(140)]

    for start in range(20):
        for end in range(start, 140, 3):
            assert calendar.between(days[start], days[end]) == sum(map(calendar.is_open, days[start:end]))


def test_rates_that_are_announced_for_a_later_day_do_not_apply_before_it(tmp_path):
    (rules := tmp_path / "rules.toml").write_text(
        f'extends = "t2s"\n{TABLE.replace("2022-02-01", "2024-03-04")}'
    )
    with priced(market=rules) as depot:
        fail(depot)
        depot.ledger.close_day(until=date(2024, 3, 5))

        assert [row.amount for row in depot.reports.penalties(month=TODAY)] == [Decimal("2.50"), 5]


def test_missing_data_needs_nobody_once_its_month_is_final():
    with Depot("t2s", day=LAST_OF_MARCH) as depot:
        fail(depot)
        depot.ledger.close_day(until=date(2024, 4, 3))
        depot.ledger.cancel("D1", reason="Bought in")
        assert len(depot.reports.exceptions()) == 2

        depot.ledger.close_day(until=FINAL)

        assert ["2024-04-02" in row.detail for row in depot.reports.exceptions()] == [True]


def test_a_rule_book_keeps_the_earlier_rates_of_the_one_that_it_extends(tmp_path):
    (tmp_path / "parent.toml").write_text(f'extends = "t2s"\n{TABLE.replace("2022-02-01", "2023-01-01")}')
    (rules := tmp_path / "rules.toml").write_text(
        f'extends = "parent.toml"\n{TABLE.replace("2022-02-01", "2024-06-01")}'
    )
    with priced(market=rules) as depot:
        fail(depot)
        depot.ledger.close_day()

        assert [row.amount for row in depot.reports.penalties(month=TODAY)] == [5]


def test_the_one_exception_of_a_day_says_what_is_missing_now():
    with Depot("t2s") as depot:

        def needs():
            return [row.detail.partition(" need ")[2].partition(";")[0] for row in depot.reports.exceptions()]

        fail(depot, amount=50_000)
        depot.ledger.close_day()
        assert needs() == ["a price"]
        depot.ledger.switch_penalty("P24030100000001")
        assert needs() == ["a price and the EUR cash rate"]
        depot.ledger.load(Price(date=TODAY, isin=SHARE, price=25))
        assert needs() == ["the EUR cash rate"]
        depot.ledger.load(CashRate(date=TODAY, currency="EUR", overnight_rate=1))
        assert needs() == []
