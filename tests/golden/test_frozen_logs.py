"""Weeks of the first release's history import, verify, replay as identical and go on."""

from collections import Counter

import pytest

from ledger import Ledger
from projections import Reports
from tests.golden import frozen
from tests.simulator.world import ALFA, BRAVO
from tests.wire import mt54x

SECOND_SHARE = "SI0000000032"


def go_on(ledger, folder):
    """The last lone instruction finds its counterpart, a day closes, and what was pending goes out."""
    reports, status = Reports(ledger), ledger.status()
    days = dict.fromkeys(("trade_date", "settlement_date"), status.business_date)
    terms = {"isin": SECOND_SHARE, "quantity": "33", "receiver": status.bic, "place": status.bic}
    ledger.ingest(mt54x("receive", "NEXT", sender=BRAVO, counterparty=ALFA, **terms, **days))
    today = ledger.close_day()
    pending = reports.outbox(pending=True)

    assert reports.why("LAST").instruction.status == "settled"
    assert reports.deliver(folder).messages == len(pending)
    return today


@pytest.mark.parametrize("market", frozen.MARKETS)
def test_a_frozen_log_imports_whole_and_goes_on(market, new_target, tmp_path):
    with frozen.imported(market, new_target(), tmp_path) as ledger:
        reports = Reports(ledger)
        ledger.export(tmp_path / "again.jsonl")
        assert (tmp_path / "again.jsonl").read_bytes() == frozen.unpacked(market, "export.jsonl")
        assert reports.seals() == frozen.seals(market)

        today = go_on(ledger, tmp_path / "out")

        frozen.check_outbox(reports, market)
        frozen.check_statements(reports, market)
        frozen.check_audit(reports, market, today)


def test_the_first_releases_own_database_opens_whole_and_goes_on(new_target, tmp_path):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        reports = Reports(ledger)
        frozen.check_audit(reports, frozen.STORED, ledger.status().business_date)

        today = go_on(ledger, tmp_path / "out")

        assert [token.bic for token in ledger.tokens()] == [ALFA]
        frozen.check_outbox(reports, frozen.STORED)
        frozen.check_statements(reports, frozen.STORED)
        frozen.check_audit(reports, frozen.STORED, today)


def test_the_logs_hold_every_type_of_the_first_release():
    events = (event for market in frozen.MARKETS for event in frozen.rows(market, "export")[1:])

    assert len(Counter(event["type"] for event in events)) == 58


@pytest.mark.parametrize(
    "field",
    ["LINK//WITH", "LINK//AFTE", "LINK//BEFO", "PRIR//", "STCO//PARQ", "<Lnkgs>", "<Prty>", "<PrtlSttlmInd>"],
)
def test_the_logs_hold_accepted_messages_with_fields_that_the_release_passed_over(field):
    for market in ("generic", "kdd-2012"):
        inputs = (event["data"] for event in frozen.rows(market, "export")[1:])
        assert any(field in data.get("text", "") and "outcome" not in data for data in inputs)


@pytest.mark.parametrize("market", frozen.MARKETS)
def test_a_rule_book_written_for_the_first_release_still_loads(market):
    rules, day = frozen.FORMAT_1 / market / "rules.toml", frozen.seals(market)[0].date

    with Ledger.create(":memory:", market=rules, date=day, bic="DEPOHR22") as ledger:
        assert ledger.status().market == "rules"
