"""A ledger stored in format 1 opens, whole, in every later version.

Each folder holds one market's export, and what that ledger sent and stated. None of it is ever
made again or edited. These are the demos' days; `frozen` has weeks.
"""

from pathlib import Path

import pytest

from ledger import Ledger, shipped_markets
from projections import Reports, Seal

HERE = Path(__file__).parent
MARKETS = ["generic", "kdd-2012", "kdd-t2s", "luxcsd", "nbb-sss"]


def outbound(reports):
    return [row.text for row in reports.outbox()]


def statements(reports):
    kinds = "holdings", "transactions", "pending", "forecast"
    days = [seal.date for seal in reports.seals()]
    return [page.text for day in days for kind in kinds for page in reports.statements(kind, date=day)]


def expected(market, name):
    return (HERE / market / name).read_bytes().decode().split("\n$\n")


@pytest.mark.parametrize("market", MARKETS)
def test_an_export_imports_verifies_and_replays(market, new_target, tmp_path):
    export = HERE / market / "export.jsonl"
    with Ledger.restore(new_target(), export) as ledger:
        reports = Reports(ledger)
        assert outbound(reports) == expected(market, "outbound.txt")
        assert statements(reports) == expected(market, "statements.txt")
        assert reports.verify(Seal.read(HERE / market / "seal.json")).failures == ()
        for day in (*(seal.date for seal in reports.seals()), ledger.status().business_date):
            assert reports.replay(day).differences == ()
        ledger.export(tmp_path / "again.jsonl")
    assert (tmp_path / "again.jsonl").read_bytes() == export.read_bytes()


def test_every_market_of_that_release_has_one():
    assert shipped_markets() == [*MARKETS, "t2s"]
