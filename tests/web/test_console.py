import io
import re
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from ledger import Account
from projections import StatementPage
from settle.web import charts
from settle.web.downloads import statement_file
from settle.web.lists import ROWS
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY
from tests.web.desk import AUDITOR, OPERATOR, Desk, crawl, free_of_payment, links, words


def busy_days(depot):
    """Between the seller and the buyer, on two days. Every reference has PRIV in it."""
    depot.trade("PRIV1", quantity=137)
    depot.trade("PRIV2", quantity=7319)
    depot.ledger.close_day()
    depot.trade("PRIV3", amount="8641.25", settlement_date=NEXT_DAY)
    depot.deliver("DPRIV4", quantity=21, settlement_date=NEXT_DAY)
    depot.receive("RPRIV4", quantity=22, settlement_date=NEXT_DAY)
    depot.deliver("DPRIV5", quantity=0)


def marked(reply):
    return re.findall(r"<td[^>]*><mark>([^<]*)", reply.text)


@pytest.mark.parametrize("market", ["kdd-2012", "nbb-sss"])
def test_every_link_leads_to_a_page(tmp_path, market):
    with Desk(str(tmp_path / "ledger.db"), market) as desk:
        busy_days(desk.depot)

        for who in (BUYER, AUDITOR):
            pages = crawl(desk, who)

            assert len(pages) > 20
            assert {path: reply.status_code for path, reply in pages.items() if not reply.is_success} == {}


def test_a_counterpartys_message_and_account_stay_out_of_ones_timeline(desk):
    desk.post(BUYER, free_of_payment(BUYER, "R1"))
    desk.post(SELLER, free_of_payment(SELLER, "D1"))

    told = words(desk.page(BUYER, "/search?q=R1"))

    assert re.findall(r"MT5\d\d", told) == ["MT540", "MT544"]
    assert f"It settled on {TODAY}, against {SELLER}'s D1." in told
    assert "SEME//D1" not in told


def test_today_counts_and_values_the_day_and_lists_what_needs_a_person(desk):
    busy_days(desk.depot)
    desk.depot.trade("6", amount="1500", settlement_date=NEXT_DAY)
    desk.depot.pay("R6", 1500)
    desk.depot.pay("RPRIV3", 5, "P2")
    desk.post(OPERATOR, "no message")

    told = words(desk.page(OPERATOR, "/"))

    assert "Settled 1 pair today 1,500.00 EUR Pending 1 pair matched 8,641.25 EUR" in told
    assert "Failing 1 pair past due Unmatched 2 instructions waiting" in told
    assert "07:00 to 07:59: 1 pair" in told
    assert re.search(
        f"Exception 1 : unreadable.* suspense Item 1 : EUR 5.00 .* failing DPRIV2 : of {SELLER}", told
    )


def test_an_empty_ledger_says_so_on_every_page(desk):
    expected = {
        "/": "Nothing needs a person.",
        "/exceptions": "No money is in suspense.",
        "/unmatched": "Nothing is unmatched.",
        "/instructions": "No instruction has come yet.",
        "/account?id=2001": "The account holds nothing on this day.",
        "/accounts?find=zz": "No account fits.",
        "/forecast": "No cash is due in these five business days.",
        f"/securities/{SHARE}?version=0": "Nobody holds it at this version.",
        "/days": "No day has closed yet.",
        "/search?q=X1": "Nothing has the reference X1.",
    }

    assert [path for path, text in expected.items() if text not in words(desk.page(AUDITOR, path))] == []


def test_the_differing_field_is_marked_both_ways(desk):
    desk.depot.deliver("D1", amount="1000")
    desk.depot.receive("R1", amount="1100")

    incoming, outgoing = (desk.page(BUYER, f"/unmatched?direction={way}") for way in ("incoming", "outgoing"))

    assert (marked(incoming), marked(outgoing)) == (["1,000.00 "], ["1,100.00 "])
    assert "R1 amount 1,100.00 1 instruction" in words(incoming)
    assert "1001" not in words(incoming)


def test_a_near_match_sent_to_somebody_else_is_not_shown_to_the_buyer(desk):
    desk.depot.deliver("D1", buyer=THIRD)
    desk.depot.receive("R1")

    assert "D1" not in words(desk.page(BUYER, "/unmatched")) + words(desk.page(BUYER, "/search?q=R1"))
    assert "R1" not in words(desk.page(THIRD, "/unmatched"))
    assert f"D1 {SELLER} counterparty {BUYER} {THIRD}" in words(desk.page(OPERATOR, "/search?q=R1"))


def test_long_lists_go_on_over_pages_in_their_order(desk_on_each_store):
    desk = desk_on_each_store
    with desk.depot.ledger.batch():
        for number in range(ROWS + 2):
            desk.depot.deliver(f"D{number}", settlement_date=TODAY if number % 2 else NEXT_DAY)
    desk.sign_in(SELLER)

    def listed(path):
        reply = desk.client.get(path)
        more = re.search(r'href="([^"]*)" rel="next"', reply.text)
        numbers = [int(number) for number in re.findall(r">D(\d+)</a>", reply.text)]
        return numbers + (listed(more[1].replace("&amp;", "&")) if more else [])

    assert listed("/unmatched") == list(range(ROWS + 2))
    assert listed("/unmatched?order=expiry") == [*range(1, ROWS + 2, 2), *range(0, ROWS + 2, 2)]
    assert listed("/instructions") == list(range(ROWS + 1, -1, -1))


def test_the_search_box_takes_any_reference_an_isin_or_an_account(desk):
    desk.depot.trade(amount="1000")
    row, advice = desk.depot.row("R1"), desk.depot.reports.outbox(to=BUYER)[0]

    def found(text):
        return desk.page(BUYER, f"/search?q={text}").url.raw_path.decode()

    references = "R1", row.match_reference, row.payment_reference, advice.reference
    assert set(map(found, references)) == {f"/instructions/{row.number}"}
    assert (found(BOND.lower()), found("2001")) == (f"/instructions?isin={BOND}", "/account?id=2001")


def test_a_reference_used_twice_offers_both_and_each_has_its_own_story(desk):
    rejected, stood = desk.depot.deliver("D1", quantity=0), desk.depot.deliver("D1")

    offered = [link for link in links(desk.page(SELLER, "/search?q=D1")) if "/instructions/" in link]

    assert offered == [f"/instructions/{stood.input}", f"/instructions/{rejected.input}"]
    assert "Rejected: the quantity is missing or not positive" in words(desk.client.get(offered[1]))


def test_an_account_shows_any_day_and_its_statements_are_the_commands(desk):
    desk.depot.trade("1")
    desk.depot.ledger.close_day()
    desk.depot.trade("2", quantity=50)

    past, now = (words(desk.page(BUYER, f"/account?id=2001&date={day}")) for day in (TODAY, NEXT_DAY))
    download = desk.client.get(f"/statement?account=2001&kind=holdings&date={TODAY}&form=mt")

    assert (f"{SHARE} Share 100 100" in past, f"R1 trade {SHARE} 100 free" in past) == (True, True)
    assert (f"{SHARE} Share 150 150" in now, "R1" in now) == (True, False)
    (page,) = desk.depot.reports.statements("holdings", date=TODAY, account="2001")
    assert download.content == page.text.encode()
    assert download.headers["content-disposition"] == f'attachment; filename="{page.file_name}"'


def test_a_statement_of_several_pages_is_one_archive():
    pages = [StatementPage("1", SELLER, "MT535", n, f"holdings-1-00{n}.fin", f"page {n}") for n in (1, 2)]

    name, content = statement_file(pages)

    assert name == "holdings-1.zip"
    assert zipfile.ZipFile(io.BytesIO(content)).read("holdings-1-002.fin") == b"page 2"


def test_the_forecast_nets_each_day_and_runs_on(desk):
    desk.depot.trade("1", amount="1000")
    desk.depot.deliver("D2", seller=BUYER, buyer=SELLER, amount="250.50", settlement_date=date(2024, 3, 5))

    told = words(desk.page(BUYER, "/forecast")).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH} ", "")

    assert (
        "2024-03-01 1,000.00 -1,000.00 -1,000.00 2024-03-04 -1,000.00 2024-03-05 250.50 250.50 -749.50"
        in told
    )
    assert "2024-03-06 -749.50 2024-03-07 -749.50 Five business days" in told
    assert re.findall(r"[A-Z][a-z]{2} 2024-03-0(.) (?!is open)", told) == list("14567")


def test_an_auditor_reads_a_book_at_an_earlier_version_and_takes_a_seal(desk):
    before = desk.depot.ledger.book(SHARE).version
    desk.depot.trade()
    desk.depot.ledger.close_day()
    seal = desk.depot.reports.seal(TODAY)

    then, now = (words(desk.page(AUDITOR, f"/securities/{SHARE}?version={v}")) for v in (before + 1, ""))

    assert ("1001 1,000 1,000" in then, f"D1 {SELLER} deliver" in then) == (True, True)
    assert ("Pair settled" in then, "Pair settled" in now, "1001 900 900" in now) == (False, True, True)
    assert seal.hash in words(desk.client.get("/days"))
    assert desk.client.get(f"/days/{TODAY}/seal").text.strip() == seal.json()


def test_an_account_with_marks_in_its_name_has_a_working_page(desk):
    desk.depot.ledger.load(Account(account="A/1?b+c", operator=BUYER))

    (link,) = (link for link in links(desk.page(BUYER, "/accounts?find=a/1")) if "id=" in link)

    assert words(desk.client.get(link)).startswith("Account A/1?b+c")


@pytest.mark.parametrize(
    ("path", "status", "text"),
    [
        ("/account?id=1001&date=2024-03-02", 404, "2024-03-02 is no business day."),
        ("/instructions/99999999999999999999999", 404, "umber is too large"),
        ("/instructions?as_of=soon", 422, "At the close of: 'soon' is not a date"),
        ("/unmatched?member=x", 404, "'x' is "),
        (f"/securities/{SHARE}?version=999", 404, "has versions 0 to"),
        ("/nowhere", 404, "Not Found."),
    ],
)
def test_a_mistake_gets_a_page_that_says_what_is_wrong(desk, path, status, text):
    reply = desk.page(AUDITOR, path)

    assert (reply.status_code, text in words(reply)) == (status, True)


def test_a_chart_stacks_credits_up_and_debits_down_on_round_levels():
    parts = [charts.Part(Decimal(value), "matched", "") for value in (2000, 1000, 0, -2000)]

    chart = charts.stacked([("Fri", parts)], height=134)

    assert [(bar.y, bar.height) for bar in chart.bars] == [(30, 40), (10, 20), (70, 40)]
    assert [level.label for level in chart.levels][1:] == ["\N{MINUS SIGN}1k", "0", "1k", "2k", "3k"]
