"""What needs a person, as a report and as metrics."""

import json
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.depot import BUYER, CASH, SELLER, Depot
from tests.foreign_cash import market
from tests.running.site import until
from tests.survival.day import prepared, run, trade


def needs(reports):
    return {
        kind: (number, [each.reference for each in oldest])
        for kind, number, oldest in reports.overview().needs
    }


def test_a_fail_names_the_side_at_fault_whichever_came_later():
    with Depot("generic") as depot:
        depot.trade("1", quantity=5000)
        depot.receive("R2", quantity=10, amount="100")
        depot.deliver("D2", quantity=10, amount="100")
        assert needs(depot.reports) == {}
        depot.ledger.close_day()

        assert needs(depot.reports) == {"failing": (2, ["D1", "R2"])}
        (own,) = depot.reports.of_member(BUYER).overview().needs
        assert [(each.reference, each.detail.rpartition("; ")[2]) for each in own.oldest] == [
            ("R1", f"{SELLER} is at fault"),
            ("R2", f"{BUYER} is at fault"),
        ]
        depot.ledger.fund(CASH[BUYER], 100)
        assert needs(depot.reports) == {"failing": (1, ["D1"])}


def test_every_matter_is_counted_and_a_participant_has_only_its_own():
    with Depot() as depot:
        depot.ledger.ingest("Hello\n", *["Hi\n"] * 7)
        depot.deliver("D1")
        assert needs(depot.reports) == {"exception": (8, list("123456"))}
        depot.ledger.close_day(until=depot.row("D1").expires_on)

        assert needs(depot.reports)["expiring"] == (1, ["D1"])
        assert needs(depot.reports.of_member(BUYER)) == {"expiring": (1, ["D1"])}
        assert needs(depot.reports.of_member("CHARSI22")) == {}


def test_a_coupon_is_overdue_from_the_day_after_its_payment_date():
    with market.NoteDepot() as depot:
        depot.ledger.load(market.coupon())
        depot.ledger.close_day()
        assert needs(depot.reports) == {}
        depot.ledger.close_day(until=date(2024, 3, 5))

        ((kind, number, (matter,)),) = depot.reports.overview().needs
        assert (kind, number) == ("overdue", 1)
        assert f"INTR of {market.NOTE} was due on 2024-03-04, and waits for " in matter.detail
        assert needs(depot.reports.of_member(BUYER)) == {}


def test_the_check_fails_only_while_something_needs_a_person(tmp_path):
    target = prepared(tmp_path / "ledger.db", "$".join(trade(1)))
    assert run(target, "overview", "--check").exit_code == 0
    (tmp_path / "junk").write_text("=Hello")
    run(target, "ingest", tmp_path / "junk")

    shown = {form: run(target, "overview", "--check", "--format", form) for form in ("table", "json", "csv")}

    assert {each.exit_code for each in shown.values()} == {1}
    assert run(target, "overview").exit_code == 0
    assert re.search(r"exception +1 +unreadable", shown["table"].stdout)
    assert json.loads(shown["json"].stdout)["settled"]["number"] == 1
    assert "needs a person,exception,1" in shown["csv"].stdout


def test_the_job_serves_every_metric_that_the_manuals_alerts_use(site, tmp_path):
    with Depot(target=tmp_path / "ledger.db") as depot:
        tokens = depot.ledger.issue_token("auditor"), depot.ledger.issue_token("participant", SELLER), "stl_x"
    site.drop("day.rje", "$".join((*trade(1), *trade(2, amount=50), "Hello")))
    arguments = map(str, (tmp_path / "ledger.db", *site.command, "--serve", "--port", 0))

    with subprocess.Popen(
        [sys.executable, "-m", "settle", "--db", *arguments], stdout=subprocess.PIPE
    ) as job:
        try:
            url = json.loads(job.stdout.readline())["address"] + "metrics"
            until(lambda: "failed/day.rje" in site.files())
            replies = [
                httpx.get(url, headers={"Authorization": f"Bearer {t}"}, trust_env=False) for t in tokens
            ]
        finally:
            job.terminate()

    assert (job.returncode, [reply.status_code for reply in replies]) == (0, [200, 403, 401])
    samples = {
        (sample.name.removeprefix("settle_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(replies[0].text)
        for sample in family.samples
    }
    expected = {("pairs", "settled"): 1, ("needs_person", "exception"): 1, ("needs_person", "failing"): 0}
    expected |= {("undelivered_messages",): 0, ("job_running",): 1, ("failed_files",): 1, ("inbox_files",): 0}
    assert {key: samples[key] for key in expected} == expected
    assert (samples["value", "EUR", "pending"], samples["past_close_seconds",] > 86400) == (50, True)
    manual = (Path(__file__).parents[2] / "docs/running.md").read_text()
    assert set(re.findall(r"\bsettle_([a-z_]+)", manual)) == {key[0] for key in samples}


def test_the_lags_count_what_is_neither_followed_nor_delivered(site):
    with Depot() as depot:
        depot.reports.catch_up()
        depot.trade()

        before = depot.reports.lags()
        site.once(depot.ledger)
        after = depot.reports.lags()

        assert before.undelivered_messages == len(depot.sent()) > 0
        assert before.unfollowed_events > 0 < before.undelivered_seconds
        assert after[:3] == (0, 0, 0)
