"""An account changes hands. Each operator keeps its own days, wherever it looks."""

from datetime import date

import pytest

from ledger import Account, Refused
from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.statements.reading import fields, numbers
from tests.web.desk import AUDITOR, Desk, links, words

TUESDAY = date(2024, 3, 5)


def hand_over(depot, operator=THIRD):
    depot.ledger.load(Account(account="1001", operator=operator))


def sell(depot, name, seller, quantity):
    depot.deliver(name, seller=seller, account="1001", quantity=quantity)
    depot.receive(f"R{name}", seller=seller, counterparty_account="1001", quantity=quantity)


def three_days(depot):
    """The seller's account passes to the third member on Monday, between two sales. Tuesday is open."""
    sell(depot, "OLDFRIDAY", SELLER, 100)
    depot.ledger.close_day()
    sell(depot, "OLDMONDAY", SELLER, 10)
    hand_over(depot)
    sell(depot, "NEWMONDAY", THIRD, 1)
    depot.ledger.close_day()
    sell(depot, "NEWTUESDAY", THIRD, 2)


def pages(reports, end, start=None, account="1001"):
    return list(reports.statements("transactions", date=end, start=start, account=account))


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with Desk(str(tmp_path_factory.mktemp("handover") / "ledger.db")) as served:
        three_days(served.depot)
        yield served


@pytest.mark.parametrize(
    ("who", "day", "sales"),
    [
        (SELLER, TODAY, ["OLDFRIDAY"]),
        (SELLER, NEXT_DAY, ["OLDMONDAY"]),
        (SELLER, TUESDAY, None),
        (THIRD, TODAY, None),
        (THIRD, NEXT_DAY, ["NEWMONDAY"]),
        (THIRD, TUESDAY, ["NEWTUESDAY"]),
        (BUYER, NEXT_DAY, None),
        (AUDITOR, NEXT_DAY, ["OLDMONDAY", "NEWMONDAY"]),
    ],
)
def test_the_account_page_has_the_readers_own_postings(desk, who, day, sales):
    page = desk.page(who, f"/account?id=1001&date={day}")

    assert page.status_code == (200 if sales else 404)
    assert [word for word in words(page).split() if word[:3] in ("OLD", "NEW")] == (sales or [])
    for link in links(page):
        assert desk.client.get(link).status_code == 200, link


def test_the_old_operator_is_not_shown_the_close_of_the_day_of_the_handover(desk):
    page = desk.page(SELLER, f"/account?id=1001&date={NEXT_DAY}")

    assert "passed to another operator" in words(page)
    assert "889" not in words(page) and THIRD not in page.text


@pytest.mark.parametrize(
    ("day", "operator", "total"), [(TODAY, SELLER, "900"), (NEXT_DAY, THIRD, "889"), (TUESDAY, THIRD, "887")]
)
def test_a_days_balances_and_statements_are_for_the_operator_at_its_close(desk, day, operator, total):
    other = SELLER if operator == THIRD else THIRD

    assert desk.column(operator, "balances", "total", as_of=day, isin=SHARE) == [total]
    assert desk.column(other, "balances", "total", as_of=day) == []
    assert desk.get(other, "balances", as_of=day, account="1001").status_code == 404
    for kind in ("holdings", "transactions", "pending"):
        (page,) = desk.depot.reports.statements(kind, date=day, account="1001")
        path = f"/statement?account=1001&kind={kind}&date={day}"
        assert page.receiver == operator
        assert desk.page(operator, path).content == desk.page(AUDITOR, path).content == page.text.encode()
        assert desk.page(other, path).status_code == 404


def test_the_old_operator_finds_its_way_to_its_last_day(desk):
    last_day = f"/account?id=1001&date={TODAY}"

    assert last_day in links(desk.page(SELLER, "/accounts"))
    assert str(desk.page(SELLER, "/search?q=1001").url).endswith(last_day)
    assert "handed over" not in words(desk.page(THIRD, "/accounts"))


def test_the_new_operator_finds_none_of_the_old_ones_trades(desk):
    for reference in ("OLDFRIDAY", "OLDMONDAY", desk.depot.row("OLDMONDAY").match_reference):
        assert desk.page(THIRD, f"/search?q={reference}").status_code == 404
        assert desk.page(SELLER, f"/search?q={reference}").status_code == 200
    assert "OLD" not in desk.get(THIRD, "instructions").text + desk.get(THIRD, "outbox").text


def test_a_period_that_spans_a_handover_has_a_statement_for_each_operator(new_target):
    with Depot(target=new_target()) as depot:
        three_days(depot)
        depot.ledger.close_day()

        old, new = pages(depot.reports, TUESDAY, TODAY)

        assert (old.receiver, new.receiver) == (SELLER, THIRD)
        assert [old, new] == pages(depot.reports, TODAY) + pages(depot.reports, TUESDAY, NEXT_DAY)
        assert fields(new.text, "69A::STAT//") == ["20240304/20240305"]
        assert (numbers(old.text, "93B::FICL//")[0], numbers(new.text, "93B::FIOP//")[0]) == (900, 900)
        for account in ("1001", None):
            assert pages(depot.reports.of_member(SELLER), TUESDAY, TODAY, account) == [old]
        assert pages(depot.reports.of_member(THIRD), TUESDAY, TODAY) == [new]
        with pytest.raises(Refused, match="no account 1001 of yours"):
            pages(depot.reports.of_member(SELLER), TUESDAY, NEXT_DAY)

        hand_over(depot, SELLER)
        depot.reports.rebuild()
        assert pages(depot.reports, TUESDAY, TODAY) == [old, new]
        assert [row[1:] for row in depot.reports.handovers()] == [
            (SELLER, NEXT_DAY, TODAY),
            (THIRD, date(2024, 3, 6), TUESDAY),
        ]


def test_a_handover_that_is_undone_before_the_close_splits_no_period():
    with Depot() as depot:
        depot.ledger.close_day()
        hand_over(depot)
        hand_over(depot, SELLER)

        (page,) = pages(depot.reports, NEXT_DAY, date(2024, 2, 1))

        assert fields(page.text, "69A::STAT//") == ["20240201/20240304"]
        with pytest.raises(Refused):
            depot.reports.of_member(THIRD).postings("1001")


def test_a_period_of_the_first_edition_stays_whole_but_a_participant_gets_its_own_days(monkeypatch):
    for module in ("ledger.service.ledger", "ledger.service.acts"):
        monkeypatch.setattr(f"{module}.NEWEST", 1)
    with Depot() as depot:
        three_days(depot)
        depot.ledger.close_day()

        (whole,) = pages(depot.reports, TUESDAY, TODAY)

        assert whole.receiver == THIRD and "OLDFRIDAY" in whole.text
        assert pages(depot.reports.of_member(THIRD), TUESDAY, TODAY) == pages(
            depot.reports, TUESDAY, NEXT_DAY
        )
