import pytest

from settle.web import signing_in
from tests.depot import BUYER
from tests.web.desk import words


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

    assert [sessions.secret(name) for name in (other, *names[:2])] == ["other", None, "busy"]
