import pytest

from settle.web import signing_in
from tests.depot import BUYER, SELLER
from tests.web.desk import AUDITOR, Desk, links, words


def test_a_page_asks_for_a_token_and_then_opens(desk):
    asked = desk.client.get("/unmatched?order=expiry")
    signed = desk.sign_in(BUYER, next="/unmatched?order=expiry")

    assert asked.status_code == 401
    assert 'value="/unmatched?order=expiry"' in asked.text
    assert signed.headers["location"] == "/unmatched?order=expiry"
    assert desk.client.get("/unmatched").status_code == 200


def test_the_cookie_is_closed_to_scripts_and_other_sites_and_is_no_token(desk):
    cookie = desk.sign_in(BUYER).headers["set-cookie"]

    assert {"HttpOnly", "SameSite=strict"} <= set(cookie.split("; "))
    assert desk.tokens[BUYER] not in cookie
    assert desk.client.get("/api/balances").status_code == 401


def test_over_https_the_cookie_is_secure(desk):
    desk.client.base_url = "https://testserver"

    assert "Secure" in desk.sign_in(BUYER).headers["set-cookie"].split("; ")


def test_a_wrong_token_is_told_so(desk):
    reply = desk.sign_in("stl_wrong")

    assert (reply.status_code, "set-cookie" in reply.headers) == (401, False)
    assert "That token is unknown or revoked." in words(reply)


@pytest.mark.parametrize("wanted", ["//example.invalid", "https://example.invalid", "/\\x", "/\t/x"])
def test_signing_in_leads_only_to_the_consoles_own_pages(desk, wanted):
    assert desk.sign_in(BUYER, next=wanted).headers["location"] == "/"


def test_another_sites_form_signs_nobody_in(desk):
    desk.client.headers["Sec-Fetch-Site"] = "cross-site"

    assert desk.sign_in(BUYER).status_code == 403


def test_signing_out_ends_the_session_on_the_server(desk):
    cookie = desk.sign_in(BUYER).headers["set-cookie"].partition(";")[0]

    assert desk.client.post("/sign-out", data={"csrf": "another session's"}).status_code == 403
    assert desk.client.post("/sign-out", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    desk.client.post("/sign-out")

    assert desk.client.get("/", headers={"Cookie": cookie}).status_code == 401


def test_revoking_a_token_ends_its_sessions(desk):
    desk.sign_in(BUYER)

    desk.depot.ledger.revoke_token(desk.depot.ledger.token(desk.tokens[BUYER]).id)

    assert desk.client.get("/").status_code == 401


def test_a_session_ends_with_age(desk, monkeypatch):
    monkeypatch.setattr(signing_in, "LIFE_SECONDS", -1)

    assert desk.page(BUYER, "/").status_code == 401


def test_too_many_sessions_end_only_that_tokens_oldest():
    sessions = signing_in.Sessions()
    other = sessions.start("other")

    names = [sessions.start("busy") for _ in range(signing_in.MOST_SESSIONS + 1)]

    assert sessions.live(names[0]) is None
    assert [sessions.live(name).secret for name in (other, names[1])] == ["other", "busy"]


def test_a_second_sign_in_ends_that_browsers_first_session_and_a_failed_one_does_not(desk):
    first = desk.sign_in(BUYER).headers["set-cookie"].partition(";")[0]
    desk.sign_in("stl_wrong")
    assert desk.client.get("/", headers={"Cookie": first}).status_code == 200

    desk.sign_in(SELLER)

    assert desk.client.get("/", headers={"Cookie": first}).status_code == 401
    assert desk.client.get("/").status_code == 200


def test_ledgers_on_one_host_have_a_cookie_each(desk, tmp_path):
    def name(served):
        return served.sign_in(BUYER).headers["set-cookie"].partition("=")[0]

    with Desk(str(tmp_path / "other.db")) as other:
        names = {name(desk), name(desk), name(other)}
    desk.client.base_url = "http://testserver:8001"  # As for a copy of the ledger, which has its id.

    assert len({*names, name(desk)}) == 3


def test_signing_in_leads_to_each_download_through_a_page(desk):
    desk.depot.ledger.close_day()
    pages = ("/days", "/account?id=1001&date=2024-03-01", "/fails?month=2024-03", "/accounts")
    desk.sign_in(AUDITOR)
    linked = {link for path in pages for link in links(desk.client.get(path))}
    kinds = {(link.partition("?")[0], "download=" in link): link for link in linked}
    files = [link for link in kinds.values() if "content-disposition" in desk.client.get(link).headers]
    assert {"/statement", "/days/2024-03-01/seal", "/accounts"} <= {each.partition("?")[0] for each in files}

    for wanted in (*files, "/fails/report?month=2024-03"):
        landing = desk.client.get(desk.sign_in(AUDITOR, next=wanted).headers["location"])
        assert (landing.headers["refresh"], "Access token" in landing.text) == (f"0; url={wanted}", False)
    assert desk.client.get("/signed-in?next=//example.invalid").headers["refresh"] == "0; url=/"
