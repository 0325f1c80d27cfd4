"""Inputs that once crashed the product, or that it took and then got wrong."""

import pytest

from ledger import DamagedLedger, Ledger, Refused
from ledger.markets.editions import NEWEST
from tests.audit.history import first, forged
from tests.depot import BOND, BUYER, CASH, TODAY, Depot
from tests.fuzz import seeds, targets


def test_a_forged_command_is_a_damaged_ledger_to_replay(tmp_path):
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 60)
        command = depot.reports.events()[-2]

        reports = forged(depot, tmp_path, command, '"60"', '"EUR60"')

        with pytest.raises(DamagedLedger, match="fund"):
            reports.replay(TODAY)


def test_an_export_line_with_lists_for_its_names_is_refused(tmp_path):
    with Depot() as depot:
        depot.ledger.export(path := tmp_path / "log.jsonl")
    names = '"stream":[],"type":[],"business_date":[]'
    line = f'{{"position":1,"version":1,"input":1,{names},"hash":"","data":{{}}}}'
    path.write_text(f"{path.read_text().splitlines()[0]}\n{line}\n")

    with pytest.raises(Refused, match="line 2: the line is no whole event"):
        Ledger.restore(":memory:", path)


def test_verify_reports_an_event_of_which_no_message_can_be_made(tmp_path):
    with Depot("luxcsd", *seeds.rows()) as depot:
        depot.ledger.book(BOND).mark_down("1001", 200)
        order = first(depot, "mark-down-instructed")

        reports = forged(depot, tmp_path, order, seeds.AGENT, "no BIC")

        (failure,) = reports.verify().failures
        assert "position " in failure and "not a BIC" in failure


@pytest.mark.parametrize("edition", [1, NEWEST])
@pytest.mark.parametrize("market", ["kdd-2012", "generic"])
def test_a_place_of_settlement_among_the_cash_parties_is_rejected(market, edition):
    with targets.loaded(market, edition) as ledger:
        (result,) = ledger.ingest(seeds.mt_instruction(543, "D1", amount="EUR50,").replace("ACCW", "PSET"))

    assert (result.outcome, "PSET" in result.detail) == ("rejected", True)
