"""Changing a penalty, as an operator does it."""

import pytest

from tests.command.terminal import read, run
from tests.depot import BUYER, SELLER, TODAY
from tests.penalties.market import fail, priced

ID = "P24030100000001"


@pytest.fixture
def depot(new_target):
    with priced(target=(target := new_target())) as made:
        fail(made)
        made.ledger.close_day()
        made.env = {"SETTLE_DB": target}
        yield made


def standing(depot):
    return [(row.status, row.payer, str(row.amount)) for row in depot.reports.penalties(date=TODAY)]


def test_a_dry_run_changes_nothing_and_a_repeat_does_not_switch_back(depot):
    tried = read(f"penalty switch {ID} --dry-run", env=depot.env)
    assert (tried["changes"] != [], standing(depot)) == (True, [("ACTV", SELLER, "2.50")])

    first, again = (read(f"penalty switch {ID} --reference APPEAL-1", env=depot.env) for _ in range(2))

    assert first["input"] == again["input"]
    assert standing(depot) == [("ACTV", BUYER, "2.50")]


def test_what_cannot_be_done_is_refused_with_its_cause(depot):
    refusals = {
        f"penalty remove {ID} --code OTHR": "needs a reason",
        f"penalty include {ID}": "is not removed",
        "penalty switch P24030100000002": "there is no penalty P24030100000002",
        "penalty switch D1": "is no penalty's id",
        "penalties": "either --date or --month",
        "penalties --date 2024-03-04": "is still open",
        "penalty nets --month 2024-04": "has not come",
        "penalties --month 2024-13": "2024-13",
        "fails --from 2024-03-01": "both --from and --to",
        "efficiency --from 2024-03-04 --to 2024-03-01": "2024-03-04",
        "fails-report --month 2024-02": "before the ledger's first day",
    }
    for line, cause in refusals.items():
        assert cause in run(line, status=2, env=depot.env).stderr
    assert standing(depot) == [("ACTV", SELLER, "2.50")]


def test_under_four_eyes_a_removal_waits_for_a_second_operator(tmp_path):
    (rules := tmp_path / "rules.toml").write_text('extends = "t2s"\n[controls]\nfour_eyes = ["penalty"]')
    with priced(market=rules) as depot:
        day, night = (
            depot.ledger.signed_in(depot.ledger.issue_token("operator", name=n)) for n in ("day", "night")
        )
        fail(depot)
        depot.ledger.close_day()

        proposal = day.remove_penalty(ID, code="OTHR", reason="A wrong static record")
        assert (proposal.outcome, standing(depot)) == ("proposed", [("ACTV", SELLER, "2.50")])
        night.approve(proposal.input)

        assert standing(depot) == [("REMO", SELLER, "0.00")]
        assert "A wrong static record" in depot.reports.why(ID).explanation
