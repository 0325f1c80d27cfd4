"""A day through every form, in Chromium with scripts off. Leaving the desk verifies and replays it."""

import re
from datetime import date

import pytest
from playwright.sync_api import expect

from settle.web.forms import FORMS
from tests.depot import BUYER, CASH, SELLER, SHARE, THIRD
from tests.web.desk import AUDITOR, MARKUP, free_of_payment
from tests.web.office import DAY, NIGHT, office
from tests.web.serving import serving
from tests.web.test_browser import browser, pytestmark  # noqa: F401


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with office(tmp_path_factory.mktemp("forms")) as made, serving(made.target) as (_, made.url):
        yield made


class Seat:
    def __init__(self, page, desk):
        self.page, self.desk, self.used = page, desk, set()

    def sign_in(self, who, path="/forms"):
        self.page.context.clear_cookies()
        self.page.goto(path)
        self.page.get_by_label("Access token").fill(self.desk.tokens[who])
        self.press("Sign in")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click(force=True)

    def follow(self, name, path=None):
        if path:
            self.page.goto(path)
        self.page.locator("main").get_by_role("link", name=name, exact=True).first.click(force=True)

    def fill(self, **typed):
        for name, value in typed.items():
            control = self.page.locator(f"main [name={name}]")
            if isinstance(value, dict):
                control.set_input_files(value)
            elif name in ("side", "payment", "priority"):
                control.select_option(value)
            else:
                control.fill(value)

    def says(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text)

    def act(self, effect, outcome="Done", **typed):
        self.fill(**typed)
        before = self.desk.depot.ledger.status().inputs
        self.press("Preview")
        self.says("Not done yet", effect)
        assert self.desk.depot.ledger.status().inputs == before
        self.used.add(self.page.url.split("/")[-2])
        self.press("Propose" if outcome == "Only proposed" else "Confirm")
        expect(self.page.locator(".verdict h2")).to_have_text(re.compile("^(Done|Only proposed)$"))
        self.says(outcome)


@pytest.fixture
def seat(browser, desk):  # noqa: F811
    with browser.new_context(base_url=desk.url, java_script_enabled=False) as context:
        yield Seat(context.new_page(), desk)


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def names(role):
    return {form.name for form in FORMS if form.role == role}


def test_a_participant_does_its_work_on_a_phone(seat, desk):
    depot, page = desk.depot, seat.page
    page.set_viewport_size({"width": 375, "height": 700})
    seat.sign_in(BUYER, "/unmatched")
    seat.follow("Accept")
    seat.says("Not done yet", f"Receive 40 of {SHARE} into your account 2001 from {SELLER}")
    seat.press("Confirm")
    seat.says("settled")
    seat.used.add("accept")
    assert depot.standing()["D2"] == "settled"

    seat.follow("Enter an instruction", "/forms")
    page.get_by_text("More options").click(force=True)
    seat.fill(side="deliver", payment="against", isin=SHARE.lower(), quantity="30", amount="1,250")
    seat.fill(counterparty=THIRD[:8], priority="0003", reference="S1")
    seat.press("Preview")
    seat.says("1,250 could mean two numbers; write 1250 or 1.25.")
    assert page.locator("html").bounding_box()["width"] == 375
    seat.act("against EUR 1,250.50", amount="1.250,50")
    row = depot.row("S1")
    assert (row.sender, row.quantity, str(row.amount), row.priority) == (BUYER, 30, "1250.50", "0003")

    for link, effect, after in (
        ("Hold", "It will not settle until you release it", ("unmatched", True)),
        ("Release", "It may then settle at once", ("unmatched", False)),
        ("Cancel", "It ends at once", ("cancelled", False)),
    ):
        seat.follow("Go on")
        seat.follow(link)
        seat.act(effect)
        assert (depot.row("S1").status, depot.row("S1").held) == after

    seat.follow("Upload messages", "/forms")
    text = f"{free_of_payment(BUYER, 'U1')}\n{free_of_payment(BUYER, 'U2', quantity=0)}"
    seat.act(f"receive 100 of {SHARE}", "1 accepted, 1 rejected", file=file("day.fin", text))
    assert depot.row("U1").status == "unmatched"
    assert seat.used == names("participant")


def test_operators_do_theirs_and_an_auditor_reads_it(seat, desk):
    depot, reports = desk.depot, desk.depot.reports
    first = reports.journal()[-1].position
    depot.deliver("D3", quantity=7)
    seat.sign_in(DAY, f"/instructions/{depot.row('D3').number}")
    for link, effect in (
        ("Hold", "is held by the depository"),
        ("Release", "is released"),
        ("Cancel", "CANS"),
    ):
        seat.follow(link)
        seat.act(effect, reason=MARKUP)
        seat.follow("Go on")
    assert depot.standing()["D3"] == "cancelled CANS"

    seat.follow("Apply", "/exceptions")
    seat.act("settles", pair=depot.row("R1").payment_reference, reason="The bank left it out")
    seat.follow("Return", "/exceptions")
    seat.act("EUR 7.00 leaves suspense", reason="Not ours")
    seat.follow("Go on")
    for id_ in (1, 3):
        seat.page.get_by_label(f"Tick exception {id_}").check(force=True)
    seat.press("Resolve those ticked")
    seat.act("Resolve 2 exceptions", reason="Noise")
    assert depot.standing()["D1"] == "settled"
    assert ([row.id for row in reports.suspense()], [row.id for row in reports.exceptions()]) == ([3], [2])

    seat.follow("Fund", "/cash")
    seat.act("balance goes from 0.00 to 1,234.50", amount="1 234,5", reason="Morning")
    assert (
        str(next(r.balance for r in reports.cash_accounts() if r.cash_account == CASH[SELLER])) == "1234.50"
    )

    for account in ("2002", "2003"):
        seat.follow("Upload a table", "/forms")
        table = file("accounts.csv", f"account;operator\n{account};{BUYER}\n")
        seat.act(f"operator is set to “{BUYER}”", "Only proposed", file=table, reason="New client")

    seat.sign_in(NIGHT, "/approvals")
    seat.follow("Approve")
    seat.act("operator is set to", reason="Checked")
    seat.follow("Decline", "/approvals")
    seat.act("is declined", reason="Twice")
    assert {row.account for row in reports.accounts()} & {"2002", "2003"} == {"2002"}

    seat.follow("Run the optimiser", "/forms")
    seat.act("2 of 2 waiting pairs would settle", "2 of 2 waiting pairs settled", reason="Gridlock")
    seat.follow("Close the day", "/forms")
    seat.act("2024-03-04 closes, and 2024-03-05 opens", "2024-03-05 is open", reason="End of day")
    seat.page.reload()
    assert depot.ledger.status().business_date == date(2024, 3, 5)
    assert seat.used == names("operator")
    assert {
        (row.by, row.authenticated, row.channel, bool(row.reason)) for row in reports.journal(after=first)
    } == {
        (DAY, True, "console", True),
        (NIGHT, True, "console", True),
    }

    seat.sign_in(AUDITOR, "/journal")
    seat.says("End of day", MARKUP)
    assert seat.page.goto("/forms/close-day").status == 403


def test_signing_in_for_a_download_saves_it_and_leaves_a_page(seat):
    with seat.page.expect_download() as started:
        seat.sign_in(AUDITOR, "/days/2024-03-01/seal")

    assert started.value.suggested_filename == "seal-2024-03-01.json"
    seat.says("Your download is starting")
    seat.press("Sign out")
    expect(seat.page.get_by_label("Access token")).to_be_visible()
