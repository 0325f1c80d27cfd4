"""What the pages say of a market that has a little of everything."""

import re
from datetime import date

from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY
from tests.foreign_cash.market import NoteDepot, action, coupon
from tests.web.desk import AUDITOR, MARKUP, OPERATOR, Desk, links, words
from tests.web.market import OPEN_DAY


def told(market, who, path):
    return words(market.page(who, path))


def test_today_leads_to_the_days_settlements_alone_and_lists_a_proposal(market):
    today = market.page(OPERATOR, "/")
    (settled,) = (link for link in links(today) if "status=settled" in link)

    assert re.findall(r"[DR]PRIV\d", words(market.client.get(settled))) == ["RPRIV5", "DPRIV5"]
    assert re.search(r"proposal Input \d+ : transfer, by Ana", words(today))


def test_the_journal_has_a_period_with_who_did_what_and_why(market):
    first, last = (told(market, AUDITOR, f"/journal?from={day}&to={day}") for day in (TODAY, OPEN_DAY))

    assert re.search(
        f"Ana unverified, api cash fund .*account {CASH[BUYER]} amount 100000 .*{re.escape(MARKUP)}", first
    )
    assert re.search("Ana token, api transfer .* A court order proposed waiting", last)
    assert ("transfer" in first, "fund" in last) == (False, False)


def test_a_proposal_has_its_arguments_in_words(market):
    page = told(market, AUDITOR, "/approvals")

    assert f"Ana transfer TPRIV ISIN {SHARE} account 1001 quantity 5 to 2001 A court order 1 proposal" in page


def test_an_exception_shows_its_message(market):
    assert re.search(
        rf"The message, input \d+ PRIV {re.escape(MARKUP)}", told(market, AUDITOR, "/exceptions")
    )


def test_cash_is_shown_on_any_day_with_its_movements_and_a_providers_date(market):
    then, now = (told(market, BUYER, f"/cash?as_of={day}") for day in (TODAY, ""))
    moved = market.client.get(f"/cash/movements?account={CASH[BUYER]}&from={TODAY}&to={NEXT_DAY}")

    assert ("91,359.00 EUR 2024-03-01" in then, "91,334.00 EUR now" in now) == (True, True)
    assert "77.00 USD 2024-02-29, by its provider" in now
    assert re.search(
        "funding 100,000.00 100,000.00 EUR .* 8,641.00 91,359.00 EUR .* 3 movements", words(moved)
    )
    (statement,) = (link for link in links(moved) if "form=mt" in link)
    assert ":62F:C240304EUR91347," in market.client.get(statement).text
    reports = market.depot.reports.of_member(BUYER)
    assert reports.count(reports.cash_movements, TODAY, NEXT_DAY) == 3


def test_a_day_before_an_account_existed_says_so_and_offers_no_statement(market):
    reply = market.page(BUYER, f"/account?id=PRIV-NEW&date={TODAY}")

    assert f"The account PRIV-NEW was not yet open on {TODAY}." in words(reply)
    assert [link for link in links(reply) if "statement" in link] == []


def test_a_book_at_a_close_keeps_its_decimals_and_its_links_stay_in_that_day(market):
    book = market.page(AUDITOR, f"/securities/{SHARE}?as_of=2024-03-02")
    onward = [link for link in links(book) if link.startswith(("/account?", "/instructions/"))]

    assert ("1001 863 863" in words(book), "7,319 500.00 EUR" in words(book)) == (True, True)
    assert len(onward) == 4 and all(link.endswith(str(TODAY)) for link in onward)
    story = words(market.client.get(onward[-1]))
    assert (f"{TODAY} close Failed" in story, str(NEXT_DAY) in story) == (True, False)


def test_codes_are_put_into_words(market):
    assert "CMIS the counterparty has not sent a matching instruction" in told(
        market, SELLER, "/instructions"
    )


def test_a_wrong_account_is_marked_and_the_right_one_is_not(desk):
    desk.depot.ledger.load(desk.depot.reports.tables("accounts")[1].model_copy(update={"account": "2002"}))
    desk.depot.deliver("D1", counterparty_account="2002")
    desk.depot.receive("R1")

    for who, path in ((SELLER, "/search?q=D1"), (BUYER, "/search?q=R1"), (AUDITOR, "/unmatched")):
        reply = desk.page(who, path)

        assert set(re.findall(r"<mark>(\d+)", reply.text)) == {"2002"}, path
    assert "2001" not in desk.page(SELLER, "/search?q=D1").text


def test_a_foreign_trade_and_a_redemption_have_their_cash_but_not_in_a_statement():
    with NoteDepot(action("REDM")) as depot:
        depot.sent()
        depot.sell()
        depot.confirm(depot.sent())
        depot.confirm(depot.close())

        postings = [row for day in (TODAY, NEXT_DAY) for row in depot.reports.postings("2001", date=day)]

        assert [(row.event, str(row.amount), row.currency) for row in postings] == [
            (None, "990.50", "USD"),
            ("REDM", "1000.00", "USD"),
        ]
        (page,) = depot.reports.statements("transactions", account="2001", date=NEXT_DAY, start=TODAY)
        assert (page.text.count(":36B::PSTA"), ":19A:" in page.text) == (2, False)


def test_an_overdue_coupon_leads_to_who_waits_and_a_stranger_sees_no_position(tmp_path):
    with Desk(str(tmp_path / "ledger.db"), kind=NoteDepot) as desk:
        desk.depot.ledger.load(coupon())
        desk.depot.ledger.close_day(until=date(2024, 3, 5))
        (path,) = (each for each in links(desk.page(OPERATOR, "/")) if each.startswith("/search"))

        assert re.search(r"1001 ALFASI22XXX [\d,.]+ USD waiting for the MT9", told(desk, OPERATOR, path))
        assert "1001" not in told(desk, THIRD, path)


def test_a_past_days_postings_and_movements_lead_to_that_close(tmp_path):
    with Desk(str(tmp_path / "ledger.db"), "generic") as desk:
        desk.depot.ledger.fund(CASH[BUYER], 500)
        desk.depot.trade("1", amount="500")
        desk.depot.ledger.close_day()

        for page in (f"/account?id=2001&date={TODAY}", f"/cash/movements?to={TODAY}"):
            *_, path = (each for each in links(desk.page(AUDITOR, page)) if each.startswith("/search"))

            assert f"as it stood at the close of {TODAY}" in told(desk, AUDITOR, path)
