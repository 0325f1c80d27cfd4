"""Every input says how it came and who was authenticated, and the journal lists the operators'."""

from hashlib import sha256

import pytest

from ledger import Account, Forbidden, Ledger, Price
from tests.controls.desk import WHY, Desk
from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, TODAY
from tests.web import desk as web
from tests.wire import mt54x


def inputs(depot):
    return [event.data for event in depot.reports.events() if event.stream == "inputs"]


def test_each_input_records_its_channel_and_only_anothers_message_is_in_the_journal(tmp_path):
    (file := tmp_path / "d.fin").write_text(mt54x("deliver", "D1"))
    with Desk() as depot:
        depot.ledger.ingest(file)
        depot.ledger.ingest(mt54x("deliver", "D2"), by="night")
        depot.deliver("D3")
        day = depot.operator("day")
        day.ingest(file, by="night")
        day.book(SHARE).cancel(sender=SELLER, reference="C1", previous="D1")

        assert [data["channel"] for data in inputs(depot)[2:]] == ["file", "api", "api", "api", "file", "api"]
        assert [
            (r.command, r.reference, r.by, r.authenticated) for r in depot.reports.journal() if r.sender
        ] == [
            ("MT542", "D2", "night", False),
            ("MT542", "D1", "day", True),
            ("cancellation", "C1", "day", True),
        ]
        assert f"was entered for {SELLER} by night" in depot.story("D2")
        assert "by the depository" in depot.reports.of_member(SELLER).why("D2").history[0].summary


def test_an_operators_post_is_told_from_the_participants_own(tmp_path):
    with web.Desk(str(tmp_path / "ledger.db")) as desk:
        ledger = desk.depot.ledger
        desk.tokens["day"] = ledger.issue_token("operator", name="day")
        ids = {who: ledger.token(secret).id for who, secret in desk.tokens.items()}

        for who in (SELLER, "day", web.OPERATOR):
            desk.post(who, web.free_of_payment(SELLER, who[:4]))

        assert [(d["channel"], d["token"]) for d in inputs(desk.depot)[-3:]] == [
            ("http", ids[who]) for who in (SELLER, "day", web.OPERATOR)
        ]
        assert [(r.by, r.authenticated, r.channel) for r in desk.depot.reports.journal() if r.sender] == [
            ("day", True, "http"),
            (f"token {ids[web.OPERATOR]}", True, "http"),
        ]


def test_the_journal_has_a_periods_commands_with_what_they_changed(new_target, tmp_path):
    (rules := tmp_path / "generic.toml").write_text('extends = "generic"\n[cut_offs]\nfree = "17:00"')
    with Desk(target=new_target()) as depot:
        depot.ledger.load(Price(date=TODAY, isin=SHARE, price=5))
        depot.ledger.close_day()
        depot.ledger.load(Price(date=TODAY, isin=SHARE, price=6), Account(account="4", operator=BUYER))
        depot.ledger.amend_rules(rules)
        depot.book.issue_up("4", 1, **WHY)
        depot.reports.deliver(tmp_path / "out", by="night")

        rows = depot.reports.journal(NEXT_DAY)

        assert [(row.command, row.changes) for row in rows] == [
            (
                "load",
                (
                    ("accounts", "4", "operator", None, BUYER),
                    ("prices", f"{TODAY} {SHARE}", "price", "5", "6"),
                ),
            ),
            ("rules amend", (("rules", "cut_offs", "free", "18:00", "17:00"),)),
            ("issue up", ()),
            ("deliver", ()),
        ]
        assert (rows[2].arguments["quantity"], rows[2].reason, rows[3].by) == ("1", "A test", "night")
        assert [row.command for row in depot.reports.journal(end=TODAY)] == [
            "init",
            "load",
            "load",
            "close-day",
        ]
        assert depot.reports.journal(after=rows[0].position, limit=1) == rows[1:2]
        with pytest.raises(Forbidden):
            depot.reports.of_member(BUYER).journal()


def test_the_log_has_a_tokens_issue_and_revocation_and_nothing_of_its_secret(tmp_path):
    with Desk() as depot:
        secret = depot.ledger.issue_token("operator", name="day")
        depot.ledger.revoke_token(depot.ledger.token(secret).id, reason="Lost")
        depot.ledger.export(tmp_path / "export")

        assert depot.new_events() == ["token-issued", "token-revoked"]
        for part in (secret[4:12], sha256(secret.encode()).hexdigest()[:8]):
            assert part not in (tmp_path / "export").read_text()


def test_a_program_takes_its_token_from_the_environment_and_only_an_operators_writes(tmp_path, monkeypatch):
    with Desk(target=tmp_path / "ledger.db") as depot:
        monkeypatch.setenv("SETTLE_TOKEN", depot.ledger.issue_token("operator", name="job") + "\n")
        with Ledger.open(tmp_path / "ledger.db") as ledger:
            ledger.close_day()
        assert depot.reports.journal()[-1].by == "job"

        for token in (
            depot.ledger.issue_token("auditor"),
            depot.ledger.issue_token("participant", BUYER),
            "x",
        ):
            monkeypatch.setenv("SETTLE_TOKEN", token)
            with Ledger.open(tmp_path / "ledger.db") as ledger:
                assert ledger.status().business_date == NEXT_DAY
                with pytest.raises(Forbidden, match="SETTLE_TOKEN"):
                    ledger.close_day()
