"""What the API and the console show of fails, efficiency and penalties."""

import json
import re
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from ledger import Price
from settle.output import jsonable
from settle.web import charts
from settle.web.lists import ROWS
from tests.depot import BOND, BUYER, CASH, SELLER, SHARE, THIRD, TODAY
from tests.web.desk import AUDITOR, MARKUP, OPERATOR, Desk, crawl, links, month_of_fails, words

MONTH, PERIOD = {"month": "2024-03"}, {"from": "2024-03-01", "to": "2024-03-31"}
MARCH = "/fails?month=2024-03"
FIRST, REMOVED = "P24032600000001", "P24032700000001"
ASKED = [
    ("penalties", MONTH),
    ("penalties", {"date": "2024-03-28"}),
    ("penalty-nets", MONTH),
    ("efficiency", PERIOD | {"by": "day"}),
    ("efficiency", PERIOD | {"by": "participant"}),
    ("fails", PERIOD),
]


@pytest.fixture(scope="module")
def march(tmp_path_factory):
    with Desk(str(tmp_path_factory.mktemp("fails") / "ledger.db"), "t2s") as served:
        month_of_fails(served.depot)
        yield served


@pytest.fixture
def t2s(tmp_path):
    with Desk(str(tmp_path / "ledger.db"), "t2s") as served:
        served.depot.ledger.load(Price(date=TODAY, isin=SHARE, price=200))
        yield served


def told(desk, who, path):
    return words(desk.page(who, path)).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH} ", "")


def late_match(desk):
    return next(row.id for row in desk.depot.reports.penalties(**MONTH) if row.type == "LMFP")


@pytest.mark.parametrize("who", [OPERATOR, AUDITOR, SELLER, BUYER, THIRD])
def test_each_listing_is_the_report_that_its_reader_may_see(march, who):
    reports = march.depot.reports if who in (OPERATOR, AUDITOR) else march.depot.reports.of_member(who)
    period, day = (TODAY, date(2024, 3, 31)), date(2024, 3, 28)

    for listing, query, rows in (
        ("penalties", MONTH, reports.penalties(**MONTH)),
        ("penalties", {"date": day}, reports.penalties(date=day)),
        ("penalty-nets", MONTH, reports.penalty_nets("2024-03")),
        ("efficiency", PERIOD, reports.efficiency(*period)),
        ("fails", PERIOD, reports.fails_period(*period)),
        ("fails", {"date": day}, reports.fails(day)),
    ):
        assert rows or who == THIRD
        assert march.get(who, listing, **query).json() == {"items": jsonable(rows), "next": None}


def test_pages_add_up_to_the_whole_listing(march):
    for listing, query in ASKED:
        whole, pages = march.get(AUDITOR, listing, **query).json()["items"], [{"next": ""}]
        while pages[-1]["next"] is not None:
            pages.append(march.get(AUDITOR, listing, **query, limit=1, cursor=pages[-1]["next"]).json())

        assert len(pages) - 1 == len(whole) > 1
        assert [row for page in pages[1:] for row in page["items"]] == whole


def test_a_third_party_reads_nothing_whomever_it_names(march):
    named = [(listing, MONTH | {"member": SELLER}) for listing in ("penalties", "penalty-nets")]

    for listing, query in (*ASKED, *named, ("outbox", {"to": SELLER})):
        assert march.get(AUDITOR, listing, **query).json()["items"]
        assert march.get(THIRD, listing, **query).json()["items"] == []
    assert "MT537" in march.column(SELLER, "outbox", "type")
    assert "MT537" not in march.column(THIRD, "outbox", "type")
    assert march.column(THIRD, "efficiency", "failed", **PERIOD) == [0]


def test_a_counterparty_has_only_its_own_nets_and_efficiency(march):
    assert march.column(BUYER, "penalty-nets", "amount", **MONTH) == ["100.00", "100.00"]
    assert march.column(BUYER, "penalty-nets", "party", **MONTH, member=SELLER) == []
    assert march.column(BUYER, "efficiency", "group", **PERIOD, by="participant") == [BUYER]
    assert march.column(OPERATOR, "efficiency", "group", **PERIOD, by="isin") == [SHARE, BOND]
    assert {march.get(BUYER, "efficiency", **PERIOD, by=by).status_code for by in ("isin", "type")} == {403}


def test_no_route_answers_without_a_token(march):
    for listing, query in (*ASKED, ("fails-report", MONTH)):
        assert march.client.get(f"/api/{listing}", params=query).status_code == 401


@pytest.mark.parametrize(
    ("listing", "query", "status", "detail"),
    [
        ("penalties", {}, 422, "give either date or month"),
        ("penalties", MONTH | {"date": "2024-03-28"}, 422, "give either date or month"),
        ("penalties", {"month": "March"}, 422, "month: it is not a month"),
        ("penalties", {"month": "2024-05"}, 404, "2024-05 has not come"),
        ("penalties", {"date": "2024-04-19"}, 404, "2024-04-19 is still open"),
        ("penalty-nets", {}, 422, "month: Field required"),
        ("efficiency", {"from": "2024-03-01"}, 422, "to: Field required"),
        ("efficiency", {"from": "2024-03-02", "to": "2024-03-01"}, 422, "from: 2024-03-02 is after"),
        ("efficiency", PERIOD | {"by": "colour"}, 422, "by: "),
        ("efficiency", PERIOD | {"member": SELLER}, 422, "member: Extra inputs"),
        ("fails", {"from": "2024-03-01"}, 422, "give date, or both"),
        ("fails", PERIOD | {"date": "2024-03-28"}, 422, "give date, or both"),
        ("fails", PERIOD | {"cursor": "MQ"}, 422, "cursor: "),
        ("fails-report", {"month": "2024-02"}, 404, "2024-02 is before"),
    ],
)
def test_a_bad_query_is_told_what_is_wrong(march, listing, query, status, detail):
    reply = march.get(AUDITOR, listing, **query)

    assert (reply.status_code, reply.json()["detail"][: len(detail)]) == (status, detail)


@pytest.mark.parametrize("who", [OPERATOR, AUDITOR])
def test_the_supervisors_report_comes_with_its_warnings(march, who):
    report = march.depot.reports.fails_report("2024-03", measures=MARKUP)

    reply = march.get(who, "fails-report", **MONTH, measures=MARKUP)
    page = told(march, who, MARCH)
    download = march.client.get("/fails/report", params=MONTH | {"measures": MARKUP})

    assert reply.headers["content-type"] == "application/xml"
    assert reply.text == download.text == f"{report.text}\n"
    assert ElementTree.fromstring(reply.content).findtext(".//{*}EffcncyImprvmt") == MARKUP
    assert json.loads(reply.headers["settle-warnings"]) == list(report.warnings) != []
    assert f"until their lei is loaded: {SELLER}, {BUYER}" in page
    assert "The month has not ended" in told(march, who, "/fails")


def test_the_supervisors_report_is_not_for_participants(march):
    assert march.get(SELLER, "fails-report", **MONTH).status_code == 403
    assert march.page(SELLER, "/fails/report?month=2024-03").status_code == 403


def test_a_month_shows_its_rates_the_worst_the_nets_and_the_penalties(march):
    page = told(march, OPERATOR, MARCH)

    assert "Fail rate by count 83.33% 5 of 6 due" in page
    assert "2024-03-28: 50.00%, 1 of 2" in page
    assert f"{SHARE} {MARKUP} 100.00% 100.00% 3 of 3 3,000,000.00 {BOND} Bond 66.67%" in page
    assert re.search(f"Worst participants .* {SELLER} 75.00% .* {BUYER} 66.67%", page)
    assert f"{SELLER} -100.00 EUR due 2024-04-24 {BUYER} 100.00 EUR due 2024-04-24" in page
    assert f"{FIRST} 50.00 EUR final {SELLER} {BUYER} fail LACK" in page
    assert f"{REMOVED} 0.00 EUR removed" in page
    assert f"{late_match(march)} 0.00 EUR final data missing {BUYER} {SELLER} late match" in page


def test_the_worst_by_value_may_be_others(desk):
    desk.depot.trade("1", quantity=5000)
    desk.depot.trade("2", quantity=1)
    desk.depot.trade("3", isin=BOND, quantity=200_000)
    desk.depot.trade("4", isin=BOND, quantity=100_000)
    desk.depot.trade("5", isin=BOND, quantity=200_000)
    desk.depot.ledger.close_day()

    by_count, by_value = (told(desk, AUDITOR, f"/fails?rank={rank}") for rank in ("count", "value"))

    assert (by_count.index(BOND) < by_count.index(SHARE)) and (by_value.index(SHARE) < by_value.index(BOND))


def test_the_months_run_from_the_ledgers_first_to_the_open_one(march):
    def months(path):
        return [link for link in links(march.page(THIRD, path)) if re.fullmatch(r"/fails\?month=.{7}", link)]

    assert (months("/fails"), months(MARCH)) == ([MARCH], ["/fails?month=2024-04"])
    assert told(march, THIRD, "/fails").startswith("Fails in April 2024")
    for month, status in (("2024-05", 404), ("9999-12", 404), ("2024-13", 422), ("1000-01", 200)):
        assert march.page(AUDITOR, f"/fails?month={month}").status_code == status


def test_a_participants_page_is_its_own_and_an_operator_can_look_at_it(march):
    own = told(march, SELLER, MARCH)

    assert "Fail rate by count 75.00% 3 of 4 due" in own
    assert f"In all -100.00 EUR due 2024-04-24 {BUYER} -100.00 EUR" in own
    assert f"{FIRST} -50.00 EUR final {BUYER}" in own
    assert [word for word in ("Worst", "auth.100", "LEI", "-0.00") if word in own] == []
    assert told(march, SELLER, f"{MARCH}&member={BUYER}") == own
    assert told(march, OPERATOR, f"{MARCH}&member=alfasi22").endswith(own[own.index("Fail rate by count") :])


def test_every_link_leads_to_a_page_and_none_tells_a_third_party_anything(march):
    pages = crawl(march, AUDITOR, past=False) | crawl(march, BUYER, past=False)
    paths = [path for path in pages if path.startswith(("/fails", "/penalties"))]
    march.sign_in(THIRD)

    assert [path for path, reply in pages.items() if not reply.is_success] == []
    assert f"/penalties/{FIRST}" in paths
    for path in paths:
        page = words(march.client.get(path))
        assert [s for s in (SELLER, BUYER, SHARE, BOND, "P2403", "%") if s in page and s not in path] == []


@pytest.mark.parametrize("path", ["/penalties/{}", "/search?q={}"])
def test_anothers_penalty_is_answered_like_one_that_does_not_exist(march, path):
    march.sign_in(THIRD)
    taken, unknown = (march.client.get(path.format(id_)) for id_ in (FIRST, "P24032600000009"))

    assert (taken.status_code, taken.text.replace(FIRST, "P24032600000009")) == (404, unknown.text)


def test_a_penaltys_story_has_a_line_for_each_day_and_its_changes(march):
    late, removed = (march.page(BUYER, f"/search?q={id_}") for id_ in (late_match(march), f"N{REMOVED[1:]}"))

    lead = late.text.partition("Timeline")[0]
    assert re.findall(r'class="line">on (\S+), nothing for want of', lead) == ["2024-03-26", "2024-03-27"]
    assert removed.url.path == f"/penalties/{REMOVED}"
    assert re.search(f"is charged: .* = EUR 50.00\\. .* \\(OTHR\\): {re.escape(MARKUP)}", words(removed))
    assert "<i>" not in removed.text
    assert march.page(BUYER, "/penalties/R1").status_code == 404


def test_an_instruction_lists_its_penalties_from_its_senders_side(march):
    selling, buying = (told(march, who, f"/search?q={name}") for who, name in ((SELLER, "D1"), (BUYER, "R1")))

    assert f"Penalties for {SELLER} Net -100.00 EUR" in selling
    assert f"Penalties for {BUYER} Net 100.00 EUR" in buying
    assert f"{REMOVED} 0.00 EUR removed" in selling
    assert late_match(march) not in selling.partition("Timeline")[0]


def test_an_instruction_named_like_a_penalty_does_not_take_its_page(t2s):
    t2s.depot.deliver("P24030100000001", quantity=5000)
    t2s.depot.receive("R1", quantity=5000)
    t2s.depot.ledger.close_day()

    assert told(t2s, SELLER, "/penalties/P24030100000001").startswith("Penalty P24030100000001 active")


def test_the_forecast_has_the_nets(march):
    page = told(march, SELLER, "/forecast")

    assert "2024-04-24, penalties: debit 100.00" in page
    assert re.search(
        f"Penalties Net .* {CASH[SELLER]} EUR 2024-04-19 .* 2024-04-24 100.00 -100.00 -100.00", page
    )


def test_nets_show_when_they_wait_and_when_they_are_paid(t2s):
    t2s.depot.trade(quantity=5000, settlement_date=date(2024, 3, 28), partial="NPAR")
    t2s.depot.ledger.close_day(until=date(2024, 4, 25))
    assert "-50.00 EUR unpaid since 2024-04-24" in told(t2s, SELLER, MARCH)
    assert "18 penalties, from 2024-03-28 to 2024-04-24" in told(t2s, SELLER, "/search?q=D1")

    t2s.depot.ledger.fund(CASH[SELLER], 50, reference="F1")

    assert "-50.00 EUR paid 2024-04-25" in told(t2s, SELLER, MARCH)


def test_long_lists_go_on_over_pages(t2s):
    with t2s.depot.ledger.batch():
        for number in range(ROWS + 2):
            t2s.depot.trade(str(number), quantity=5000, partial="NPAR")
    t2s.depot.ledger.close_day()
    t2s.sign_in(BUYER)

    def listed(path):
        reply = t2s.client.get(path)
        more = re.search(r'href="([^"]*)" rel="next"', reply.text)
        names = re.findall(r">([PM]\d+)</a>", reply.text)
        return names + (listed(more[1].replace("&amp;", "&")) if more else [])

    first = t2s.get(BUYER, "fails", date=TODAY, limit=ROWS).json()
    rest = t2s.column(BUYER, "fails", "match_reference", date=TODAY, cursor=first["next"])
    matches = [row.match_reference for row in t2s.depot.reports.fails(TODAY)]
    assert listed("/fails") == [f"P240301{number:08}" for number in range(1, ROWS + 3)]
    assert (listed("/fails?show=fails"), rest) == (matches, matches[ROWS:])


def test_a_market_without_penalties_has_its_rates_and_its_fails(desk):
    assert re.search("No fail rate for this month.* No fails in this month", told(desk, AUDITOR, "/fails"))
    desk.depot.trade("1")
    desk.depot.trade("2", quantity=5000)
    desk.depot.ledger.close_day()

    page = told(desk, AUDITOR, "/fails")

    assert "Fail rate by count 50.00% 1 of 2 due" in page
    assert re.search(
        f"has no cash penalties .* 2024-03-01 0 LACK the delivering .* {SELLER} {SHARE}",
        page,
    )
    assert ("Nets" in page, "Download auth.100" in page) == (False, True)


def test_a_chart_of_rates_tells_no_fails_from_nothing_due():
    chart = charts.rates([("1", Decimal("0.04"), "some"), ("4", Decimal(0), "none"), ("5", None, "")])

    assert [(bar.style, bar.title) for bar in chart.bars] == [("failing", "some"), ("settled", "none")]
    assert [level.label for level in chart.levels] == ["0", "1%", "2%", "3%", "4%"]
    assert len(chart.columns) == 3
