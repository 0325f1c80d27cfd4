"""What all lists share: a total, a way back, a form that stays, and a download."""

import csv
import html
import io
import re

import pytest

from ledger import Account
from projections import Reports
from settle.web import lists
from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, TODAY
from tests.web.desk import AUDITOR, Desk, links, words
from tests.web.market import FORMULA

MANY = 2 * lists.ROWS + 3


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    with Desk(str(tmp_path_factory.mktemp("lists") / "ledger.db")) as desk:
        with desk.depot.ledger.batch():
            for number in range(MANY):
                desk.depot.deliver(f"D{number}", quantity=number + 1)
        yield desk


def turned(desk, reply, way):
    found = re.search(rf'href="([^"]*)" rel="{way}"', reply.text)
    return found and desk.client.get(html.unescape(found[1]))


def references(reply):
    return re.findall(r">(D\d+)</a>", reply.text)


def rows(reply):
    return list(csv.DictReader(io.StringIO(reply.text)))


def test_a_list_goes_on_and_back_and_says_where_it_is(long):
    first = long.page(SELLER, "/instructions?status=open")
    second = turned(long, first, "next")
    last = turned(long, second, "next")

    assert [re.search(r"\d+ to \d+ of \d+ \w+", words(page))[0] for page in (first, second, last)] == [
        f"{span} of 103 instructions" for span in ("1 to 50", "51 to 100", "101 to 103")
    ]
    assert (turned(long, first, "prev"), turned(long, last, "next")) == (None, None)
    assert references(back := turned(long, last, "prev")) == references(second)
    assert references(turned(long, back, "prev")) == references(first)


def test_a_download_has_the_whole_filtered_list_and_reads_it_in_pieces(long, monkeypatch):
    monkeypatch.setattr(lists, "_ROWS_AT_ONCE", 10)
    second = turned(long, long.page(SELLER, "/instructions?status=open"), "next")
    (address,) = (link for link in links(second) if "download=" in link and ".csv" in link)
    limits, report = [], Reports.instructions
    monkeypatch.setattr(
        Reports, "instructions", lambda self, **asked: limits.append(asked["limit"]) or report(self, **asked)
    )

    reply = long.client.get(address)

    assert [row["reference"] for row in rows(reply)] == [f"D{number}" for number in reversed(range(MANY))]
    assert limits == [12] * 11
    assert reply.headers["content-disposition"] == 'attachment; filename="instructions.csv"'
    assert rows(long.client.get(address.replace("open", "settled"))) == []


def test_paging_a_books_events_keeps_its_version(long):
    version = long.depot.ledger.book(SHARE).version - 1

    second = turned(long, long.page(AUDITOR, f"/securities/{SHARE}?version={version}"), "next")

    assert f"Positions at version {version}" in words(second)
    assert f"Day Event {version - 20} " in words(second)
    everything = rows(long.client.get(f"/securities/{SHARE}?version={version}&download=events.csv"))
    assert [int(row["version"]) for row in everything] == list(range(version, 0, -1))


def test_the_two_postings_of_one_movement_are_never_parted(desk, monkeypatch):
    monkeypatch.setattr(lists, "_ROWS_AT_ONCE", 3)
    desk.depot.trade("1", buyer=SELLER)
    desk.depot.trade("2", buyer=SELLER)

    found = rows(desk.page(SELLER, "/account?id=1001&download=postings.csv"))

    assert sorted(row["reference"] for row in found) == ["", "", "D1", "D2", "R1", "R2"]


def test_a_total_is_the_length_of_its_list_whatever_the_filters(desk_on_each_store):
    depot = desk_on_each_store.depot
    depot.trade("1")
    depot.trade("2", quantity=5000)
    depot.deliver("D3", quantity=0)
    depot.deliver("D4", quantity=7)
    depot.ledger.close_day()
    depot.ledger.book(SHARE).purge()
    depot.trade("5")
    depot.ledger.load(Account(account="2002", operator=BUYER))
    statuses = None, "settled", "cancelled", "rejected", "open", "failing", "unmatched"

    def totals(reports, **filters):
        counted = [reports.count(reports.instructions, status=status, **filters) for status in statuses]
        assert counted == [len(reports.instructions(status=status, **filters)) for status in statuses]
        return counted

    assert totals(depot.reports) == [8, 4, 3, 1, 0, 0, 0]
    assert totals(depot.reports, as_of=TODAY) == [6, 2, 0, 1, 3, 2, 1]
    assert totals(depot.reports.of_member(BUYER), as_of=TODAY) == [2, 1, 0, 0, 1, 1, 0]
    assert totals(depot.reports, settled_on=NEXT_DAY) == [2, 2, 0, 0, 0, 0, 0]
    assert depot.reports.count(depot.reports.journal) == len(depot.reports.journal()) > 3


def test_users_text_is_no_formula_in_a_download(market):
    holders = [row["holder"] for row in rows(market.page(AUDITOR, "/accounts?download=accounts.csv"))]

    assert f"'{FORMULA}" in holders


def test_a_bad_filter_leaves_the_form_with_what_was_typed(market):
    market.sign_in(AUDITOR)
    for path, status, kept, cause in (
        ("/instructions?reference=R9&as_of=soon", 422, "soon", "At the close of: 'soon' is not a date"),
        ("/instructions?reference=R9&status=odd", 422, "R9", "Status: 'odd' is not 'unmatched', "),
        ("/instructions?reference=R9&colour=red", 422, "R9", "This page has no filter 'colour'."),
        ("/instructions?reference=R9&instructions_page=%E2%82%AC", 422, "R9", "names no page of this list"),
        ("/instructions?reference=R9&download=instructions.exe", 422, "R9", "has no list to download"),
        ("/instructions?as_of=2030-01-01&download=instructions.csv", 404, "2030-01-01", "has not come"),
        ("/unmatched?member=NONESI22", 404, "NONESI22", "There is no participant NONESI22XXX."),
        ("/forecast?member=NONESI22", 404, "NONESI22", "There is no participant NONESI22XXX."),
        ("/forecast?date=9999-12-31", 404, "9999-12-31", "has not come"),
        ("/fails?month=March", 422, "March", "Month: 'March' is not a month such as 2024-03."),
        ("/fails?member=x", 404, "x", "'x' is "),
        ("/account?id=2001&date=2024-03-02", 404, "2024-03-02", "is no business day"),
        ("/account?date=2024-03-01", 422, "2024-03-01", "Account: it must be given."),
        ("/cash?as_of=2030-01-01", 404, "2030-01-01", "has not come"),
        ("/cash/movements?account=USD-PRIV", 404, "USD-PRIV", "only a dedicated cash account"),
        ("/journal?from=2024-03-05&to=2024-03-01", 404, "2024-03-05", "after its end"),
        (f"/securities/{SHARE}?version=-1", 422, "-1", "Version: '-1' is not within range."),
        (f"/securities/{SHARE}?as_of=0001-01-01", 404, "0001-01-01", "is no business day"),
    ):
        reply = market.client.get(path)

        assert (reply.status_code, f'value="{kept}"' in reply.text) == (status, True), path
        assert cause in words(reply), path
