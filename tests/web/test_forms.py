"""Who may use a form, that it acts once, and what it says when it does not act."""

import gc
import io
import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier, Event

import pytest
from openpyxl import Workbook
from starlette.testclient import TestClient

from ledger import Account, Details, Forbidden, Ledger, Participant, Party, StoreError
from ledger.service.acts import Act
from ledger.service.console import ConsoleLedger
from settle.web import posting
from settle.web.app import application, create_app
from settle.web.forms import FORMS, drafts, entries, routes
from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, instruction
from tests.web.desk import AUDITOR, MARKUP, OPERATOR, Desk, free_of_payment, links, words
from tests.web.office import DAY, NIGHT, Person, fields_in, office

TRADE = {"side": "receive", "payment": "free", "isin": SHARE, "quantity": "40", "counterparty": SELLER}


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with office(tmp_path_factory.mktemp("forms")) as made:
        yield made


@pytest.fixture(scope="module")
def day(desk):
    return Person(desk, DAY)


@pytest.fixture(scope="module")
def buyer(desk):
    return Person(desk, BUYER)


def inputs(desk):
    return desk.depot.ledger.status().inputs


def balance(desk, owner=THIRD):
    return next(row.balance for row in desk.depot.reports.cash_accounts() if row.owner == owner)


def table(account, name="accounts.csv"):
    return name, f"account,operator\n{account},{BUYER}\n"


def routes_of(router):
    for route in router.routes:
        if included := getattr(route, "original_router", None):
            yield from routes_of(included)
        else:
            yield from ((method, route.path) for method in getattr(route, "methods", ()))


def test_every_route_that_could_write_refuses_the_other_roles(desk, day, buyer):
    known = list(routes_of(application(desk.service)))
    guarded = [(method, path) for method, path in known if path.startswith("/forms/")]
    posts = {path for method, path in known if method == "POST" and not path.startswith("/forms/")}
    assert (posts, len(guarded)) == ({"/api/messages", "/sign-in", "/sign-out"}, 4 * len(FORMS))
    own = {"instruct", "accept", "hold-own", "release-own", "cancel-own", "upload"}
    auditor, before = Person(desk, AUDITOR), inputs(desk)

    for method, path in guarded:
        address = path.format(key="any") + "?of=1"
        for person in (auditor, day if path.split("/")[2] in own else buyer):
            reply = person.client.request(method, address, data={"csrf": person.csrf})
            assert (reply.status_code, "This form is for" in reply.text) == (403, True), (method, path)
        assert desk.client.request(method, address, headers=desk.bearer(DAY)).status_code == 401

    assert auditor.client.get("/forms").status_code == 403
    number = desk.depot.row("D2").number
    for path in ("/", "/exceptions", "/cash", f"/unmatched?member={BUYER}", f"/instructions/{number}"):
        assert "/forms" not in auditor.client.get(path).text.replace("/static/forms", "")
    assert inputs(desk) == before


def test_anothers_instruction_is_answered_as_one_that_does_not_exist(desk, buyer):
    third, number = Person(desk, THIRD), desk.depot.row("D2").number
    tries = [(third, "accept"), (Person(desk, SELLER), "accept")]
    tries += [(person, f"{verb}-own") for person in (third, buyer) for verb in ("hold", "release", "cancel")]

    for person, form in tries:
        for method in ("GET", "POST"):
            real, missing = (
                person.client.request(method, f"/forms/{form}?of={each}", data={"csrf": person.csrf})
                for each in (number, 9999)
            )
            assert real.status_code == missing.status_code == (404 if method == "GET" else 422)
            assert words(real) == words(missing).replace("9999", str(number))


def test_a_draft_is_its_authors_alone(desk, day):
    previewed, before = day.preview("fund", account=CASH[THIRD], amount="5"), inputs(desk)
    night = Person(desk, NIGHT)

    assert night.client.get(previewed.url).status_code == night.confirm(previewed).status_code == 404
    assert day.client.get(previewed.url.path.replace("fund", "close-day")).status_code == 404
    assert inputs(desk) == before


def test_a_participants_preview_is_the_same_whatever_the_other_side_has(desk, buyer):
    """1001 would match D2 and settle, 3001 is another's, and 7777 is nobody's."""

    def said(field, account):
        reply = buyer.preview("instruct", **TRADE, reference="Q1", trade_date="2024-03-01",
                              settlement_date="2024-03-01", **{field: account})  # fmt: skip
        return reply.status_code, words(reply).replace(account, "?")

    assert [status for status, _ in {said("counterparty_account", a) for a in ("1001", "3001", "7777")}] == [
        200
    ]
    assert [status for status, _ in {said("account", each) for each in ("3001", "7777")}] == [422]
    accepting = buyer.preview(f"accept?of={desk.depot.row('D2').number}")
    assert (accepting.status_code, "1001" in words(accepting)) == (200, False)


def test_a_form_needs_its_sessions_proof(desk, day):
    previewed, before = day.preview("fund", account=CASH[THIRD], amount="5"), inputs(desk)
    typed = {"account": CASH[THIRD], "amount": "5", "reference": "X", "reason": "Kept"}

    for proof in ({}, {"csrf": ""}, {"csrf": "š"}, {"csrf": Person(desk, DAY).csrf}):
        refused = day.client.post("/forms/fund", data=typed | proof)
        assert (refused.status_code, fields_in(refused)["reason"]) == (403, "Kept")
        assert day.client.post(previewed.url, data=proof).status_code == 403
    for site in ("cross-site", "same-site"):
        for path in ("/forms/fund", previewed.url):
            sent = day.client.post(path, data=typed | {"csrf": day.csrf}, headers={"Sec-Fetch-Site": site})
            assert sent.status_code == 403

    assert inputs(desk) == before


def test_clicks_at_once_and_reloads_act_once(desk, day, buyer):
    for person, previewed in (
        (day, day.preview("fund", account=CASH[THIRD], amount="5")),
        (day, day.preview("load", table("2005"))),
        (day, day.preview("optimise")),
        (buyer, buyer.preview("upload", ("a.fin", free_of_payment(BUYER, "ONCE")))),
        (buyer, buyer.preview("instruct", **TRADE | {"quantity": "3"})),
    ):
        before = inputs(desk)
        with ThreadPoolExecutor(3) as clicks:
            replies = [*clicks.map(person.confirm, [previewed] * 3), person.confirm(previewed)]

        assert {(reply.history[0].status_code, reply.status_code) for reply in replies} == {(303, 200)}
        assert (len({words(reply) for reply in replies}), inputs(desk)) == (1, before + 1)


def test_funding_is_booked_once_through_two_previews_a_lost_answer_and_a_restart(desk, day, monkeypatch):
    typed, before = {"account": CASH[THIRD], "amount": "100", "reference": "BANK-1"}, balance(desk)
    first, second, real = day.preview("fund", **typed), day.preview("fund", **typed), Ledger.close

    def lost(ledger):
        real(ledger)
        raise StoreError("the secret host went away")

    with monkeypatch.context() as patch:
        patch.setattr(Ledger, "close", lost)
        unknown = day.confirm(first)
    assert (unknown.status_code, "secret" in unknown.text) == (503, False)
    assert "may or may not have been done" in words(unknown)
    assert "Done" in words(day.confirm(first)) and "Done" in words(day.confirm(second))

    with monkeypatch.context() as patch, TestClient(create_app(desk.service)) as restarted:
        patch.setattr(desk, "client", restarted)
        again = Person(desk, DAY)
        assert "look at the journal" in words(again.confirm(first))
        assert "The same was given under this reference" in words(again.preview("fund", **typed))
    assert balance(desk) == before + 100


def test_a_close_is_of_the_day_that_was_shown_and_ends_other_previews(desk_on_each_store):
    desk = desk_on_each_store
    operator, buyer = Person(desk, OPERATOR), Person(desk, BUYER)
    closes = [operator.preview("close-day") for _ in range(3)]
    stale = buyer.preview("instruct", **TRADE, counterparty_account="1001")

    with ThreadPoolExecutor(3) as clicks:
        replies = list(clicks.map(operator.confirm, closes))

    assert sorted(reply.status_code for reply in replies) == [200, 422, 422]
    assert "The open day is 2024-03-04" in words(operator.do("close-day", day="2024-03-01"))
    assert "made for 2024-03-01, which has closed" in words(buyer.confirm(stale))
    assert (desk.depot.ledger.status().business_date, desk.depot.standing()) == (NEXT_DAY, {})


def test_a_market_without_holds_or_priorities_offers_none(tmp_path):
    with Desk(str(tmp_path / "ledger.db")) as desk:
        buyer = Person(desk, BUYER)
        done = buyer.do("instruct", **TRADE, counterparty_account="1001", hold="yes", priority="0003")

        assert not re.search("Priority|on hold", words(buyer.client.get("/forms/instruct")) + words(done))
        offered = [link for link in links(buyer.client.get(f"/instructions/{inputs(desk)}")) if "of=" in link]
        assert offered == [f"/forms/cancel-own?of={inputs(desk)}"]
        assert "has no holds" in words(buyer.client.get(f"/forms/hold-own?of={inputs(desk)}"))


def test_the_ledger_checks_the_token_itself_and_never_uses_the_servers(desk, day, buyer, monkeypatch):
    ledger = desk.depot.ledger
    monkeypatch.setenv("SETTLE_TOKEN", desk.tokens[NIGHT])
    day.do("fund", account=CASH[THIRD], amount="1")
    buyer.do("instruct", **TRADE | {"quantity": "2"})
    recorded = [event.data for event in desk.depot.reports.events() if event.stream == "inputs"][-2:]
    assert [(data["channel"], data.get("by"), data["token"]) for data in recorded] == [
        ("console", DAY, ledger.token(desk.tokens[DAY]).id),
        ("console", None, ledger.token(desk.tokens[BUYER]).id),
    ]

    revoked = ledger.issue_token("participant", SELLER)
    ledger.revoke_token(ledger.token(revoked).id)
    for secret in (revoked, desk.tokens[AUDITOR], desk.tokens[BUYER]):
        with ConsoleLedger.open(desk.target).held_to(secret, NEXT_DAY) as own:
            with pytest.raises(Forbidden):
                own.fund(CASH[THIRD], 1)
            with pytest.raises(Forbidden):
                own.book(SHARE).instruct(instruction("deliver", "NOT"))


def test_four_eyes_hold_and_the_page_says_so(desk, day):
    assert "needs a token with a name" in words(Person(desk, OPERATOR).preview("load", table("2006")))
    previewed = day.preview("load", table("2006"))
    assert "Confirming only proposes it" in words(previewed)
    assert "Only proposed" in words(day.confirm(previewed))

    number = inputs(desk)
    for form in ("approve", "decline"):
        assert "another operator must approve or decline it" in words(day.do(f"{form}?of={number}"))
    assert "2006" not in {row.account for row in desk.depot.reports.accounts()}
    assert desk.depot.reports.approvals()[-1].arguments["rows"][0]["file"] == "accounts.csv"


def test_a_refusal_keeps_what_was_typed_and_says_why_beside_it(desk, day, buyer):
    typed = TRADE | {"settlement_date": "2024-03-09", "reference": "R1", "priority": "0003", "hold": "yes"}
    refused = buyer.preview("instruct", **typed)
    assert (refused.status_code, typed.items() <= fields_in(refused).items()) == (422, True)
    assert re.search(
        r"Settlement date 2024-03-09 is no business day.*Your reference BRAV\w+ has already", words(refused)
    )
    assert "No cash would move" in words(buyer.preview("instruct", **TRADE, amount="5"))
    assert "give both or neither" in words(buyer.preview("instruct", **TRADE, link="WITH"))

    refused = day.preview("fund", account=CASH[THIRD], amount="1.2345", reason=MARKUP)
    assert (fields_in(refused)["reason"], MARKUP in refused.text) == (MARKUP, False)
    assert "Amount EUR has 2 decimals." in words(refused)
    assert "Reason This is required." in words(day.preview("close-day", reason=" "))
    assert "control character" in words(day.preview("close-day", reason="a\0b"))
    assert "cannot be applied" in words(day.preview("apply-suspense?of=2", pair="NONE"))
    for of in ("", "?of=x", "?of=1&of=2", f"?of={10**30}"):
        assert day.client.get(f"/forms/hold{of}").status_code == 404


def test_an_allegement_that_has_gone_since_the_preview_is_not_mirrored(desk, buyer):
    desk.depot.deliver("GONE", quantity=11)
    previewed = buyer.preview(f"accept?of={inputs(desk)}", reference="MIRROR")
    desk.depot.ledger.cancel("GONE", reason="A slip")

    assert "No unmatched instruction" in words(buyer.confirm(previewed))
    assert "MIRROR" not in desk.depot.standing()


def test_of_two_who_accept_at_once_one_is_refused(desk, buyer, monkeypatch):
    colleague, both_checked = Person(desk, BUYER), Barrier(2, timeout=60)
    accept = ConsoleLedger.accept
    monkeypatch.setattr(ConsoleLedger, "accept", lambda *given: (both_checked.wait(), accept(*given))[1])
    desk.depot.deliver("WANTED", quantity=66)
    before, form = len(desk.depot.standing()), f"accept?of={inputs(desk)}"
    previews = [person.preview(form) for person in (buyer, colleague)]

    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(Person.confirm, (buyer, colleague), previews))

    assert sorted("no longer unmatched" in words(reply) for reply in replies) == [False, True]
    assert len(desk.depot.standing()) == before + 1


def test_accepting_never_matches_a_look_alike_and_warns_of_ones_own_near_match(desk, buyer):
    for reference in ("EARLIER", "LATER"):
        desk.depot.deliver(reference, quantity=77)
    desk.depot.receive("MISTYPED", quantity=78)
    earlier, later = (f"accept?of={desk.depot.row(each).number}" for each in ("EARLIER", "LATER"))

    assert "would match yours with LATER" in words(buyer.do(earlier, reference="R77"))
    assert "R77" not in desk.depot.standing()
    previewed = buyer.preview(later, reference="R77")
    assert "Your MISTYPED differs only in quantity" in words(previewed)
    buyer.confirm(previewed)
    assert desk.depot.row("R77").matched_with == "LATER"


def test_what_was_typed_outlasts_its_subject_and_its_session(desk):
    desk.depot.deliver("BRIEF", quantity=55)
    day, form = Person(desk, DAY), f"/forms/hold?of={inputs(desk)}"
    typed = {"reason": "Asked by A & B", "csrf": day.csrf}
    day.client.cookies.clear()
    asked = day.client.post(form, data=typed)
    assert "so nothing was done" in words(asked)

    again = day.client.post("/sign-in", data=fields_in(asked) | {"token": desk.tokens[DAY]})
    assert fields_in(again)["reason"] == typed["reason"]

    desk.depot.ledger.cancel("BRIEF", reason="A slip")
    refused = day.client.post(form, data=fields_in(again))
    assert "Not done It is too late: BRIEF is cancelled. Reason Asked by A & B" in words(refused)


def test_a_mirror_matches_on_every_field_and_asks_for_an_account_that_the_market_hides(tmp_path):
    with Desk(str(tmp_path / "ledger.db"), "kdd-t2s") as desk:
        parties = (Party("SELL", bic="CLNTSI22"), Party("BUYR", bic="OTHRSI22"))
        details = Details(parties=parties, common_reference="C1", cum_ex="XCPN", conditions=("NOMC",))
        desk.depot.receive("R1", amount="1234.56", details=details, transaction_type="REPU")
        seller, form = Person(desk, SELLER), f"accept?of={inputs(desk)}"

        assert "2001" not in words(asked := seller.preview(form)) + str(
            fields_in(asked)["counterparty_account"]
        )
        assert "Counterparty's account This is required" in words(asked)
        assert "so no other would match" in words(
            seller.preview(form, account="9", counterparty_account="2001")
        )
        seller.do(form, counterparty_account="2001", reference="D1")

        assert desk.depot.standing() == {"R1": "matched MONY", "D1": "matched CMON"}


def test_amounts_are_read_as_people_type_them_or_refused():
    for text in (
        "1234.5",
        "1234,50",
        "1,234.50",
        "1.234,5",
        "1 234,50",
        "1\u00a0234.5",
        "1'234.50",
        "+1234.500",
    ):
        assert entries.figure(text) == Decimal("1234.5")
    assert [entries.figure(text) for text in ("1,000,000", "1.000.000", "0,125")] == [10**6, 10**6, 0.125]
    with pytest.raises(ValueError, match=r"could mean two numbers; write 1234 or 1\.2340$"):
        entries.figure("1.234")
    for text in (
        "1,000",
        "1e3",
        "5%",
        "10k",
        "€5",
        "1,23,456",
        "1.2.3",
        "-5",
        "(5)",
        "0",
        "NaN",
        ".",
        "9" * 99,
    ):
        with pytest.raises(ValueError, match=r"number|more than 0"):
            entries.figure(text)


def test_an_upload_is_kept_from_its_preview_and_read_however_it_was_saved(desk, day):
    book, content = Workbook(), io.BytesIO()
    for row in (("account", "operator", "holder"), ("2007", BUYER, "Šuštar")):
        book.active.append(row)
    book.save(content)
    text = f"Account;Operator;Holder\r\n2007;{BUYER};Šuštar\r\n"
    for saved in (content.getvalue(), text.encode("utf-8-sig"), text.encode("utf-16")):
        assert "holder is set to “Šuštar”" in words(day.preview("load", ("C:\\in\\new.txt", saved)))

    refused = day.preview("load", ("new.csv", text.encode("cp1250")), reason="")
    mended = fields_in(refused) | {"reason": "Now", "encoding": "windows-1250"}
    assert "holder is set to “Šuštar”" in words(day.client.post("/forms/load", data=mended))
    faulty = day.preview("load", (f"{MARKUP[:4]}.csv", "account,operator\n2008,NOBODY\n"))
    assert f"{MARKUP[:4]}.csv, line 2, column operator: 'NOBODY'" in words(faulty)


def test_a_participants_file_is_held_to_its_name_and_to_the_limits_of_a_post(desk, buyer, monkeypatch):
    before, own = inputs(desk), free_of_payment(BUYER, "OWN")
    monkeypatch.setattr(posting, "MOST_MESSAGES", 2)

    for content, why in (
        (own + free_of_payment(SELLER, "OTHER"), "in the name of another sender"),
        (own * 3, "at most 2 messages"),
        ("", "holds no message"),
        ("%PDF-1.7", "no message that can be taken"),
        ("x" * (posting.MOST_BODY_BYTES + 1), "A file has at most 8 MiB"),
    ):
        refused = buyer.do("upload", ("a.fin", content))
        assert (refused.status_code, why in words(refused)) == (422, True), words(refused)
    assert buyer.preview("instruct", reference="x" * 70_000).status_code == 413
    assert inputs(desk) == before


def test_drafts_are_bounded_and_take_their_files_with_them(desk, monkeypatch, tmp_path):
    monkeypatch.setattr(drafts, "MOST_DRAFTS", 2)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    seller = Person(desk, desk.depot.ledger.issue_token("participant", SELLER))

    previews = [seller.preview("upload", ("a.fin", free_of_payment(SELLER, "D7"))) for _ in range(3)]

    gc.collect()
    assert (seller.confirm(previews[0]).status_code, len(list(tmp_path.iterdir()))) == (404, 2)
    monkeypatch.setattr(drafts, "LIFE_SECONDS", -1)
    assert seller.confirm(previews[2]).status_code == 404
    gc.collect()
    assert list(tmp_path.iterdir()) == []


def test_long_work_holds_up_no_page_post_or_other_form(desk, day, monkeypatch):
    has_begun, may_end, real = Event(), Event(), Act.turn_day

    def slow(act, at):
        has_begun.set()
        assert may_end.wait(20)
        real(act, at)

    monkeypatch.setattr(Act, "turn_day", slow)
    with monkeypatch.context() as patch:
        patch.setattr(routes, "PATIENCE_SECONDS", 0)
        waiting = day.preview("close-day")
    try:
        assert has_begun.wait(20)
        assert ("Working out the effect" in words(waiting), waiting.headers["refresh"]) == (True, "1")
        assert desk.post(BUYER, free_of_payment(BUYER, "MEANWHILE")).json()[0]["outcome"] == "accepted"
        assert "Done" in words(day.do("fund", account=CASH[THIRD], amount="1"))
    finally:
        may_end.set()

    assert "2024-03-04 closes" in words(day.client.get(waiting.url))


def test_either_side_of_a_link_to_another_depository_can_accept(desk, buyer):
    depot, csd, client = desk.depot, "LINKDEFFXXX", "FARADEFFXXX"
    rows = Participant(bic=csd, name="Linked", link_account="9001"), Account(account="9001", operator=csd)
    day, night = (depot.ledger.signed_in(desk.tokens[name]) for name in (DAY, NIGHT))
    night.approve(day.load(*rows).input)
    linked = Person(desk, depot.ledger.issue_token("participant", csd))

    depot.deliver("L1", sender=csd, account="9001", agent=client, quantity=21)
    buyer.do(f"accept?of={inputs(desk)}", reference="L2")
    depot.deliver("L3", buyer=client, place_of_settlement=csd, quantity=22, payment="free", amount="9")
    linked.do(f"accept?of={inputs(desk)}", reference="L4")

    assert [depot.row(reference).matched_with for reference in ("L1", "L3")] == ["L2", "L4"]
