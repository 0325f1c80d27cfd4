"""What the console and the API show of parts, releases, priorities and links."""

import re

import pytest

from ledger import Link, Participant
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY
from tests.web.desk import AUDITOR, OPERATOR, Desk, crawl, free_of_payment, links, parts_and_links, words

REST = "500 left of 1,500 50,000.00 EUR of 150,000.00"


@pytest.fixture
def desk(tmp_path):
    with Desk(str(tmp_path / "ledger.db"), "t2s") as served:
        yield served


def story(desk, who, reference):
    return desk.page(who, f"/instructions/{desk.depot.row(reference).number}")


@pytest.mark.parametrize("path", ["/", "/instructions", f"/securities/{SHARE}"])
def test_a_list_shows_the_rest_and_what_is_not_the_default(desk, path):
    parts_and_links(desk.depot)

    told = words(desk.page(OPERATOR, path))

    assert told.replace(".00", "").count(REST.replace(".00", "")) == 2  # A book has amounts as they came.
    assert "matched PART parts: PART high priority" in told
    assert "NPAR AFTE LATER +1 link" in told
    assert "normal" not in told


def test_a_story_shows_its_parts_its_release_and_its_conditions(desk):
    parts_and_links(desk.depot)

    first, held = (words(story(desk, SELLER, name)) for name in ("D1", "D2"))

    assert "Settled 1,000 100,000.00 EUR Left 500 50,000.00 EUR" in first
    assert "Partial indicator PART: parts that are worth the minimum Priority 0003: high" in first
    assert "Left 400,000 4,000,000.00 EUR Of that, released for today 300,000" in held
    assert "on hold 300,000 released" in words(desk.page(AUDITOR, f"/securities/{BOND}"))


def test_a_rest_that_fails_is_cancelled_or_settles_is_shown_so(desk):
    depot = desk.depot
    parts_and_links(depot)
    assert "No pair has settled in full today." in words(desk.page(OPERATOR, "/"))
    depot.ledger.close_day()
    assert f"due {TODAY}, with 500 of 1,500 left: a part has settled" in words(desk.page(BUYER, "/"))

    for sender, previous in ((SELLER, "D1"), (BUYER, "R1")):
        depot.ledger.book(SHARE).cancel(sender=sender, reference="C1", previous=previous)

    assert "500 cancelled of 1,500" in words(desk.page(BUYER, "/instructions"))
    assert "Settled 1,000 100,000.00 EUR Cancelled 500 50,000.00 EUR" in words(story(desk, BUYER, "R1"))
    assert REST in words(desk.page(BUYER, f"/instructions?as_of={TODAY}"))


def test_a_top_participants_instruction_says_so(desk):
    desk.depot.ledger.load(Participant(bic=SELLER, name="Clearing", priority="top"))
    desk.depot.deliver()

    assert "top priority" in words(desk.page(SELLER, "/instructions"))


def test_a_links_reference_is_shown_as_text_and_every_link_leads_to_a_page(desk):
    parts_and_links(desk.depot, "<i>A B&\"'</i>")

    for who in (SELLER, AUDITOR):
        pages = crawl(desk, who)

        assert [path for path, reply in pages.items() if "<i>" in reply.text or not reply.is_success] == []
        assert "Links AFTE <i>A B&\"'</i> INFO D1" in words(story(desk, who, "D3"))


def test_the_counterparty_sees_the_rest_and_none_of_the_others_conditions(desk):
    parts_and_links(desk.depot)

    told = " ".join(map(words, crawl(desk, BUYER).values()))
    (incoming,) = desk.get(BUYER, "unmatched").json()["items"]

    assert REST in told
    assert [secret for secret in ("LATER", "high", "300,000") if secret in told] == []
    assert [incoming[key] for key in ("reference", "links", "partial", "priority")] == ["D3", [], None, None]


def test_a_circle_in_which_nobody_holds_anything_shows_no_negative_position(desk):
    depot = desk.depot
    there, back = {"seller": BUYER, "buyer": THIRD}, {"seller": THIRD, "buyer": BUYER}
    depot.deliver("D1", links=(Link("WITH", "R2"),), **there)
    depot.receive("R1", **there)
    depot.trade("2", **back)
    assert set(depot.standing().values()) == {"settled"}
    book = (f"/securities/{SHARE}?version={n}" for n in range(depot.ledger.book(SHARE).version + 1))

    for path in (*book, "/account?id=2001", "/account?id=3001"):
        reply = desk.page(AUDITOR, path)

        assert reply.is_success
        assert not re.search(r'class="n">(<b>)?[-\N{MINUS SIGN}]', reply.text), path


@pytest.mark.parametrize("market", ["kdd-2012", "generic"])
def test_a_market_without_them_shows_none_of_it(tmp_path, market):
    with Desk(str(tmp_path / "ledger.db"), market) as desk:
        whole = free_of_payment(SELLER, "D1").replace("SETR//TRAD", "SETR//TRAD\r\n:22F::STCO//NPAR")
        desk.post(SELLER, whole)
        desk.depot.trade("2", quantity=1500)
        terms = words(story(desk, OPERATOR, "D1")).partition("Terms")[2]

        for told in (terms, *(words(desk.page(OPERATOR, path)) for path in ("/", "/instructions"))):
            assert not re.search("(?i)NPAR|partial|priority|left|released|links", told)


def test_the_api_gives_the_rest_and_the_conditions(desk):
    parts_and_links(desk.depot)

    rows = {row["reference"]: row for row in desk.get(SELLER, "instructions").json()["items"]}

    keys = "quantity", "settled_quantity", "remaining_quantity", "remaining_amount", "partial", "priority"
    assert [rows["D1"][key] for key in keys] == ["1500", "1000", "500", "50000.00", "PART", "0003"]
    assert (rows["D2"]["released_quantity"], rows["D3"]["links"]) == ("300000", ["AFTE LATER", "INFO D1"])


def test_instructions_are_filtered_by_sender_and_by_day_of_settlement(desk):
    desk.depot.trade("1")
    desk.depot.trade("2", quantity=5000, partial="NPAR")
    desk.depot.ledger.close_day()
    desk.depot.trade("3")

    def found(who, **query):
        return desk.column(who, "instructions", "reference", **query)

    assert found(OPERATOR, member=SELLER[:8]) == ["D1", "D2", "D3"]
    assert found(OPERATOR, member=BUYER, status="failing") == ["R2"]
    assert found(BUYER, settled_on=TODAY) == ["R1"]
    assert found(BUYER, member=SELLER) == []
    assert desk.get(OPERATOR, "instructions", settled_on="soon").status_code == 422
    assert desk.get(OPERATOR, "instructions", member="nobody").status_code == 404
    todays = f"/instructions?status=settled&settled_on={NEXT_DAY}"
    assert todays in links(desk.page(OPERATOR, "/"))
    assert re.findall(r"\b[DR]\d\b", words(desk.page(OPERATOR, f"{todays}&member={BUYER}"))) == ["R3"]
