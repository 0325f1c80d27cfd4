"""A served ledger, with a token for everyone, and the messages that they post."""

import html
import re
from contextlib import ExitStack
from datetime import date, time
from urllib.parse import urljoin

from starlette.testclient import TestClient

from ledger import Link, Price, Security
from settle.web.app import create_app
from settle.web.service import Service
from tests.depot import ACCOUNTS, BOND, BUYER, CASH, CSD, SELLER, SHARE, THIRD, TODAY, Depot

OPERATOR, AUDITOR = "operator", "auditor"
MARKUP = "<i>Š&amp;\"'</i>"


class Desk:
    """`depot` has a connection of its own, as a command that runs beside the server has."""

    def __init__(self, target, market="kdd-2012", kind=None):
        self.target = target
        self._stack = ExitStack()
        self.depot = self._stack.enter_context(kind(target=target) if kind else Depot(market, target=target))
        issue = self.depot.ledger.issue_token
        self.tokens = {bic: issue("participant", bic) for bic in (SELLER, BUYER, THIRD)}
        self.tokens |= {role: issue(role) for role in (OPERATOR, AUDITOR)}
        self.service = self._stack.enter_context(Service(target, lambda: None))
        self.client = self._stack.enter_context(TestClient(create_app(self.service)))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        return self._stack.__exit__(*error)

    def bearer(self, who):
        return {"Authorization": f"Bearer {self.tokens[who]}"}

    def post(self, who, body, **query):
        return self.client.post("/api/messages", content=body, params=query, headers=self.bearer(who))

    def get(self, who, listing, **query):
        return self.client.get(f"/api/{listing}", params=query, headers=self.bearer(who))

    def column(self, who, listing, key, **query):
        return [row[key] for row in self.get(who, listing, **query).json()["items"]]

    def sign_in(self, who, **fields):
        form = {"token": self.tokens.get(who, who), **fields}
        return self.client.post("/sign-in", data=form, follow_redirects=False)

    def page(self, who, path):
        self.sign_in(who)
        return self.client.get(path)


def crawl(desk, who, *, past=True):
    """Every page that can be reached by links, but for forms, lists' downloads and older versions."""
    desk.sign_in(who)
    found, waiting = {}, ["/"]
    skipped = re.compile("version=|download=|/forms" + "|as_of=|to=" * (not past))
    while waiting:
        if (path := waiting.pop()) not in found:
            found[path] = reply = desk.client.get(path)
            waiting += (urljoin(path, link) for link in links(reply) if not skipped.search(link))
    return found


def parts_and_links(depot, reference="LATER"):
    """Under t2s. D1 has 500 of 1,500 left, the held D2 has 300,000 released, and D3 waits for `reference`."""
    depot.ledger.fund(CASH[BUYER], 100_000, reference="F1")
    depot.deliver("D1", quantity=1500, amount="150000", partial="PART", priority="0003")
    depot.receive("R1", quantity=1500, amount="150000")
    depot.ledger.advance(time(8))
    depot.deliver("D2", isin=BOND, quantity=400_000, amount="4000000", hold=True)
    depot.receive("R2", isin=BOND, quantity=400_000, amount="4000000")
    depot.ledger.book(BOND).release(sender=SELLER, reference="M1", previous="D2", quantity=300_000)
    depot.deliver("D3", partial="NPAR", links=(Link("AFTE", reference), Link("INFO", "D1")))


def month_of_fails(depot):
    """Under t2s, until March's nets are in the forecast. The third participant has no part in it.

    D1 fails on 26, 27 and 28 March at 50.00 a day, and the second of those is removed. R2 matches two days
    late and settles, and its penalty lacks a cash rate.
    """
    ledger, due = depot.ledger, date(2024, 3, 26)
    ledger.load(
        Price(date=TODAY, isin=SHARE, price=200),
        Security(isin=SHARE, name=MARKUP, cfi="ESVUFR", currency="EUR"),
    )
    ledger.fund(CASH[BUYER], 100_000, reference="F1")
    ledger.close_day(until=due)
    depot.trade("1", quantity=5000, settlement_date=due, partial="NPAR")
    depot.deliver("D2", isin=BOND, amount="100", settlement_date=due)
    ledger.close_day(until=date(2024, 3, 28))
    depot.receive("R2", isin=BOND, amount="100", settlement_date=due)
    ledger.close_day()
    ledger.remove_penalty("P24032700000001", code="OTHR", reason=MARKUP)
    for sender, reference in ((SELLER, "D1"), (BUYER, "R1")):
        ledger.book(SHARE).cancel(sender=sender, reference=f"C{reference}", previous=reference)
    ledger.close_day(until=date(2024, 4, 19))


def words(reply):
    """What a page's main part says, on one line."""
    main = reply.text.partition("<main")[2].partition(">")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def links(reply):
    return [html.unescape(href) for href in re.findall(r'<a [^>]*href="([/?][^"]*)"', reply.text)]


def fin(sender, number, *lines):
    block = "\r\n".join(lines)
    return f"{{1:F01{sender[:8]}AXXX0000000000}}{{2:I{number}{CSD[:8]}XXXXN}}{{4:\r\n{block}\r\n-}}"


def free_of_payment(sender, reference, quantity=100):
    """The seller's MT542, or the buyer's MT540."""
    number, other, role = (542, BUYER, "REAG") if sender == SELLER else (540, SELLER, "DEAG")
    return fin(
        sender,
        number,
        *(":16R:GENL", f":20C::SEME//{reference}", ":23G:NEWM", ":16S:GENL"),
        *(":16R:TRADDET", ":98A::SETT//20240301", ":98A::TRAD//20240301", f":35B:ISIN {SHARE}"),
        *(":16S:TRADDET", ":16R:FIAC", f":36B::SETT//UNIT/{quantity},", f":97A::SAFE//{ACCOUNTS[sender]}"),
        *(":16S:FIAC", ":16R:SETDET", ":22F::SETR//TRAD"),
        *(":16R:SETPRTY", f":95P::{role}//{other}", f":97A::SAFE//{ACCOUNTS[other]}", ":16S:SETPRTY"),
        *(":16R:SETPRTY", f":95P::PSET//{CSD}", ":16S:SETPRTY", ":16S:SETDET"),
    )
