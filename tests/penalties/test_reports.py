"""Reports that are too long for one message, and the supervisor's."""

import re
import tomllib
from datetime import date
from decimal import Decimal

import pytest

from ledger import Forbidden, Participant, Price
from projections import Reports
from tests.depot import BOND, BUYER, SELLER, SHARE, THIRD, TODAY, Depot
from tests.golden import frozen
from tests.penalties.market import fail, priced
from tests.wire import fields, texts

LEI = "529900T8BM49AURSDO55"


def reports_to(depot, receiver):
    return [
        row.text for row in depot.reports.outbox(to=receiver) if row.type.startswith(("MT537", "semt.044"))
    ]


def amounts(page, qualifier):
    found = re.findall(rf":19A::{qualifier}//(N?)EUR([\d,]+)", page)
    return [Decimal(digits.replace(",", ".")) * (-1 if sign else 1) for sign, digits in found]


def test_a_long_report_has_each_penalty_once_and_the_whole_net_on_each_page():
    with priced() as depot:
        depot.ledger.load(Participant(bic=BUYER, name="Bravo", format="mx"))
        for number in range(40):
            fail(depot, f"{number:015}", quantity=2000 + 8 * number)
        depot.ledger.close_day()

        charged = {row.id: row.amount for row in depot.reports.penalties(date=TODAY)}
        mt, xml = reports_to(depot, SELLER), reports_to(depot, BUYER)

    assert [fields(page)[0] for page in mt] == [":28E:1/MORE", ":28E:2/MORE", ":28E:3/LAST"]
    assert max(map(len, mt)) < 10_000
    assert re.findall(r"PCOM//(\w+)", "".join(mt)) == list(charged)
    assert [-each for page in mt for each in amounts(page, "AMCO")] == list(charged.values())
    assert [amounts(page, "AGNT") for page in mt] == [[-sum(charged.values())]] * 3
    assert [id_ for page in xml for id_ in texts(page, "MktInfrstrctrId")] == list(charged)
    assert [texts(page, "LastPgInd") for page in xml] == [["false"], ["false"], ["true"]]


def test_a_late_match_with_more_days_than_a_page_holds_is_spread_over_pages():
    long_ago = date(2023, 11, 1)
    with priced() as depot:
        fail(depot, quantity=1000, trade_date=long_ago, settlement_date=long_ago)
        depot.ledger.close_day()

        (penalty,), pages = depot.reports.penalties(date=TODAY), reports_to(depot, BUYER)

    assert (penalty.type, penalty.days, penalty.amount) == ("LMFP", 84, 84 * Decimal("1.25"))
    assert max(map(len, pages)) < 10_000
    assert len(set(re.findall(r"PEDA//(\d+)", "".join(pages)))) == 84
    assert sum(each for page in pages for each in amounts(page, "AMCO")) == -penalty.amount


def test_penalties_are_found_by_their_pair_or_their_id_and_only_by_their_parties():
    with priced() as depot:
        fail(depot)
        fail(depot, "2")
        depot.ledger.close_day(until=date(2024, 3, 5))
        match, reports = depot.row("D2").match_reference, depot.reports

        first, second = reports.penalties(reference=match)

        assert (first.date, second.date, second.match_reference) == (TODAY, date(2024, 3, 4), match)
        assert reports.penalties(reference=f"f{second.id[1:]}") == [second]
        assert reports.of_member(THIRD).penalties(reference=match) == []
        assert reports.penalties(reference="D2") == []


@pytest.fixture
def march():
    """The seller fails once in the share, the buyer once in the bond, and one pair settles."""
    with Depot("generic") as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Alfa", lei=LEI))
        depot.trade("1", quantity=5000, amount=600)
        depot.trade("2", isin=BOND, quantity=1000, amount=300)
        depot.trade("3", quantity=100, buyer=THIRD)
        depot.ledger.close_day()
        yield depot


def test_the_supervisor_gets_the_counts_and_values_of_efficiency(march):
    text = march.reports.fails_report("2024-03").text

    assert texts(text, "MnthlyAggt/Ttl/Sttld/*") == ["1", "100"]
    assert texts(text, "MnthlyAggt/Ttl/Faild/*") == ["2", "900"]
    assert texts(text, "MnthlyAggt/Ttl/FaildRate/*") == ["66.67", "90"]
    assert texts(text, "Eqty/Data/*/Data/*/Data/DlvryVrssPmt/Data/FaildScties/Data/Faild/Val") == ["600"]
    assert texts(text, "SvrgnDebt/Data/*/Data/*/Data/DlvryVrssPmt/Data/FaildCsh/Data/Faild/Val") == ["300"]
    assert texts(text, "SctiesInFail/HghstInVol/FinInstrmId/ISIN") == [BOND, SHARE]


def test_a_participant_with_no_lei_is_named_and_not_ranked(march):
    report = march.reports.fails_report("2024-03", measures="Ask <early> & often")

    assert report.without_lei == (BUYER,)
    assert set(texts(report.text, "LEI")) == {LEI}
    assert texts(report.text, "EffcncyImprvmt") == ["Ask <early> & often"]
    with pytest.raises(Forbidden):
        march.reports.of_member(SELLER).fails_report("2024-03")


def cancelled_late(reports, ledger, day):
    """The pairs that were due, and ended between their cut-off and the close."""
    cut_offs, count = tomllib.loads(ledger.rules(as_of=day).text)["cut_offs"], 0
    pairs = {row.match_reference: row for row in reports.instructions()}
    for event in reports.events(date=day):
        if event.stream == "inputs":
            at = "" if event.data.get("type") == "close-day" else event.data["at"][:5]
        elif event.type == "pair-cancelled.1":
            pair = pairs[event.data["match"]]
            cut_off = cut_offs["free" if pair.payment == "free" else "against_payment"]
            count += pair.settlement_date <= day and cut_off != "none" and at > cut_off
    return count


@pytest.mark.parametrize("market", frozen.MARKETS)
def test_the_first_releases_days_have_an_efficiency(market, tmp_path):
    with frozen.imported(market, ":memory:", tmp_path) as ledger:
        reports, days = Reports(ledger), [seal.date for seal in frozen.seals(market)]
        by_day = {row.group: row for row in reports.efficiency(days[0], days[-1], by="day")}
        fails = reports.fails_period(days[0], days[-1])

        for day in days:
            settled = {row.match_reference for row in reports.instructions(settled_on=day)} - {None}
            failed = {row.match_reference for row in fails if row.date == day}
            row = by_day.get(day.isoformat())
            counted = (row.settled, row.failed) if row else (0, 0)
            assert counted == (len(settled), len(failed) + cancelled_late(reports, ledger, day))
            assert failed >= {row.match_reference for row in reports.fails(day)}
        assert fails
        assert texts(reports.fails_report(days[0]).text, "DalyData/RptgDt")


def test_a_switch_is_still_told_after_a_price_of_the_same_day():
    with priced() as depot:
        fail(depot)
        depot.ledger.close_day()
        depot.ledger.switch_penalty(id_ := depot.reports.penalties(date=TODAY)[0].id)
        depot.ledger.load(Price(date=TODAY, isin=SHARE, price=50))
        depot.ledger.close_day()

        assert ":24B::ACTV//SWIC" in reports_to(depot, BUYER)[-1]
        assert depot.reports.why(id_).explanation.startswith(
            f"{BUYER} pays {SELLER} EUR 5.00 for the fail of {depot.row('D1').match_reference}, "
            "since an operator switched the sides on 2024-03-04, "
        )


def test_a_late_match_is_reported_for_a_month_before_the_ledgers_first():
    with priced() as depot:
        fail(depot, trade_date=date(2024, 2, 28), settlement_date=date(2024, 2, 28))

        assert texts(depot.reports.fails_report("2024-02").text, "RptgDt") == ["2024-02-28", "2024-02-29"]
