"""One operator proposes, and another approves."""

import pytest

from ledger import Account, Forbidden, Ledger, ProposedPurge, Refused
from ledger.schema import commands
from ledger.schema.rules import CONTROLLED
from projections import Reports
from tests.audit.forging import events_of, rewritten
from tests.controls.desk import WHY, Desk, refused, under_four_eyes
from tests.depot import BUYER, CASH, SELLER, SHARE, TODAY
from tests.wire import mt54x


@pytest.fixture
def depot(tmp_path, new_target):
    with Desk(under_four_eyes(tmp_path, '["transfer", "cash", "purge"]'), target=new_target()) as made:
        made.day, made.night = made.operator("Žiga Day"), made.operator("night")
        yield made


@pytest.fixture
def strict(tmp_path):
    """Everything is under four eyes, from its second day."""
    with Desk() as made:
        made.ledger.amend_rules(under_four_eyes(tmp_path, '"all"'))
        made.ledger.close_day()
        made.day, made.night = made.operator("day"), made.operator("night")
        yield made


def propose(depot, quantity=10, **order):
    return depot.day.book(SHARE).transfer("1001", "2001", quantity, **WHY | order)


def test_a_proposal_changes_nothing_until_another_name_approves_it(depot):
    proposal = propose(depot, by="somebody else")

    assert (proposal.outcome, depot.holdings(), depot.sent()) == ("proposed", {"1001": 1000}, [])
    assert [row[:4] for row in depot.reports.approvals()] == [
        (
            proposal.input,
            "transfer",
            "Žiga Day",
            {"isin": SHARE, "account": "1001", "quantity": "10", "to": "2001"},
        )
    ]
    done = depot.night.approve(proposal.input, reason="I saw the order")
    assert (depot.holdings()["2001"], depot.reports.approvals()) == (10, [])
    assert "Žiga Day proposed transfer: A test. night approved it: I saw the order" in depot.story(
        f"CO{done.input:010}"
    )
    assert [(r.command, r.by, r.authenticated, r.approved_by) for r in depot.reports.journal()[-2:]] == [
        ("transfer", "Žiga Day", True, "night"),
        ("approve", "night", True, None),
    ]
    with refused(depot, "is already approved"):
        depot.night.approve(proposal.input)


def test_a_name_alone_or_a_token_without_one_neither_proposes_nor_approves(tmp_path):
    with Desk(under_four_eyes(tmp_path, '["transfer"]')) as depot:
        unnamed = depot.ledger.signed_in(depot.ledger.issue_token("operator"))
        depot.day = depot.operator("day")
        number = propose(depot).input

        for ledger in (depot.ledger, unnamed):
            with refused(depot, "needs a named token"):
                ledger.book(SHARE).transfer("1001", "2001", 1, by="night", **WHY)
            with refused(depot, "needs a named token"):
                ledger.approve(number)


@pytest.mark.parametrize(
    ("name", "spelling"),
    [
        *(
            ("Žiga Day", each)
            for each in ("Žiga Day", "ZIGA  day", "žiga.day", "Z\u030ciga-Day", "\uff3aigaDay")
        ),
        *(("I\u015f\u0131k", "I\u015eIK"), ("Đorđe", "Dorde"), ("Łukasz", "lukasz"), ("Søren", "SOREN")),
        *(("ana", "ana\u3164"), ("day", "d\u0430y"), ("TOM", "\u0422\u041e\u041c"), ("ANA", "\u0391\u039dA")),
    ],
)
def test_no_name_approves_or_declines_its_own_proposal_under_any_spelling_or_token(tmp_path, name, spelling):
    with Desk(under_four_eyes(tmp_path, '["transfer"]')) as depot:
        depot.day, second = depot.operator(name), depot.operator(spelling)
        number = propose(depot).input

        for order in (depot.day.approve, second.approve, second.decline):
            with refused(depot, "another operator must"):
                order(number)


@pytest.mark.parametrize("name", ["\u3164", "day\u200b", "--", "x" * 65])
def test_a_name_that_cannot_be_shown_gets_no_token(name):
    with Desk() as depot, refused(depot, "name"):
        depot.operator(name)


def test_the_checks_run_at_the_approval_and_a_proposal_that_fails_them_waits_on(depot):
    number = propose(depot, 1001).input

    with refused(depot, "has only 1000"):
        depot.night.approve(number)
    depot.book.issue_up("1001", 1, **WHY)
    depot.night.approve(number)

    assert depot.holdings() == {"2001": 1001}


def test_a_proposal_is_declined_or_lapses_at_the_close_and_leaves_its_reference_free(depot):
    declined = propose(depot, reference="T1").input
    depot.night.decline(declined)
    lapsed = propose(depot, 20, reference="T1").input
    depot.ledger.close_day()

    for number, words in (
        (declined, "already declined"),
        (lapsed, "lapsed at the close"),
        (1, "is no proposal"),
    ):
        with refused(depot, words):
            depot.night.approve(number)
    assert (depot.reports.approvals(), propose(depot, reference="T1").outcome) == ([], "proposed")
    fates = [row.proposal for row in depot.reports.journal() if row.command == "transfer"]
    assert fates == ["declined", "lapsed", "waiting"]


def test_a_job_that_repeats_its_reference_makes_one_proposal_and_one_transfer(depot):
    proposal = propose(depot, reference="T1")
    assert propose(depot, reference="T1") == proposal
    with refused(depot, "with other values"):
        depot.book.issue_up("1001", 1, reference="T1", **WHY)

    done = depot.night.approve(proposal.input)

    assert (propose(depot, reference="T1"), depot.holdings()["2001"]) == (done, 10)


def test_a_group_stands_for_its_commands_and_a_purge_is_still_a_pair(depot):
    depot.deliver()

    purged = depot.day.book(SHARE).purge()

    assert depot.day.fund(CASH[BUYER], 1).outcome == "proposed"
    assert (purged, isinstance(purged, ProposedPurge)) == (((), ()), True)
    depot.night.approve(purged.result.input)
    assert depot.standing() == {"D1": "cancelled CORP"}


def test_four_eyes_are_not_switched_off_by_one_pair(depot):
    with refused(depot, "`rules amend` is under four eyes"):
        depot.ledger.amend_rules("generic")
    depot.day.amend_rules("generic")
    depot.ledger.close_day()
    assert propose(depot).outcome == "proposed"

    depot.night.approve(depot.day.amend_rules("generic").input)
    depot.ledger.close_day()

    assert propose(depot).outcome == "accepted"


def test_all_covers_every_command_but_those_that_run_the_day():
    orders = {
        commands.typed_as(name)
        for name, kind in commands.COMMANDS.items()
        if issubclass(kind, commands.Command)
    }

    run_the_day = {"init", "advance", "optimise", "step", "close-day", "open-day"}
    assert orders - set(CONTROLLED) == run_the_day | {"decline", "token --revoke"}
    assert orders >= set(CONTROLLED)


def test_under_all_a_day_still_runs_with_no_token(strict, tmp_path):
    assert strict.take(mt54x("deliver", "D1")).outcome == "accepted"
    assert strict.ledger.token(strict.ledger.issue_token("participant", SELLER)).bic == SELLER
    assert strict.reports.deliver(tmp_path / "out").messages == 2
    assert strict.ledger.close_day() > TODAY


@pytest.mark.parametrize("commands", ['["tranfser"]', '["close-day"]', '"transfer"', "true", '[""]'])
def test_a_rule_book_cannot_seem_to_control_what_it_does_not(tmp_path, commands):
    with pytest.raises(Refused, match=r"controls\.four_eyes"):
        Desk(under_four_eyes(tmp_path, commands))


def test_a_proposed_load_holds_its_file_and_brings_back_no_value_that_has_changed_since(strict, tmp_path):
    (file := tmp_path / "accounts.csv").write_text("account,holder\n1001,First holder\n")
    number = strict.day.load(file, reason="A new holder").input
    file.write_text("account,holder\n1001,Another\n")
    strict.night.approve(strict.day.load(Account(account="1001", operator=SELLER, tax="N")).input)

    done = strict.night.approve(number)

    assert strict.reports.tables("accounts")[0] == Account(
        account="1001", operator=SELLER, tax="N", holder="First holder"
    )
    (row,) = (row for row in strict.reports.journal() if row.input == number)
    assert row.changes == done.changes == (("accounts", "1001", "holder", None, "First holder"),)


def test_a_proposed_load_is_checked_at_its_approval_with_its_file_and_line(strict, tmp_path):
    (file := tmp_path / "positions.csv").write_text(f"isin,account,quantity\n{SHARE},9,5\n")
    number = strict.day.load(file).input

    with refused(strict, r"positions\.csv, line 2, column account"):
        strict.night.approve(number)
    strict.night.approve(strict.day.load(Account(account="9", operator=BUYER)).input)
    strict.night.approve(number)

    assert strict.holdings()["9"] == 5


def test_a_reprocessing_waits_for_its_approval(strict):
    number = strict.day.reprocess(strict.deliver(account="9").input, **WHY).input
    strict.night.approve(strict.day.load(Account(account="9", operator=SELLER)).input)

    assert (strict.night.approve(number).reference, strict.standing()) == ("D1", {"D1": "unmatched CMIS"})


def test_a_third_operators_token_works_once_it_is_approved(depot):
    with refused(depot, "needs a named token"):
        depot.ledger.issue_token("operator", name="evening")

    secret = depot.day.issue_token("operator", name="evening")

    assert (depot.ledger.token(secret), len(depot.ledger.tokens())) == (None, 2)
    with pytest.raises(Forbidden, match="not yet approved"):
        depot.ledger.signed_in(secret)
    depot.night.approve(depot.reports.approvals()[0].input)
    assert depot.ledger.token(secret).name == "evening"


def test_a_revoked_token_writes_nothing_more_and_its_proposals_are_only_declined(depot):
    number = propose(depot).input
    (days,) = (token.id for token in depot.ledger.tokens() if token.name != "night")
    revocation = depot.day.revoke_token(days)
    assert revocation.outcome == "proposed"

    depot.night.approve(revocation.input)

    with refused(depot, "revoked"):
        depot.day.ingest(mt54x("deliver", "D1"))
    with refused(depot, "no longer works"):
        depot.night.approve(number)
    depot.night.decline(number)
    # With one name left nobody could approve, so a second needs no approval.
    assert depot.ledger.token(depot.ledger.issue_token("operator", name="new")).name == "new"


def test_an_imported_ledger_has_no_live_tokens_and_still_replays(depot, tmp_path):
    depot.night.approve(propose(depot).input)
    depot.ledger.export(tmp_path / "export")

    with Ledger.restore(":memory:", tmp_path / "export") as copy:
        assert copy.token(copy.issue_token("operator", name="night")).name == "night"
        assert Reports(copy).replay(TODAY).identical


def test_a_replay_under_other_rules_keeps_the_days_controls(depot):
    depot.night.approve(propose(depot).input)

    assert depot.reports.replay(TODAY, market="generic").identical


def test_a_forged_approval_by_the_proposer_is_found(tmp_path):
    with Desk(under_four_eyes(tmp_path, '["transfer"]')) as depot:
        depot.day, night = depot.operator("day"), depot.operator("night")
        night.approve(propose(depot).input)
        events = events_of(depot.ledger)
    proposal, approval = (event["data"] for event in events if event["data"].get("type") == "transfer")
    approval |= {"by": proposal["by"], "token": proposal["token"]}

    with rewritten(events) as forged:
        assert "no waiting proposal of another operator" in " ".join(Reports(forged).verify().failures)
        assert not Reports(forged).replay(TODAY).identical
