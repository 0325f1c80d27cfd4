"""A served market in which every form has something to do, and people who fill them in."""

import re
from html import unescape

from lxml import html
from starlette.testclient import TestClient

from ledger import Payment
from tests.depot import BANK, BOND, SHARE, THIRD
from tests.web.desk import Desk

DAY, NIGHT = "day-desk", "night-desk"
RULES = """
extends = "t2s"
[cash]
leg = "incoming-payment"
[schedule]
optimise = []
[controls]
four_eyes = ["load"]
"""


def office(folder):
    """D1 and R1 await EUR 500, and item 1 in suspense is that much. D2 is unmatched, and names the buyer.

    Items 2 and 3 fit nothing, exceptions 1 to 3 are open, and the pairs 8 and 9 settle only together.
    """
    (rules := folder / "office.toml").write_text(RULES.replace('["load"]', "[]"))
    desk = Desk(str(folder / "ledger.db"), str(rules))
    depot, ledger = desk.depot, desk.depot.ledger
    desk.tokens |= {name: ledger.issue_token("operator", name=name) for name in (DAY, NIGHT)}
    rules.write_text(RULES)
    ledger.amend_rules(rules)
    ledger.close_day()
    depot.trade("1", amount="500")
    for number, amount in enumerate(("500", "7", "8"), 1):
        money = {"payment_reference": None, "amount": amount, "currency": "EUR"}
        ledger.book(SHARE).credit_cash(Payment(sender=BANK, reference=f"P{number}", **money))
        ledger.ingest(f"no message {number}\n".encode())
    depot.deliver("D2", quantity=40)
    depot.trade("8", isin=BOND, seller="BRAVSI22XXX", buyer=THIRD)
    depot.trade("9", isin=BOND, seller=THIRD, buyer="BRAVSI22XXX")
    return desk


def csrf_in(reply):
    return unescape(re.search(r'name="csrf" value="([^"]+)"', reply.text)[1])


def fields_in(reply):
    """What a browser would send of the page's own form."""
    return dict(html.fromstring(reply.text).xpath("//main//form")[0].form_values())


class Person:
    """Someone's browser, signed in."""

    def __init__(self, desk, who):
        self.client = TestClient(desk.client.app)
        self.client.portal = desk.client.portal  # One event loop, as a server has.
        self.csrf = csrf_in(self.client.post("/sign-in", data={"token": desk.tokens.get(who, who)}))

    def preview(self, form, file=None, **typed):
        given = fields_in(self.client.get(f"/forms/{form}")) | {"reason": "A test"} | typed
        return self.client.post(f"/forms/{form}", data=given, files=file and {"file": file})

    def confirm(self, previewed):
        return self.client.post(previewed.url.path, data={"csrf": self.csrf})

    def do(self, form, file=None, **typed):
        return self.confirm(self.preview(form, file, **typed))
