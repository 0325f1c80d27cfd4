import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import httpx
import pytest
from click.testing import CliRunner

from settle.commands import web
from settle.main import settle
from settle.web.api import MOST_BODY_BYTES
from tests.depot import BUYER, SELLER
from tests.web.desk import free_of_payment
from tests.web.serving import serving


def run(desk, *arguments):
    return CliRunner().invoke(settle, ["--db", desk.target, *arguments])


def test_a_token_is_printed_alone_then_listed_by_id_and_revoked(desk):
    (secret,) = run(desk, "token", BUYER[:8].lower()).stdout.splitlines()
    issued = desk.depot.ledger.token(secret)

    run(desk, "token", "--revoke", issued.id)
    listed = run(desk, "token", "--list", "--format", "json").stdout

    assert (issued.role, issued.bic) == ("participant", BUYER)
    assert [row["id"] for row in json.loads(listed) if row["revoked"]] == [issued.id]
    assert secret not in listed
    assert desk.depot.ledger.token(secret) is None


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((), "give one of"),
        ((BUYER, "--auditor"), "give one of"),
        (("ZULUSI22",), "is no participant"),
        (("--revoke", "nothing"), "no token has that id"),
    ],
)
def test_a_wrong_request_for_a_token_changes_nothing(desk, arguments, error):
    before = desk.depot.ledger.tokens()

    result = run(desk, "token", *arguments)

    assert (result.exit_code, error in result.stderr) == (2, True)
    assert desk.depot.ledger.tokens() == before


def test_serve_says_so_when_the_port_is_taken(desk):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]

        result = run(desk, "serve", "--port", str(port))

    assert result.exit_code == 2
    assert f"cannot listen on 127.0.0.1, port {port}: Address already in use\n" in result.stderr


def test_serve_says_how_to_get_the_web_extra(desk, monkeypatch):
    monkeypatch.setattr(web, "find_spec", lambda name: None)

    result = run(desk, "serve")

    assert (result.exit_code, "pip install 'settlement-ledger[web]'" in result.stderr) == (2, True)


def test_concurrent_posts_all_settle_and_the_server_stops_cleanly(desk):
    posts = [(bic, f"{bic[0]}{number}") for number in range(20) for bic in (SELLER, BUYER)]

    with serving(desk.target) as (server, url), httpx.Client(base_url=url, trust_env=False) as client:

        def post(bic, reference):
            body = free_of_payment(bic, reference, quantity=10)
            return client.post("/api/messages", content=body, headers=desk.bearer(bic), timeout=60).json()[0]

        with ThreadPoolExecutor(8) as pool:
            results = list(pool.map(post, *zip(*posts, strict=True)))
        server.terminate()

        assert (server.wait(60), server.stderr.read()) == (0, "")
    assert url.startswith("http://127.0.0.1:")
    assert [(result["sender"], result["reference"]) for result in results] == posts
    assert desk.depot.holdings() == {"1001": 800, "2001": 200}


def test_too_large_a_post_hears_413_before_its_body_and_also_after_all_of_it(desk):
    size = 3 * MOST_BODY_BYTES
    headers = desk.bearer(SELLER) | {"Content-Length": str(size), "Connection": "close"}

    with serving(desk.target) as (_, url):
        for body in (None, b"x" * size):
            with closing(HTTPConnection(url.removeprefix("http://"), timeout=60)) as connection:
                connection.request("POST", "/api/messages", body, headers)
                reply = connection.getresponse()

                assert reply.status == 413
                assert "at most 8,388,608 bytes" in json.load(reply)["detail"]
