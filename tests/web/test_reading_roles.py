"""Every page and every download, for each role."""

import io
import re
import zipfile
from urllib.parse import unquote

from settle.web.pages import ROUTERS
from tests.depot import BUYER, CASH, SELLER, SHARE, THIRD, TODAY
from tests.web.desk import AUDITOR, OPERATOR, links

SECRETS = (
    "PRIV",
    "1001",
    "2001",
    "7319",
    "7,319",
    "8641",
    "8,641",
    "M0000",
    "P2403",
    *CASH.values(),
    SELLER,
    BUYER,
)
FOR_OPERATORS = "/securities", "/days", "/exceptions", "/approvals", "/journal", "/fails/report"
PAST = f"as_of={TODAY}"


def addresses(market):
    """By route, what shows the seller's or the buyer's business: now, in the past, and by naming them."""
    reports = market.depot.reports
    number, penalty = market.depot.row("RPRIV2").number, reports.penalties(date=TODAY)[0].id
    references = {row.reference for row in (*reports.instructions(), *reports.outbox())}
    references |= {"M00000000001", penalty, "2001", "PRIV-OLD", CASH[BUYER], "SPRIV", "APRIV"}
    statements = [f"account=2001&kind={kind}" for kind in ("holdings", "transactions", "pending")]
    statements += (f"account={BUYER}&kind=forecast", f"account={CASH[BUYER]}&kind=cash")
    return {
        "/": [""],
        "/instructions": [
            "",
            PAST,
            f"member={BUYER}",
            f"status=failing&{PAST}",
            "reference=RPRIV1",
            f"settled_on={TODAY}",
        ],
        "/instructions/{number}": [f"/instructions/{number}", f"/instructions/{number}?{PAST}"],
        "/unmatched": ["", PAST, f"member={BUYER}&direction=incoming", f"member={BUYER}&{PAST}"],
        "/search": [f"q={reference}" for reference in sorted(references)],
        "/accounts": ["", "find=priv"],
        "/account": ["id=2001", f"id=1001&date={TODAY}", f"id=PRIV-OLD&date={TODAY}"],
        "/statement": [f"{each}&date={TODAY}" for each in statements],
        "/corporate-actions": [""],
        "/cash": ["", PAST],
        "/cash/movements": ["", f"to={TODAY}", f"account={CASH[BUYER]}&from={TODAY}"],
        "/forecast": ["", f"member={BUYER}", "date=2024-03-04", f"member={BUYER}&date=2024-03-04"],
        "/fails": ["", "show=fails", f"member={SELLER}", f"member={SELLER}&show=fails"],
        "/fails/report": ["month=2024-03"],
        "/penalties/{id}": [f"/penalties/{penalty}"],
        "/exceptions": [""],
        "/approvals": [""],
        "/journal": ["", f"to={TODAY}"],
        "/securities": [""],
        "/securities/{isin}": [
            f"/securities/{SHARE}",
            f"/securities/{SHARE}?{PAST}",
            f"/securities/{SHARE}?version=3",
        ],
        "/days": [""],
        "/days/{day}/seal": [f"/days/{TODAY}/seal"],
    }


def content(reply):
    """A workbook is packed, and holds the time at which it was made."""
    if "spreadsheetml" not in reply.headers.get("content-type", ""):
        return reply.text
    return zipfile.ZipFile(io.BytesIO(reply.content)).read("xl/worksheets/sheet1.xml").decode()


def leaks(reply, path, own=()):
    """What the address itself holds may be shown again."""
    text = content(reply)
    return {
        secret for secret in SECRETS if secret in text and secret.lower() not in unquote(path).lower()
    } - {*own}


def test_each_role_is_refused_the_others_data_at_every_route(market):
    by_route, client = addresses(market), market.client
    assert by_route.keys() == {route.path for router in ROUTERS for route in router.routes}
    paths = [
        each if "{" in route else f"{route}?{each}" for route, found in by_route.items() for each in found
    ]

    market.sign_in(AUDITOR)
    seen = {path: client.get(path) for path in paths}
    downloads = {link for reply in seen.values() for link in links(reply) if "download=" in link}
    seen |= {path: client.get(path) for path in downloads}
    assert [path for path, reply in seen.items() if not reply.is_success] == []
    assert {found for path in seen for found in leaks(seen[path], path)} == {*SECRETS}
    assert len({re.search(r"download=(\w+)", path)[1] for path in downloads}) == 21

    market.sign_in(OPERATOR)
    assert [path for path in downloads if content(client.get(path)) != content(seen[path])] == []

    market.sign_in(THIRD)
    for path in seen:
        reply = client.get(path)

        assert leaks(reply, path, own=[CASH[THIRD]]) == set(), path
        assert (reply.status_code == 403) == path.startswith(FOR_OPERATORS), path
        if path.startswith(("/search", "/account?", "/statement", "/instructions/", "/penalties/")):
            assert reply.status_code == 404, path

    client.cookies.clear()
    assert {client.get(path).status_code for path in seen} == {401}


def test_a_counterparty_sees_neither_the_others_account_nor_its_messages(market):
    by_route, sent = addresses(market), market.depot.reports.outbox(to=SELLER)
    paths = [
        each if "{" in route else f"{route}?{each}" for route, found in by_route.items() for each in found
    ]
    paths += [f"/unmatched?direction=incoming&{day}&download=unmatched.csv" for day in ("", PAST)]
    market.sign_in(BUYER)

    for path in paths:
        reply = market.client.get(path)

        assert [
            row.reference for row in sent if row.reference in reply.text and row.reference not in path
        ] == [], path
        assert CASH[SELLER] not in reply.text, path
        # The buyer's own instructions name the seller's account, but the seller's do not show it.
        assert "1001" not in reply.text or "1001" in path or "incoming" not in path, path
    assert {market.client.get(f"/search?q={row.reference}").status_code for row in sent} == {404}
