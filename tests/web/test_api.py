from datetime import date

import pytest

from ledger import StoreError
from settle.web.api import MOST_BODY_BYTES
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY
from tests.web.desk import AUDITOR, OPERATOR, fin, free_of_payment

LISTINGS = ("balances", "instructions", "unmatched", "forecast", "outbox")


def test_two_posts_settle_a_trade_and_each_side_reads_its_own(desk_on_each_store):
    desk = desk_on_each_store

    desk.post(SELLER, free_of_payment(SELLER, "D1"))
    (result,) = desk.post(BUYER, free_of_payment(BUYER, "R1")).json()

    assert (result["type"], result["reference"], result["outcome"]) == ("MT540", "R1", "accepted")
    assert desk.depot.holdings() == {"1001": 900, "2001": 100}
    assert desk.get(BUYER, "balances").json() == {
        "items": [
            {"isin": SHARE, "account": "2001", "total": "100", "available": "100"}
            | {"reserved": "0", "blocked": "0", "holder": None, "operator": BUYER}
        ],
        "next": None,
    }
    assert desk.column(BUYER, "outbox", "type") == ["MT544"]
    assert desk.column(SELLER, "instructions", "reference") == ["D1"]
    assert desk.column(AUDITOR, "instructions", "reference") == ["D1", "R1"]


def test_a_post_sent_again_is_a_duplicate(desk):
    outcomes = [desk.post(SELLER, free_of_payment(SELLER, "D1")).json()[0]["outcome"] for _ in range(2)]

    assert outcomes == ["accepted", "duplicate"]


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer", "Basic abc"])
def test_without_a_valid_token_only_the_health_check_answers(desk, header):
    headers = {"Authorization": header} if header else {}

    replies = [desk.client.get(f"/api/{listing}", headers=headers) for listing in LISTINGS]
    replies.append(desk.client.post("/api/messages", content=free_of_payment(SELLER, "D1"), headers=headers))

    assert {(reply.status_code, reply.headers["www-authenticate"]) for reply in replies} == {(401, "Bearer")}
    assert desk.client.get("/healthz", headers=headers).json() == {"status": "ok"}


def test_a_revoked_token_stops_at_once(desk):
    assert desk.get(BUYER, "balances").status_code == 200

    desk.depot.ledger.revoke_token(desk.depot.ledger.token(desk.tokens[BUYER]).id)

    assert desk.get(BUYER, "balances").status_code == 401


@pytest.mark.parametrize(
    ("who", "body", "query", "status"),
    [
        (BUYER, free_of_payment(BUYER, "R1") + "$" + free_of_payment(SELLER, "D1"), {}, 403),
        (BUYER, ":16R:GENL\r\n:20C::SEME//D1\r\n:16S:GENL", {"sender": SELLER, "type": "542"}, 403),
        (AUDITOR, free_of_payment(SELLER, "D1"), {}, 403),
        (SELLER, free_of_payment(SELLER, "D1"), {"at": "18:00"}, 403),
        (OPERATOR, free_of_payment(SELLER, "D1"), {"at": "06:00"}, 400),
        (OPERATOR, free_of_payment(SELLER, "D1"), {"type": "five"}, 400),
        (OPERATOR, free_of_payment(SELLER, "D1"), {"at": "noon"}, 422),
        (SELLER, " \r\n", {}, 400),
    ],
    ids=[
        "another's",
        "another's bare block",
        "auditor",
        "own clock",
        "past time",
        "bad type",
        "bad time",
        "empty",
    ],
)
def test_a_refused_post_records_nothing(desk, who, body, query, status):
    before = desk.depot.ledger.status()

    assert desk.post(who, body, **query).status_code == status
    assert desk.depot.ledger.status() == before


def test_a_body_over_the_limit_is_refused_whether_or_not_it_states_its_length(desk):
    stated = desk.client.post(
        "/api/messages",
        content=free_of_payment(SELLER, "D1"),
        headers=desk.bearer(SELLER) | {"Content-Length": str(MOST_BODY_BYTES + 1)},
    )
    chunked = desk.post(SELLER, iter([b"x" * MOST_BODY_BYTES, b"x"]))

    assert (stated.status_code, chunked.status_code) == (413, 413)
    assert desk.depot.standing() == {}


def test_an_operator_posts_for_anyone_at_a_business_time(desk):
    desk.post(OPERATOR, free_of_payment(SELLER, "D1") + free_of_payment(BUYER, "R1"), at="11:30")

    assert desk.depot.standing() == {"D1": "settled", "R1": "settled"}
    assert desk.depot.ledger.status().time == "11:30"


def test_a_bare_text_block_is_from_the_tokens_participant(desk):
    block = free_of_payment(SELLER, "D1").partition("{4:\r\n")[2].removesuffix("-}")

    (result,) = desk.post(SELLER, block, type="542").json()

    assert (result["sender"], result["outcome"]) == (SELLER, "accepted")


def test_a_body_that_is_a_files_name_is_only_text(desk, tmp_path):
    (file := tmp_path / "d1.fin").write_text(free_of_payment(SELLER, "D1"))

    (result,) = desk.post(OPERATOR, str(file)).json()

    assert (result["outcome"], result["file"]) == ("unreadable", None)


def test_a_misdirected_payment_does_not_tell_its_sender_what_another_owes(desk):
    desk.depot.trade(amount="4321.50")
    quoted = desk.depot.row("R1").payment_reference

    def pay(who, reference):
        lines = f":20:{reference}", ":32A:240301EUR1,", f":70:/RFB/{quoted}"
        return desk.post(who, fin(THIRD, 103, *lines)).json()[0]

    own, operators = pay(THIRD, "P1"), pay(OPERATOR, "P2")

    assert own["outcome"] == "suspended"
    assert "4321" not in own["detail"]
    assert "4321" in operators["detail"]


def test_a_third_party_reads_nothing_of_a_trade_whatever_it_asks(desk):
    desk.depot.trade(amount="1000")
    desk.depot.deliver("D2", amount="500")

    asked = [(listing, {}) for listing in LISTINGS]
    asked += [("unmatched", {"member": SELLER}), ("forecast", {"member": SELLER})]
    asked += [("outbox", {"to": BUYER}), ("instructions", {"reference": "D1"})]

    for listing, query in asked:
        assert desk.get(AUDITOR, listing, **query).json()["items"]
        assert desk.get(THIRD, listing, **query).json()["items"] == []


def test_anothers_account_is_answered_like_one_that_does_not_exist(desk):
    taken, unknown = (desk.get(THIRD, "balances", account=name) for name in ("1001", "9999"))

    assert (taken.status_code, unknown.status_code) == (404, 404)
    assert taken.text.replace("1001", "9999") == unknown.text


def test_an_incoming_instruction_hides_its_senders_account(desk):
    desk.depot.deliver("D1")
    desk.depot.receive("R2", quantity=5)

    assert desk.column(BUYER, "unmatched", "account") == [None, "2001"]
    assert desk.column(BUYER, "unmatched", "reference", direction="incoming") == ["D1"]
    assert desk.column(BUYER, "unmatched", "reference", direction="outgoing") == ["R2"]


def test_pages_add_up_to_the_whole_listing(desk_on_each_store):
    desk = desk_on_each_store
    desk.depot.trade("1")
    desk.depot.trade("2", isin=BOND)
    for number in range(3, 6):
        desk.depot.deliver(f"D{number}", amount="10", settlement_date=date(2024, 3, number + 1))
    desk.depot.trade("6", amount="10")

    for listing in LISTINGS:
        whole, pages = desk.get(AUDITOR, listing).json()["items"], [{"next": ""}]
        while pages[-1]["next"] is not None:
            pages.append(desk.get(AUDITOR, listing, limit=2, cursor=pages[-1]["next"]).json())

        assert len(pages) - 1 == (len(whole) + 1) // 2 > 1
        assert [row for page in pages[1:] for row in page["items"]] == whole


def test_filters_pick_a_status_a_day_and_what_is_new(desk_on_each_store):
    desk = desk_on_each_store
    desk.depot.trade("1")
    desk.depot.trade("2", quantity=5000)
    desk.depot.trade("3", settlement_date=NEXT_DAY)
    seen = desk.column(BUYER, "outbox", "sequence")[-1]
    desk.depot.ledger.close_day()

    assert desk.column(BUYER, "instructions", "reference", status="failing") == ["R2"]
    assert desk.column(BUYER, "instructions", "reference", status="pending") == []
    assert desk.column(BUYER, "instructions", "reference", status="pending", as_of=TODAY) == ["R3"]
    assert desk.column(BUYER, "balances", "total", as_of=TODAY) == ["100"]
    assert desk.column(BUYER, "outbox", "type", since=seen, date=NEXT_DAY) == ["MT544"]


@pytest.mark.parametrize(
    ("query", "status", "detail"),
    [
        ({"acount": "1001"}, 422, "acount: Extra inputs"),
        ({"limit": 0}, 422, "limit: "),
        ({"cursor": "ž"}, 422, "cursor: "),
        ({"cursor": "MQ"}, 422, "cursor: "),
        ({"as_of": "yesterday"}, 422, "as_of: "),
        ({"as_of": "2024-03-04"}, 404, "2024-03-04 has not come"),
        ({"isin": "\0"}, 404, "there is no security"),
    ],
)
def test_a_bad_query_is_told_what_is_wrong(desk, query, status, detail):
    reply = desk.get(AUDITOR, "balances", **query)

    assert (reply.status_code, reply.json()["detail"][: len(detail)]) == (status, detail)


def test_a_database_failure_is_logged_and_not_shown(desk, monkeypatch, caplog):
    def fail(secret):
        raise StoreError("/srv/ledger.db: disk I/O error")

    monkeypatch.setattr(desk.service, "holder", fail)

    reply = desk.get(BUYER, "balances")

    assert reply.status_code == 503
    assert "/srv" not in reply.text
    assert "disk I/O error" in caplog.text


def test_openapi_describes_the_rows_that_are_sent(desk):
    desk.depot.deliver("D1")

    document = desk.client.get("/openapi.json").json()

    routes = (
        "messages",
        *LISTINGS,
        "penalties",
        "penalty-nets",
        "efficiency",
        "fails",
        "fails-report",
        "events",
    )
    assert set(document["paths"]) == {"/healthz", "/metrics", *(f"/api/{name}" for name in routes)}
    schemas = document["components"]["schemas"]
    assert set(schemas["InstructionRow"]["properties"]) == set(
        desk.get(SELLER, "unmatched").json()["items"][0]
    )
    assert schemas["BalanceRow"]["properties"]["total"]["type"] == "string"
