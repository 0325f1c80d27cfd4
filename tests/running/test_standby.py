"""A real primary and its synchronous standby."""

import psycopg
import pytest

from ledger import Ledger
from ledger.service import ingestion
from tests import postgres
from tests.depot import NEXT_DAY, TODAY
from tests.faults import store_of
from tests.running.site import until
from tests.running.test_survival import assert_once, with_files
from tests.survival.day import busy_day, prepared, run

pytestmark = pytest.mark.skipif(not postgres.binaries(), reason="PostgreSQL is not installed")


def test_a_standby_gives_reports_and_the_job_goes_on_when_it_is_promoted(site, tmp_path, monkeypatch):
    monkeypatch.setattr(ingestion, "BATCH_MESSAGES", 4)
    with postgres.Server() as primary, postgres.Server(primary=primary) as standby:
        with psycopg.connect(primary.url, autocommit=True) as connection:
            connection.execute("CREATE DATABASE closed")
            connection.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
            connection.execute("ALTER SYSTEM SET synchronous_commit = remote_apply")
            connection.execute("SELECT pg_reload_conf()")
            state = "SELECT sync_state FROM pg_stat_replication"
            until(lambda: connection.execute(state).fetchall() == [("sync",)])
        _reads_as_its_primary(
            *(each.url.removesuffix("postgres") + "closed" for each in (primary, standby)), tmp_path
        )

        # The standby stands first, and must be passed over.
        both = prepared(f"postgresql://settle@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/postgres")

        def crash_in_the_first_file(line):
            site.lines.append(line)
            if line.event == "booked" and len(site.said("booked")) == 2:
                primary.stop()

        with_files(site)
        with site.running(both, log=crash_in_the_first_file):
            until(lambda: any("no primary answers" in facts["detail"] for facts in site.said("retrying")))
            assert len(site.said("delivered")) == 1
            assert run(both, "balances").exit_code == 0
            standby.promote()
            until(lambda: site.said("failed"))

        assert_once(both, site)
        assert run(both, "verify").exit_code == run(both, "replay", "--date", TODAY).exit_code == 0


def _reads_as_its_primary(primary, standby, folder):
    prepared(primary, busy_day())
    with Ledger.open(primary) as ledger:
        assert store_of(ledger).database.one("SHOW synchronous_commit") == ("remote_apply",)
    run(primary, "close-day")

    for command in (
        ("balances",),
        ("overview",),
        ("replay", "--from", TODAY, "--to", NEXT_DAY, "--jobs", 1, "--format", "json"),
        ("statement", "holdings", "--all", "--date", TODAY),
    ):
        there, here = run(standby, *command), run(primary, *command)
        assert (there.exit_code, there.stdout) == (0, here.stdout)

    def statements(into, *targets):
        for shard, target in enumerate(targets, 1):
            share = "--shard", f"{shard}/{len(targets)}", "--out", folder / into
            run(target, "statement", "transactions", "--all", "--date", TODAY, *share)
        return {path.name: path.read_bytes() for path in (folder / into).iterdir()}

    assert statements("two hosts", primary, standby) == statements("one host", primary)
    refused = run(standby, "close-day")
    assert (refused.exit_code, "it is a standby" in refused.output) == (2, True)
