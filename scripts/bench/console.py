"""How long each page of the console takes, for each role."""

import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from http.client import HTTPConnection
from typing import NamedTuple

from bench import market
from bench.market import BUSY, FIRST_DAY, ISINS, MEMBERS, QUIET
from bench.places import Place
from bench.scaling import serving
from ledger import CashAccount, CashRate, Ledger, Price
from ledger.schema.controls import Role
from projections import Reports
from settle.web.lists import place_of

DAYS = 10
_REPEATS = 3


class Timing(NamedTuple):
    """In seconds, for the role that waits longest."""

    first: float
    """When nobody had asked for it yet."""
    again: float


def grown(place: Place, trades: int) -> Place:
    """Ten days of trading on dedicated cash accounts, with penalties. The last day is still open."""
    (rules := place.folder / "rules.toml").write_text('extends = "generic"\n[penalties]\nenabled = true\n')
    with Ledger.open(place.open_market(str(rules)).target) as ledger:
        ledger.load(
            *(CashAccount(cash_account=bic, owner=bic, currency="EUR", kind="dca") for bic in MEMBERS),
            *(Price(date=FIRST_DAY, isin=isin, price=Decimal("25.40")) for isin in ISINS),
            CashRate(date=FIRST_DAY, currency="EUR", overnight_rate=Decimal("4.75")),
        )
        for member in MEMBERS:
            ledger.fund(member, 10**12)
    size, file = trades // DAYS, place.folder / "day.rje"
    for day in range(DAYS):
        if day:
            place.settle("close-day")
        market.write_batch(file, market.trades(range(day * size, (day + 1) * size), place.today()))
        place.settle("ingest", file)
    return place


def timed(place: Place) -> dict[str, Timing]:
    """By page, through a real server, for an operator, an auditor and a participant."""
    with Ledger.open(place.target) as ledger:
        # Whoever has failed longest has something on every page.
        member = Reports(ledger).instructions(status="failing", limit=1)[0].sender
        roles: list[tuple[Role, str | None]] = [
            ("operator", None),
            ("auditor", None),
            ("participant", member),
        ]
        visits = [
            (
                ledger.issue_token(role, bic),
                dict([*_pages(ledger, member, sees_all=bic is None), *_forms(ledger, member, role)]),
            )
            for role, bic in roles
        ]
    found: dict[str, Timing] = {}
    with serving(place) as port:
        for token, pages in visits:
            with closing(HTTPConnection("127.0.0.1", port)) as connection:
                cookie = _signed_in(connection, token)
                for name, path in pages.items():
                    first, *rest = (_seconds(connection, path, cookie) for _ in range(1 + _REPEATS))
                    own = Timing(first, statistics.median(rest))
                    found[name] = Timing(*map(max, own, found.get(name, own)))
    return found


def _signed_in(connection: HTTPConnection, token: str) -> str:
    connection.request(
        "POST", "/sign-in", f"token={token}", {"Content-Type": "application/x-www-form-urlencoded"}
    )
    with connection.getresponse() as reply:
        reply.read()
        return reply.headers["Set-Cookie"].partition(";")[0]


def _seconds(connection: HTTPConnection, path: str, cookie: str) -> float:
    start = time.perf_counter()
    while path:
        connection.request("GET", path, headers={"Cookie": cookie})
        with connection.getresponse() as reply:
            reply.read()
        if reply.status not in (200, 303) and not path.endswith("NOTHING"):
            raise SystemExit(f"{path} was answered with {reply.status}")
        path = reply.headers.get("Location", "")
    return time.perf_counter() - start


def _pages(ledger: Ledger, member: str, *, sees_all: bool) -> Iterator[tuple[str, str]]:
    reports = Reports(ledger) if sees_all else Reports(ledger).of_member(member)
    past, today = Reports(ledger).seals()[DAYS // 2].date, ledger.status().business_date
    old, failing = (reports.instructions(status=each, limit=1)[0] for each in ("settled", "failing"))
    (penalty,), (sent,) = reports.penalties(month=today, limit=1), reports.outbox(date=past, limit=1)
    middle, account = ledger.status().inputs // 2, failing.account
    deep = place_of([(0, middle)])

    yield "today", "/"
    for name, query in (
        ("", ""),
        (", half-way", f"instructions_page={deep}"),
        (", settled", "status=settled"),
        (", settled today", f"status=settled&settled_on={today}"),
        (", rejected", "status=rejected"),
        (", failing", "status=failing"),
        (", a quiet ISIN", f"isin={QUIET}"),
        (", settled in the busy ISIN", f"status=settled&isin={BUSY}"),
        (", one sender's in it", f"member={member}&isin={BUSY}"),
        (", at a past close", f"as_of={past}"),
        (", settled by then", f"status=settled&as_of={past}"),
        (", failing then", f"status=failing&as_of={past}"),
    ):
        yield f"instructions{name}", f"/instructions?{query}"
    yield "unmatched", "/unmatched"
    yield "unmatched, half-way", f"/unmatched?unmatched_page={deep}"
    yield "unmatched, the busy ISIN by expiry", f"/unmatched?isin={BUSY}&order=expiry"
    yield "unmatched, at a past close", f"/unmatched?as_of={past}"
    yield "story, settled", f"/instructions/{old.number}"
    yield "story, failing since the first days", f"/instructions/{failing.number}"
    yield "story, at a past close", f"/instructions/{failing.number}?as_of={past}"
    yield "search, a match", f"/search?q={old.match_reference}"
    yield "search, a message sent", f"/search?q={sent.reference}"
    yield "search, in vain", "/search?q=NOTHING"
    yield "penalty", f"/penalties/{penalty.id}"
    yield "accounts", "/accounts"
    yield "account", f"/account?id={account}"
    yield "account, on a past day", f"/account?id={account}&date={FIRST_DAY}"
    yield "its statement of transactions", f"/statement?account={account}&kind=transactions&date={past}"
    yield "corporate actions", "/corporate-actions"
    yield "cash", "/cash"
    yield "cash, at a past close", f"/cash?as_of={past}"
    yield "cash movements", "/cash/movements"
    yield "cash movements, one account's month", f"/cash/movements?account={member}&from={FIRST_DAY}"
    yield "cash movements, on a past day", f"/cash/movements?to={past}"
    yield "forecast", "/forecast"
    yield "forecast, at a past opening", f"/forecast?date={past}"
    yield "fails, with the penalties", "/fails"
    yield "fails, with the fails", "/fails?show=fails"
    if not sees_all:
        return
    yield "books", "/securities"
    yield "the busy book", f"/securities/{BUSY}"
    yield "the busy book, at a past close", f"/securities/{BUSY}?as_of={past}"
    # The worst version is the last before a close, since it is folded from the close before.
    version = reports.book_version(BUSY, past) - 1
    yield "the busy book, just before that close", f"/securities/{BUSY}?version={version}"
    yield from ((name, f"/{name}") for name in ("days", "exceptions", "approvals", "journal"))


def _forms(ledger: Ledger, member: str, role: Role) -> Iterator[tuple[str, str]]:
    """Those that look something up, to suggest it or to fill it in."""
    reports = Reports(ledger).of_member(member)
    (failing,) = reports.instructions(status="failing", limit=1)
    if role == "operator":
        yield "form: fund an account", "/forms/fund"
        yield "form: cancel", f"/forms/cancel?of={failing.number}"
        yield "form: close the day", "/forms/close-day"
    elif role == "participant":
        yield "form: cancel", f"/forms/cancel-own?of={failing.number}"
        yield "form: enter an instruction", "/forms/instruct"
        for alleged in reports.unmatched(direction="incoming", limit=1):
            yield "form: accept, with its preview", f"/forms/accept?of={alleged.number}&at_once=true"
