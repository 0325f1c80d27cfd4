import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from ledger import Account, Security
from tests.depot import BUYER, CASH, SELLER, SHARE, TODAY
from tests.web.desk import AUDITOR, MARKUP, OPERATOR, Desk, free_of_payment, month_of_fails, parts_and_links
from tests.web.serving import serving

CHROMIUM = shutil.which("chromium")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll('.scroll')]
    .filter((box) => box.scrollWidth > box.clientWidth).length"""
REFUSED_DAY = "2030-01-01"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed: apt install chromium")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with Desk(str(tmp_path_factory.mktemp("browser") / "ledger.db")) as made:
        made.post(OPERATOR, free_of_payment(SELLER, "D1") + free_of_payment(BUYER, "R1"))
        made.depot.ledger.close_day()
        made.depot.deliver("D2", amount="1234567.50", quantity=1200)
        made.depot.receive("R2", amount="1234567.50", quantity=120)
        made.depot.ledger.load(
            Account(account="2002", operator=BUYER, holder=MARKUP),
            Security(isin=SHARE, name=MARKUP, cfi="ESVUFR", currency="EUR"),
        )
        made.post(BUYER, free_of_payment(BUYER, MARKUP))
        with serving(made.target) as (_, made.url):
            yield made


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=CHROMIUM, args=QUIET, chromium_sandbox=os.geteuid() != 0
        )


@pytest.fixture
def signed_in(browser, desk):
    """Opens the console as someone. No page may break its policy, fail in a script or call another host."""
    context = browser.new_context(base_url=desk.url, viewport={"width": 1280, "height": 800})
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: line.type == "error" and faults.append((line.text, line.location["url"])))
    page.on("request", lambda request: request.url.startswith(desk.url) or faults.append(request.url))

    def sign_in(who):
        page.goto("/sign-in")
        page.get_by_label("Access token").fill(desk.tokens[who])
        page.keyboard.press("Enter")
        page.wait_for_url("/")
        return page

    yield sign_in
    context.close()
    assert [fault for fault in faults if f"as_of={REFUSED_DAY}" not in str(fault)] == []


def test_a_participant_finds_a_mismatch_by_keyboard_alone(signed_in):
    page = signed_in(BUYER)

    page.keyboard.press("2")
    page.wait_for_url("/unmatched")
    expect(page.locator("td mark")).to_have_text(["1,200", "120"])
    page.keyboard.press("j")
    page.keyboard.press("Enter")

    expect(page.locator("h1")).to_contain_text("R2")
    expect(page.locator(".lead")).to_contain_text("The nearest is D2, which differs in quantity.")


def test_the_search_box_opens_a_timeline_with_its_messages(signed_in):
    page = signed_in(BUYER)

    page.keyboard.type("/R1\n")
    page.get_by_text("MT544").first.click()

    expect(page.locator("details[open] pre")).to_contain_text(":20C::RELA//R1")


def test_a_statement_is_saved_as_a_file(signed_in):
    page = signed_in(BUYER)
    page.goto(f"/account?id=2001&date={TODAY}")

    with page.expect_download() as download:
        page.get_by_label("Holdings as MT535").click()

    assert download.value.suggested_filename == "holdings-2024-03-01-2001-001.fin"
    assert ":93B::AGGR//UNIT/100," in download.value.path().read_text()


def test_every_page_fits_the_screen_and_shows_users_text_as_text(signed_in, desk):
    page = signed_in(AUDITOR)
    quoting = ["/", "/instructions", "/accounts", "/account?id=2001", "/securities", f"/securities/{SHARE}"]
    quoting.append(f"/instructions/{desk.depot.row(MARKUP).number}")

    for path in (
        *quoting,
        "/unmatched",
        "/forecast",
        "/fails",
        "/days",
        "/exceptions",
        "/cash",
        "/approvals",
        "/journal",
    ):
        page.goto(path)

        assert (page.evaluate(OVERFLOWING), page.locator("main i").count()) == (0, 0), path
        assert (MARKUP in page.locator("main").inner_text()) == (path in quoting), path


def test_today_keeps_up_without_a_reload(signed_in, desk):
    page = signed_in(OPERATOR)
    expect(page.locator("#settled strong")).to_have_text("0")

    desk.depot.trade("9")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    expect(page.locator("#settled strong")).to_have_text("1")
    expect(page.locator("svg.chart rect")).to_have_count(1)


def test_today_warns_on_a_phone_when_the_server_hangs_and_stops_when_it_answers(signed_in):
    page, hanging = signed_in(OPERATOR), []
    page.set_viewport_size({"width": 390, "height": 800})
    page.clock.install()
    page.reload()
    page.route("/", hanging.append)

    page.clock.run_for(26_000)

    expect(page.get_by_text("The server does not answer, so these figures are from")).to_be_in_viewport()
    page.unroute("/")
    page.clock.run_for(5_000)
    expect(page.locator("#stale")).to_be_empty()


def test_scripts_cannot_read_the_session_and_signing_out_removes_it(signed_in):
    page = signed_in(SELLER)
    assert (page.evaluate("document.cookie"), len(page.context.cookies())) == ("", 1)

    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("/sign-in")

    assert page.context.cookies() == []


class TestPartsAndLinks:
    @pytest.fixture
    def desk(self, tmp_path):
        with Desk(str(tmp_path / "ledger.db"), "t2s") as made:
            parts_and_links(made.depot)
            with serving(made.target) as (_, made.url):
                yield made

    def test_they_fit_the_screen_and_a_link_leads_to_the_other_instruction(self, signed_in, desk):
        page = signed_in(OPERATOR)
        stories = [f"/instructions/{desk.depot.row(name).number}" for name in ("D1", "D2", "D3")]

        for path in ("/", "/instructions", f"/securities/{SHARE}", *stories):
            page.goto(path)

            assert page.evaluate(OVERFLOWING) == 0, path
        page.locator("dd").get_by_role("link", name="D1").click()

        expect(page.locator("tbody tr")).to_contain_text(["500 left"])


class TestFails:
    @pytest.fixture
    def desk(self, tmp_path):
        with Desk(str(tmp_path / "ledger.db"), "t2s") as made:
            month_of_fails(made.depot)
            with serving(made.target) as (_, made.url):
                yield made

    def test_a_month_fits_a_desk_and_a_phone_and_its_report_is_saved(self, signed_in, desk):
        page = signed_in(AUDITOR)
        story, month = f"/instructions/{desk.depot.row('D1').number}", "/fails?month=2024-03"

        for path in ("/forecast", story, "/penalties/P24032700000001", f"{month}&show=fails", month):
            page.set_viewport_size({"width": 1280, "height": 800})
            page.goto(path)
            assert (page.evaluate(OVERFLOWING), page.locator("main i").count()) == (0, 0), path
            page.set_viewport_size({"width": 390, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == 390, path
        page.get_by_label("Measures").fill("We call them.")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download auth.100").click()

        assert download.value.suggested_filename == "fails-2024-03.xml"
        assert "<EffcncyImprvmt>We call them.<" in download.value.path().read_text()


class TestEachRolesReading:
    @pytest.fixture(scope="class")
    @classmethod
    def desk(cls, market):
        with serving(market.target) as (_, market.url):
            yield market

    def test_a_participant_mends_a_filter_follows_its_cash_to_a_trade_and_saves_a_list(self, signed_in):
        page = signed_in(BUYER)
        expect(page.get_by_label("Sections")).not_to_contain_text("Journal")

        page.keyboard.press("c")
        page.get_by_label("At the close of").fill(REFUSED_DAY)
        page.get_by_role("button", name="Show").click()
        expect(page.get_by_role("alert")).to_contain_text(f"{REFUSED_DAY} has not come")
        page.get_by_label("At the close of").fill(str(TODAY))
        page.get_by_role("button", name="Show").click()
        page.get_by_role("link", name=CASH[BUYER]).click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download CSV").click()
        page.get_by_role("link", name="M00000000001").click()

        expect(page.locator("h1")).to_contain_text("RPRIV1")
        assert (
            f"{TODAY},{CASH[BUYER]},EUR,-8641.00,91359.00,M00000000001" in download.value.path().read_text()
        )

    def test_an_operator_goes_from_today_to_an_exceptions_message_and_to_a_proposal(self, signed_in):
        page = signed_in(OPERATOR)

        page.get_by_role("link", name="Exception 1").click()
        page.get_by_text("The message").first.click()
        expect(page.locator("details[open] pre")).to_contain_text(":20:APRIV")
        page.keyboard.press("a")

        expect(page.locator("tbody")).to_contain_text("quantity 5")

    def test_an_auditor_reads_a_closed_days_book_and_journal_on_a_phone(self, signed_in):
        page = signed_in(AUDITOR)
        page.set_viewport_size({"width": 390, "height": 800})

        page.goto("/days")
        page.get_by_role("link", name="books", exact=True).last.click()
        page.get_by_role("link", name=SHARE).click()
        page.get_by_role("link", name="DPRIV2").click()
        expect(page.locator(".past")).to_contain_text(f"at the close of {TODAY}")
        page.keyboard.press("9")

        expect(page.locator("tbody")).to_contain_text(MARKUP)
        assert (page.evaluate(OVERFLOWING), page.locator("main i").count()) == (0, 0)
